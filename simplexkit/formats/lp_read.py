"""What the statements of a CPLEX LP file mean. docs/reference/formats.md lists where solvers differ."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.assembly import (
    assign_last,
    warn_of_cuts,
    warn_of_integers,
    widened,
)
from simplexkit.formats.lp_matrix import matrix_of
from simplexkit.formats.lp_scan import (
    AT_LEAST,
    AT_MOST,
    BINARIES,
    BOUNDS,
    CONSTANT,
    CONSTRAINTS,
    EQUAL,
    GENERALS,
    OBJECTIVE,
    USER_CUTS,
)
from simplexkit.formats.lp_sections import read_sections
from simplexkit.formats.name_table import ABSENT, decoded, lines_of, name_of
from simplexkit.formats.naming import unused_name
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.arrays import INFINITE_BOUND
from simplexkit.model.program import LinearProgram

Values = NDArray[np.float64]

_TITLE = re.compile(rb"\s*+\\\*?[ \t]*+Problem(?:[ \t]name)?:([^\n]*+)", re.IGNORECASE)


def read_lp(source: Source) -> LinearProgram:
    """Memory is spared in steps: the text goes before the matrix is made, and the entries before the names are."""
    arguments, row_names, col_names = _Reader(source).parts()
    arguments += row_names.spelled(), decoded(col_names)
    return LinearProgram(*arguments)


class _RowNames(NamedTuple):
    labels: NDArray[np.int8]  # each followed by a line feed
    label: NDArray[np.int64]  # by row: its number among those, or ABSENT
    is_repeat: NDArray[np.bool_]

    def spelled(self) -> list[str]:
        labels = [*decoded(self.labels), ""]  # the last is for ABSENT
        names = [labels[k] for k in self.label]
        if len(renamed := np.flatnonzero((self.label == ABSENT) | self.is_repeat)):
            taken = set(labels[:-1])
            for i in renamed.tolist():
                names[i] = unused_name(f"{names[i]}_{i + 1}" if self.is_repeat[i] else f"c{i + 1}", taken)
        return names


class _Reader:
    """`section` gives the section of each statement, and `first` its first entry."""

    def __init__(self, source: Source) -> None:
        self.source, self.sections = source, read_sections(source)
        self.column, self.value, self.statements = self.sections.column, self.sections.value, self.sections.statements
        self.section = self.statements["section"].astype(np.int8)
        self.first = np.append(self.statements["first"], len(self.column))
        self.entry_section = np.repeat(self.section, np.diff(self.first))
        self.is_row, self.columns = self.section == CONSTRAINTS, self.sections.columns.count

    def parts(self) -> tuple[tuple[Any, ...], _RowNames, NDArray[np.int8]]:
        """The arguments of a LinearProgram up to its names, and those in a compact form."""
        constants, title = self._constants(), self._title()
        self._refuse_unmet_bounds()
        self._warn_of_strays()
        warn_of_integers(self.source, len(np.unique(self.column[self.entry_section >= GENERALS])))
        warn_of_cuts(self.source, int(np.count_nonzero(self.section == USER_CUTS)))
        row_names = self._row_names()
        self.source.keep_only_opening()
        bounds, offset = self._bounds(constants), constants[self.section == OBJECTIVE].sum()
        matrix = matrix_of(
            self.first[:-1][self.is_row], self.first[1:][self.is_row], self.column, self.value, self.columns
        )
        arguments = self._costs(), matrix, *bounds, self.sections.sense, offset, title
        return arguments, row_names, lines_of(self.sections.columns).copy()

    def _owners(self, entries: NDArray[np.intp]) -> NDArray[np.intp]:
        """The statement of each."""
        return np.searchsorted(self.first, entries, side="right") - 1

    def _refuse(self, statements: NDArray[np.intp], cause: str) -> None:
        if len(statements):
            raise self.source.error(int(self.statements["place"][statements[0]]), cause)

    def _title(self) -> str:
        title = _TITLE.match(self.source.text)
        return title[1].decode().strip().removesuffix("*\\").strip() if title else ""

    def _terms(self, section: int) -> NDArray[np.bool_]:
        return (self.entry_section == section) & (self.column >= 0)

    def _constants(self) -> Values:
        """By statement, the sum of the numbers among its terms."""
        entries = np.flatnonzero(self.column == CONSTANT)
        constants = np.bincount(self._owners(entries), self.value[entries], len(self.section)).astype(np.float64)
        self._refuse(np.flatnonzero(~np.isfinite(constants)), "the sum of the constants is infinite")
        if self.sections.is_spaced:
            cause = "in Gurobi's files a row has no constant among its terms, so a variable's name may be a number"
            self._refuse(
                np.flatnonzero((constants != 0.0) & self.is_row), f"{cause}; rename it, or write the model as MPS"
            )
        return constants

    def _refuse_unmet_bounds(self) -> None:
        entries = np.flatnonzero(self.column < CONSTANT)
        entries = entries[abs(self.value[entries]) >= INFINITE_BOUND]
        unmet = self.column[entries] != np.where(self.value[entries] > 0.0, AT_MOST, AT_LEAST)
        self._refuse(self._owners(entries[unmet]), "no value can meet this infinite bound")

    def _limits(self, relation: int, constants: Values) -> Values:
        """By statement, the bound that it puts on this side of its subject, or NaN if it gives none."""
        entries, limits = (
            np.flatnonzero((self.column == relation) | (self.column == EQUAL)),
            np.full(len(constants), np.nan),
        )
        limits[self._owners(entries)] = widened(self.value[entries])
        return limits - constants

    def _bounds(self, constants: Values) -> tuple[Values, ...]:
        """Of the rows and then of the columns."""
        lower, upper = self._limits(AT_LEAST, constants), self._limits(AT_MOST, constants)
        rows = np.fmax(lower[self.is_row], -np.inf), np.fmin(upper[self.is_row], np.inf)
        return *rows, *self._column_bounds(lower, upper)

    def _column_bounds(self, lower_limits: Values, upper_limits: Values) -> tuple[Values, Values]:
        lower, upper = np.zeros(self.columns), np.full(self.columns, np.inf)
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
        costs = np.zeros(self.columns)
        costs[self.column[terms]] = -0.0  # the one start from which a sum can keep the sign of a zero
        with np.errstate(over="ignore", invalid="ignore"):  # the model refuses a sum that is not finite
            np.add.at(costs, self.column[terms], self.value[terms])
        return costs

    def _warn_of_strays(self) -> None:
        """A misspelled name, or a list with commas, makes a column that is in neither the objective nor a row."""
        places, is_stray = self.sections.first_places, np.zeros(self.columns, bool)
        if (in_lists := self.statements["place"][self.section >= BOUNDS]).size:
            is_stray = places >= in_lists[0]
        if is_stray.any():  # rows may follow a list
            is_stray[self.column[(self.entry_section < BOUNDS) & (self.column >= 0)]] = False
        if len(strays := np.flatnonzero(is_stray)):
            name = quoted(name_of(self.sections.columns, strays[0]))
            cause = f"the column {name} is in neither the objective nor a row ({len(strays)} in all)"
            self.source.warn(places[strays[0]], f"{cause}; check its spelling, and that only spaces part names")

    def _row_names(self) -> _RowNames:
        label = self.statements["label"][self.is_row]
        is_repeat = label != ABSENT
        is_repeat[np.unique(label, return_index=True)[1]] = False
        if len(repeats := np.flatnonzero(is_repeat)):
            name = quoted(name_of(self.sections.labels, label[repeats[0]]))
            cause = f"the row name {name} repeats, so its row's number was appended ({len(repeats)} in all)"
            self.source.warn(self.statements["place"][self.is_row][repeats[0]], cause)
        return _RowNames(lines_of(self.sections.labels).copy(), label, is_repeat)
