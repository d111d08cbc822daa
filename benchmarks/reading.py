"""Time the reading of every MPS file in a folder, by simplexkit and by HiGHS.

    python benchmarks/reading.py FOLDER [--repeats N]

Compressed files are unpacked first, so both read plain text from the page cache. Each time is the best of N.
"""

import argparse
import importlib
import math
import tempfile
import timeit
import warnings
from pathlib import Path

import highspy

import simplexkit as sk
from simplexkit.formats.storage import COMPRESSORS, suffixes


def unpacked(path: Path) -> bytes:
    compression = suffixes(path)[1]
    content = path.read_bytes()
    return importlib.import_module(COMPRESSORS[compression]).decompress(content) if compression else content


def read_with_highs(path: Path) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise SystemExit(f"HiGHS cannot read {path}")


def best_times(path: Path, repeats: int) -> tuple[float, float]:
    ours = min(timeit.repeat(lambda: sk.read(path), number=1, repeat=repeats))
    return ours, min(timeit.repeat(lambda: read_with_highs(path), number=1, repeat=repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    paths = sorted(path for path in arguments.folder.glob("*") if suffixes(path)[0] == ".mps")
    if not paths:
        parser.error(f"{arguments.folder} holds no MPS files")
    warnings.simplefilter("ignore", sk.ModelWarning)
    print(f"{'file':24} {'nonzeros':>10} {'simplexkit ms':>14} {'HiGHS ms':>10} {'ratio':>6}")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, "model.mps")
        for path in paths:
            plain.write_bytes(unpacked(path))
            nonzeros = sk.read(plain).A.nnz  # which also compiles the reader
            ours, theirs = best_times(plain, arguments.repeats)
            ratios.append(ours / theirs)
            print(f"{path.name:24} {nonzeros:10} {1e3 * ours:14.1f} {1e3 * theirs:10.1f} {ratios[-1]:6.2f}", flush=True)
    print(f"geometric mean of the ratios {math.prod(ratios) ** (1 / len(ratios)):.2f}, largest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
