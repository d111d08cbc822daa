"""Does the installed simplexkit work on this system, with its shipped code alone? Every wheel must pass this.

It needs no extra and no file of the checkout. The models are made around an optimum, so the answers are known.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.kernels.kernel import prepare
from simplexkit.kernels.shipping import check_shipped, entry_points

CORNER = sk.LinearProgram([2, 3], [[1, 2], [3, 1]], [4, 7], np.inf)  # its optimum is 7, at (2, 1)


def expect(found: Any, wanted: Any) -> None:
    """Not an `assert`, which -O would drop."""
    if found != wanted:
        sys.exit(f"expected {wanted!r}, and found {found!r}")


def covering(rows: int) -> tuple[sk.LinearProgram, int]:
    """The rows are tight at x and the first columns priced out by y, so both are optimal."""
    rng, columns = np.random.default_rng(rows), 3 * rows
    A = sp.random_array((rows, columns), density=5 / rows, rng=rng, format="csc")
    A.data = np.ceil(9 * A.data)
    is_used = np.arange(columns) < rows
    x, y = rng.integers(1, 9, columns) * is_used, rng.integers(1, 9, rows)
    c = A.T @ y + rng.integers(1, 9, columns) * ~is_used
    return sk.LinearProgram(c, A, A @ x, np.inf), int(c @ x)


def solved(lp: sk.LinearProgram, optimum: int, **options: Any) -> sk.Result:
    result = sk.solve(lp, **options)
    expect((result.status, result.confirmed, round(result.objective / optimum, 7)), ("optimal", True, 1))
    return result


def every_kernel_links() -> None:
    kernels = entry_points()
    check_shipped(kernels)
    for kernel in kernels.values():
        prepare(kernel)


def each_method_gives_each_verdict() -> None:
    for method in ("auto", "dual", "primal", "interior"):
        solved(*covering(120), method=method)
        expect(sk.solve(CORNER.replace(col_upper=1), method=method).status, "infeasible")
        expect(sk.solve(CORNER.replace(sense="max"), method=method).status, "unbounded")


def threads_repeat_their_bits() -> None:
    first, second = (solved(*covering(700), method="interior", threads=2) for _ in range(2))
    expect(first.x.tobytes() == second.x.tobytes(), True)


def edits_take_every_type_of_integer() -> None:
    solver = sk.Solver(CORNER)
    for scale, kind in enumerate((np.int8, np.intc, np.long, np.longlong), 1):
        solver.set_costs(np.array([0, 1], kind), np.array([2 * scale, 3 * scale], kind))
        expect(round(solver.solve().objective, 9), 7 * scale)


def batches_are_solved() -> None:
    batch = sk.solve_batch([[2, 3], [4, 6]], CORNER.A, CORNER.row_lower, np.inf)
    expect(batch.objective.round(9).tolist(), [7, 14])
    lp, optimum = covering(120)
    expect([round(result.objective) for result in sk.solve_many([lp, CORNER])], [optimum, 7])


def precision_is_raised() -> None:
    """Hilbert's matrix in whole numbers, which is too ill-conditioned for doubles. Only x = 1 is feasible."""
    size = 14
    A = np.lcm.reduce(np.arange(1, 2 * size)) // (1 + np.add.outer(np.arange(size), np.arange(size)))
    hilbert = sk.LinearProgram(np.arange(size), A, A.sum(1), A.sum(1), -np.inf)
    solved(hilbert, sum(range(size)))
    expect(sk.solve(CORNER.replace(c=[0.1, 0.1]), exact=True).exact_objective, Fraction(3, 10))


def the_command_reads_files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("a model.lp", "modèle 模型.mps.gz"):
            sk.write(CORNER, Path(folder, name))
        command = [sys.executable, "-m", "simplexkit", "solve", os.path.join(folder, "*"), "--json"]
        lines = subprocess.run(command, stdout=subprocess.PIPE, cwd=folder, check=True).stdout.splitlines()
    expect([round(json.loads(line)["objective"], 9) for line in lines], [7, 7])


SOLVES = (
    each_method_gives_each_verdict,
    threads_repeat_their_bits,
    edits_take_every_type_of_integer,
    batches_are_solved,
    precision_is_raised,
    the_command_reads_files,
)

if __name__ == "__main__":
    print(f"simplexkit {sk.__version__} on {platform.platform()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as empty:
        os.environ["SIMPLEXKIT_CACHE_DIR"] = empty  # or code that is cached could hide a gap in what is shipped
        for check in (every_kernel_links, *SOLVES):
            check()
            print(f"ok: {check.__name__.replace('_', ' ')}", flush=True)
        expect(os.listdir(empty), [])
    expect("numba" in sys.modules, False)
