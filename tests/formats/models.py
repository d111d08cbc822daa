"""Models and comparisons that the tests of the formats share."""

import warnings
from pathlib import Path

import numpy as np

import simplexkit as sk

CASES = Path(__file__).parents[1] / "cases"
TESTPROBLEMS = Path(__file__).parents[2] / "testproblems"
INF = np.inf
VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def read_quietly(path, **options):
    with warnings.catch_warnings(action="ignore", category=sk.ModelWarning):
        return sk.read(path, **options)


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def bits(lp):
    """Every number of a model, in a form that tells any two floats apart."""
    numbers = {name: getattr(lp, name) for name in VECTORS} | {"A": lp.A.toarray().ravel(), "offset": [lp.offset]}
    return {name: [float(value).hex() for value in values] for name, values in numbers.items()} | {"sense": lp.sense}


def contents(lp):
    return bits(lp) | {"name": lp.name, "rows": lp.row_names, "columns": lp.col_names}


def every_kind(**changes):
    """A bounded model with each kind of row and column, and names of several lengths."""
    return sk.LinearProgram(
        c=[1, -2, 0.5, 3, -1, 2, 0],
        A=[
            [1, 1, 0, 0, 0, 0, 0],
            [0, 2, 1, 0, -1, 0, 0],
            [1, 0, -1, 1, 0, 0.25, 0],
            [0, 1, 0, 0, 1, 1, 0],
            [1, 0, 0, 0, 0, 3, 0],
            [0, 0, 0, 0, 0, 0, 0],
        ],
        row_lower=[-INF, 1, 2, -4.5, -INF, -1],
        row_upper=[10, INF, 2, 3, INF, INF],
        col_lower=[0, -3, -INF, 1.5, -INF, -7, 0],
        col_upper=[INF, 6, INF, 1.5, -2, -1, INF],
        name="kinds",
        row_names=["less", "greater", "equal", "ranged", "idle", "blank"],
        col_names=["plain", "boxed", "loose", "fixed", "below", "negative", "u"],
    ).replace(**changes)
