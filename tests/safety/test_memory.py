"""Each allocation of the kernels is made to fail in turn, in a process where `calloc` and `realloc` are ours."""

import subprocess
import sys
from pathlib import Path

import pytest

SET_UP = """
import ctypes, itertools
import numpy as np
import simplexkit as sk
from simplexkit.kernels import linking
from tests.proofs import sparse_model

Allocator, countdown, c_address = ctypes.CFUNCTYPE(*[ctypes.c_size_t] * 3), [-1], linking.c_address

def failing(name):
    real = Allocator(c_address(name))
    def allocate(first, second):
        countdown[0] -= 1
        return 0 if countdown[0] == 0 else real(first, second)
    return Allocator(allocate)

ours = {name: failing(name) for name in ("calloc", "realloc")}
linking.c_address = lambda name: ctypes.cast(ours.get(name), ctypes.c_void_p).value or c_address(name)

def fail_each(make, use, check):
    for k in itertools.count(1):
        made, countdown[0] = make(), k
        try:
            use(made)
        except MemoryError:
            assert countdown[0] <= 0
        is_last, countdown[0] = countdown[0] > 0, -1
        check(made)
        if is_last:
            return print(k)
"""
CASES = {
    "solver": """
lp = sparse_model(25, 50)
def use(solver):
    solver.solve()
    solver.add_rows(np.ones((1, 50)), -np.inf, 20)
    solver.delete_columns([3])
    solver.set_coefficients(0, 1, 2.0)
    solver.set_offset(1.0)
    solver.tableau_row(0)
def check(solver):
    result, cold = solver.solve(), sk.solve(solver.lp, method="dual", presolve=False)
    assert result.status == cold.status and np.isclose(result.objective, cold.objective, 1e-11, 0, True)
fail_each(lambda: sk.Solver(lp, basis=sk.Basis([1] * 50, [0] * 25)), use, check)
""",
    "factorization": """
rng = np.random.default_rng(0)
B, columns = np.eye(30), rng.random((30, 30)) + 9 * np.eye(30)
def use(inverse):
    for p in range(30):
        inverse.replace_column(p, columns[p])
    inverse.reinvert()
def check(inverse):
    matrices = (np.c_[columns[:k].T, B[:, k:]] for k in range(31))
    assert any(np.allclose(matrix @ inverse.ftran(np.ones(30)), 1) for matrix in matrices)
for update in ("forrest-tomlin", "bartels-golub", "eta"):
    fail_each(lambda: sk.factorize(B, update), use, check)
""",
    "solve": """
lp = sk.read("testproblems/diet.mps")
def use(_):
    sk.solve(sk.read("testproblems/diet.mps"), method="interior")
def check(_):
    assert abs(sk.solve(lp).objective - 2.9) < 1e-14
fail_each(tuple, use, check)
""",
}


@pytest.mark.parametrize("case", CASES)
def test_whatever_allocation_fails_nothing_is_damaged(case):
    command = [sys.executable, "-c", SET_UP + CASES[case]]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert run.returncode == 0, run.stderr
    assert min(map(int, run.stdout.split())) > 5  # so many allocations have failed
