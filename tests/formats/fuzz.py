"""Feeds damaged files to every reader: `python -m tests.formats.fuzz ROUNDS [SEED]`, best with NUMBA_BOUNDSCHECK=1.

Each file must give a FormatError or a value, and a model must survive being written and read again.
"""

import random
import re
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import simplexkit as sk
from tests.formats.models import CASES, bits, every_kind

WORDS = [
    *b"ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME N E FR UP BV 'MARKER' 'INTORG' $ * XL BS".split(),
    *b"min st bounds bin end free inf -inf nan <= >= = : + - \\ [ , . e 0 -1 1e308 1e-400 1e20 9e19 1d5 {".split(),
    *[b"", b" ", b"\n", b"\t", b"\r", b"\x00", b"\x1c", b"\xff\xfe", b"\x1f\x8b", b"9" * 400, b" " * 80, b" a" * 9],
    *["é".encode(), "\u2028".encode(), "\n\u2003\n".encode(), "\u0663".encode()],
]
POINTS = [
    b"Optimal - objective value 1\n 0 plain 1 0\n** 6 u 2.5 -1\n",
    b"objective value: 1\nplain 1 (obj:2)\n",
    b'name,value,cost\n"plain",1,0\nu,2,0\n',
    b"c Problem:\ns bas 1 1 f f 0\ni 1 u 4 2\nj 1 b 3 0\ne o f\n",
    b"Problem:\n No. Column name St Activity Marginal\n---\n     1 plain        B              3\n",
    b'<?xml version="1.0"?>\n<CPLEXSolution>\n<variable name="plain" value="1"/>\n</CPLEXSolution>\n',
    b"plain 1\nu 2.5\n",
    b"Model status\nOptimal\n# Primal solution values\n# Columns -2 sparse\nplain 1 0\nu 2 6\n",
    b"Columns\n Index\n" + b"".join(b" 0 BS 0 inf 1 2 %s\n" % name.encode() for name in every_kind().col_names),
]


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        pieces = re.split(chance.choice([rb"(\s+)", rb"(?<=\n)", rb""]), content)
        k, other = chance.randrange(len(pieces)), chance.choice(pieces)
        word, byte = chance.choice(WORDS), chance.randbytes(1)
        pieces[k] = chance.choice([b"", word, word, word + pieces[k], other, other + pieces[k], byte])
        content = b"".join(pieces[: k + 1] if chance.random() < 0.05 else pieces)
    return content


def read_and_rewrite(path):
    lp = sk.read(path)
    if (lp.row_upper - lp.row_lower >= 0).all() and not any(1e19 < abs(bound) < 1e20 for bound in lp.row_upper):
        sk.write(lp, path, format="mps")
        assert bits(sk.read(path, format="mps")) == bits(lp)


def main(rounds, seed=0):
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", sk.ModelWarning)
    chance, lp, kept = random.Random(seed), every_kind(), Path(__file__).with_name("version1")
    samples = [(path.read_bytes(), read_and_rewrite) for path in sorted([*CASES.glob("*.mps"), *CASES.glob("*.lp")])]
    dialects = Path(__file__).with_name("dialects")
    samples += [(path.read_bytes(), sk.read) for path in sorted([*dialects.glob("*.lp"), *dialects.glob("*.mps")])]
    small = sk.read(dialects / "model.lp")
    samples += [((dialects / "highs_style.bas").read_bytes(), lambda path: sk.read_basis(path, small))]
    samples += [((kept / "basis.bas").read_bytes(), lambda path: sk.read_basis(path, lp))] * 3
    solutions = [(kept / "solution.json").read_bytes(), *POINTS]
    samples += [(content, lambda path: sk.read_solution(path, lp)) for content in solutions]
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        for _ in range(rounds):
            sample, reader = chance.choice(samples)
            path.write_bytes(content := damaged(sample, chance))
            try:
                reader(path)
                outcomes["read"] += 1
            except Exception as error:
                if not isinstance(error, sk.FormatError) or path.read_bytes() != content or "\n" in str(error):
                    error.add_note(f"The file was {content!r}")
                    raise
                outcomes["refused"] += 1
    print(outcomes["read"], "read,", outcomes["refused"], "refused")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
