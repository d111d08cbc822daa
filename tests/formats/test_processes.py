"""What only a process of its own can show."""

import os
import subprocess
import sys

from tests.formats.models import TESTPROBLEMS


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=TESTPROBLEMS.parent, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_damaged_files_give_a_value_or_our_error_with_bounds_checking_on():
    read, _, refused, _ = python("-m", "tests.formats.fuzz", "3000", NUMBA_BOUNDSCHECK="1").split()
    assert min(int(read), int(refused)) > 200


def test_once_compiled_the_command_imports_neither_scipy_nor_numba():
    script = "import sys, simplexkit.cli.main as m; m.main(sys.argv[1:]); print({'scipy', 'numba'} & set(sys.modules))"
    outputs = [python("-c", script, "solve", "testproblems/diet.mps") for _ in range(2)]
    assert "optimal" in outputs[1]
    assert outputs[1].endswith("set()\n")
