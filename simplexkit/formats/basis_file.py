"""MPS basis files: the changes from the slack basis, in which every row is basic and every column at its lower bound.

XL column row, XU column row    the column is basic, and the row's activity is at its lower or upper bound
LL column, UL column            the column is at its lower or upper bound
BS column                       the column is basic
"""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats import highs_basis
from simplexkit.formats.aliases import Aliases, Names, aliases_in
from simplexkit.formats.mps_scan import FIXED_FIELDS
from simplexkit.formats.mps_write import data_line, fixed_name, free_name
from simplexkit.formats.naming import clipped, legal_names, printable
from simplexkit.formats.point_values import names_in, positions_of
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE, Basis, checked_basis
from simplexkit.model.errors import FormatError, ModelError
from simplexkit.model.program import LinearProgram

Entry = tuple[int, str, int]  # a place, a name and a status

_STATUSES = {"XL": (BASIC, AT_LOWER), "XU": (BASIC, AT_UPPER), "LL": (AT_LOWER,), "UL": (AT_UPPER,), "BS": (BASIC,)}
PLACEHOLDER = "_dummy_"  # Clp writes this second name after UL, and skips a line that has none


def _aliases(lp: LinearProgram, columns: list[str], rows: list[str]) -> Aliases:
    """Names may also have the forms that they take in a free MPS file."""
    aliases = aliases_in(lp, columns, rows)
    for names in (aliases.columns, aliases.rows):
        for k, name in enumerate(legal_names(names.spelled, free_name, [])):
            names.place.setdefault(name, k)
    return aliases


def _data_lines(source: Source) -> list[tuple[int, str]]:
    lines = [(place, line) for place, line in source.lines() if not line.startswith("*")]
    if not lines or lines[0][1].split()[0].upper() != "NAME":
        raise source.error(lines[0][0] if lines else 0, "a basis file starts with a NAME line")
    if lines[-1][1].strip().upper() != "ENDATA":
        raise source.error(lines[-1][0], "the last line is not ENDATA: the file may have been cut short")
    return lines[1:-1]


def _entries(source: Source, fixed: bool) -> tuple[list[Entry], list[Entry]]:
    """Of the columns and of the rows."""
    entries: tuple[list[Entry], list[Entry]] = [], []
    for place, line in _data_lines(source):
        kind, *names = [line[first:last].strip() for first, last in FIXED_FIELDS] if fixed else line.split()
        statuses = _STATUSES.get(kind.upper())
        if statuses is None or len(names) < len(statuses):
            raise source.error(place, f"expected XL or XU with two names, or LL, UL or BS with one: {quoted(line)}")
        for part, name, status in zip(entries, names, statuses, strict=False):
            part.append((place, name, status))
    return entries


def _assign(source: Source, target: NDArray[np.int8], entries: list[Entry], names: Names) -> None:
    target[list(positions_of(source, entries, names))] = [status for _, _, status in entries]


def _statuses(source: Source, lp: LinearProgram, fixed: bool) -> Basis:
    basis = Basis(np.full(lp.shape[1], AT_LOWER, np.int8), np.full(lp.shape[0], BASIC, np.int8))
    columns, rows = _entries(source, fixed)
    aliases = _aliases(lp, names_in(columns), names_in(rows))
    ranges = aliases.range_columns
    _assign(source, basis.columns, [entry for entry in columns if entry[1] not in ranges], aliases.columns)
    _assign(source, basis.rows, rows, aliases.rows)
    _apply_range_columns(basis.rows, {name: status for _, name, status in columns if name in ranges}, ranges)
    return basis


def _apply_range_columns(rows: NDArray[np.int8], given: dict[str, int], ranges: dict[str, int]) -> None:
    """Gurobi's `Rg` column is the distance to the row's upper bound, and `MPS_Rg` that to its right-hand side.

    The file does not tell which bound the latter is. It is taken to be the lower, as for a row of type G.
    """
    is_from_mps = any(name.startswith("MPS") for name in given)
    sides = {AT_LOWER: AT_LOWER, AT_UPPER: AT_UPPER} if is_from_mps else {AT_LOWER: AT_UPPER, AT_UPPER: AT_LOWER}
    for name, i in ranges.items() if given else ():
        if name.startswith("MPS") == is_from_mps and rows[i] != BASIC:
            rows[i] = sides.get(given.get(name, AT_LOWER), BASIC)


def _move_to_finite_bounds(status: NDArray[np.int8], lower: NDArray[np.float64], upper: NDArray[np.float64]) -> None:
    nonbasic, no_lower, no_upper = status != BASIC, np.isinf(lower), np.isinf(upper)
    status[nonbasic & no_lower] = AT_UPPER
    status[nonbasic & no_upper] = AT_LOWER
    status[nonbasic & no_lower & no_upper] = FREE


def _mps_basis(source: Source, lp: LinearProgram) -> Basis:
    spaced = any(" " in name for name in itertools.chain(lp.row_names, lp.col_names))
    try:  # with spaces in names, the free reading of a fixed file could succeed and be wrong
        return _statuses(source, lp, fixed=spaced and _fits_fixed_form(lp))
    except FormatError:
        if not spaced:
            raise
        return _statuses(source, lp, fixed=not _fits_fixed_form(lp))


def parse_basis(source: Source, lp: LinearProgram) -> Basis:
    highs = highs_basis.OPENING.match(source.text)
    basis = highs_basis.parse_highs_basis(source, lp, highs[1]) if highs else _mps_basis(source, lp)
    _move_to_finite_bounds(basis.columns, lp.col_lower, lp.col_upper)
    _move_to_finite_bounds(basis.rows, lp.row_lower, lp.row_upper)
    if surplus := np.count_nonzero(basis.columns == BASIC) - np.count_nonzero(basis.rows != BASIC):
        excess = f"{abs(surplus)} basic variables too {'many' if surplus > 0 else 'few'}"
        source.warn(None, f"the basis has {excess}; a solve will repair it")
    return basis


def _fits_fixed_form(lp: LinearProgram) -> bool:
    return all(fixed_name(name) == name for name in itertools.chain(lp.row_names, lp.col_names))


def basis_lines(basis: Basis, lp: LinearProgram) -> Iterator[str]:
    basis = checked_basis(basis, lp.shape)
    mend = fixed_name if _fits_fixed_form(lp) else free_name
    row_names, col_names = (legal_names(names, mend, []) for names in (lp.row_names, lp.col_names))
    basic_columns, nonbasic_rows = np.flatnonzero(basis.columns == BASIC), np.flatnonzero(basis.rows != BASIC)
    if len(nonbasic_rows) > len(basic_columns):
        raise ModelError("a basis file cannot hold this basis: it has fewer basic variables than the model has rows")
    yield f"NAME          {clipped(printable(lp.name))}".rstrip()
    for j, i in itertools.zip_longest(basic_columns, nonbasic_rows):
        if i is None:
            yield data_line("BS", col_names[j])
        else:
            yield data_line("XU" if basis.rows[i] == AT_UPPER else "XL", col_names[j], row_names[i])
    for j in np.flatnonzero(basis.columns == AT_UPPER):
        yield data_line("UL", col_names[j], PLACEHOLDER)
    yield "ENDATA"
