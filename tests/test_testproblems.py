import pytest

from tests.expected import assert_answer, listed
from tests.formats.models import TESTPROBLEMS
from tests.formats.peers import highs_on

pytestmark = pytest.mark.parametrize(("path", "status", "objective"), listed(TESTPROBLEMS))


def test_we_find_the_listed_answer(path, status, objective):
    assert_answer(path, status, objective)


def test_highs_finds_it_too(path, status, objective):
    highs = highs_on(path)
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()).lower() == status
    if objective:
        assert highs.getObjectiveValue() == pytest.approx(float(objective))
