import numpy as np
import pytest
import scipy.sparse as sp

import simplexkit as sk
from tests.proofs import UPDATES, assert_proved, listed_problems, sparse_model, tied_model

WORKSHOP = sk.LinearProgram(
    [3, 2], [[1, 1], [1, 3]], -np.inf, [4, 7], 0, [3, np.inf], "max", 1, "", ["wood", "time"], ["desk", "stool"]
)


def test_the_answer_is_in_the_users_sense_and_names():
    result = sk.solve(WORKSHOP)
    assert (result.objective, result.values) == (12, {"desk": 3, "stool": 1})
    assert result.row("wood") == (4, 2, sk.BasisStatus.AT_UPPER)
    assert result.column("desk") == (3, 1, sk.BasisStatus.AT_UPPER)
    with pytest.raises(KeyError, match="did you mean 'stool'"):
        result.column("stol")


@pytest.mark.parametrize("method", ["auto", "dual", "primal", "interior"])
@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    ("lp", "status"),
    [
        (sk.LinearProgram([], [], [], [], offset=2), "optimal"),
        (sk.LinearProgram([1, -1], [], [], [], 0, 1), "optimal"),
        (sk.LinearProgram([1, -1], [], [], []), "unbounded"),
        (sk.LinearProgram([], np.empty((2, 0)), [0, 1], 3), "infeasible"),
        (sk.LinearProgram([1], [[1]], 0, 1, 2, 1), "infeasible"),
    ],
)
def test_empty_and_trivial_models(lp, status, method, presolve):
    result = sk.solve(lp, method=method, presolve=presolve)
    assert result.status == status
    assert_proved(lp, result)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"metod": "dual"}, "did you mean 'method'"),
        ({"update": "bartels"}, "did you mean 'bartels-golub'"),
        ({"time_limit": -1}, "seconds"),
        ({"presolve": "no"}, "True or False"),
        ({"variant": "KT"}, "classical methods only"),
        ({"method": "interior", "basis": sk.Basis([1, 1], [0, 0])}, "cannot start from a basis"),
        ({"basis": sk.Basis([1], [0, 0])}, "1 columns"),
        ({"method": "rinaldi"}, "finite bounds"),
    ],
)
def test_a_bad_option_names_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        sk.solve(WORKSHOP, **options)


@pytest.mark.parametrize("method", ["interior", "karmarkar", "dikin", "rinaldi", "gonzaga", "popov"])
@pytest.mark.parametrize("crossover", [True, False])
def test_each_interior_method_answers_alone_or_through_crossover(method, crossover):
    lp = sparse_model(12, 30).replace(col_upper=2.0, sense="max")
    result = sk.solve(lp, method=method, crossover=crossover)
    assert_proved(lp, result, 1e-6)
    assert (result.basis is not None) == crossover == ("clean-up pivots" in result.diagnostics.counts)
    assert result.objective == pytest.approx(sk.solve(lp, method="dual").objective, rel=1e-6)


def in_other_units(lp, seed):
    rng = np.random.default_rng(seed)
    (R, rows), (C, columns) = ((10.0 ** rng.integers(-3, 4, k), rng.permutation(k)) for k in lp.shape)
    A = (sp.diags_array(R) @ lp.A @ sp.diags_array(C)).tocsr()[rows][:, columns]
    limits = (
        (lp.row_lower * R)[rows],
        (lp.row_upper * R)[rows],
        (lp.col_lower / C)[columns],
        (lp.col_upper / C)[columns],
    )
    return sk.LinearProgram((lp.c * C)[columns], A, *limits, lp.sense, lp.offset)


@pytest.mark.parametrize("presolve", [True, False])
def test_no_verdict_depends_on_the_units(presolve):
    for seed in range(400):
        lp = tied_model(seed, 12)
        first, second = sk.solve(lp, presolve=presolve), sk.solve(in_other_units(lp, seed), presolve=presolve)
        assert (second.status, seed) == (first.status, seed)
        assert second.objective == pytest.approx(first.objective, abs=1e-7, nan_ok=True)


@pytest.fixture(scope="module")
def netlib(public_problems):
    return listed_problems(public_problems / "netlib", most_rows=1000)


ROUTES = [{"method": method, "update": update} for method in ("dual", "primal") for update in UPDATES]
ROUTES += [{"method": "dual", "presolve": False}, {"method": "primal", "presolve": False}, {"method": "interior"}, {}]


@pytest.mark.parametrize("options", ROUTES, ids=str)
def test_netlib(netlib, options):
    for lp, expected in netlib:
        result = sk.solve(lp, **options)
        assert result.objective == pytest.approx(float(expected["objective"]), rel=1e-8), lp.name
        assert_proved(lp, result, 1e-6)


def test_netlib_in_other_units(netlib):
    for lp, expected in netlib:
        objective = sk.solve(in_other_units(lp, 1)).objective
        assert objective == pytest.approx(float(expected["objective"]), rel=1e-7), lp.name


@pytest.mark.parametrize("method", ["dual", "primal", "interior"])
def test_the_infeasible_set(public_problems, method):
    for lp, _ in listed_problems(public_problems / "infeasible", most_rows=1000):
        result = sk.solve(lp, method=method)
        assert result.status == "infeasible", lp.name
        assert_proved(lp, result)
