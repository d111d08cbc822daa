"""Long computations are generators, which yield wherever they can be left for a while."""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

Value = TypeVar("Value")
Old = TypeVar("Old")
New = TypeVar("New")


def relay(steps: Generator[Old, None, Value], change: Callable[[Old], New]) -> Generator[New, None, Value]:
    """The same steps, with a change to all that they yield."""
    while True:
        try:
            yield change(next(steps))
        except StopIteration as end:
            return end.value


def finish(steps: Generator[Any, None, Value]) -> Value:
    """Take all the steps, and return their outcome."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
