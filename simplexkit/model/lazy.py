"""An attribute that is computed when first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


class lazy(Generic[_Value]):
    """Like `functools.cached_property`, but without the lock that this has in Python 3.11.

    That lock is shared by all instances, so one slow value holds up every thread, and a fork can leave it locked for
    good. Two threads may now both compute a value, which does no harm.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self.compute.__name__, self.compute(instance))


class _Deferred:
    def __init__(self, name: str, make: Callable[[Any, str], Any]) -> None:
        self.name, self.make = name, make

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self if instance is None else instance.__dict__.setdefault(self.name, self.make(instance, self.name))


def defer(cls: type, names: str, make: Callable[[Any, str], Any]) -> None:
    """An instance that has not been given one of these attributes gets `make(instance, name)` when it is first read."""
    for name in names.split():
        setattr(cls, name, _Deferred(name, make))
