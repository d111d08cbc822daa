"""Our own solution files: one strict JSON object, with each vector keyed by the model's names.

JSON has no NaN or infinity. In a file they are the strings "nan", "inf" and "-inf", so that nothing is lost.
"""

import dataclasses
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simplexkit.formats.storage import Source, quoted
from simplexkit.model.basis import Basis, BasisStatus, checked_basis
from simplexkit.model.errors import FormatError, ModelError
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

FORMAT, VERSION = "simplexkit solution", 1
MAX_DIGITS = 10**6  # of an exact numerator or denominator: conversion takes time quadratic in them
_FRACTION = re.compile(rf"(-?[0-9]{{1,{MAX_DIGITS}}})(?:/([0-9]{{1,{MAX_DIGITS}}}))?")
_VECTORS = {
    "x": "col_names",
    "row_activity": "row_names",
    "row_duals": "row_names",
    "reduced_costs": "col_names",
    "farkas": "row_names",
    "ray": "col_names",
}
_EXACT_VECTORS = {"exact_x": "col_names", "exact_row_duals": "row_names"}
_STATUS_WORDS = [status.name.lower() for status in BasisStatus]


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """What a solution file holds, under the names that `Result` uses. What the file lacks is None."""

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


def fraction_text(value: Fraction) -> str:
    """p/q. Decimal converts integers of any length, where `str` and `int` stop at a few thousand digits."""
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")


def _fraction(text: str) -> Fraction:
    if not (parts := _FRACTION.fullmatch(text)):
        raise ValueError(f"{quoted(text)} is not a fraction p/q of at most {MAX_DIGITS} digits each")
    return Fraction(int(Decimal(parts[1])), int(Decimal(parts[2] or 1)))


def _by_name(names: Sequence[str], values: list[Any], what: str) -> dict[str, Any]:
    if len(values) != len(names):
        raise ModelError(f"the result is not of this model: {what} has {len(values)} entries, not {len(names)}")
    return dict(zip(names, values, strict=True))


def solution_document(result: Result | Solution, lp: LinearProgram) -> dict[str, Any]:
    """A result as plain data. It may hold floats that are not finite: see `strict`."""
    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "model": lp.name}
    document |= {name: getattr(result, name) for name in ("status", "objective", "iterations", "message")}
    if result.exact_objective is not None:
        document["exact_objective"] = fraction_text(result.exact_objective)
    for name, keys in _VECTORS.items():
        if (vector := getattr(result, name)) is not None:
            document[name] = _by_name(getattr(lp, keys), vector.tolist(), name)
    for name, keys in _EXACT_VECTORS.items():
        if (fractions := getattr(result, name)) is not None:
            document[name] = _by_name(getattr(lp, keys), list(map(fraction_text, fractions)), name)
    if result.basis is not None:
        basis = checked_basis(result.basis, lp.shape)
        document["basis"] = {
            "columns": _by_name(lp.col_names, [_STATUS_WORDS[status] for status in basis.columns], "the basis"),
            "rows": _by_name(lp.row_names, [_STATUS_WORDS[status] for status in basis.rows], "the basis"),
        }
    return document


def strict(data: Any, stand_in: Callable[[float], Any]) -> Any:
    """Plain data with a stand-in for each float that JSON cannot hold."""
    if isinstance(data, float):
        return data if math.isfinite(data) else stand_in(float(data))
    if isinstance(data, dict):
        return {key: strict(value, stand_in) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [strict(value, stand_in) for value in data]
    return data.item() if isinstance(data, np.generic) else data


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
    if name in _VECTORS:
        return np.array([_real(entry) for entry in _in_order(value, getattr(lp, _VECTORS[name]))])
    if name == "basis":
        parts = _in_order(value["columns"], lp.col_names), _in_order(value["rows"], lp.row_names)
        return Basis(*([BasisStatus[word.upper()] for word in part] for part in parts))
    if name == "exact_objective":
        return _fraction(value)
    if name in _EXACT_VECTORS:
        return tuple(map(_fraction, _in_order(value, getattr(lp, _EXACT_VECTORS[name]))))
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
        cause = f"its format version is {quoted(str(version))}, and this simplexkit reads version {VERSION}; upgrade it"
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
