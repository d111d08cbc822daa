"""Questions about a model beyond its optimum: sensitivity, conflicts, repair and cross-checks."""

from simplexkit.model.result import Result
from simplexkit.proof.claim import VERDICTS

OF_THE_METHOD = ("method", "crossover", "variant", "step", "blocks")  # the options that say which method runs


def is_in_doubt(result: Result) -> bool:
    """Whether it is an unconfirmed verdict. An interior optimum without a basis is not: no more was asked for."""
    return result.status in VERDICTS and not result.confirmed and result.basis is not None
