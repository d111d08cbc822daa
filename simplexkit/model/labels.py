"""The labels of pandas objects as the names of a model's rows and columns.

Along one axis, the names that the caller gives set the order, or else the first argument that has labels does. Any
other argument with the same labels in another order is put into that order. pandas's default labels 0, 1, 2, ... and
labels that repeat count as none, and such an argument is taken by position.
"""

import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from simplexkit.model.errors import ModelWarning

ROWS, COLUMNS = range(2)  # the axes of A
_ARGUMENTS = (("A", "row_lower", "row_upper"), ("A", "c", "col_lower", "col_upper"))  # by axis


def _labels(data: Any, kind: Any, axis: int) -> tuple[str, ...] | None:
    if not isinstance(data, kind):
        return None
    labels = data.axes[axis].tolist()
    names = tuple(",".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in labels)
    return None if labels == list(range(len(labels))) or len(set(names)) < len(names) else names


def _is_reordering(labels: tuple[str, ...], names: tuple[Any, ...]) -> bool:
    return len(labels) == len(names) and all(isinstance(name, str) for name in names) and set(labels) == set(names)


def _warn_of_position(cause: str) -> None:
    warnings.warn(f"{cause}, so their entries were matched by position", ModelWarning, stacklevel=4)


def _is_displaced(labels: tuple[str, ...], names: tuple[Any, ...]) -> bool:
    """Whether some label is one of the names, but not the one at its position."""
    known = {name for name in names if isinstance(name, str)}
    return any(label != name and label in known for label, name in zip(labels, names, strict=False))


def in_order(data: Any, names: Callable[[], Iterable[str]], what: str, axis: int = 0, must_match: bool = False) -> Any:
    """A Series, or a DataFrame along this axis, in the order of the names that its labels are. Else the data as is.

    Other labels get a warning if some are names out of place, or, with `must_match`, in any case.
    """
    pandas: Any = sys.modules.get("pandas")
    if not hasattr(pandas, "Series"):
        return data
    axis = 0 if isinstance(data, pandas.Series) else axis
    if (own := _labels(data, pandas.Series | pandas.DataFrame, axis)) is None:
        return data
    if _is_reordering(own, order := tuple(names())):
        place = {label: position for position, label in enumerate(own)}
        return data.take([place[name] for name in order], axis=axis)
    if must_match or _is_displaced(own, order):
        _warn_of_position(f"the labels of {what} are not the model's names")
    return data


def by_labels(A: Any, vectors: tuple[Any, ...], names: Iterable[str] | None, axis: int) -> tuple[Any, list[Any], Any]:
    """The matrix and the vectors along one of its axes, all in one order, and the names for that order."""
    pandas: Any = sys.modules.get("pandas")
    data = [A, *vectors]
    if not hasattr(pandas, "Series"):  # it is blocked, or another thread is still importing it
        return A, data[1:], names
    labels = [_labels(A, pandas.DataFrame, axis), *(_labels(vector, pandas.Series, 0) for vector in vectors)]
    labelled = {k: own for k, own in enumerate(labels) if own is not None}
    if not labelled:
        return A, data[1:], names
    first = min(labelled)
    order = labelled[first]
    if names is not None and np.iterable(names) and not isinstance(names, str):
        names = tuple(names)
        order = names if _is_reordering(order, names) else order
        if _is_displaced(order, names):
            _warn_of_position(f"the labels of {_ARGUMENTS[axis][first]} are not the model's names")
    numbers = tuple(map(str, range(len(order))))
    if order != numbers and _is_reordering(order, numbers):  # as after sort_values
        for k, item in enumerate(data):
            if k not in labelled and isinstance(item, pandas.Series if k else pandas.DataFrame):
                _warn_of_position(f"the labels of {_ARGUMENTS[axis][k]} are not those of {_ARGUMENTS[axis][first]}")
    for k, own in labelled.items():
        if not _is_reordering(own, order):
            _warn_of_position(f"the labels of {_ARGUMENTS[axis][k]} are not those of {_ARGUMENTS[axis][first]}")
        elif own != order:
            place = {label: position for position, label in enumerate(own)}
            data[k] = data[k].take([place[name] for name in order], axis=0 if k else axis)
    return data[0], data[1:], order if names is None else names
