"""The wide build: a kernel and all that it calls, with wide numbers (`wide.py`) in place of floats.

Each kernel and each record has a *twin*. It has the same source, but there `float` means `Wide`, `Reals` means
`WideReals`, and the name of a kernel or record means its twin. `widening.py` compiles the new types.

One build serves every width. The entry point's last argument must be `precision: Words`, from `new_precision`:

    the words in a number | a *slot* for each threshold | a slot for each intermediate result

A threshold is a module constant that must follow the width. Kernels are never recursive, so an intermediate result can
have a fixed place. Calls that run at the same time need a `precision` each.

From Python, `wide_record(Simplex)()` makes a twin record. Its other fields are as usual, and its wide ones can only be
assigned, with the rows of `to_wide`.
"""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from simplexkit.kernels.kernel import Function, Kernel, Reals, Words
from simplexkit.kernels.mantissas import LIMB
from simplexkit.kernels.records import Record, RecordClass, Wide, WideReals
from simplexkit.kernels.wide import MOST_WORDS, to_wide
from simplexkit.model.lazy import lazy

SLOTS = 4096  # the simplex method takes about a third of them
_Record = TypeVar("_Record", bound=Record)


class Threshold(NamedTuple):
    slot: int


def slot_start(slot: int) -> int:
    return 1 + slot * MOST_WORDS


def _widened(annotation: Any) -> Any:
    if isinstance(annotation, RecordClass):
        return wide_record(cast(Any, annotation))
    if getattr(annotation, "__origin__", None) is tuple:
        return tuple.__class_getitem__(tuple(map(_widened, annotation.__args__)))
    return Wide if annotation is float else WideReals if annotation == Reals else annotation


@functools.cache
def _twin_class(cls: Any) -> Any:
    if cls is Record:
        return cls
    fields = {name: _widened(field.kind) for name, field in cls._fields.items()}
    members = {"__annotations__": fields, "__module__": cls.__module__}
    return RecordClass(f"Wide{cls.__name__}", (_twin_class(cls.__base__),), members)


def wide_record(cls: type[_Record]) -> type[_Record]:
    return cast(type[_Record], _twin_class(cast(Any, cls)))


class Widening:
    """What the module globals of one wide build mean. Each is known by its name and its ordinary value.

    `thresholds` are read from `precision`. `replacements` holds pairs: the ordinary value, and the one to use instead.
    """

    def __init__(self, thresholds: Mapping[str, float], replacements: Mapping[str, tuple[Any, Any]]) -> None:
        self.thresholds, self.slots_taken = thresholds, len(thresholds)
        self._replacements = {name: (t, Threshold(k)) for k, (name, t) in enumerate(thresholds.items())}
        self._replacements |= replacements
        self._twins: dict[Kernel, Twin] = {}

    def meaning(self, name: str, value: Any) -> Any:
        if name in self._replacements and value == self._replacements[name][0]:
            value = self._replacements[name][1]
        if isinstance(value, Kernel):
            return self._twins.setdefault(value, Twin(value, self))
        return _widened(value) if isinstance(value, RecordClass) else value

    def new_slot(self) -> int:
        if self.slots_taken == SLOTS:
            raise TypeError(f"a wide build has room for only {SLOTS} intermediate results")
        self.slots_taken += 1
        return self.slots_taken - 1


class Twin(Kernel):
    def __init__(self, original: Kernel, widening: Widening) -> None:
        super().__init__(original.function, emit=original.emit)
        self.original, self.widening = original, widening

    @lazy
    def signature(self) -> tuple[list[Any], Any]:
        arguments, result = self.original.signature
        return list(map(_widened, arguments)), _widened(result)

    def namespace(self) -> dict[str, Any]:
        known, names = self.function.__globals__, self.function.__code__.co_names
        return known | {name: self.widening.meaning(name, known[name]) for name in names if name in known}


def wide_kernel(thresholds: Mapping[str, float], **replacements: tuple[Any, Any]) -> Callable[[Function], Function]:
    """Compile an entry point, with all that it calls, in wide numbers. It cannot itself take or return one."""

    def decorate(function: Function) -> Function:
        return cast(Function, Twin(Kernel(function), Widening(thresholds, replacements)))

    return decorate


def new_precision(bits: int, thresholds: list[Any]) -> Words:
    """The last argument of a wide kernel, with a value for each of its thresholds in their order."""
    precision, words = np.zeros(slot_start(SLOTS), np.int64), bits // LIMB + 1
    precision[0] = words
    precision[1:].reshape(SLOTS, MOST_WORDS)[: len(thresholds), :words] = to_wide(thresholds, bits)
    return precision
