import dataclasses
import itertools
import json

import numpy as np
import pytest

import simplexkit as sk
from benchmarks.infeasible import is_irreducible
from simplexkit.analysis import common
from tests.exact.models import random_model

inf = np.inf
SHORT = sk.LinearProgram(
    [1, 1], [[1, 1], [1, -1], [1, 0]], [10, -50, 0], [inf, 50, 4], 0, [inf, 5], row_names=["demand", "mix", "cap"]
)


def test_members_are_named_with_their_side():
    conflict = sk.find_conflict(SHORT)
    assert list(map(str, conflict)) == ["row demand >= 10", "row cap <= 4", "column C2 <= 5"]
    assert (conflict.rows, conflict.columns, conflict.irreducible) == (("demand", "cap"), ("C2",), True)
    assert json.loads(json.dumps(conflict.to_dict()))["members"][1]["position"] == 2
    assert conflict.model.row_names == ("demand", "cap") and "row cap <= 4" in str(conflict)


def test_random_conflicts_are_irreducible():
    pytest.importorskip("flint")
    found = [(lp, sk.find_conflict(lp)) for lp in map(random_model, range(120))]
    for lp, conflict in found:
        assert bool(conflict) == (sk.solve(lp).status == "infeasible")
        assert (conflict.irreducible and is_irreducible(lp, conflict)) if conflict else conflict.status == "feasible"
    assert sum(bool(conflict) for _, conflict in found) > 30


def test_the_filter_thins_out_a_farkas_vector_that_joins_two_conflicts(monkeypatch):
    def solve_with_a_wide_certificate(lp, **options):
        result = sk.solve(lp, **options)
        return dataclasses.replace(result, farkas=1.0 * np.isfinite(lp.row_lower)) if lp.shape[0] == 2 else result

    monkeypatch.setattr(common, "solve", solve_with_a_wide_certificate)
    conflict = sk.find_conflict(sk.LinearProgram([0, 0], np.eye(2), 2, inf, 0, 1))
    assert list(map(str, conflict)) == ["row R2 >= 2", "column C2 <= 1"] and conflict.irreducible


def test_crossed_bounds_and_empty_rows():
    assert list(map(str, sk.find_conflict(SHORT.replace(col_lower=[0, 6])))) == ["column C2 >= 6", "column C2 <= 5"]
    for upper in (inf, 1):
        assert list(map(str, sk.find_conflict(sk.LinearProgram([1], [[0]], 2, upper)))) == ["row R1 >= 2"]


def test_a_feasible_model_has_no_conflict_even_if_unbounded():
    conflict = sk.find_conflict(sk.LinearProgram([-1], [[1]], 0, inf))
    assert not conflict and str(conflict) == "No conflict: the model is feasible."


def test_a_limit_never_gives_a_false_answer():
    assert sk.find_conflict(SHORT, time_limit=0).status == "time_limit"
    clocks = [itertools.count(-calls + 1) for calls in range(30)]
    conflicts = [sk.find_conflict(SHORT, callback=lambda _, clock=clock: next(clock) > 0) for clock in clocks]
    stages = {(conflict.status, conflict.irreducible) for conflict in conflicts}
    assert stages == {("interrupted", False), ("infeasible", False), ("infeasible", True)}
    assert all(sk.solve(conflict.model).status == "infeasible" for conflict in conflicts if conflict)


@pytest.mark.parametrize("options", [{"method": "interior"}, {"method": "dikin"}])
def test_an_interior_method_finds_the_same_verdicts(options):
    for lp in map(random_model, range(40)):
        conflict = sk.find_conflict(lp, **options)
        assert conflict.status == sk.find_conflict(lp).status and conflict.irreducible == bool(conflict)
