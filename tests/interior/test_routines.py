import subprocess
import sys

import pytest

import simplexkit as sk
from simplexkit.interior import blas, routines
from tests.proofs import sparse_model


def test_both_ways_to_blas_give_the_same_answer(monkeypatch):
    lp = sparse_model(200, 500)
    direct = sk.solve(lp, method="interior", crossover=False)
    monkeypatch.setattr(blas, "routine_address", routines.declared_address)
    assert sk.solve(lp, method="interior", crossover=False).x.tobytes() == direct.x.tobytes()


def test_scipys_wheels_need_not_be_imported():
    if not routines.exported("scipy_dgemm_"):
        pytest.skip("this SciPy has another BLAS")
    code = "import sys, simplexkit.interior.routines as r; r.routine_address('dgemm'); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
