"""What the statements of a CPLEX LP file mean. docs/formats.md lists the readings on which solvers differ."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.assembly import (
    assign_last,
    column_order,
    sorted_matrix,
    warn_of_cuts,
    warn_of_integers,
    widened,
)
from simplexkit.formats.lp_scan import (
    AT_LEAST,
    AT_MOST,
    BINARIES,
    BOUNDS,
    CONSTANT,
    CONSTRAINTS,
    GENERALS,
    OBJECTIVE,
    USER_CUTS,
)
from simplexkit.formats.lp_sections import Sections
from simplexkit.formats.name_table import ABSENT
from simplexkit.formats.naming import unused_name
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.arrays import Columns
from simplexkit.model.program import LinearProgram

Values = NDArray[np.float64]

_TITLE = re.compile(rb"\s*+\\\*?[ \t]*+Problem(?:[ \t]name)?:([^\n]*+)", re.IGNORECASE)


def read_lp(source: Source) -> LinearProgram:
    return _Reader(Sections(source)).model()


class _Reader:
    """`owner` gives the statement of each entry, and `section` the section of each statement."""

    def __init__(self, sections: Sections) -> None:
        self.sections, self.source, self.statements = sections, sections.source, sections.statements
        self.column, self.value, self.section = sections.column, sections.value, self.statements["section"]
        lengths = np.diff(self.statements["first"], append=len(self.column))
        self.owner = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        self.entry_section = np.repeat(self.section.astype(np.int8), lengths)
        self.is_row = self.section == CONSTRAINTS

    def model(self) -> LinearProgram:
        constants = self._constants()
        lower, upper = self._limits(constants)
        row_bounds = np.fmax(lower[self.is_row], -np.inf), np.fmin(upper[self.is_row], np.inf)
        col_bounds, offset = self._column_bounds(lower, upper), constants[self.section == OBJECTIVE].sum()
        self._warn_of_strays()
        warn_of_integers(self.source, len(np.unique(self.column[self.entry_section >= GENERALS])))
        warn_of_cuts(self.source, int(np.count_nonzero(self.section == USER_CUTS)))
        names = self._title(), self._row_names(), self.sections.col_names
        return LinearProgram(
            self._costs(), self._matrix(), *row_bounds, *col_bounds, self.sections.sense, offset, *names
        )

    def _refuse(self, wrong: NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            raise self.source.error(int(self.statements["place"][np.argmax(wrong)]), cause)

    def _title(self) -> str:
        title = _TITLE.match(self.source.text)
        return title[1].decode().strip().removesuffix("*\\").strip() if title else ""

    def _terms(self, section: int) -> NDArray[np.bool_]:
        return (self.entry_section == section) & (self.column >= 0)

    def _constants(self) -> Values:
        """By statement, the sum of the numbers among its terms."""
        entries = np.flatnonzero(self.column == CONSTANT)
        constants = np.bincount(self.owner[entries], self.value[entries], len(self.section)).astype(np.float64)
        self._refuse(~np.isfinite(constants), "the sum of the constants is infinite")
        if self.sections.is_spaced:
            cause = "in Gurobi's files a row has no constant among its terms, so a variable's name may be a number"
            self._refuse((constants != 0.0) & self.is_row, f"{cause}; rename it, or write the model as MPS")
        return constants

    def _limits(self, constants: Values) -> tuple[Values, Values]:
        """By statement, the lower and upper bound of its subject, or NaN where it gives none."""
        entries = np.flatnonzero(self.column < CONSTANT)
        relation, owner = self.column[entries], self.owner[entries]
        limit, (lower, upper) = widened(self.value[entries]) - constants[owner], np.full((2, len(constants)), np.nan)
        lower[owner[relation != AT_MOST]] = limit[relation != AT_MOST]
        upper[owner[relation != AT_LEAST]] = limit[relation != AT_LEAST]
        self._refuse((lower == np.inf) | (upper == -np.inf), "no value can meet this infinite bound")
        return lower, upper

    def _column_bounds(self, lower_limits: Values, upper_limits: Values) -> tuple[Values, Values]:
        lower, upper = np.zeros(len(self.sections.col_names)), np.full(len(self.sections.col_names), np.inf)
        bounded = self.column[self._terms(BOUNDS)]
        for side, limits in (
            (lower, lower_limits[self.section == BOUNDS]),
            (upper, upper_limits[self.section == BOUNDS]),
        ):
            assign_last(side, bounded[~np.isnan(limits)], limits[~np.isnan(limits)])
        binaries = self.column[self._terms(BINARIES)]
        lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
        return lower, upper

    def _costs(self) -> Values:
        terms = self._terms(OBJECTIVE)
        costs = np.zeros(len(self.sections.col_names))
        costs[self.column[terms]] = -0.0  # the one start from which a sum can keep the sign of a zero
        with np.errstate(over="ignore", invalid="ignore"):  # the model refuses a sum that is not finite
            np.add.at(costs, self.column[terms], self.value[terms])
        return costs

    def _matrix(self) -> Columns:
        """A variable that a row repeats is summed."""
        terms = self._terms(CONSTRAINTS)
        column, row = self.column[terms], (np.cumsum(self.is_row, dtype=np.int32) - 1)[self.owner[terms]]
        order, repeats = column_order(column, row)
        value = self.value[terms][order]
        if repeats.any():
            with np.errstate(over="ignore", invalid="ignore"):
                value, order = np.add.reduceat(value, np.flatnonzero(~repeats)), order[~repeats]
        shape = int(np.count_nonzero(self.is_row)), len(self.sections.col_names)
        return sorted_matrix(shape, column[order], row[order], value)

    def _warn_of_strays(self) -> None:
        """A misspelled name, or a list with commas, makes a column that is in neither the objective nor a row."""
        is_stray = np.ones(len(self.sections.col_names), bool)
        is_stray[self.column[(self.entry_section < BOUNDS) & (self.column >= 0)]] = False
        if len(strays := np.flatnonzero(is_stray)):
            name, place = quoted(self.sections.col_names[strays[0]]), int(self.sections.first_places[strays[0]])
            cause = f"the column {name} is in neither the objective nor a row ({len(strays)} in all)"
            self.source.warn(place, f"{cause}; check its spelling, and that spaces alone part the names of a list")

    def _row_names(self) -> list[str]:
        rows: NDArray[Any] = self.statements[self.is_row]
        labels, is_first = self.sections.labels, np.zeros(len(rows), bool)
        is_first[np.unique(rows["label"], return_index=True)[1]] = True
        names = [f"c{i + 1}" if k == ABSENT else labels[k] for i, k in enumerate(rows["label"].tolist())]
        is_unlabelled, taken = rows["label"] == ABSENT, set(labels)
        for i in np.flatnonzero(is_unlabelled | ~is_first).tolist():
            names[i] = unused_name(names[i] if is_unlabelled[i] else f"{names[i]}_{i + 1}", taken)
        if len(repeats := np.flatnonzero(~is_unlabelled & ~is_first)):
            _, _, label, place = rows[repeats[0]].tolist()
            example = f"{quoted(labels[label])} became {quoted(names[repeats[0]])}"
            self.source.warn(place, f"row names that repeat were numbered ({len(repeats)} in all): {example}")
        return names
