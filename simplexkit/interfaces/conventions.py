"""Where the users of other libraries expect something else of a solver than `sk.solve` does.

They do not look for the status `interrupted`, so their loops would go on to the next solve after Ctrl-C. An adapter
therefore raises KeyboardInterrupt again, unless it was the caller's own callback that stopped the solve.

They feed one solve's rounded values into the next, and count on a miss within the feasibility tolerance being accepted.
An adapter accepts it, unless its one option of its own, `strict`, asks for the verdicts of `sk.solve`.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simplexkit.model.errors import OptionError
from simplexkit.model.result import Progress, Result, Status
from simplexkit.model.tolerances import LiteralTolerances, Tolerances

_USUAL_TOLERANCES = LiteralTolerances()


def plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """An adapter's options as those of `sk.solve`."""
    plain = dict(options)
    strict, given = plain.pop("strict", False), plain.get("tolerances")
    if not isinstance(strict, bool | np.bool_):
        raise OptionError(f"strict must be True or False, not {strict!r}")
    kind = Tolerances if strict else LiteralTolerances
    if given is None and not strict:
        plain["tolerances"] = _USUAL_TOLERANCES
    elif isinstance(given, Tolerances) and type(given) is not kind:
        plain["tolerances"] = kind(**vars(given))
    return plain


def adapted_solve(solve: Callable[..., Result], options: Mapping[str, Any]) -> Result:
    """The result of `solve` with an adapter's options, unless Ctrl-C ended it."""
    options = plain_options(options)
    callback, was_asked = options.get("callback"), False

    def listen(progress: Progress) -> bool:
        nonlocal was_asked
        was_asked = bool(callback and callback(progress))
        return was_asked

    result = solve(**{**options, "callback": listen} if callable(callback) else options)
    if result.status == Status.INTERRUPTED and not was_asked:
        raise KeyboardInterrupt
    return result
