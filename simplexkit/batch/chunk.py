"""A chunk: consecutive models of a batch, solved in order from a cold start, so that it matters not who solves them.

The answer of one compiled call (`driver/answer.py`) becomes a row of the batch's table. Any other result is kept as its
fields, without its model: each would hold a copy of a shared matrix.
"""

import dataclasses
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from simplexkit.batch.loop import solve_small_models
from simplexkit.batch.stack import MATRIX, Stack
from simplexkit.driver.answer import ITERATIONS, TALLY, UNPROVED, VALUES, VERDICT, answer_length
from simplexkit.driver.solve import solve
from simplexkit.editing.solver import Solver
from simplexkit.kernels.kernel import Reals, Words
from simplexkit.model.dense import is_small
from simplexkit.model.options import SIMPLEX, parse_options
from simplexkit.model.result import Result, Status
from simplexkit.simplex.state import DUAL_2, PRIMAL_2
from simplexkit.simplex.tally import FLIPS

LONG_SOLVE = 20_000  # variables and entries. A smaller model ends so soon that Ctrl-C can wait, and is not watched
DENSE_TALLY = TALLY + DUAL_2, TALLY + PRIMAL_2, TALLY + FLIPS  # all that the dense method counts

Fields = dict[str, Any]


class Orders:
    """What all chunks of a batch are to do. Threads share one, and so see each other's `stop`."""

    def __init__(self, given: dict[str, Any], shape: tuple[int, int]) -> None:
        self.given: Fields = given | {"threads": 1, "time_limit": None, "callback": None, "verbose": False}  # per model
        self.options = options = parse_options(self.given)
        self.is_compiled = options.allows_tableau and is_small(shape)
        needs_solve = options.exact or options.trace or given.get("presolve") or not options.crossover
        self.uses_solver = options.method in SIMPLEX and not (self.is_compiled or needs_solve)
        head = [*range(TALLY), *DENSE_TALLY] if self.is_compiled else range(VALUES)
        self.kept: Words = np.concatenate([head, np.arange(VALUES, answer_length(sum(shape)))], dtype=np.int64)
        self.deadline = math.inf  # by the calendar, which other processes can read
        self.stop: Status | None = None

    def must_stop(self) -> bool:
        if self.stop is None and time.time() >= self.deadline:
            self.stop = Status.TIME_LIMIT
        return self.stop is not None

    def limits(self, stack: Stack) -> dict[str, Any]:
        """The options with which a solve that begins now ends when the batch does."""
        size = sum(stack.shape) + (len(stack.matrix.value) if stack.matrix else math.prod(stack.shape))
        limits: dict[str, Any] = {}
        if size > LONG_SOLVE or self.options.exact:
            limits["callback"] = lambda _: self.stop == Status.INTERRUPTED
        if self.deadline < math.inf:
            limits["time_limit"] = max(self.deadline - time.time(), 0.0)
        return limits


@dataclasses.dataclass
class Chunk:
    stack: Stack
    orders: Orders
    table: Reals  # zero, and so UNPROVED, until a model has its answer
    others: dict[int, Fields] = dataclasses.field(default_factory=dict)
    done: int = 0
    iterations: int = 0

    def steps(self) -> Iterator[None]:
        """The compiled loop is one step, and each model that it leaves is another."""
        stack, orders, left = self.stack, self.orders, len(self.table)
        if orders.is_compiled and not orders.must_stop():
            left = solve_small_models(stack, orders.options, orders.kept, self.table)
            if left:
                self.table[self.table[:, VERDICT] == UNPROVED] = 0.0
            self.table[self.table[:, VERDICT] == UNPROVED, ITERATIONS] = 0  # those begin again
            self.done, self.iterations = len(self.table) - left, int(self.table[:, ITERATIONS].sum())
            yield
        solver = None
        for k in np.flatnonzero(self.table[:, VERDICT] == UNPROVED).tolist() if left else ():
            if orders.must_stop():
                return
            if orders.uses_solver and (solver or self._shares_matrix(k + 1)):
                solver = self._edited(solver, k) if solver else Solver(stack.model(k), **orders.given)
                result = solver.solve(**orders.limits(stack))
                solver = solver if result.confirmed and self._shares_matrix(k + 1) else None
            else:
                result = solve(stack.model(k), **orders.given | orders.limits(stack))
            self._keep(k, result)
            yield

    def _shares_matrix(self, k: int) -> bool:
        """With the model before it."""
        return k < len(self.table) and self.stack.places[k, MATRIX] == self.stack.places[k - 1, MATRIX]

    def _edited(self, solver: Solver, k: int) -> Solver:
        c, _, row_lower, row_upper, col_lower, col_upper = self.stack.arguments(k)
        new_costs, _, *new_bounds = (self.stack.places[k] != self.stack.places[k - 1]).tolist()
        if new_costs:
            solver.set_costs(np.arange(len(c)), c)
        if any(new_bounds[:2]):
            solver.set_row_bounds(np.arange(len(row_lower)), row_lower, row_upper)
        if any(new_bounds[2:]):
            solver.set_column_bounds(np.arange(len(c)), col_lower, col_upper)
        return solver

    def _keep(self, k: int, result: Result) -> None:
        if answer := vars(result).get("_answer"):
            self.table[k] = answer[0][self.orders.kept]
        else:
            result.diagnostics._estimate = None  # it holds the model
            self.others[k] = {name: field for name, field in result.__getstate__().items() if name != "lp"}
        self.done, self.iterations = self.done + 1, self.iterations + result.iterations
        if result.status == Status.INTERRUPTED:  # the solve has caught a Ctrl-C that was meant for the batch
            self.orders.stop = result.status


def solve_elsewhere(stack: Stack, orders: Orders) -> tuple[Reals, dict[int, Fields], int, int]:
    """An executor's task."""
    chunk = Chunk(stack, orders, np.zeros((len(stack.places), len(orders.kept))))
    for _ in chunk.steps():
        pass
    return chunk.table, chunk.others, chunk.done, chunk.iterations
