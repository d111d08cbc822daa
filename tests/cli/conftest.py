import numpy as np
import pytest

import simplexkit as sk
from simplexkit.cli.main import main
from tests.formats.models import TESTPROBLEMS


@pytest.fixture
def command(capsys):
    sk.solve(sk.read(TESTPROBLEMS / "diet.mps"))  # so that no compile notice is taken for the command's output

    def run(*arguments):
        code = main(list(map(str, arguments)))
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def dense_model(tmp_path):
    """A model that takes tens of iterations, and has more columns than a short table."""
    random = np.random.default_rng(0)
    sk.write(sk.LinearProgram(random.random(90) + 1, random.random((60, 90)) ** 4, 1, np.inf), tmp_path / "dense.mps")
    return tmp_path / "dense.mps"
