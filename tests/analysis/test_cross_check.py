import dataclasses
import json

import numpy as np
import pytest

import simplexkit as sk
from simplexkit.analysis import cross_check as module
from tests.expected import listed
from tests.formats.models import CASES, TESTPROBLEMS, read_quietly

MODELS = [case for case in listed(TESTPROBLEMS) + listed(CASES) if case.values[1] != "error"]


@pytest.fixture
def plan():
    return sk.read(TESTPROBLEMS / "plan.lp")


def falsify_primal(monkeypatch, **changes):
    def solve(lp, **options):
        return dataclasses.replace(sk.solve(lp, **options), **(changes if options["method"] == "primal" else {}))

    monkeypatch.setattr(module, "solve", solve)


@pytest.mark.parametrize(("path", "status", "objective"), MODELS)
def test_the_routes_agree_on_the_known_answer(path, status, objective):
    check = sk.cross_check(read_quietly(path))
    assert check.agree, check.verdict
    assert [run.status for run in check.runs[:4]] == [status] * 4
    assert f"the model is {status}" in check.verdict
    json.dumps(check.to_dict(), allow_nan=False)


def test_the_default_routes_are_different_methods(plan):
    check = sk.cross_check(plan)
    assert [run.name for run in check.runs] == ["dual", "primal", "bartels-golub", "eta", "interior"]
    assert [run.result.diagnostics.method for run in check.runs] == ["dual", "primal", "dual", "dual", "interior"]
    assert [run.result.basis is None for run in check.runs] == [False] * 4 + [True]
    assert [run.objective for run in check.runs] == pytest.approx([2160] * 5)
    assert (check.alternative_optima, check.verdict) == (False, "All 5 routes agree that the model is optimal at 2160.")
    assert str(check).splitlines()[2].split()[:3] == ["primal", "optimal", "2160"]


def test_alternative_optima_are_no_disagreement():
    check = sk.cross_check(sk.LinearProgram([1, 1], [[1, 1]], 1, np.inf))
    assert (check.agree, check.alternative_optima, "alternative optima" in check.verdict) == (True, True, True)


@pytest.mark.parametrize("changes", [{"objective": 2160.001}, {"status": sk.Status.INFEASIBLE}])
def test_a_different_answer_is_a_disagreement(plan, monkeypatch, changes):
    falsify_primal(monkeypatch, **changes)
    check = sk.cross_check(plan)
    assert (check.agree, check.outcome, "but primal finds" in check.verdict) == (False, "disagree", True)


def test_tiny_costs_do_not_hide_a_disagreement(plan, monkeypatch):
    falsify_primal(monkeypatch, objective=2000e-12)
    assert sk.cross_check(plan.replace(c=plan.c * 1e-12), ["dual", "primal"]).outcome == "disagree"


def test_a_route_that_stops_or_refuses_casts_no_vote(plan):
    check = sk.cross_check(plan, ["dual", "dikin", "rinaldi", {"method": "primal", "time_limit": 0}])
    assert [run.status for run in check.runs] == ["optimal", "optimal", "refused", "time_limit"]
    assert (check.agree, check.verdict.startswith("2 of 4 routes agree")) == (True, True)
    assert f"rinaldi: {check.runs[2].message}" in str(check)


@pytest.mark.parametrize(("methods", "options"), [(["dual", "rinaldi"], {}), (None, {"time_limit": 0})])
def test_fewer_than_two_verdicts_are_inconclusive(plan, methods, options):
    check = sk.cross_check(plan, methods, **options)
    assert (check.agree, check.outcome) == (False, "inconclusive")


def test_an_interrupted_route_is_the_last(plan):
    assert [run.status for run in sk.cross_check(plan, callback=lambda _: True).runs] == ["interrupted"]


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"methods": ["duel"]}, sk.OptionError, "did you mean 'dual'"),
        ({"methods": ["dual", {"updat": "eta"}]}, sk.OptionError, "did you mean 'update'"),
        ({"methods": []}, sk.OptionError, "no route"),
        ({"methods": "dual"}, TypeError, "sequence"),
        ({"method": "dual"}, sk.OptionError, "single route"),
    ],
)
def test_a_mistake_is_an_error_and_no_refusal(plan, arguments, error, cause):
    with pytest.raises(error, match=cause):
        sk.cross_check(plan, **arguments)


def test_a_route_cannot_agree_with_itself():
    with pytest.raises(sk.OptionError, match="'dual' twice"):
        sk.cross_check(sk.read(TESTPROBLEMS / "plan.lp"), ["dual", "dual"])
