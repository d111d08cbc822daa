"""Results as plain data: dicts, lists, strings and numbers, with each vector keyed by the model's names."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from simplexkit.model.basis import BasisStatus, checked_basis
from simplexkit.model.errors import ModelError
from simplexkit.model.program import LinearProgram

VECTORS = {  # each with the names that key it
    "x": "col_names",
    "row_activity": "row_names",
    "row_duals": "row_names",
    "reduced_costs": "col_names",
    "farkas": "row_names",
    "ray": "col_names",
}
EXACT_VECTORS = {"exact_x": "col_names", "exact_row_duals": "row_names"}
STATUS_WORDS = [status.name.lower() for status in BasisStatus]


def fraction_text(value: Fraction) -> str:
    """p/q. Decimal converts integers of any length, where `str` and `int` stop at a few thousand digits."""
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")


def _by_name(names: Sequence[str], values: list[Any], what: str) -> dict[str, Any]:
    if len(values) != len(names):
        raise ModelError(f"the result is not of this model: {what} has {len(values)} entries, not {len(names)}")
    return dict(zip(names, values, strict=True))


def solution_data(result: Any, lp: LinearProgram) -> dict[str, Any]:
    """Of a Result or a Solution. It may hold floats that are not finite: see `strict`."""
    document: dict[str, Any] = {"model": lp.name}
    document |= {name: getattr(result, name) for name in ("status", "objective", "iterations", "message")}
    if result.exact_objective is not None:
        document["exact_objective"] = fraction_text(result.exact_objective)
    for name, keys in VECTORS.items():
        if (vector := getattr(result, name)) is not None:
            document[name] = _by_name(getattr(lp, keys), vector.tolist(), name)
    for name, keys in EXACT_VECTORS.items():
        if (fractions := getattr(result, name)) is not None:
            document[name] = _by_name(getattr(lp, keys), list(map(fraction_text, fractions)), name)
    if result.basis is not None:
        basis = checked_basis(result.basis, lp.shape)
        document["basis"] = {
            "columns": _by_name(lp.col_names, [STATUS_WORDS[status] for status in basis.columns], "the basis"),
            "rows": _by_name(lp.row_names, [STATUS_WORDS[status] for status in basis.rows], "the basis"),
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
