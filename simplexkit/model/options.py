"""The options of a solve, checked."""

import dataclasses
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, Literal, TypedDict, get_args

import numpy as np

from simplexkit.model.basis import Basis
from simplexkit.model.errors import OptionError, nearest
from simplexkit.model.result import Progress
from simplexkit.model.tolerances import Tolerances

SIMPLEX = ("auto", "dual", "primal")
CLASSICAL = ("karmarkar", "dikin", "rinaldi", "gonzaga", "popov")
MOMENT = 0.05  # seconds: a shorter time limit could pass within the first compiled call
Method = Literal["auto", "dual", "primal", "interior", "karmarkar", "dikin", "rinaldi", "gonzaga", "popov"]
Update = Literal["forrest-tomlin", "bartels-golub", "eta"]
ScalingRule = Literal["auto", "orchard-hays", "geometric", "equilibrate", "fulkerson-wolfe", "none"]
Pricing = Literal["auto", "steepest-edge", "devex", "dantzig", "bland"]
CHOICES: dict[str, tuple[str, ...]] = {
    "method": get_args(Method),
    "update": get_args(Update),
    "scaling": get_args(ScalingRule),
    "pricing": get_args(Pricing),
}


class SolveOptions(TypedDict, total=False):
    """The keyword arguments of a solve, as editors and type checkers see them. `Options` has their defaults."""

    method: Method
    update: Update
    scaling: ScalingRule
    pricing: Pricing
    reinversion: Literal["auto"] | int
    presolve: bool
    crossover: bool
    exact: bool
    trace: bool
    verbose: bool
    tolerances: Tolerances | None
    basis: Basis | None
    time_limit: float | None
    iteration_limit: int | None
    callback: Callable[[Progress], Any] | None
    seed: int
    threads: int | None
    variant: str | None
    step: str | None
    blocks: Any


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    method: str = "auto"
    update: str = "forrest-tomlin"
    scaling: str = "auto"
    pricing: str = "auto"
    reinversion: str | int = "auto"
    presolve: bool = True
    crossover: bool = True
    exact: bool = False
    trace: bool = False
    verbose: bool = False
    tolerances: Tolerances = Tolerances()
    basis: Basis | None = None
    time_limit: float | None = None
    iteration_limit: int | None = None
    callback: Callable[[Progress], Any] | None = None
    seed: int = 0
    threads: int | None = None  # the most cores to use; None for all that the process may
    variant: str | None = None  # these three are for the classical methods, which check them
    step: str | None = None
    blocks: Any = None
    allows_tableau: bool = False  # nothing has been asked for that only the sparse methods do
    is_unwatched: bool = False  # nor is there anything to look at within the first few milliseconds


def _is_count(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _is_duration(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0


_SWITCH = (lambda value: isinstance(value, bool | np.bool_), "True or False")
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "reinversion": (lambda value: _is_count(value, 1) or str(value) == "auto", "'auto' or a number of updates"),
    "presolve": _SWITCH,
    "crossover": _SWITCH,
    "exact": _SWITCH,
    "trace": _SWITCH,
    "verbose": _SWITCH,
    "tolerances": (lambda value: isinstance(value, Tolerances), "a Tolerances"),
    "basis": (lambda value: isinstance(value, Basis), "a Basis"),
    "time_limit": (_is_duration, "a number of seconds, 0 or more"),
    "iteration_limit": (lambda value: _is_count(value, 0), "a whole number, 0 or more"),
    "callback": (callable, "a function of one argument"),
    "threads": (lambda value: _is_count(value, 1), "a whole number, 1 or more"),
    "seed": (lambda value: _is_count(value, 0), "a whole number, 0 or more"),
}
_CLASSICAL_ONLY = ("variant", "step", "blocks")
_NONE_MEANS_DEFAULT = ("tolerances", "basis", "time_limit", "iteration_limit", "callback", "threads", *_CLASSICAL_ONLY)


def _allows_tableau(given: Mapping[str, Any]) -> bool:
    """Only a feasibility tolerance may be other than it is by default, and no tighter."""
    tolerances = vars(given.get("tolerances", Options.tolerances))
    if tolerances | {"feasibility": min(tolerances["feasibility"], Tolerances.feasibility)} != vars(Options.tolerances):
        return False
    is_named = any(given.get(name, "auto") != "auto" for name in (*CHOICES, "reinversion"))
    return not (is_named or given.get("presolve") or given.get("exact") or given.get("trace"))


def _is_unwatched(given: Mapping[str, Any]) -> bool:
    is_followed = given.get("verbose") or given.get("trace") or "callback" in given
    return not (is_followed or "iteration_limit" in given or given.get("time_limit", MOMENT) < MOMENT)


def parse_options(given: Mapping[str, Any]) -> Options:
    """Check keyword arguments. A mistake raises OptionError and names the nearest valid spelling."""
    given = {name: value for name, value in given.items() if value is not None or name not in _NONE_MEANS_DEFAULT}
    for name, value in given.items():
        if name in CHOICES:
            if not isinstance(value, str) or value not in CHOICES[name]:
                hint = f"did you mean {nearest(value, CHOICES[name])!r}? The choices are {', '.join(CHOICES[name])}"
                raise OptionError(f"unknown {name} {value!r}; {hint}")
        elif name in _CLASSICAL_ONLY:
            if str(given.get("method")) not in CLASSICAL:
                raise OptionError(f"{name} is an option of the classical methods only: {', '.join(CLASSICAL)}")
        elif name not in _RULES:
            raise OptionError(
                f"unknown option {name!r}; did you mean {nearest(name, [*CHOICES, *_RULES, *_CLASSICAL_ONLY])!r}?"
            )
        elif not _RULES[name][0](value):
            raise OptionError(f"{name} must be {_RULES[name][1]}, not {value!r}")
    options = Options(**given, allows_tableau=_allows_tableau(given), is_unwatched=_is_unwatched(given))
    if options.basis is not None and options.method not in SIMPLEX:
        raise OptionError(f"method {options.method!r} cannot start from a basis; use 'auto', 'dual' or 'primal'")
    if not options.crossover and options.exact:
        raise OptionError("exact needs the simplex method's basis, so crossover cannot be False")
    return options


DEFAULTS = parse_options({})
