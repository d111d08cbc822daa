"""HiGHS, GLPK, Clp and PuLP read what we write, and we read what they write."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import simplexkit as sk
from tests.formats.models import VECTORS, every_kind, read_quietly
from tests.formats.peers import highs_on, optimum

GLPK_FLAGS = {"mps": "freemps", "fixed-mps": "mps", "lp": "lp"}
LONG_NAMES = ["a", "twelve_chars", "a_name_of_some_length", "x(1,2)", "RHS", "BND", "u"]
OPTIMUM = -20.625


def run(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=True, timeout=60).stdout


def clp_optimum(output):
    return float(re.search(r"Optimal objective (\S+)", output)[1])


@pytest.fixture(params=["mps", "fixed-mps", "lp", "mps with long names", "lp with long names"])
def ours(request, tmp_path):
    format, *long = request.param.split()
    lp = every_kind(col_names=LONG_NAMES, row_names=LONG_NAMES[:6]) if long else every_kind()
    path = tmp_path / f"ours.{format.removeprefix('fixed-')}"
    sk.write(lp, path, format=format)
    return path, format


def test_the_model_has_the_optimum_that_the_peers_must_find():
    assert optimum(every_kind()) == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs(ours, tmp_path, suffix):
    highs = highs_on(ours[0])
    highs.writeModel(str(theirs := tmp_path / f"theirs.{suffix}"))
    highs.run()
    assert (highs.getObjectiveValue(), optimum(sk.read(theirs))) == pytest.approx((OPTIMUM, OPTIMUM))


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_highs_agrees_on_the_sense_and_the_constant(tmp_path, suffix):
    lp = every_kind(c=-every_kind().c, sense="max", offset=100)
    sk.write(lp, path := tmp_path / f"m.{suffix}")
    highs = highs_on(path)
    highs.writeModel(str(path))
    highs.run()
    assert (highs.getObjectiveValue(), optimum(sk.read(path))) == pytest.approx((100 - OPTIMUM, 100 - OPTIMUM))


@pytest.mark.parametrize("format", GLPK_FLAGS)
def test_glpk(ours, tmp_path, format):
    theirs, report = tmp_path / "theirs", tmp_path / "report"
    run("glpsol", f"--{GLPK_FLAGS[ours[1]]}", ours[0], f"--w{GLPK_FLAGS[format]}", theirs, "-o", report)
    found = float(re.search(r"Objective: .*= (\S+)", report.read_text())[1])
    assert (found, optimum(sk.read(theirs, format=format))) == pytest.approx((OPTIMUM, OPTIMUM))


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_clp(ours, tmp_path, suffix):
    theirs = tmp_path / f"theirs.{suffix}"  # some versions write MPS under either name
    found = clp_optimum(run("clp", ours[0], "-presolve", "off", "-export", theirs, "-solve"))
    assert (found, optimum(sk.read(theirs))) == pytest.approx((OPTIMUM, OPTIMUM))


def test_clp_and_we_exchange_a_basis(tmp_path):
    lp, model, theirs, ours = every_kind(), tmp_path / "m.mps", tmp_path / "theirs.bas", tmp_path / "ours.bas"
    lp = lp.replace(c=[1, -9, 0.5, 3, -1, 2, 0])
    sk.write(lp, model)
    found = clp_optimum(run("clp", model, "-presolve", "off", "-solve", "-basisOut", theirs))
    basis = sk.read_basis(theirs, lp)
    assert sk.BasisStatus.AT_UPPER in basis.columns
    sk.write_basis(basis, ours, lp)
    output = run("clp", model, "-presolve", "off", "-basisIn", ours, "-primalSimplex")
    assert (clp_optimum(output), "- 0 iterations" in output) == (found, True)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_pulp(tmp_path, suffix):
    pulp = pytest.importorskip("pulp")
    lp = every_kind(row_lower=[-np.inf, 1, 2, -np.inf, -99, -1], col_lower=[0, -3, -np.inf, 1.5, -9, -7, 0])
    sk.write(lp.replace(c=-lp.c), ours := tmp_path / "ours.mps")
    _, problem = pulp.LpProblem.fromMPS(str(ours))
    problem.sense = pulp.LpMaximize
    theirs = str(tmp_path / f"theirs.{suffix}")
    problem.writeMPS(theirs) if suffix == "mps" else problem.writeLP(theirs)
    is_negated = suffix == "mps" and hasattr(pulp, "LpSolveStatus")  # PuLP 4 writes a minimisation
    assert optimum(read_quietly(theirs)) == pytest.approx(optimum(lp) if is_negated else -optimum(lp))


def test_netlib_is_read_as_highs_reads_it(public_problems):
    paths = sorted((public_problems / "netlib").glob("*.mps*"))
    assert paths
    for path in paths:
        lp, theirs = read_quietly(path), highs_on(path).getLp()
        for name in VECTORS:
            rounding = 1e-15 if name.startswith("row") else 0.0  # HiGHS adds a range in binary, and we in decimal
            wanted = getattr(theirs, "col_cost_" if name == "c" else f"{name}_")
            assert np.allclose(getattr(lp, name), wanted, rtol=rounding, atol=0.0), path
        assert np.array_equal(np.sort(lp.A.data[abs(lp.A.data) > 1e-9]), np.sort(theirs.a_matrix_.value_)), path
