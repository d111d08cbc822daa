"""A *route* takes a problem and yields claims about it. If it does not suit the problem, or gives up, it yields none.

Each claim after the first is for the case that the one before did not hold. Between them, every few tens of
milliseconds, a route yields a *pause*: a claim that it has not finished, and makes only if it is asked to. A route
never looks at a clock, a callback or Ctrl-C. To stop it, its caller asks for nothing more; to go on, it asks again.
"""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

from simplexkit.model.steps import relay
from simplexkit.proof.claim import Claim
from simplexkit.routes.context import Context
from simplexkit.sparse.problem import Problem

Value = TypeVar("Value")


class Pause(NamedTuple):
    """`best` and `current` make a claim, or None, and leave the route as it is. In the driver they make a finding."""

    stage: str
    best: Callable[[], Any] | None = None  # the point to return at a stop, once all threads have been halted
    current: Callable[[], Any] | None = None  # the point to show to a callback, and its objective
    objective: float = math.nan
    remaining: str = ""
    needs_iterations: bool = False  # it cannot go on unless the budget has some
    uncounted: int = 0  # iterations that other threads have yet to report

    def lifted(self, lift: Callable[[Any], Any], unit: float) -> "Pause":
        best, current = self.best, self.current
        return self._replace(
            best=best and (lambda: (claim := best()) and lift(claim)),
            current=current and (lambda: lift(current())),
            objective=unit * self.objective,
        )

    def or_else(self, earlier: Callable[[], Any]) -> "Pause":
        """With an earlier point, in case this pause has none."""
        return self._replace(best=lambda: (self.best and self.best()) or earlier())


Steps = Generator[Pause, None, Value]  # a part of a route, which returns its outcome
Claims = Generator[Claim | Pause, None, None]
Route = Callable[[Problem, Context], Claims]


def first_of(*routes: Callable[..., Claims]) -> Callable[..., Claims]:
    """The route that tries these in turn, until one has made a claim. Each gets any `start` that it was given."""

    def route(problem: Problem, context: Context, *start: Claim) -> Claims:
        for each in routes:
            has_claimed = False
            for step in each(problem, context, *start):
                has_claimed |= isinstance(step, Claim)
                yield step
            if has_claimed:
                return

    return route


def pausing(steps: Generator[Any, None, Value], stage: str, context: Context) -> Steps[Value]:
    """For a computation that has no point to show."""

    def pause(_: object) -> Pause:
        context.log.lap(stage)
        return Pause(stage)

    outcome = yield from relay(steps, pause)
    context.log.lap(stage)
    return outcome


def holding(best: Callable[[], Any], steps: Steps[Value]) -> Steps[Value]:
    """For steps whose own points are no better than one in hand."""
    return relay(steps, lambda pause: pause._replace(best=best, current=None, objective=math.nan))
