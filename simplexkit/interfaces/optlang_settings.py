"""optlang's `Configuration`, and the options of a solve that its settings stand for."""

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any

from simplexkit.interfaces.internals import expect, internals_of
from simplexkit.model.errors import ModelWarning
from simplexkit.model.extras import require
from simplexkit.model.options import parse_options
from simplexkit.model.tolerances import LiteralTolerances

require("optlang", "optlang")

with internals_of("optlang"):
    from optlang import interface

    expect(interface.MathematicalProgrammingConfiguration, "_tolerance_functions")

_SETTINGS = ("verbosity", "timeout", "presolve", "threads", "lp_method", "options")
_METHODS = {  # the values of `lp_method` in optlang's other interfaces, and our methods
    "auto": "auto",
    "primal": "primal",
    "dual": "dual",
    "simplex": "dual",
    "barrier": "interior",
    "interior point": "interior",
}
_LEFT_TO_AUTO = ("network", "sifting", "concurrent", "deterministic_concurrent")  # routes that no option can force
_TOLERANCES = {"feasibility": "feasibility", "optimality": "reduced_cost"}  # optlang's names, and ours
VERBOSITIES = range(4)  # optlang's: nothing, errors, normal output and everything
NORMAL_OUTPUT = 2


class Configuration(interface.MathematicalProgrammingConfiguration):
    """The settings of a model, in `model.configuration`. Setting any other attribute gives a warning.

    - `timeout`, `threads`, `presolve`: the options `time_limit`, `threads` and `presolve`. Only the first solve is
      presolved
    - `lp_method`: "auto", "primal", "dual" (or "simplex"), or "barrier" (or "interior point"). The other methods of
      CPLEX and Gurobi become "auto", with a warning
    - `verbosity`: 2 or 3 prints progress
    - `tolerances.feasibility`, `tolerances.optimality`: the tolerances `feasibility` and `reduced_cost`
    - `options`: a dict of `strict` and any other options of `sk.solve`
    """

    def __init__(self, problem: Any = None, **settings: Any) -> None:
        self._tolerances = LiteralTolerances()
        self.options: dict[str, Any] = {}
        super().__init__(problem)
        self.verbosity, self.timeout, self.presolve, self.threads, self.lp_method = 0, None, "auto", None, "auto"
        self._apply(settings)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and name not in (*_SETTINGS, "problem", "tolerances"):
            cause = f"simplexkit has no setting {name!r}, so it has no effect; the options of sk.solve go in `options`"
            warnings.warn(cause, ModelWarning, stacklevel=2)
        super().__setattr__(name, value)

    def _apply(self, settings: Mapping[str, Any]) -> None:
        for name, value in settings.items():
            if name == "tolerances":  # another solver's may have more kinds
                for kind in _TOLERANCES.keys() & value.keys():
                    setattr(self.tolerances, kind, value[kind])
            elif name in _SETTINGS:
                setattr(self, name, value)
            else:
                raise TypeError(f"Configuration has no setting {name!r}; the options of sk.solve go in `options`")

    def _tolerance_functions(self) -> dict[str, Any]:
        def accessors(ours: str) -> tuple[Any, Any]:
            def assign(value: float) -> None:
                self._tolerances = dataclasses.replace(self._tolerances, **{ours: value})

            return lambda: getattr(self._tolerances, ours), assign

        return {theirs: accessors(ours) for theirs, ours in _TOLERANCES.items()}

    @property
    def verbosity(self) -> int:
        return self._verbosity

    @verbosity.setter
    def verbosity(self, value: int) -> None:
        if value not in VERBOSITIES:
            raise ValueError(f"verbosity must be 0, 1, 2 or 3, not {value!r}")
        self._verbosity = value

    @property
    def timeout(self) -> float | None:
        return self._timeout

    @timeout.setter
    def timeout(self, value: float | None) -> None:
        self._timeout = parse_options({"time_limit": value}).time_limit

    @property
    def presolve(self) -> bool | str:
        return self._presolve

    @presolve.setter
    def presolve(self, value: bool | str) -> None:
        if value not in (True, False, "auto"):
            raise ValueError(f"presolve must be True, False or 'auto', not {value!r}")
        self._presolve = value

    @property
    def lp_method(self) -> str:
        return self._lp_method

    @lp_method.setter
    def lp_method(self, value: str) -> None:
        if value in _LEFT_TO_AUTO:
            cause = f"lp_method is 'auto' in place of {value!r}: simplexkit takes that route only where it suits"
            warnings.warn(cause, ModelWarning, stacklevel=3)
            value = "auto"
        if not isinstance(value, str) or value not in _METHODS:
            raise ValueError(f"lp_method must be one of {', '.join(map(repr, _METHODS))}, not {value!r}")
        self._lp_method = value

    def _solve_options(self) -> dict[str, Any]:
        limits = {"time_limit": self.timeout, "threads": self.threads, "tolerances": self._tolerances}
        presolve = {} if self.presolve == "auto" else {"presolve": self.presolve}
        choices = {"method": _METHODS[self.lp_method], "verbose": self.verbosity >= NORMAL_OUTPUT}
        return limits | presolve | choices | self.options

    def __getstate__(self) -> dict[str, Any]:
        settings = {name: getattr(self, name) for name in _SETTINGS}
        return settings | {"options": dict(self.options), "tolerances": self.tolerances.to_dict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Configuration.__init__(self, **state)
