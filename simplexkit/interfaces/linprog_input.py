"""The arguments of `scipy.optimize.linprog`, turned into a model and the options of `sk.solve`.

As in SciPy, data that are not numbers raise TypeError, and numbers of the wrong shape or value raise ValueError.
"""

import dataclasses
import sys
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import OptimizeWarning

from simplexkit.interfaces.conventions import plain_options
from simplexkit.model.arrays import column_matrix, finite_vector, has_labels
from simplexkit.model.errors import ModelError, OptionError, nearest
from simplexkit.model.options import CHOICES, Options, parse_options
from simplexkit.model.tolerances import Tolerances

SCIPY_METHODS = {
    "highs": "auto",
    "highs-ds": "dual",
    "highs-ipm": "interior",
    "simplex": "primal",
    "revised simplex": "primal",
    "interior-point": "interior",
}
_METHODS = {name: name for name in CHOICES["method"]} | SCIPY_METHODS
_RENAMED = {"maxiter": "iteration_limit", "disp": "verbose", "maxupdate": "reinversion"}
_RENAMED |= {"presolve": "presolve", "time_limit": "time_limit"}
_OUR_OPTIONS = {field.name for field in dataclasses.fields(Options)} - {"method", "callback"} | {"strict"}
_TOLERANCES = {
    "tol": ("feasibility", "reduced_cost"),
    "primal_feasibility_tolerance": ("feasibility",),
    "dual_feasibility_tolerance": ("reduced_cost",),
}
_PRICING: dict[str, dict[Any, str]] = {
    "simplex_dual_edge_weight_strategy": {
        "dantzig": "dantzig",
        "devex": "devex",
        "steepest": "steepest-edge",
        "steepest-devex": "auto",
    },
    "pivot": {"mrc": "dantzig", "bland": "bland"},
    "bland": {False: "auto", True: "bland"},
}
_SCIPYS_OPTIONS = {*_RENAMED, *_TOLERANCES, *_PRICING}


def warn(message: str, depth: int) -> None:
    """Blame the caller of `linprog`, which is `depth` calls above the caller of this function."""
    warnings.warn(message, OptimizeWarning, stacklevel=depth + 2)


def _numbers(data: Any, what: str) -> NDArray[np.float64]:
    try:
        given = np.asarray(data)
        if given.dtype.kind != "c":
            return given.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} must be a regular array of real numbers: {error}") from None
    raise TypeError(f"{what} must hold real numbers, not complex ones")


def vector(data: Any, length: int | None, what: str) -> NDArray[np.float64]:
    """Axes of length 1 do not count, so a scalar, a row and a column will all do.

    Data with labels are taken by position, as in SciPy, but an error in them names the labels.
    """
    numbers = np.atleast_1d(_numbers(() if data is None else data, what).squeeze())
    return finite_vector(data if has_labels(data) and data.ndim == 1 else numbers, length, what)


def _block(data: Any, columns: int, what: str) -> Any:
    if data is None:
        return np.empty((0, columns))
    block = data if sparse.issparse(data) else _numbers(data, what)
    if block.ndim != 2 or block.shape[1] != columns:
        raise ModelError(f"{what} must be two-dimensional with {columns} columns, like c; its shape is {block.shape}")
    if isinstance(block, np.ndarray) and np.isfinite(block).all():
        return block
    shape, start, row, value = column_matrix(data if has_labels(data) else block, columns, what)
    return sparse.csc_array((value, row, start), shape=shape)


def constraints(
    columns: int, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any
) -> tuple[Any, NDArray[np.float64], NDArray[np.float64]]:
    """The inequalities stacked on the equations, and the two right-hand sides."""
    blocks = _block(A_ub, columns, "A_ub"), _block(A_eq, columns, "A_eq")
    if isinstance(blocks[0], np.ndarray) and isinstance(blocks[1], np.ndarray):
        matrix = np.concatenate(blocks)
    else:
        matrix = sparse.vstack([sparse.csc_array(block) for block in blocks], format="csc")
    return matrix, vector(b_ub, blocks[0].shape[0], "b_ub"), vector(b_eq, blocks[1].shape[0], "b_eq")


def column_bounds(bounds: Any, columns: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """From one (lower, upper) pair for all variables or one for each, where None or NaN means no bound."""
    try:
        pairs = np.array(() if bounds is None else bounds, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ModelError
        raise kind(f"bounds must be (lower, upper) pairs of numbers or None: {error}") from None
    if pairs.shape == (1, 0):
        pairs = np.array([[0.0, np.inf]])
    if pairs.shape in ((1, 2), (2, 1)):
        pairs = pairs.reshape(1, 2).repeat(columns, axis=0)
    if pairs.shape != (columns, 2):
        raise ModelError(f"bounds must be one (lower, upper) pair or {columns} of them, but its shape is {pairs.shape}")
    return np.fmax(pairs[:, 0], -np.inf), np.fmin(pairs[:, 1], np.inf)


def solve_options(method: Any, options: Mapping[str, Any] | None) -> dict[str, Any]:
    """Our options for SciPy's. Our own names pass through, and any other is ignored with a warning."""
    if not isinstance(method, str) or method.lower() not in _METHODS:
        raise OptionError(f"unknown method {method!r}; did you mean {nearest(method, _METHODS)!r}?")
    ours: dict[str, Any] = {"method": _METHODS[method.lower()]}
    tolerances: dict[str, Any] = {}
    ignored: dict[str, Any] = {}
    for name, value in (options or {}).items():
        if value is None:
            continue
        if name not in _SCIPYS_OPTIONS:
            (ours if name in _OUR_OPTIONS else ignored)[name] = value
        elif (translated := _translated(name, value)) is None:
            warn(f"Invalid option value: {name}={value!r} is ignored, and the default is used.", 2)
        else:
            (tolerances if name in _TOLERANCES else ours).update(translated)
    if tolerances and isinstance(given := ours.get("tolerances", Options.tolerances), Tolerances):
        ours["tolerances"] = dataclasses.replace(given, **tolerances)
    if ignored:
        warn(f"Unrecognized options detected: {ignored}. They have no counterpart in simplexkit and are ignored.", 2)
    return plain_options(ours)


def _translated(name: str, value: Any) -> dict[str, Any] | None:
    """One of SciPy's options as options or tolerances of ours. None if its value is invalid, which SciPy forgives."""
    try:
        if name in _TOLERANCES:
            Tolerances(**(ours := dict.fromkeys(_TOLERANCES[name], value)))
        elif name in _PRICING:
            ours = {"pricing": _PRICING[name][value.lower() if isinstance(value, str) else value]}
        else:
            parse_options(ours := {_RENAMED[name]: _tidied(_RENAMED[name], value)})
    except (OptionError, KeyError, TypeError):
        return None
    return ours


def _tidied(name: str, value: Any) -> Any:
    """SciPy's users write disp=1, maxiter=1e4 and maxiter=np.inf."""
    if name in ("verbose", "presolve") and isinstance(value, Real):
        return bool(value)
    if name in ("iteration_limit", "reinversion") and isinstance(value, float | np.floating) and value >= 0:
        return int(min(value, sys.maxsize // 2))
    return value
