"""The factors as matrices that a person can read, by row and position of B and in its own units.

With E_1, ..., E_k the elementary matrices that the updates have added since the last reinversion,

    B⁻¹ = E_k ... E_1 U⁻¹ L⁻¹    under the eta update, where each E differs from the identity in one column;
    B⁻¹ = U⁻¹ E_k ... E_1 L⁻¹    under the two LU updates, where each E differs from it in one row.

An LU update stores its row operation as a new node of L (`state.py`), whose first term is the node that it supersedes.
Following those terms back gives the row of B that each node stands for.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from simplexkit.factor.state import ETA, NONE, Factor
from simplexkit.kernels.kernel import Reals
from simplexkit.sparse.lines import Lines


def _lines(lines: Lines, numbers: Any) -> Iterator[tuple[int, Any, Any]]:
    start, end, index, value = lines.start, lines.end, lines.index, lines.value
    return ((int(k), index[start[k] : end[k]], value[start[k] : end[k]]) for k in numbers)


class Display:
    """The factors hold R B C. `column_scale` is C now, and `replaced_scale` the entry of C that each update changed."""

    def __init__(self, factor: Factor, row_scale: Reals, column_scale: Reals, replaced_scale: Reals) -> None:
        self.factor, self.size, self.row_scale = factor, factor.size, row_scale
        self.row_of_node = factor.row_of_node[: factor.lower.size].copy()
        for node, terms, _ in _lines(factor.lower.rows, range(self.size, factor.lower.size)):
            self.row_of_node[node] = self.row_of_node[terms[0]] if len(terms) else 0
        self.slots = np.flatnonzero(factor.position_of_slot[: factor.upper.size] != NONE)
        self.column_scale, self.replaced_scale = column_scale.copy(), replaced_scale
        for k in reversed(range(factor.updates if factor.update == ETA else 0)):  # U is that of the last reinversion
            self.column_scale[factor.eta_position[k]] = replaced_scale[k]
        self.final_scale = column_scale

    def _matrix(self, parts: list[tuple[Any, Any, Any]]) -> csr_array:
        """From rows, columns and values, of which a single number stands for a whole line."""
        whole = [np.broadcast_arrays(*map(np.atleast_1d, part)) for part in parts]
        if not whole:
            return csr_array((self.size, self.size))
        rows, columns, values = map(np.concatenate, zip(*whole, strict=True))
        return csr_array((values, (rows, columns)), shape=(self.size, self.size))

    def _identity_without(self, k: int) -> tuple[Any, Any, Any]:
        others = np.flatnonzero(np.arange(self.size) != k)
        return others, others, 1.0

    def _row_operation(self, node: int, terms: Any, weights: Any) -> tuple[Any, Any, Any]:
        row, columns = self.row_of_node[node], self.row_of_node[terms]
        return row, columns, weights * self.row_scale[columns] / self.row_scale[row]

    def pivots(self) -> list[tuple[int, int]]:
        rows = self.row_of_node[self.factor.node_of_slot[self.slots]]
        return list(zip(rows.tolist(), self.factor.position_of_slot[self.slots].tolist(), strict=True))

    def lower(self) -> csr_array:
        below = [self._row_operation(*line) for line in _lines(self.factor.lower.rows, range(self.size))]
        return self._matrix([self._identity_without(NONE), *below])

    def upper(self) -> csr_array:
        factor, parts = self.factor, []
        for slot, later, values in _lines(factor.upper.rows, self.slots):
            row, positions = self.row_of_node[factor.node_of_slot[slot]], factor.position_of_slot[np.r_[slot, later]]
            entries = np.r_[1.0, values] / factor.reciprocal_by_slot[slot] / self.row_scale[row]
            live = positions != NONE
            parts.append((row, positions[live], entries[live] / self.column_scale[positions[live]]))
        return self._matrix(parts)

    def etas(self) -> list[csr_array]:
        if self.factor.update == ETA:
            return list(self._column_etas())
        return [
            self._matrix([self._identity_without(self.row_of_node[node]), self._row_operation(node, terms, -values)])
            for node, terms, values in _lines(self.factor.lower.rows, range(self.size, self.factor.lower.size))
        ]

    def _column_etas(self) -> Iterator[csr_array]:
        factor, scale = self.factor, self.column_scale.copy()
        positions = factor.eta_position[: factor.updates]
        for k, rows, values in _lines(factor.etas, range(factor.updates)):
            p, before = positions[k], scale[positions[k]]
            again = k + 1 + np.flatnonzero(positions[k + 1 :] == p)
            scale[p] = self.replaced_scale[again[0]] if len(again) else self.final_scale[p]
            eta = np.r_[1.0, -values] * factor.eta_reciprocal[k] * scale[np.r_[p, rows]] / before
            yield self._matrix([self._identity_without(p), (np.r_[p, rows], p, eta)])
