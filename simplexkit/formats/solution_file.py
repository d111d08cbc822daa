"""Our own solution files: one strict JSON object, with each vector keyed by the model's names.

JSON has no NaN or infinity. In a file they are the strings "nan", "inf" and "-inf", so that nothing is lost.
"""

import dataclasses
import json
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.storage import Source, quoted
from simplexkit.model.basis import Basis, BasisStatus
from simplexkit.model.errors import FormatError
from simplexkit.model.plain import EXACT_VECTORS, VECTORS, solution_data, strict
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

FORMAT, VERSION = "simplexkit solution", 1
MAX_DIGITS = 10**6  # of an exact numerator or denominator: conversion takes time quadratic in them
_FRACTION = re.compile(rf"(-?[0-9]{{1,{MAX_DIGITS}}})(?:/([0-9]{{1,{MAX_DIGITS}}}))?")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """What a solution file holds, under the names that `Result` uses. What the file lacks is None.

    - `x`, `row_activity`, `row_duals`, `reduced_costs`: the point and its duals, in the model's order
    - `status`, `objective`, `iterations`, `message`: what the solver that wrote the file reported
    - `basis`, `farkas`, `ray`, `exact_objective`, `exact_x`, `exact_row_duals`: as in `Result`
    """

    x: NDArray[np.float64]
    status: Status | None = None
    objective: float | None = None
    row_activity: NDArray[np.float64] | None = None
    row_duals: NDArray[np.float64] | None = None
    reduced_costs: NDArray[np.float64] | None = None
    basis: Basis | None = None
    farkas: NDArray[np.float64] | None = None
    ray: NDArray[np.float64] | None = None
    iterations: int | None = None
    message: str | None = None
    exact_objective: Fraction | None = None
    exact_x: tuple[Fraction, ...] | None = None
    exact_row_duals: tuple[Fraction, ...] | None = None


def _fraction(text: str) -> Fraction:
    if not (parts := _FRACTION.fullmatch(text)):
        raise ValueError(f"{quoted(text)} is not a fraction p/q of at most {MAX_DIGITS} digits each")
    return Fraction(int(Decimal(parts[1])), int(Decimal(parts[2] or 1)))


def solution_document(result: Result | Solution, lp: LinearProgram) -> dict[str, Any]:
    """It may hold floats that are not finite: see `strict`."""
    return {"format": FORMAT, "version": VERSION} | solution_data(result, lp)


def solution_lines(result: Result | Solution, lp: LinearProgram) -> Iterator[str]:
    yield json.dumps(strict(solution_document(result, lp), repr), indent=1, allow_nan=False)


def _in_order(values: dict[str, Any], names: Sequence[str]) -> list[Any]:
    if strays := values.keys() ^ set(names):
        name = min(strays)
        raise ValueError(f"{quoted(name)} is not in the model" if name in values else f"{quoted(name)} is missing")
    return [values[name] for name in names]


def _real(value: Any) -> float:
    if type(value) not in (int, float) and value not in ("nan", "inf", "-inf"):
        raise ValueError(f"{quoted(str(value))} is not a number")
    return float(value)


def _field(name: str, value: Any, lp: LinearProgram) -> Any:
    if name in VECTORS:
        return np.array([_real(entry) for entry in _in_order(value, getattr(lp, VECTORS[name]))])
    if name == "basis":
        parts = _in_order(value["columns"], lp.col_names), _in_order(value["rows"], lp.row_names)
        return Basis(*([BasisStatus[word.upper()] for word in part] for part in parts))
    if name == "exact_objective":
        return _fraction(value)
    if name in EXACT_VECTORS:
        return tuple(map(_fraction, _in_order(value, getattr(lp, EXACT_VECTORS[name]))))
    readers: dict[str, Callable[[Any], Any]] = {"status": Status, "objective": _real, "iterations": int, "message": str}
    return readers[name](value)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = {}
    for name, value in pairs:
        if name in members:
            raise ValueError(f"{quoted(name)} is given twice")
        members[name] = value
    return members


def _document(source: Source) -> dict[str, Any]:
    try:
        document = json.loads(source.text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        cause = f"the JSON is damaged or cut short: {getattr(error, 'msg', error)}"
        raise FormatError(source.name, getattr(error, "lineno", None), cause) from None
    if document.get("format") != FORMAT or document.get("x") is None:
        raise source.error(None, "this JSON is not a simplexkit solution")
    if (version := document.get("version")) != VERSION:
        cause = f"its format version is {quoted(json.dumps(version))}, and this simplexkit reads version {VERSION}"
        cause += "; upgrade it" if type(version) is int else ", as a number"
        raise source.error(None, cause)
    return document


def parse_solution(source: Source, lp: LinearProgram) -> Solution:
    document, fields = _document(source), {}
    for name in (field.name for field in dataclasses.fields(Solution)):
        try:
            if document.get(name) is not None:
                fields[name] = _field(name, document[name], lp)
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise source.error(None, f"{name} cannot be read: {error}") from None
    return Solution(**fields)
