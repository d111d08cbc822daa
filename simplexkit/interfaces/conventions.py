"""Ctrl-C inside another library's call.

`sk.solve` answers Ctrl-C with the status `interrupted`. The users of other libraries do not look for that status, so
their loops would go on to the next solve. An adapter therefore raises KeyboardInterrupt again, unless it was the
caller's own callback that stopped the solve.
"""

from collections.abc import Callable, Mapping
from typing import Any

from simplexkit.model.result import Progress, Result, Status


def interruptible(solve: Callable[..., Result], options: Mapping[str, Any]) -> Result:
    """The result of `solve(**options)`, unless Ctrl-C ended it."""
    callback, was_asked = options.get("callback"), False

    def listen(progress: Progress) -> bool:
        nonlocal was_asked
        was_asked = bool(callback and callback(progress))
        return was_asked

    result = solve(**{**options, "callback": listen} if callable(callback) else options)
    if result.status == Status.INTERRUPTED and not was_asked:
        raise KeyboardInterrupt
    return result
