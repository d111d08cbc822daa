"""What `sk.solve_batch` returns. Its arrays and its results are made from the table of answers when they are read."""

import copy
import dataclasses
import functools
import math
import operator
from collections.abc import Iterator
from time import perf_counter
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from simplexkit.batch.chunk import Fields, Orders
from simplexkit.batch.stack import Stack
from simplexkit.driver.answer import (
    ITERATIONS,
    OBJECTIVE,
    STATUSES,
    UNPROVED,
    VERDICT,
    answer_length,
    deferred_result,
    place_of,
)
from simplexkit.driver.results import _condition, result_of
from simplexkit.kernels.kernel import Reals
from simplexkit.model.lazy import lazy
from simplexkit.model.result import Result, Status
from simplexkit.routes.context import new_context

_WORD = f"U{max(map(len, Status))}"
_VECTORS = "x", "row_activity", "row_duals", "reduced_costs"


class BatchResult:
    """The answers to a batch, as `solve_batch` returns them. Each array begins with the leading axes, its `shape`.

    `batch[i, j]` is the full `Result` of one model, with its basis, its proof and its notes. A single index, `len` and
    iteration count all models in C order, as `array.flat` does. A model that was not begun before a stop has the stop
    as its status, and NaN for its numbers. The whole can be pickled.
    """

    def __init__(
        self, shape: tuple[int, ...], stack: Stack, orders: Orders, table: Reals, others: dict[int, Fields]
    ) -> None:
        self.shape, self._stack, self._table, self._others = shape, stack, table, others
        self._options, self._kept = orders.options, orders.kept
        self._stop = orders.stop or Status.INTERRUPTED  # else an executor's worker alone was stopped

    @lazy
    def status(self) -> NDArray[np.str_]:
        """The word of each model's `Status`, so `batch.status == "optimal"` is a mask."""
        words = np.array([STATUSES.get(verdict, self._stop) for verdict in range(len(STATUSES) + 1)], _WORD)
        return self._completed("status", words.take(self._table[:, VERDICT].astype(np.intp)))

    @lazy
    def confirmed(self) -> NDArray[np.bool_]:
        """Whether each model's verdict is proved."""
        return self._completed("confirmed", self._is_proved.copy())

    @lazy
    def iterations(self) -> NDArray[np.int64]:
        """The number of iterations that each model took."""
        return self._completed("iterations", self._table[:, ITERATIONS].astype(np.int64) * self._is_proved)

    @lazy
    def objective(self) -> Reals:
        """NaN where a model is infeasible, and infinite where it is unbounded."""
        return self._completed("objective", np.where(self._is_proved, self._table[:, OBJECTIVE], np.nan))

    @lazy
    def x(self) -> Reals:
        """The optimum or the point reached, with a last axis for the columns."""
        return self._vectors("x")

    @lazy
    def row_duals(self) -> Reals:
        """The duals, with a last axis for the rows."""
        return self._vectors("row_duals")

    @lazy
    def reduced_costs(self) -> Reals:
        """The reduced costs, with a last axis for the columns."""
        return self._vectors("reduced_costs")

    @lazy
    def _is_proved(self) -> NDArray[np.bool_]:
        return self._table[:, VERDICT] != UNPROVED

    def _answer(self, k: int, row: NDArray[Any]) -> Result | None:
        numbers = np.zeros(answer_length(sum(self._stack.shape)))
        numbers[self._kept] = row
        return deferred_result(
            numbers, self._stack.shape, lambda _: self._stack.model(k), self._options, perf_counter()
        )

    def _vectors(self, name: str) -> Reals:
        columns = np.searchsorted(self._kept, np.r_[place_of(name, *self._stack.shape)])
        vectors: Reals = self._table.take(np.asarray(columns), axis=1)
        vectors[~self._is_proved] = np.nan
        return self._completed(name, vectors)

    def _completed(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        for k, fields in self._others.items():
            array[k] = fields[name]
        return array.reshape(self.shape + array.shape[1:])

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Result]:
        return map(self._result, range(len(self)))

    def __getitem__(self, index: SupportsIndex | tuple[SupportsIndex, ...]) -> Result:
        indices, lengths = (index, self.shape) if isinstance(index, tuple) else ((index,), (len(self),))
        places, k = [*map(operator.index, indices)], 0
        if len(places) != len(lengths) or not all(-n <= i < n for i, n in zip(places, lengths, strict=True)):
            raise IndexError(f"a batch of shape {self.shape} has no model {places}")
        for place, length in zip(places, lengths, strict=True):
            k = k * length + place % length
        return self._result(k)

    def _result(self, k: int) -> Result:
        if result := self._answer(k, self._table[k]):
            return result
        lp = self._stack.model(k)
        if k in self._others:
            result = Result(**copy.deepcopy(self._others[k]), lp=lp)
            result.diagnostics._estimate = functools.partial(_condition, lp, result.basis)
            return result
        result = result_of(None, self._stop, lp, new_context(dataclasses.replace(self._options, trace=False)))
        unknown: Fields = {name: np.full_like(getattr(result, name), np.nan) for name in _VECTORS}
        return dataclasses.replace(result, objective=math.nan, **unknown)

    def __repr__(self) -> str:
        counts = [f"{count} {status}" for status in Status if (count := np.count_nonzero(self.status == status))]
        return f"<BatchResult of shape {self.shape}: {', '.join(counts) or 'no models'}>"
