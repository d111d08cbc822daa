"""All that a `Solver` keeps between solves, and the course of a re-solve.

The draft has the model and the basis. A small model goes to the dense method first, and any other to the sparse one.
Either way an ordinary re-solve is one compiled call. Only if that ends without a proof, or if the solve is limited or
followed, is it taken in steps: from the kept basis, and from the start if that fails.
"""

import ctypes
import functools
import operator
from time import perf_counter

import numpy as np

from simplexkit.driver.answer import UNPROVED, VERDICT, deferred_result, statuses_in
from simplexkit.driver.fallbacks import Search
from simplexkit.driver.limits import is_same_solve
from simplexkit.driver.pausing import Solve
from simplexkit.driver.results import crossed_bounds, crossed_result, result_of
from simplexkit.driver.small import Small, Store, advance, begin, borrow, new_store, set_up_small, steps_of
from simplexkit.driver.solve import from_basis, from_scratch, tableau_first
from simplexkit.editing.draft import Draft
from simplexkit.editing.extending import extend, replace_columns
from simplexkit.editing.frame import Frame, Names
from simplexkit.editing.merging import copy_vectors, merge, open_draft, vectors_length
from simplexkit.editing.workspace import BEGUN, DRIFTED, NO_ORIGINS, Workspace, follow, keep_answer
from simplexkit.kernels.kernel import Flags, kernel
from simplexkit.kernels.objects import Entry, Object, reals_in, this_python
from simplexkit.model.dense import is_small
from simplexkit.model.options import Options
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import STOPS, Result
from simplexkit.proof.claim import Finding
from simplexkit.routes.context import Context, new_context
from simplexkit.routes.route import Claims, Pause, Steps, holding
from simplexkit.routes.scaled import ScaledModel
from simplexkit.routes.simplex import METHODS, SimplexRun
from simplexkit.simplex.engine import NO_LIMIT, Engine
from simplexkit.sparse.exchange import problem_of, sign_of

# The options that are built into a workspace, so that other values need a new one.
_BUILT_IN = operator.attrgetter("update", "scaling", "pricing", "reinversion", "trace", "tolerances", "seed")
MOST_AT_ONCE = 300_000  # variables and entries: with more, the first call is too long to go without a pause


class _KeptSmall(Small):
    draft: Draft
    merges: int  # the draft's, when its matrix was loaded
    spare: Store


@kernel
def _borrow_draft(w: _KeptSmall, draft: Draft) -> None:
    """The tableau in hand is kept if only a few rows and columns are new, or a few columns changed."""
    old, merges, w.merges = w.store, draft.merges - w.merges, draft.merges
    if merges == 1 and old.is_open and old.is_loaded:
        m, n = old.problem.rows, old.problem.columns
        if draft.has_kept_order and draft.problem.rows == m and draft.problem.columns == n:
            borrow(w, draft.problem, draft.sign, False)
            old.is_loaded = False  # should memory run out
            old.is_loaded = replace_columns(old, draft.is_new[:n])
            return
        if not draft.was_altered and 0 < draft.slots - (m + n) <= min(m, n):
            w.spare.is_open = False
            w.store, w.spare = w.spare, old
            borrow(w, draft.problem, draft.sign, True)
            extend(w.store, old)
            return
    borrow(w, draft.problem, draft.sign, merges > 0)


@kernel
def _resolve_small(w: _KeptSmall, result: Object, _: Object) -> int:
    draft, answer = w.draft, reals_in(w.python, result)
    if not w.is_under_way:
        _borrow_draft(w, draft)
        begin(w, draft.status[: draft.slots if draft.bases > 0 else 0])
    advance(w, answer)
    if answer[VERDICT] != UNPROVED:
        keep_answer(draft, statuses_in(answer, draft.slots), answer)
    return 0


class Keeper:
    """`frame` is None from an edit of the matrix until the next merge."""

    def __init__(self, lp: LinearProgram) -> None:
        self.draft = draft = Draft()
        draft.python, draft.sign, self.name = this_python(), sign_of(lp), lp.name
        open_draft(draft, problem_of(lp))
        self.names, self.has_basis = (Names(lp._row_names, "R"), Names(lp._col_names, "C")), False
        self.space: Workspace | None = None
        self.frame: Frame | None = None
        self._paused: tuple[Solve, Options, tuple[int, int]] | None = None  # with the draft's counts at the stop
        self._small: tuple[Small, Entry] | None = None
        self._entry: Entry | None = None  # the one call that a solve begins with, if any
        self._ready_for: Options | None = None  # with which that holds
        self._merge, self._description = Entry(merge, draft), np.zeros(5, np.int64)
        self._latest: dict[float, LinearProgram] = {draft.edits: lp}

    def forget_runs(self) -> None:
        """A kernel that runs out of memory leaves its method in mid-step."""
        self._ready_for = self.space = self._paused = self._small = None

    def merged(self) -> Frame:
        if self.frame is None:
            old, origins = self.space if self.space and self.draft.is_reshaped else None, NO_ORIGINS
            if old:
                self._ready_for = self.space = self._paused = None
                shape = self.draft.rows.count, self.draft.columns.count
                origins = (
                    NO_ORIGINS if old.options.allows_tableau and is_small(shape) else np.empty(sum(shape), np.int32)
                )
            if self._merge.call(self._description, origins):
                raise self._merge.error()
            if old and origins is not NO_ORIGINS:
                self.space = Workspace(self.draft, old.options, old, origins)
            m, n, address, size, room = self._description.tolist()
            if not (self._small and self._entry is self._small[1] and is_small((m, n))):
                self._ready_for = None
            names = self.names[0].current(m), self.names[1].current(n)
            self.frame = Frame((m, n), ctypes.string_at(address, size), room, self.name, names, self._latest)
        return self.frame

    def model(self) -> LinearProgram:
        frame = self.merged()
        if (lp := self._latest.get(self.draft.edits)) is not None:
            return lp
        copy_vectors(self.draft, vectors := np.empty(vectors_length(*frame.shape)))
        return frame.model(vectors)

    def statuses(self) -> Flags:
        """By variable: a view of the draft's."""
        return self.draft.status[: sum(self.merged().shape)]

    def adopt(self, status: Flags) -> None:
        self._ready_for, self.draft.bases = None, self.draft.bases + 1
        self.statuses()[:], self.has_basis = status, True

    def workspace(self, options: Options) -> Workspace:
        self.merged()
        if self.space is None or (options is not self.space.options and not self._suits(self.space, options)):
            self._ready_for, self._paused, self.space = None, None, Workspace(self.draft, options)
        return self.space

    def _suits(self, space: Workspace, options: Options) -> bool:
        if is_same := _BUILT_IN(options) == _BUILT_IN(space.options):
            space.kept.method, space.options = METHODS[options.method], options
        return is_same

    def _tableau(self, options: Options) -> tuple[Small, Entry]:
        """Ready for a solve in one call."""
        if self._small is None:
            set_up_small(new := _KeptSmall())
            new.draft, new.spare = self.draft, new_store()
            self._small = new, Entry(_resolve_small, new, holds_gil=False)
        w = self._small[0]
        w.accepted_miss, w.is_under_way = options.tolerances._accepted_miss, False
        w.iteration_limit = w.iterations_allowed = NO_LIMIT
        return self._small

    def solve(self, options: Options) -> Result:
        frame = self.frame or self.merged()
        if self._ready_for is not options:
            self._entry, self._ready_for = self._entry_for(options, frame), options
        if (entry := self._entry) is None:
            return self._solve_in_steps(options, False)
        answer, started = np.empty(frame.answer_length), perf_counter()
        if entry.call(answer, answer):
            raise entry.error()
        if result := deferred_result(answer, frame.shape, frame.model, options, started):
            self.has_basis = True
            return result
        space = self.space
        return self._solve_in_steps(options, bool(space and entry is space.resolve and space.kept.report == BEGUN))

    def _entry_for(self, options: Options, frame: Frame) -> Entry | None:
        if not options.is_unwatched or self._can_go_on(options):
            return None
        self._paused = None
        if options.allows_tableau and is_small(frame.shape):
            return self._tableau(options)[1]
        is_warm = self.has_basis and options.method in METHODS and not options.exact
        return self.workspace(options).resolve if is_warm and frame.size <= MOST_AT_ONCE else None

    def _can_go_on(self, options: Options) -> bool:
        paused, counts = self._paused, (self.draft.edits, self.draft.bases)
        return paused is not None and paused[0].is_paused and paused[2] == counts and is_same_solve(paused[1], options)

    def _solve_in_steps(self, options: Options, has_begun: bool) -> Result:
        self._ready_for, lp = None, self.model()
        if crossed_bounds(lp):
            return crossed_result(lp, options)
        if self._paused and self._can_go_on(options):
            solving = self._paused[0]
        else:
            context, self._had_basis, self._is_warm = new_context(options), self.has_basis, True
            solving = Solve(lp, self._steps(lp, context, has_begun), context)
        self._paused = solving, options, (self.draft.edits, self.draft.bases)
        result = result_of(*solving.go_on(options), lp, solving.context)
        if result.basis is not None and (self._is_warm or result.status not in STOPS or not self._had_basis):
            self.adopt(np.concatenate([result.basis.columns, result.basis.rows]))
        self._paused = (solving, options, (self.draft.edits, self.draft.bases)) if solving.is_paused else None
        return result

    def _steps(self, lp: LinearProgram, context: Context, has_begun: bool) -> Steps[Finding]:
        options, steps = context.options, self._sparse_steps(lp, context, has_begun)
        if not (options.allows_tableau and is_small(lp.shape)):
            return steps
        answer = np.zeros(self.merged().answer_length)
        tableau = steps_of(*self._tableau(options), answer, answer, lp, context)
        return tableau_first(tableau, steps, context)

    def _sparse_steps(self, lp: LinearProgram, context: Context, has_begun: bool) -> Steps[Finding]:
        options, self._is_warm = context.options, False
        if not self._had_basis or options.method not in METHODS:
            return (yield from from_scratch(lp, context))
        if options.exact:
            return (yield from from_basis(lp, context, self.statuses().copy()))
        if not has_begun and follow(self.workspace(options).kept) == DRIFTED:
            context.log.note("Scaled afresh, because edits have changed the size of the costs or bounds.")
            self.space = Workspace(self.draft, options)
            follow(self.space.kept)
        space, search, self._is_warm = self.workspace(options), Search(lp, context), True
        space.lp = lp
        if finding := (yield from search.follow(functools.partial(_claims, space.engine, has_begun), space)):
            return finding
        context.log.note("The re-solve gave no proof, so the model is solved from the start.")
        self._is_warm = False
        return (yield from holding(search.best, from_scratch(lp, context)))


def _claims(engine: Engine, has_begun: bool, _: ScaledModel, context: Context) -> Claims:
    engine.offset = engine.problem.offset
    run = SimplexRun(engine, context, None if has_begun else METHODS[context.options.method])
    yield Pause("start", run.best)
    if claim := (yield from run.until(NO_LIMIT)):
        yield claim
