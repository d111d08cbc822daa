"""Small inputs of the kinds that trip solvers. cases/expected.csv says what each is about."""

import pytest

from tests.expected import assert_answer, listed
from tests.formats.models import CASES


@pytest.mark.parametrize("method", ["auto", "dual", "primal"])
@pytest.mark.parametrize(("path", "status", "objective"), listed(CASES))
def test_case(path, status, objective, method):
    assert_answer(path, status, objective, method=method)
