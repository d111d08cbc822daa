"""Run one classical method on a user's model: reduce it, follow the iterates, and stop at the first proof."""

import dataclasses
import math
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from simplexkit.interior.classic.blocks import BORDER, Labels, checked_labels
from simplexkit.interior.classic.canonical import embedded_iterates
from simplexkit.interior.classic.central_path import PATH_VARIANTS, primal_dual_iterates, published_iterates
from simplexkit.interior.classic.dikin import DIKIN_STEPS, dikin_iterates
from simplexkit.interior.classic.generalized import LeastViolation, corrected
from simplexkit.interior.classic.history import Iterate, Vector
from simplexkit.interior.classic.karmarkar import KARMARKAR_VARIANTS
from simplexkit.interior.classic.normal import contradiction
from simplexkit.interior.classic.rinaldi import rinaldi_iterates
from simplexkit.interior.classic.standard import StandardForm
from simplexkit.interior.classic.steps import PROJECTIVE_STEPS
from simplexkit.interior.classic.verdicts import TerminationCriteria
from simplexkit.model.errors import OptionError, nearest
from simplexkit.model.program import LinearProgram

# The first entry is the default. A method with no entries has nothing to choose.
VARIANTS: dict[str, tuple[str, ...]] = {
    "karmarkar": KARMARKAR_VARIANTS,
    "dikin": (),
    "rinaldi": (),
    "gonzaga": PATH_VARIANTS,
    "popov": PATH_VARIANTS,
}
STEP_RULES: dict[str, tuple[str, ...]] = {
    "karmarkar": PROJECTIVE_STEPS,
    "dikin": tuple(DIKIN_STEPS),
    "rinaldi": PROJECTIVE_STEPS,
    "gonzaga": (),
    "popov": (),
}
_TITLES = {
    "karmarkar": "Karmarkar's projective method",
    "dikin": "Dikin's affine scaling",
    "rinaldi": "Rinaldi's projective method",
    "gonzaga": "Gonzaga's path following",
    "popov": "Popov's generalized central path",
}
TARGET = 1e-9  # the error in the optimality conditions at which a method stops
ACCEPTABLE = 5e-7  # a method that can go no further is still optimal with this: half of what a proof allows
PATIENCE = 10  # iterations without progress, once an acceptable point is in hand
PROGRESS = 0.999  # the error must fall by this factor, as it does even in the shortest steps on the largest models


@dataclasses.dataclass(frozen=True, eq=False)
class ClassicAnswer:
    """What a method found, in the user's units. Without a verdict, x and row_duals are the best pair that it saw."""

    outcome: str
    """'optimal', 'infeasible', 'unbounded', 'stopped' or 'stalled'."""
    x: Vector
    row_duals: Vector
    farkas: Vector | None = None
    """If infeasible, unless two bounds cross."""
    ray: Vector | None = None
    """If unbounded; x is then feasible."""
    history: tuple[Iterate, ...] = ()
    description: str = ""
    is_generalized: bool = False
    """The model is infeasible, and x is Popov's generalized solution."""
    current_objective: float = math.nan
    """If stopped, that of the point where the method stands, which need not be the best."""

    @property
    def iterations(self) -> int:
        return len(self.history)


Steps = Generator[ClassicAnswer, None, ClassicAnswer]


def solve_classic(
    lp: LinearProgram,
    method: str,
    *,
    variant: str | None = None,
    step: str | None = None,
    blocks: Any = None,
    should_stop: Callable[[int, float], bool] = lambda iterations, objective: False,
    observe: Callable[[Iterate], None] = lambda iterate: None,
) -> ClassicAnswer:
    """Solve by one classical method. `blocks` is None, "auto", or a block number for each row (-1 for the border).

    `should_stop(iterations, objective)` is asked before each iteration, and `observe` is shown the iterate after it.
    OptionError is raised for a choice that the method lacks and for a model that it cannot take.
    """
    steps, shown = classic_steps(lp, method, variant=variant, step=step, blocks=blocks), 0
    while True:
        try:
            answer = next(steps)
        except StopIteration as end:
            answer = end.value
        for iterate in answer.history[shown:]:
            observe(iterate)
        shown = answer.iterations
        if answer.outcome != "stopped" or should_stop(shown, answer.current_objective):
            return answer


def classic_steps(
    lp: LinearProgram, method: str, *, variant: str | None = None, step: str | None = None, blocks: Any = None
) -> Steps:
    """`solve_classic` as a generator. Before each iteration it yields the answer that a stop there would give."""
    chosen("method", method, tuple(VARIANTS), "solve_classic")
    variant = chosen("variant", variant, VARIANTS[method], f"method {method!r}")
    step = chosen("step", step, STEP_RULES[method], f"method {method!r}")
    labels = checked_labels(lp.A, blocks)
    description = _describe(method, variant, step, None if blocks is None else labels)
    if (lp.col_lower > lp.col_upper).any() or (lp.row_lower > lp.row_upper).any():
        return ClassicAnswer("infeasible", np.zeros(lp.shape[1]), np.zeros(lp.shape[0]), description=description)
    if method == "rinaldi":
        _require_box(lp)

    run = _Run(lp, labels, lambda form: _iterates(form, method, variant, step), description)
    answer = yield from run.follow(lp)
    if answer.outcome == "ray":  # it proves nothing without a feasible point, which the same method now seeks
        found = yield from run.follow(lp.replace(c=np.zeros(lp.shape[1])))
        answer = (
            dataclasses.replace(found, outcome="unbounded", ray=answer.ray) if found.outcome == "optimal" else found
        )
    if method == "popov" and answer.outcome == "infeasible":
        answer = yield from run.generalize(answer)
    return dataclasses.replace(answer, history=tuple(run.history), description=description)


def chosen(option: str, value: Any, choices: tuple[str, ...], owner: str) -> str:
    """The value, checked. None means the first choice, or "" if there is nothing to choose."""
    if value is None:
        return choices[0] if choices else ""
    if not choices:
        raise OptionError(f"{owner} has no {option} to choose; leave {option}={value!r} out")
    if not isinstance(value, str) or value not in choices:
        spelling = {choice.lower(): choice for choice in choices}
        hint = f"did you mean {spelling[nearest(value, spelling)]!r}? The choices are {', '.join(choices)}"
        raise OptionError(f"{owner} has no {option} {value!r}; {hint}")
    return value


def _require_box(lp: LinearProgram) -> None:
    if (unboxed := np.isinf(lp.col_upper - lp.col_lower)).any():
        raise OptionError(
            f"Rinaldi's method needs finite bounds on every column, but {lp.col_names[np.argmax(unboxed)]!r} has an "
            "infinite one; bound the columns, or use method='dikin' or method='karmarkar'"
        )


def _describe(method: str, variant: str, step: str, labels: Labels | None) -> str:
    details = [f"variant {variant}"] * bool(variant) + [f"{step} step"] * bool(step)
    if labels is not None:
        count, border = labels.max(initial=BORDER) + 1, np.sum(labels == BORDER)
        details.append(f"blocks: {count}, border rows: {border}" if count else "no blocks")
    return f"{_TITLES[method]} ({', '.join(details)})"


def _iterates(form: StandardForm, method: str, variant: str, step: str) -> Iterator[Iterate]:
    if method == "karmarkar":
        return embedded_iterates(form, variant, step)
    if method == "dikin":
        return dikin_iterates(form, step)
    if method == "rinaldi":
        return rinaldi_iterates(form, step)
    follow = published_iterates if variant == "published" else primal_dual_iterates
    return follow(form, int(method == "popov"))


def _next_finite(iterates: Iterator[Iterate]) -> Iterate | None:
    """None if the method has ended, or has broken down, which it shows by an iterate that is not finite."""
    iterate = next(iterates, None)
    return iterate if iterate and np.isfinite(iterate.x).all() and np.isfinite(iterate.y).all() else None


@dataclasses.dataclass
class _Run:
    lp: LinearProgram
    labels: Labels
    method: Callable[[StandardForm], Iterator[Iterate]]
    description: str
    history: list[Iterate] = dataclasses.field(default_factory=list)

    def follow(self, model: LinearProgram, point: Vector | None = None) -> Steps:
        """Iterate on the user's model, on it without costs, or on it as corrected to admit a `point`.

        The outcome "ray" means that x is not yet feasible.
        """
        form = StandardForm(model, self.labels, point=point)
        iterates, monitor = self.method(form), _Monitor(model, form)
        if len(form.slack_rows) < len(form.b):  # only equalities can contradict each other outright
            monitor.try_farkas(contradiction(form.matrix, form.b))
        objective = self._objective(monitor.best.x)
        while not monitor.finished() and form.A.shape[1]:
            yield self._stopped(monitor.best.x, monitor.best.y, objective)
            with np.errstate(all="ignore"):
                if (iterate := _next_finite(iterates)) is None:
                    break
                seen = monitor.see(iterate)
                objective = self._objective(seen.x)
            self.history.append(dataclasses.replace(seen, objective=objective))
        return monitor.answer()

    def generalize(self, answer: ClassicAnswer) -> Steps:
        """Give the proof that the model is infeasible Popov's generalized solution as its x, if his path finds one."""
        form = StandardForm(self.lp.replace(c=np.zeros(self.lp.shape[1])), self.labels, scale_rows=False)
        if not form.A.shape[1]:  # every column is fixed
            return dataclasses.replace(answer, is_generalized=True)
        path = dataclasses.replace(self, method=lambda form: primal_dual_iterates(form, 1))  # it shares the history
        iterates, least = path.method(form), LeastViolation(self.lp, form.units[: self.lp.shape[1]])
        objective = self._objective(answer.x)
        while not least.finished():
            yield self._stopped(answer.x, answer.row_duals, objective)
            with np.errstate(all="ignore"):
                if (iterate := _next_finite(iterates)) is None:
                    break
                x, y = form.user_point(iterate.x), form.user_multipliers(iterate.y)
                least.see(x, iterate.merit)
                objective = self._objective(x)
            self.history.append(Iterate(x, y if self.lp.sense == "min" else -y, objective, iterate.merit))
        if (nearest_point := least.point()) is None:
            return answer
        best = yield from path.follow(corrected(self.lp, nearest_point), nearest_point)
        return dataclasses.replace(answer, x=best.x, is_generalized=True) if best.outcome == "optimal" else answer

    def _stopped(self, x: Vector, y: Vector, objective: float) -> ClassicAnswer:
        history = tuple(self.history)
        return ClassicAnswer(
            "stopped", x, y, history=history, description=self.description, current_objective=objective
        )

    def _objective(self, x: Vector) -> float:
        return float(self.lp.c @ x + self.lp.offset)


class _Monitor:
    """Looks for a proof in each iterate, and in the move that led to it."""

    def __init__(self, model: LinearProgram, form: StandardForm) -> None:
        self._form, self._criteria = form, TerminationCriteria(model, form)
        self._sign = 1.0 if model.sense == "min" else -1.0
        self._farkas: Vector | None = None
        self._ray: Vector | None = None
        self._last = Iterate(np.zeros(form.structurals), np.zeros(len(form.b)), 0.0, 0.0)
        self._violation, self._feasible, self._waited = np.inf, form.user_point(self._last.x), 0
        self.best = self._on_model(self._last)

    def _on_model(self, iterate: Iterate) -> Iterate:
        x, y = self._form.user_point(iterate.x), self._criteria.signed(self._form.user_multipliers(iterate.y))
        violation, error = self._criteria.errors(x, y)
        if violation < self._violation and self._violation > TARGET:
            self._violation, self._feasible = violation, x
        return dataclasses.replace(iterate, x=x, y=self._sign * y, error=error)

    def see(self, iterate: Iterate) -> Iterate:
        """Take in an iterate of the standard form, and return it in the user's terms."""
        seen = self._on_model(iterate)
        self._waited = 0 if seen.error < PROGRESS * self.best.error else self._waited + 1
        if seen.error < self.best.error:
            self.best = seen
        n = self._form.structurals
        for x, y in ((iterate.x, iterate.y), (iterate.x[:n] - self._last.x[:n], iterate.y - self._last.y)):
            self.try_farkas(y)
            if self._ray is None:
                self._ray = self._criteria.ray(self._form.user_direction(x))
        self._last = iterate
        return seen

    def try_farkas(self, y: Vector) -> None:
        if self._farkas is None and self._violation > TARGET:
            self._farkas = self._criteria.farkas(self._form.user_multipliers(y))

    def finished(self) -> bool:
        settled = self.best.error <= (ACCEPTABLE if self._waited >= PATIENCE else TARGET)
        return settled or self._farkas is not None or self._ray is not None

    def answer(self) -> ClassicAnswer:
        x, y = self.best.x, self.best.y
        if self._farkas is not None:
            return ClassicAnswer("infeasible", x, y, farkas=self._farkas)
        if self._ray is not None:
            return ClassicAnswer("unbounded" if self._violation <= TARGET else "ray", self._feasible, y, ray=self._ray)
        return ClassicAnswer("optimal" if self.best.error <= ACCEPTABLE else "stalled", x, y)
