"""Exact arithmetic in steps.

A rational may have any number of digits, so no count of operations says how long a loop will take. Every loop over the
model therefore yields after a few items, and `paced` turns those many small steps into pauses by the clock. No result
depends on where the pauses fall.

A step yields the multiplications that are to be charged to the search. Most yield 0, and leave that to a later one.
"""

import functools
import itertools
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

BATCH = 64  # items in a step: enough to hide the cost of a yield
SLICE = 0.02  # seconds between pauses
BLOCKED = -1  # a step yields this, in place of its work, if it has to wait for the caller

_Value = TypeVar("_Value")
Steps: TypeAlias = Generator[int, None, _Value]


def batches(items: Iterable[_Value]) -> Iterator[list[_Value]]:
    rest = iter(items)
    while batch := list(itertools.islice(rest, BATCH)):
        yield batch


def collect(items: Iterable[_Value]) -> Steps[list[_Value]]:
    """`list(items)`, in steps."""
    found: list[_Value] = []
    rest = iter(items)
    while True:
        expected = len(found) + BATCH
        found += itertools.islice(rest, BATCH)
        if len(found) < expected:
            return found
        yield 0


def fold(function: Callable[[_Value, Any], _Value], items: Iterable[Any], value: _Value) -> Steps[_Value]:
    """`functools.reduce`, in steps."""
    for batch in batches(items):
        value = functools.reduce(function, batch, value)
        yield 0
    return value


def paced(steps: Steps[_Value], charge: Callable[[int], None] = lambda work: None) -> Generator[bool, None, _Value]:
    """Pause after each slice of time, and after each charge, so that a budget of work ends alike on every machine.

    Yields whether the steps are blocked.
    """
    due = time.perf_counter() + SLICE
    while True:
        try:
            work = next(steps)
        except StopIteration as end:
            return end.value
        if work or time.perf_counter() >= due:
            charge(max(work, 0))
            yield work == BLOCKED
            due = time.perf_counter() + SLICE
