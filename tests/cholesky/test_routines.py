import ctypes
import subprocess
import sys

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.cholesky import blas, routines
from tests.proofs import sparse_model


def test_both_ways_to_blas_give_the_same_answer(monkeypatch):
    lp = sparse_model(200, 500)
    direct = sk.solve(lp, method="interior", crossover=False)
    monkeypatch.setattr(blas, "routine_address", routines.declared_address)
    assert sk.solve(lp, method="interior", crossover=False).x.tobytes() == direct.x.tobytes()


def test_scipys_wheels_need_not_be_imported():
    if not routines.exported("scipy_dgemm_"):
        pytest.skip("this SciPy has another BLAS")
    code = "import sys, simplexkit.cholesky.routines as r; r.routine_address('dgemm'); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_blas_with_64_bit_integers_gives_the_same_answer(monkeypatch):
    """NumPy's wheels carry such a one."""
    library = ctypes.CDLL(np._core._multiarray_umath.__file__)
    if not hasattr(library, "scipy_dgemm_64_"):
        pytest.skip("this NumPy has another BLAS")
    lp = sparse_model(200, 500)
    narrow = sk.solve(lp, method="interior", crossover=False)
    monkeypatch.setattr(routines, "_library", lambda: library)
    for name in ("_wheel_suffix", "integer_bits", "routine_address"):
        monkeypatch.setattr(routines, name, getattr(routines, name).__wrapped__)
        monkeypatch.setattr(blas, name, getattr(routines, name), raising=False)
    assert routines.integer_bits() == 64
    assert sk.solve(lp, method="interior", crossover=False).objective == pytest.approx(narrow.objective, rel=1e-9)
