"""A model whose rows and columns go by keys, for the modelling tools that edit one number at a time.

The dictionaries of a `KeyedModel` are the truth, and an edit changes only them. A solve first brings a `Solver` up to
date, in one call for each kind of edit. A row or column that is removed and put back under the same key before then is
merely edited, and keeps its place in the basis.

The solver is let go while it is being brought up to date. If Ctrl-C or a bad number cuts that short, the next solve
builds a new one from the dictionaries.
"""

import dataclasses
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from simplexkit.editing.solver import Solver
from simplexkit.interfaces.conventions import adapted_solve
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result

Key = Hashable


class Lines:
    """The rows, or the columns."""

    def __init__(self) -> None:
        self.bounds: dict[Any, tuple[float, float]] = {}
        self.entries: dict[Any, dict[Any, float]] = {}  # of each line, by the key of the line that crosses it
        self.place: dict[Any, int] = {}  # in the solver, and so in the last result
        self.edited: dict[Any, None] = {}  # those whose bounds the solver may lack; a dict keeps the order repeatable

    def set_bounds(self, key: Key, lower: float, upper: float) -> None:
        if self.bounds.get(key) != (lower, upper):
            self.edited[key] = None
            self.bounds[key] = lower, upper

    def sides(self, keys: Collection[Key]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        pairs = np.array([self.bounds[key] for key in keys], float).reshape(-1, 2)
        return pairs[:, 0], pairs[:, 1]

    def places(self, keys: Collection[Key]) -> list[int]:
        return [self.place[key] for key in keys]

    def renumber(self) -> tuple[list[int], list[Key]]:
        """Close the gaps and append the new lines. Returns the places that were given up, and the new keys."""
        gone = [k for key, k in self.place.items() if key not in self.bounds]
        new = [key for key in self.bounds if key not in self.place]
        self.place = {key: k for k, key in enumerate([*filter(self.bounds.__contains__, self.place), *new])}
        return gone, new


class KeyedModel:
    def __init__(self) -> None:
        self.rows, self.columns = Lines(), Lines()
        self.costs: dict[Any, float] = {}  # those that are not zero
        self.sense, self.offset = "min", 0.0
        self.result: Result | None = None  # of the last solve
        self._solver: Solver | None = None
        self._edited_costs: dict[Any, None] = {}
        self._old_entries: dict[tuple[Any, Any], float] = {}  # what the solver has, for each entry that was set since
        self._is_reshaped = False
        self._objective_in_solver = self.sense, self.offset

    # Edits

    def add_column(self, key: Key, lower: float, upper: float) -> None:
        self._add(self.columns, key, lower, upper)

    def add_row(self, key: Key, lower: float, upper: float, entries: Mapping[Any, float]) -> None:
        self._add(self.rows, key, lower, upper)
        for column, value in entries.items():
            self.set_entry(key, column, value)

    def _add(self, lines: Lines, key: Key, lower: float, upper: float) -> None:
        self._is_reshaped, lines.entries[key] = True, {}
        lines.set_bounds(key, lower, upper)

    def remove_column(self, key: Key) -> None:
        self.set_cost(key, 0.0)
        for row in list(self.columns.entries[key]):
            self.set_entry(row, key, 0.0)
        self._is_reshaped = True
        del self.columns.bounds[key], self.columns.entries[key]

    def remove_row(self, key: Key) -> None:
        for column in list(self.rows.entries[key]):
            self.set_entry(key, column, 0.0)
        self._is_reshaped = True
        del self.rows.bounds[key], self.rows.entries[key]

    def set_entry(self, row: Key, column: Key, value: float) -> None:
        in_row, in_column = self.rows.entries[row], self.columns.entries[column]
        if value == (old := in_row.get(column, 0.0)):
            return
        if row in self.rows.place:
            self._old_entries.setdefault((row, column), old)
        if value:
            in_row[column] = in_column[row] = value
        else:
            del in_row[column], in_column[row]

    def set_cost(self, column: Key, value: float) -> None:
        if value != self.costs.get(column, 0.0):
            self._edited_costs[column] = None
            if value:
                self.costs[column] = value
            else:
                del self.costs[column]

    def set_objective(self, costs: Mapping[Any, float], offset: float, sense: str) -> None:
        for column, value in {**dict.fromkeys(self.costs, 0.0), **costs}.items():
            self.set_cost(column, value)
        self.offset, self.sense = offset, sense

    # Solving

    def solve(self, options: Mapping[str, Any]) -> Result:
        solver, self._solver, self.result = self._solver, None, None
        solver = self._new_solver() if solver is None else self._updated(solver)
        self.rows.edited, self.columns.edited, self._edited_costs, self._old_entries = {}, {}, {}, {}
        self._is_reshaped, self._objective_in_solver = False, (self.sense, self.offset)
        self._solver = solver
        self.result = adapted_solve(solver.solve, options)
        return self.result

    def with_names(self, result: Result, row_name: Callable[[Any], str], column_name: Callable[[Any], str]) -> Result:
        """The last result, on a model whose names are made from the keys."""
        names = {"row_names": map(row_name, self.rows.place), "col_names": map(column_name, self.columns.place)}
        return dataclasses.replace(result, lp=result.lp.replace(**names))

    def program(self, rows: Collection[Key], columns: Collection[Key]) -> LinearProgram:
        """The model as it stands, with all its rows and columns in the order given."""
        costs, place = [self.costs.get(key, 0.0) for key in columns], {key: j for j, key in enumerate(columns)}
        bounds = *self.rows.sides(rows), *self.columns.sides(columns)
        return LinearProgram(costs, self._matrix(rows, place), *bounds, self.sense, self.offset)

    def _matrix(self, rows: Collection[Key], place: Mapping[Any, int]) -> csr_array:
        lines = [self.rows.entries[key] for key in rows]
        value = np.array([value for line in lines for value in line.values()], float)
        column = np.array([place[key] for line in lines for key in line], np.int64)
        return csr_array((value, column, np.cumsum([0, *map(len, lines)])), shape=(len(lines), len(place)))

    def _new_solver(self) -> Solver:
        self.rows.renumber()
        self.columns.renumber()
        return Solver(self.program(self.rows.place, self.columns.place))

    def _updated(self, solver: Solver) -> Solver:
        if self._is_reshaped:
            self._reshape(solver)
        self._send_entries(solver)
        for lines, send in ((self.rows, solver.set_row_bounds), (self.columns, solver.set_column_bounds)):
            if keys := [key for key in lines.edited if key in lines.place]:
                send(lines.places(keys), *lines.sides(keys))
        if keys := [key for key in self._edited_costs if key in self.columns.place]:
            solver.set_costs(self.columns.places(keys), [self.costs.get(key, 0.0) for key in keys])
        if (self.sense, self.offset) != self._objective_in_solver:
            solver.set_sense(self.sense)
            solver.set_offset(self.offset)
        return solver

    def _reshape(self, solver: Solver) -> None:
        """New columns start empty: their entries come with the new rows, or as edits of the old ones."""
        (gone_rows, new_rows), (gone_columns, new_columns) = self.rows.renumber(), self.columns.renumber()
        if gone_rows:
            solver.delete_rows(gone_rows)
        if gone_columns:
            solver.delete_columns(gone_columns)
        if new_columns:
            empty = csr_array((solver.lp.shape[0], len(new_columns)))
            solver.add_columns(0.0, empty, *self.columns.sides(new_columns))
        if new_rows:
            solver.add_rows(self._matrix(new_rows, self.columns.place), *self.rows.sides(new_rows))

    def _send_entries(self, solver: Solver) -> None:
        rows, columns = self.rows, self.columns
        changes = [
            (rows.place[row], columns.place[column], value)
            for (row, column), old in self._old_entries.items()
            if row in rows.place and column in columns.place and (value := rows.entries[row].get(column, 0.0)) != old
        ]
        if changes:
            solver.set_coefficients(*map(list, zip(*changes, strict=True)))
