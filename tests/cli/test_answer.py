import signal
import sys

import pytest

import simplexkit as sk
from tests.cli.output import strict_json, words
from tests.formats.models import CASES, TESTPROBLEMS, saved

PLAN, DIET, INFEASIBLE = (TESTPROBLEMS / name for name in ("plan.lp", "diet.mps", "infeasible.lp"))


def test_accuracy_is_shown_on_a_terminal_or_on_request(command, monkeypatch):
    found = sk.solve(sk.read(PLAN)).diagnostics
    line = f"{found.digits} digits to trust; the basis's condition is about {found.condition_estimate:.1e}"
    assert (line in command("solve", PLAN, "--accuracy")[1], line in command("solve", PLAN)[1]) == (True, False)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert line in command("solve", PLAN)[1]


def test_exact_values_are_fractions(command):
    assert ["chairs", "19.2", "0", "96/5"] in words(command("solve", PLAN, "--exact")[1])
    assert strict_json(command("solve", DIET, "--exact", "--json")[1])["exact_objective"] == "29/10"


def test_a_missing_extra_is_one_line(command, monkeypatch, tmp_path):
    for module in ["matplotlib", *(name for name in sys.modules if name.startswith("matplotlib."))]:
        monkeypatch.setitem(sys.modules, module, None)
    code, out, err = command("report", PLAN, "--output", tmp_path / "page.html")
    assert (code, out, "pip install" in err, err.count("\n")) == (2, "", True, 1)


@pytest.mark.parametrize(
    ("flag", "path", "explain", "code"),
    [
        ("ranging", PLAN, "ranging", 0),
        ("conflict", INFEASIBLE, "find_conflict", 1),
        ("repair", INFEASIBLE, "repair", 1),
    ],
)
def test_an_explanation_follows_the_answer(command, flag, path, explain, code):
    expected = getattr(sk, explain)(sk.read(path))
    assert command("solve", path, f"--{flag}")[:2] == (code, f"{command('solve', path)[1]}\n{expected}\n")
    assert strict_json(command("solve", path, f"--{flag}", "--json")[1])[flag] == expected.to_dict()


def test_an_explanation_that_does_not_apply_is_skipped_aloud(command, tmp_path):
    crossed = saved(tmp_path, "m.lp", "min\n x\nst\n x >= 0\nbounds\n 2 <= x <= 1\nend")
    code, out, err = command("solve", crossed, "--ranging", "--conflict", "--repair", "--json")
    answer = strict_json(out)
    assert (code, answer["ranging"], answer["repair"], len(answer["conflict"]["members"])) == (1, None, None, 2)
    assert ("--ranging was skipped" in err, "--repair was skipped" in err) == (True, True)


def test_a_trace_that_fails_half_way_leaves_the_old_file(command, tmp_path, monkeypatch):
    def fill_the_disk(_):
        raise OSError(28, "no space left")

    monkeypatch.setattr("simplexkit.model.trace._as_cell", fill_the_disk)
    old = saved(tmp_path, "t.csv", "old")
    before = old.read_bytes()
    code, out, _ = command("solve", PLAN, "--trace", old)
    assert (code, "optimal" in out, old.read_bytes(), list(tmp_path.iterdir())) == (2, True, before, [old])


def test_several_files_are_answered_in_order_and_a_bad_one_loses_none(command):
    files = [INFEASIBLE, CASES / "bad_nan.mps", PLAN, TESTPROBLEMS / "absent.lp", DIET]
    code, out, err = command("solve", *files, "--json")
    answers = list(map(strict_json, out.splitlines()))
    assert [answer["file"] for answer in answers] == list(map(str, files))
    assert [answer["status"] for answer in answers] == ["infeasible", "error", "optimal", "error", "optimal"]
    assert (code, "bad_nan.mps, line 7" in err, "absent.lp: No such file" in err) == (2, True, True)
    code, out, _ = command("solve", PLAN, DIET)
    assert (code, [line[1] for line in words(out) if line[:1] == ["Objective"]]) == (0, ["2160", "2.9"])


def test_ctrl_c_reaches_the_solves_of_several_files(command, monkeypatch):
    solve_many, handler = sk.solve_many, signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(sk, "solve_many", lambda *a, **k: signal.raise_signal(signal.SIGINT) or solve_many(*a, **k))
    code, out, _ = command("solve", PLAN, DIET)
    assert (code, words(out).count(["Status", "interrupted"]), signal.getsignal(signal.SIGINT)) == (3, 2, handler)
