"""Time the reading of large LP files, by simplexkit and by HiGHS, and measure the memory that it takes.

    python benchmarks/reading_lp.py [--nonzeros N] [--repeats N]

Each reading has a new process, which first reads a tiny file. The time is processor time, the best of the repeats. The
memory is the process's peak, less what it held before the large file. This needs Linux.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import sparse

import simplexkit as sk

READERS = {
    "simplexkit": "from simplexkit import read",
    "HiGHS": "from highspy import *\ndef read(path): h = Highs(); h.silent(); h.readModel(path); assert h.getNumNz()",
}
MEASURE = """
import re, sys, time
megabytes = lambda field: int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
read(sys.argv[1])
open("/proc/self/clear_refs", "w").write("5")  # the peak starts again from here
before, start = megabytes("VmRSS"), time.process_time()
read(sys.argv[2])
print([time.process_time() - start, megabytes("VmHWM") - before])
"""
SHAPES = {
    "17 digits, 10 in a column": (10, None),
    "2 digits, 10 in a column": (10, 1),
    "2 digits, 2 in a column": (2, 1),
}


def model(nonzeros: int, in_column: int, decimals: int | None) -> sk.LinearProgram:
    rng, columns = np.random.default_rng(0), nonzeros // in_column
    values = 1 + 8 * rng.random(nonzeros + columns)
    values = values if decimals is None else values.round(decimals)
    places = rng.integers(columns // 2, size=nonzeros), np.arange(nonzeros) % columns
    A = sparse.coo_array((values[columns:], places), shape=(columns // 2, columns))
    return sk.LinearProgram(values[:columns], A, 1, np.inf, 0, 10)


def measured(reader: str, tiny: Path, large: Path) -> list[float]:
    command = [sys.executable, "-c", READERS[reader] + MEASURE, str(tiny), str(large)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--nonzeros", type=int, default=10**6)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tiny, large = Path(scratch, "tiny.lp"), Path(scratch, "large.lp")
        sk.write(model(20, 2, 1), tiny)
        for title, shape in SHAPES.items():
            sk.write(model(arguments.nonzeros, *shape), large)
            runs = [[measured(reader, tiny, large) for reader in READERS] for _ in range(arguments.repeats)]
            (our_time, our_memory), (time, memory) = np.min(runs, axis=0)
            print(f"{title}, {large.stat().st_size / 2**20:.0f} MB of text")
            print(f"  simplexkit {our_time:.2f} s, HiGHS {time:.2f} s, ratio {our_time / time:.2f}")
            print(
                f"  simplexkit {our_memory:.0f} MB, HiGHS {memory:.0f} MB, ratio {our_memory / memory:.2f}", flush=True
            )


if __name__ == "__main__":
    main()
