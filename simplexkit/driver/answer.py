"""The answer of a solve that is one compiled call: a vector that the kernel fills and a Result reads on demand.

The vector has a header, the tally of the run, the values and the duals by variable, the certificate, and the statuses.
Only a proved verdict is returned in this way. For anything else the caller goes on in steps, with all the fallbacks.
"""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from simplexkit.driver.results import result_of
from simplexkit.factor.state import Factor
from simplexkit.kernels.kernel import Flags, Reals, kernel
from simplexkit.kernels.primitives import address_of, flags_at
from simplexkit.model.basis import Basis, trusted_basis
from simplexkit.model.lazy import defer
from simplexkit.model.options import Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status
from simplexkit.proof.check import PROVED, UNDECIDED, conclude, examine, read_answer
from simplexkit.proof.claim import Finding, confirmed_digits
from simplexkit.proof.state import FARKAS, OPTIMUM, RAY, Check
from simplexkit.routes.context import Log, new_context
from simplexkit.simplex import tally
from simplexkit.simplex.engine import SLICE
from simplexkit.simplex.state import DUAL_2, INFEASIBLE, OPTIMAL, PRIMAL_2, UNBOUNDED
from simplexkit.sparse.problem import Point

VERDICT, OBJECTIVE, ITERATIONS, ERROR, MISS, PRIMAL_ERROR, DUAL_ERROR, IS_COLD, TALLY = range(9)
LOG_ROOM = 32  # numbers, which is eight reinversions
VALUES = TALLY + tally.LOG + LOG_ROOM
UNPROVED = 0  # in place of a verdict, which is an outcome of the simplex method
STATUSES: dict[float, Status] = {OPTIMAL: Status.OPTIMAL, INFEASIBLE: Status.INFEASIBLE, UNBOUNDED: Status.UNBOUNDED}


def answer_length(variables: int) -> int:
    return VALUES + 3 * variables + variables // 8 + 1


@kernel
def statuses_in(answer: Reals, variables: int) -> Flags:
    return flags_at(address_of(answer, VALUES + 3 * variables), variables)


@kernel
def prove(q: Check, factor: Factor, point: Point, outcome: int, claimed: Reals, sign: float, answer: Reals) -> bool:
    """Check a method's outcome, as `proof/judge.py` does. If that proves it, write all but the tally and iterations."""
    size, kind = len(q.status), OPTIMUM if outcome == OPTIMAL else FARKAS if outcome == INFEASIBLE else RAY
    values, duals = answer[VALUES : VALUES + size], answer[VALUES + size : VALUES + 2 * size]
    certificate, found = answer[VALUES + 2 * size : VALUES + 2 * size + len(claimed)], UNDECIDED
    for attempt in range(2):
        if found == UNDECIDED:
            q.is_careful = attempt > 0
            examine(q, factor, point, kind, claimed)
            read_answer(q, values, duals, statuses_in(answer, size), certificate)
            found = conclude(q, values, duals, certificate, SLICE)
    if found != PROVED:
        return False
    for k in range(size if sign < 0.0 else 0):
        duals[k] = 0.0 - duals[k]
    answer[OBJECTIVE] = sign * q.figure + 0.0 if kind == OPTIMUM else math.nan if kind == FARKAS else -sign * math.inf
    answer[VERDICT], answer[ERROR], answer[MISS] = outcome, q.error + q.spread, q.miss
    answer[PRIMAL_ERROR], answer[DUAL_ERROR] = q.primal_error, q.dual_error
    return True


def finding_in(answer: Reals, rows: int, columns: int) -> Finding:
    verdict, objective, _, error, miss, primal_error, dual_error = answer[:IS_COLD].tolist()
    status, size = STATUSES[int(verdict)], rows + columns
    values, duals, certificate = answer[VALUES : VALUES + 3 * size].reshape(3, size)
    statuses = answer[VALUES + 3 * size :].view(np.int8)[:size]
    finding = Finding(status, objective, values, duals, statuses, (primal_error, dual_error), miss=miss)
    finding.certificate = certificate[: rows if status == Status.INFEASIBLE else columns]
    finding.is_confirmed, finding.violation, finding.backward_error = True, 0.0, max(primal_error, dual_error)
    finding.digits, finding.sensitivity = confirmed_digits(error, objective), error
    return finding


def name_method(log: Log, answer: Reals) -> None:
    if answer[IS_COLD] and answer[VERDICT] != UNPROVED:
        is_primal = answer[TALLY + PRIMAL_2] > answer[TALLY + DUAL_2]
        log.choose("primal" if is_primal else "dual", "the model is so small that a dense tableau is quickest")


def deferred_result(
    numbers: Reals, shape: tuple[int, int], model: Callable[[Reals], LinearProgram], options: Options, started: float
) -> Result | None:
    """None unless the answer is proved. Most fields are made when they are first read, by the functions below."""
    if (status := STATUSES.get(numbers.item(VERDICT))) is None:
        return None
    result = object.__new__(Result)
    fields = result.__dict__
    fields["status"], fields["objective"], fields["confirmed"] = status, numbers.item(OBJECTIVE), True
    fields["_answer"], fields["_origin"] = (numbers, *shape), (model, options, perf_counter() - started)
    return result


def place_of(name: str, m: int, n: int) -> slice:
    """Of one of a result's four vectors."""
    first = VALUES + (n + m if name in ("reduced_costs", "row_duals") else 0)
    return slice(first + n, first + n + m) if name in ("row_activity", "row_duals") else slice(first, first + n)


def _vector(result: Any, name: str) -> Reals:
    numbers, m, n = result._answer
    return numbers[place_of(name, m, n)]


def _basis(result: Any, _: str) -> Basis:
    numbers, m, n = result._answer
    statuses, first = numbers.view(np.int8), 8 * (VALUES + 3 * (n + m))
    return trusted_basis(statuses[first : first + n], statuses[first + n : first + n + m])


def _rest(result: Any, name: str) -> Any:
    """The fields that few loops read are made together."""
    (numbers, m, n), (_, options, seconds) = result._answer, result._origin
    name_method((context := new_context(options)).log, numbers)
    tally.add_tally(context.log.diagnostics, numbers[TALLY:VALUES], 0)
    context.log.diagnostics.seconds["simplex"] = seconds
    whole = result_of(finding_in(numbers, m, n), None, result.lp, context)
    return {field: vars(result).setdefault(field, getattr(whole, field)) for field in _REST.split()}[name]


_VECTORS, _REST = "x row_activity reduced_costs row_duals", "farkas ray message diagnostics"
defer(Result, _VECTORS, _vector)
defer(Result, "basis", _basis)
defer(Result, "iterations", lambda result, _: int(result._answer[0].item(ITERATIONS)))
defer(Result, "lp", lambda result, _: result._origin[0](result._answer[0]))
defer(Result, _REST, _rest)
