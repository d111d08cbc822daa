"""MPS basis files: the changes from the slack basis, in which every row is basic and every column at its lower bound.

XL column row, XU column row    the column is basic, and the row's activity is at its lower or upper bound
LL column, UL column            the column is at its lower or upper bound
BS column                       the column is basic
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats import highs_basis
from simplexkit.formats.mps_scan import FIXED_FIELDS
from simplexkit.formats.mps_write import data_line, fixed_name, free_name
from simplexkit.formats.naming import clipped, legal_names, printable
from simplexkit.formats.storage import Source, quoted
from simplexkit.model.basis import AT_LOWER, AT_UPPER, BASIC, FREE, Basis, checked_basis
from simplexkit.model.errors import FormatError, ModelError
from simplexkit.model.program import LinearProgram

_STATUSES = {"XL": (BASIC, AT_LOWER), "XU": (BASIC, AT_UPPER), "LL": (AT_LOWER,), "UL": (AT_UPPER,), "BS": (BASIC,)}
PLACEHOLDER = "_dummy_"  # Clp writes this second name after UL, and skips a line that has none


def _numbering(names: Sequence[str]) -> dict[str, int]:
    """Names, and the forms that they take in a free MPS file."""
    return {name: k for spellings in (legal_names(names, free_name, []), names) for k, name in enumerate(spellings)}


def _data_lines(source: Source) -> list[tuple[int, str]]:
    lines = [(place, line) for place, line in source.lines() if not line.startswith("*")]
    if not lines or lines[0][1].split()[0].upper() != "NAME":
        raise source.error(lines[0][0] if lines else 0, "a basis file starts with a NAME line")
    if lines[-1][1].strip().upper() != "ENDATA":
        raise source.error(lines[-1][0], "the last line is not ENDATA: the file may have been cut short")
    return lines[1:-1]


def _statuses(source: Source, lp: LinearProgram, fixed: bool) -> Basis:
    basis = Basis(np.full(lp.shape[1], AT_LOWER, np.int8), np.full(lp.shape[0], BASIC, np.int8))
    parts = ("column", _numbering(lp.col_names), basis.columns), ("row", _numbering(lp.row_names), basis.rows)
    seen = set()
    for place, line in _data_lines(source):
        kind, *names = [line[first:last].strip() for first, last in FIXED_FIELDS] if fixed else line.split()
        statuses = _STATUSES.get(kind.upper())
        if statuses is None or len(names) < len(statuses):
            raise source.error(place, f"expected XL or XU with two names, or LL, UL or BS with one: {quoted(line)}")
        for status, name, (what, numbers, target) in zip(statuses, names, parts, strict=False):
            if name not in numbers:
                raise source.error(place, f"the model has no {what} {quoted(name)}")
            if (what, numbers[name]) in seen:
                raise source.error(place, f"the {what} {quoted(name)} is given twice")
            seen.add((what, numbers[name]))
            target[numbers[name]] = status
    return basis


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
