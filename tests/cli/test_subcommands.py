import dataclasses
import os
import subprocess
import sys

import pytest

import simplexkit as sk
from simplexkit.analysis import cross_check
from tests.cli.output import strict_json, words
from tests.formats.models import TESTPROBLEMS, saved
from tests.formats.peers import highs_on

PLAN = TESTPROBLEMS / "plan.lp"
AFTER_COMPILING = """
import glob
import numpy as np
import simplexkit as sk
from simplexkit.cli.main import main
from simplexkit.model.options import CHOICES
from simplexkit.kernels import cache
from simplexkit.kernels.shipping import entry_points

assert main(["compile", "--json"]) == 0
cache.compiled = lambda kernel, target: exit(f"{kernel.function.__name__} was left to compile")
tuned, load = {cache.name_of(kernel) for kernel in entry_points().values()}, cache.load
cache.load = lambda kernel: load(kernel) if cache.name_of(kernel) in tuned else exit(f"{kernel} is no entry point")
for path in glob.glob("testproblems/*.lp") + glob.glob("testproblems/*.mps"):
    lp = sk.read(path)
    sk.cross_check(lp, [{name: value} for name, values in CHOICES.items() for value in values])
    sk.solve(lp, exact=True, trace=True, callback=lambda progress: progress.x is ...).diagnostics.digits
    sk.crossover(lp, np.ones(lp.shape[1]))
    sk.find_conflict(lp), sk.repair(lp)
lp = sk.read("testproblems/plan.lp")
sk.ranging(lp), sk.certify(lp, sk.solve(lp)), sk.linprog([-1, -2], [[1, 1]], [1])
sk.factorize(np.eye(2)).replace_column(0, [2, 1])
solver = sk.Solver(lp)
for edit in (
    lambda: None,
    lambda: solver.set_costs([0], [50]),
    lambda: solver.set_column_bounds([0], 0, 10),
    lambda: solver.set_row_bounds([0, 1], 0, 300),
    lambda: solver.add_rows([[1, 1, 1]], 0, 15),
    lambda: solver.add_columns([90], [[1], [1], [1], [1]], 0, 2),
    lambda: solver.delete_rows([0]),
):
    edit()
    assert solver.solve().status == "optimal"
"""


def python(*arguments, **environment):
    settings = {"capture_output": True, "text": True, "cwd": TESTPROBLEMS.parent, "env": os.environ | environment}
    return subprocess.run([sys.executable, *arguments], **settings)


@pytest.mark.parametrize("path", [PLAN, TESTPROBLEMS / "infeasible.lp"])
def test_check_exits_0_if_the_routes_agree(command, path):
    code, out, _ = command("check", path)
    assert (code, "routes agree" in out) == (0, True)
    answer = strict_json(command("check", path, "--methods", "dual,eta", "--json")[1])
    assert (answer["agree"], [run["name"] for run in answer["runs"]]) == (True, ["dual", "eta"])


def test_check_exits_1_on_disagreement_and_3_with_nothing_to_compare(command, monkeypatch):
    assert command("check", PLAN, "--time-limit", "0")[0] == 3
    objectives = iter(range(5))

    def solve(lp, **options):
        return dataclasses.replace(sk.solve(lp, **options), objective=float(next(objectives)))

    monkeypatch.setattr(cross_check, "solve", solve)
    code, out, _ = command("check", PLAN)
    assert (code, "routes disagree" in out) == (1, True)


def test_crossover_from_a_rough_point(command, tmp_path):
    point = saved(tmp_path, "point.txt", "chairs 19.2001\ntables 13.1999\nshelves 4.0001\n")
    code, out, _ = command("crossover", PLAN, point, "--save-basis", tmp_path / "b.bas")
    assert (code, ["chairs", "19.2", "0"] in words(out), "clean-up pivots" in out) == (0, True, True)
    assert sk.read_basis(tmp_path / "b.bas", sk.read(PLAN)) == sk.solve(sk.read(PLAN)).basis


def test_crossover_takes_the_duals_of_a_highs_solution_unless_told_not_to(command, dense_model, tmp_path, monkeypatch):
    highs, solution = highs_on(dense_model), tmp_path / "highs.sol"
    for name, value in {"solver": "ipm", "run_crossover": "off"}.items():
        highs.setOptionValue(name, value)
    highs.run()
    highs.writeSolution(str(solution), 0)
    crossover, duals = sk.crossover, []
    monkeypatch.setattr(sk, "crossover", lambda lp, x, y, **options: duals.append(y) or crossover(lp, x, y, **options))
    for flags in ([], ["--no-duals"]):
        answer = strict_json(command("crossover", dense_model, solution, "--json", *flags)[1])
        assert (answer["objective"], "basis" in answer) == (pytest.approx(highs.getObjectiveValue()), True)
    assert (duals[0].tolist(), duals[1]) == (pytest.approx(highs.getSolution().row_dual), None)


def test_report(command, tmp_path):
    pytest.importorskip("matplotlib")
    page = tmp_path / "page.html"
    code, out, _ = command("report", TESTPROBLEMS / "infeasible.lp", "-o", page, "--json")
    assert (code, strict_json(out)) == (
        0,
        {"status": "infeasible", "confirmed": True, "objective": None, "output": str(page)},
    )
    assert "chair_order" in page.read_text("utf-8")


def test_compile_leaves_nothing_to_compile():
    done = python("-c", AFTER_COMPILING)
    assert done.returncode == 0, done.stderr
    assert strict_json(done.stdout)["folders"]


def test_compile_fails_if_it_cannot_keep_its_work(tmp_path):
    done = python("-m", "simplexkit", "compile", SIMPLEXKIT_CACHE_DIR=str(saved(tmp_path, "in the way", "")))
    assert (done.returncode, done.stdout, "error: simplexkit cannot keep" in done.stderr) == (2, "", True)


@pytest.mark.parametrize("flags", [(), ("--methods", "dual,bartels-golub,rinaldi"), ("--iteration-limit", "1")])
def test_check_fits_80_columns(command, flags):
    out = command("check", PLAN, *flags)[1]
    assert "bartels-golub" in out and max(map(len, out.splitlines())) <= 80
