import dataclasses
import errno
import io
import logging
import os
import shutil
import signal
import subprocess
import sys

import pytest

import simplexkit as sk
from simplexkit.cli.main import main
from simplexkit.model.options import Options
from tests.cli.output import strict_json, words
from tests.formats.models import CASES, TESTPROBLEMS, contents, saved

PLAN = TESTPROBLEMS / "plan.lp"


def test_a_readable_answer(command):
    code, out, err = command("solve", PLAN)
    lines = words(out)
    assert (code, err) == (0, "")
    assert ["Objective", "2160", "(max)"] in lines
    assert ["shelves", "4", "-10"] in lines
    assert ["labour", "450", "4"] in lines


@pytest.mark.parametrize(
    ("status", "proof", "heading"), [("infeasible", "farkas", "Farkas weight"), ("unbounded", "ray", "Ray")]
)
def test_no_optimum_exits_1_with_its_proof(command, status, proof, heading):
    code, out, _ = command("solve", TESTPROBLEMS / f"{status}.lp", "--json")
    answer = strict_json(out)
    assert (code, answer["status"], answer["objective"]) == (1, status, None)
    assert any(answer[proof].values())
    assert heading in command("solve", TESTPROBLEMS / f"{status}.lp")[1]


def test_json_and_the_saved_solution_agree(command, tmp_path):
    code, out, _ = command("solve", PLAN, "--json", "--save-solution", tmp_path / "s.json")
    answer, solution = strict_json(out), sk.read_solution(tmp_path / "s.json", sk.read(PLAN))
    assert (code, answer["objective"], solution.objective) == (0, pytest.approx(2160), answer["objective"])
    assert list(answer["x"].values()) == solution.x.tolist()


def test_the_trace_has_a_line_for_each_iteration(command, dense_model, tmp_path):
    answer = strict_json(command("solve", dense_model, "--json", "--no-presolve", "--trace", tmp_path / "t.csv")[1])
    assert len((tmp_path / "t.csv").read_text("utf-8").splitlines()) == 1 + answer["iterations"]


def test_a_long_table_is_cut_unless_all_is_asked_for(command, dense_model):
    short, whole = command("solve", dense_model)[1], command("solve", dense_model, "--all")[1]
    assert ("--all lists them" in short, "--all lists them" in whole) == (True, False)
    assert whole.count("\nC") == 90 + 1


def test_every_option_has_a_flag(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    names = [field.name for field in dataclasses.fields(Options) if field.name != "callback"]
    names += [f"tol_{field.name}" for field in dataclasses.fields(sk.Tolerances)]
    text = capsys.readouterr().out
    assert [name for name in names if f"--{name.replace('_', '-')}" not in text] == []


def test_flags_reach_the_solver(command, monkeypatch):
    solve, seen = sk.solve, {}
    monkeypatch.setattr(sk, "solve", lambda lp, **options: seen.update(options) or solve(lp, **options))
    flags = "--method primal --update eta --reinversion 7 --no-presolve --time-limit 60 --seed 3"
    assert command("solve", PLAN, *flags.split(), "--tolerances", "classic", "--tol-drop", "1e-13")[0] == 0
    tolerances = dataclasses.replace(sk.Tolerances.classic(), drop=1e-13)
    assert Options(**seen) == Options(
        method="primal", update="eta", reinversion=7, presolve=False, time_limit=60, seed=3, tolerances=tolerances
    )


def test_a_solve_that_hit_a_limit_resumes(command, dense_model, tmp_path):
    basis, whole = tmp_path / "b.bas", strict_json(command("solve", dense_model, "--json")[1])
    code, out, _ = command("solve", dense_model, "--iteration-limit", whole["iterations"] - 5, "--save-basis", basis)
    assert (code, "iteration_limit" in out) == (3, True)
    resumed = strict_json(command("solve", dense_model, "--basis", basis, "--save-basis", basis, "--json")[1])
    assert resumed["objective"] == pytest.approx(whole["objective"])
    assert 0 < resumed["iterations"] < whole["iterations"] / 2
    assert strict_json(command("solve", dense_model, "--basis", basis, "--json")[1])["iterations"] == 0


def test_a_stop_at_the_start_saves_the_basis_that_it_began_from(command, dense_model, tmp_path):
    basis, resume = tmp_path / "b.bas", ("solve", dense_model, "--json", "--basis", tmp_path / "b.bas")
    code, _, err = command("solve", dense_model, "--time-limit", 0, "--save-basis", basis)
    assert (code, err) == (3, "")
    assert strict_json(command(*resume, "--save-basis", basis)[1])["iterations"] > 0
    assert command(*resume, "--time-limit", 0, "--save-basis", basis)[0] == 3
    assert strict_json(command(*resume)[1])["iterations"] == 0


def test_ctrl_c_keeps_the_basis(command, dense_model, tmp_path, monkeypatch):
    solve, press = sk.solve, {"callback": lambda progress: progress.iterations and signal.raise_signal(signal.SIGINT)}
    monkeypatch.setattr(sk, "solve", lambda lp, **options: solve(lp, **options | press))
    code, out, _ = command("solve", dense_model, "--json", "--save-basis", tmp_path / "b.bas")
    assert (code, strict_json(out)["status"]) == (3, "interrupted")
    monkeypatch.undo()
    assert command("solve", dense_model, "--basis", tmp_path / "b.bas")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required"),
        (["solve", "absent.mps"], "absent.mps: No such file"),
        (["solve", CASES / "bad_nan.mps", "--json"], "bad_nan.mps, line 7"),
        (["solve", PLAN, "--method", "duel"], "did you mean 'dual'"),
        (["solve", PLAN, "--time-limit", "soon"], "--time-limit"),
        (["solve", PLAN, "--tol-feasibility", "0"], "above 0"),
        (["solve", PLAN, "--basis", PLAN], "NAME"),
        (["solve", PLAN, "--save-basis", "absent/b.bas"], "cannot be written"),
        (["solve", "m.lp", "--save-solution", "./m.lp"], "overwrite"),
        (["solve", PLAN, "--save-basis", PLAN / "b.bas"], "cannot be written"),
        (["solve", PLAN, "--basis", "b.bas", "--save-solution", "b.bas"], "overwrite"),
        *((["solve", PLAN, flag, ""], "empty") for flag in ("--basis", "--save-basis", "--save-solution", "--trace")),
        (["report", PLAN, "-o", ""], "empty"),
        (["convert", "m.lp", "./m.lp"], "overwrite"),
        (["check", PLAN, "--methods", "dual, dual"], "'dual' twice"),
        (["convert", PLAN, "plan.txt"], ".mps or .lp"),
        (["solve", PLAN, PLAN, "--save-basis", "b.bas"], "one model at a time"),
        (["check", PLAN, "--methods", "dual,primel"], "did you mean 'primal'"),
        (["crossover", PLAN, PLAN], "plan.lp, line 4"),
        (["report", PLAN], "--output"),
        (["report", PLAN, "-o", PLAN], "overwrite"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(command, arguments, cause):
    code, out, err = command(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_convert(command, tmp_path):
    assert command("convert", PLAN, tmp_path / "plan.mps.gz") == (0, "", "")
    assert contents(sk.read(tmp_path / "plan.mps.gz")) == contents(sk.read(PLAN))
    assert strict_json(command("convert", PLAN, tmp_path / "plan.lp", "--json")[1])["rows"] == 3
    _, out, err = command("convert", CASES / "lp_syntax.lp", tmp_path / "out", "--to", "fixed-mps")
    assert (out, err.count("\n"), err.startswith("simplexkit: warning: ")) == ("", 1, True)


def test_control_characters_never_reach_the_terminal(command, tmp_path):
    name = "a\x1b[2J\x9b\u202eb"
    path = saved(tmp_path, "m.mps", f"NAME {name}\nROWS\n N c\n G {name}\nCOLUMNS\n {name} c 1 {name} 1\nENDATA")
    text, as_json, error = command("solve", path)[1], command("solve", path, "--json")[1], command("solve", name)[2]
    assert (text + as_json + error).replace("\n", "").isprintable()
    assert (r"a\x1b[2J" in text, list(strict_json(as_json)["x"])) == (True, [name])


def test_the_librarys_notices_are_shown(command, monkeypatch):
    solve = sk.solve
    monkeypatch.setattr(sk, "solve", lambda lp, **_: logging.getLogger("simplexkit").info("compiling") or solve(lp))
    assert command("solve", PLAN)[2] == "compiling\n"


def test_progress_is_drawn_on_a_terminal_and_then_erased(command, dense_model, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, out, err = command("solve", dense_model, "--json")
    *_, line, blanks, rest = err.split("\r")
    assert (strict_json(out)["status"], "iteration" in line, blanks, rest) == ("optimal", True, " " * len(line), "")
    assert "\x1b" not in err  # which a Windows console may print as it is


@pytest.mark.parametrize(("flag", "closed"), [("--all", "stdout"), ("--help", "stdout"), ("--verbose", "stderr")])
def test_a_closed_pipe_is_no_error(command, tmp_path, flag, closed):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "simplexkit", "solve", PLAN, flag, "--save-basis", tmp_path / "b.bas"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, closed: writer}
    done = subprocess.run(arguments, cwd=TESTPROBLEMS.parent, **streams)
    os.close(writer)
    assert (done.returncode, b"Error" in (done.stderr or b"")) == (0, False)
    assert (tmp_path / "b.bas").exists() == (flag != "--help")


@pytest.mark.parametrize(("target", "code"), [("pipe", 0), ("file", 2)])
def test_windowss_error_for_a_closed_pipe_is_forgiven_on_a_pipe_alone(command, tmp_path, monkeypatch, target, code):
    class Refusing(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))

    reader, writer = os.pipe()
    with open(reader), open(writer, "wb") as pipe, open(tmp_path / "out", "wb") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Refusing(pipe if target == "pipe" else file))
        assert command("solve", PLAN)[0] == code


def test_patterns_are_expanded_where_no_shell_has_done_it(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("run [1]", "run [1]/folder.lp"):
        os.mkdir(folder)
    first, second = (shutil.copy(PLAN, os.path.join("run [1]", name)) for name in ("a.lp", "bc.lp"))
    code, out, err = command("solve", "*.mps", os.path.join("run [1]", "*.lp"), "--json")
    assert [strict_json(line)["file"] for line in out.splitlines()] == ["*.mps", first, second]
    assert (code, "*.mps: No such file, and none matches" in err) == (2, True)
    assert command("solve", "*/?.lp", "--save-basis", "plan.bas")[0] == 0
    assert strict_json(command("solve", first, "--basis", "*.bas", "--json")[1])["iterations"] == 0
    assert "matches 2 files" in command("convert", "*/*.lp", "plan.mps")[2]
    assert "overwrite" in command("convert", "*/?.lp", first)[2]


@pytest.mark.skipif(os.name == "nt", reason="no file can have such a name there")
def test_a_file_whose_name_looks_like_a_pattern_is_taken_as_it_is(command, tmp_path):
    odd, _ = (shutil.copy(PLAN, tmp_path / name) for name in ("?.lp", "a.lp"))
    assert strict_json(command("solve", odd, "--json")[1])["file"] == str(odd)


def test_an_input_is_not_overwritten_under_another_name(command, tmp_path):
    model, alias = shutil.copy(PLAN, tmp_path / "plan.lp"), tmp_path / "PLAN.lp"
    if not alias.exists():  # as it does on Windows and macOS
        os.link(model, alias)
    assert "overwrite" in command("convert", model, alias)[2]
