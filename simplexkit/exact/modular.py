"""Is a sparse system of full column rank exactly consistent? Decided modulo a prime.

Each equation says that its entries a x_j and its constants a (v + extra) sum to zero. The caller guarantees that the
equations which may be pivots have full column rank over the rationals. If they have it modulo the prime too, the
residues of the rational solution are the one modular solution, and a surplus equation that fails there fails exactly.
One that holds there holds exactly, unless the prime divides the numerator of its miss: a chance of 1 in 10^15. If the
rank is found not to be full modulo the prime, the answer is INCONSISTENT. Parts that the pattern settles are trusted.

    begin_system, then add_entry, add_constant and only_check in any order, then decide until it is not RUNNING

The pattern tells which equations are needed, and their roles (`surplus.py`). Only those are read as residues
(`residues.py`), and only where the unknown is not zero. The FIRST equations are solved by substitution, the CORE by
elimination (`echelon.py`) and the LAST by substitution again. A connected part of the core with no constant is left
out, since its unknowns are zero. Then every CHECK must hold.

Each stage works through a queue, so `decide` can stop after any item.
"""

from simplexkit.exact.echelon import (
    CONSISTENT,
    INCONSISTENT,
    RUNNING,
    Echelon,
    advance,
    begin_echelon,
    end_loading,
    new_echelon,
    open_column,
    open_row,
    put_entry,
)
from simplexkit.exact.residues import (
    Reader,
    binary_residue,
    multiply,
    multiply_add,
    new_reader,
    plus_multiple,
    residue,
    root,
)
from simplexkit.exact.surplus import (
    CHECK,
    CORE,
    FIRST,
    LAST,
    NONE,
    Pattern,
    begin_pattern,
    enlarged,
    find_match,
    is_square,
    link_entry,
    make_check,
    queue_column_singletons,
    queue_if,
    queue_row_singletons,
    queue_surplus,
    queue_unmatched,
    room_for,
    take_column_singleton,
    take_row_singleton,
    trace_needs,
)
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import fill

FILLING, COLUMN_SINGLETONS, ROW_SINGLETONS, MATCHING, TRACING = range(5)  # the stages that need only the pattern
FORWARD, SUMMING, LOADING, ELIMINATING, BACKWARD, CHECKING = range(5, 11)
ITEM_WORK = 20  # for taking up an item of a queue, in multiply-adds
TERM_WORK = 20  # the same for reading a term as a residue


class Congruences(Pattern):
    stage: int
    verdict: int
    reader: Reader
    core: Echelon

    # By constant, in a linked list for each equation.
    constants: int
    next_constant: Ints
    terms: Reals  # a, v and extra of each

    # By equation.
    constant_start: Ints
    known_top: Reals  # the sum of the known terms of a CORE equation, as a ratio
    known_bottom: Reals

    # By unknown: the solution, as ratios. A numerator is zero until it is known.
    numerator: Reals
    denominator: Reals


@kernel
def new_congruences(owner: Record, powers: Reals) -> Congruences:
    """`powers` is POWERS_OF_TEN, and must live as long as the owner."""
    c = Congruences(owner)
    c.reader, c.core = new_reader(owner, powers), new_echelon(owner)
    return c


@kernel
def begin_system(c: Congruences, equations: int, unknowns: int) -> None:
    """Forget the last system, and its work. Unknowns that get no entry do not count."""
    begin_pattern(c, equations, unknowns)
    if len(c.numerator) < len(c.queue):
        c.constant_start = enlarged(c, c.constant_start, len(c.queue))
        c.known_top = enlarged(c, c.known_top, len(c.queue))
        c.known_bottom = enlarged(c, c.known_bottom, len(c.queue))
        c.denominator = enlarged(c, c.denominator, len(c.queue))
        c.numerator = enlarged(c, c.numerator, len(c.queue))
    fill(c.constant_start[:equations], NONE)
    c.constants, c.stage, c.verdict = 0, FILLING, RUNNING


@kernel
def add_entry(c: Congruences, equation: int, unknown: int, a: float) -> None:
    """The term a x, with `a` read as a decimal. No place may be given twice."""
    if a != 0.0:
        link_entry(c, equation, unknown, a)


@kernel
def add_constant(c: Congruences, equation: int, a: float, v: float, extra: float) -> None:
    """The term a (v + extra), with `a` and `v` read as decimals and `extra` as its binary value. All are finite."""
    if a == 0.0 or (v == 0.0 and extra == 0.0):
        return
    k = c.constants
    if k == len(c.next_constant):
        c.terms = enlarged(c, c.terms, 3 * room_for(k))
        c.next_constant = enlarged(c, c.next_constant, room_for(k))
    c.terms[3 * k], c.terms[3 * k + 1], c.terms[3 * k + 2] = a, v, extra
    c.next_constant[k], c.constant_start[equation], c.constants = c.constant_start[equation], k, k + 1


@kernel
def only_check(c: Congruences, equation: int) -> None:
    """The rank is full without this equation. Saying so before its entries are added is a little faster."""
    make_check(c, equation)


@kernel
def decide(c: Congruences, work: int) -> int:
    """CONSISTENT, INCONSISTENT, or RUNNING after about so much work; then call again. Every call makes progress."""
    before = c.work
    while c.verdict == RUNNING:
        if c.head < c.tail:
            c.head, c.work = c.head + 1, c.work + ITEM_WORK
            if not _take_up(c, c.queue[c.head - 1]):
                c.verdict = INCONSISTENT
        elif c.stage == ELIMINATING:
            _eliminate(c)
        else:
            _begin_next_stage(c)
        if c.work - before >= work:
            break
    return c.verdict


@kernel
def _begin_next_stage(c: Congruences) -> None:
    """Queue the first items of the next stage. A core with nothing to sum or to load is skipped."""
    has_no_core = SUMMING <= c.stage <= LOADING and c.tail == 0
    c.stage, c.head, c.tail = BACKWARD if has_no_core else c.stage + 1, 0, 0
    c.work += c.equations
    if c.stage > CHECKING or c.constants == 0:
        c.verdict = CONSISTENT
    elif c.stage == COLUMN_SINGLETONS and is_square(c):
        c.stage = CHECKING  # of the equations that are constants alone
        for i in range(c.equations):
            queue_if(c, i, (c.row_count[i] == 0) & (c.constant_start[i] != NONE))
    elif c.stage == COLUMN_SINGLETONS:
        queue_column_singletons(c)
    elif c.stage == ROW_SINGLETONS:
        queue_row_singletons(c)
    elif c.stage == MATCHING:
        queue_unmatched(c)
    elif c.stage == TRACING:
        queue_surplus(c)
    elif c.stage == FORWARD:
        fill(c.numerator[: c.unknowns], 0.0)
        for k in range(c.singleton_count):
            _queue_if_needed(c, c.singletons[k], FIRST)
    elif c.stage == LOADING:
        _queue_inhomogeneous(c)
    elif c.stage == ELIMINATING:
        end_loading(c.core)
    elif c.stage == BACKWARD:
        for k in range(c.singleton_count - 1, -1, -1):
            _queue_if_needed(c, c.singletons[k], LAST)
    else:
        for i in range(c.equations):
            _queue_if_needed(c, i, CORE if c.stage == SUMMING else CHECK)


@kernel
def _take_up(c: Congruences, item: int) -> bool:
    """Do one item of the present stage. False if that settles the answer as INCONSISTENT."""
    if c.stage == COLUMN_SINGLETONS:
        take_column_singleton(c, item)
    elif c.stage == ROW_SINGLETONS:
        take_row_singleton(c, item)
    elif c.stage == MATCHING:
        return find_match(c, item)
    elif c.stage == TRACING:
        return trace_needs(c, item)
    elif c.stage == SUMMING:
        c.known_top[item], c.known_bottom[item], _ = _known_sum(c, item)
    elif c.stage == LOADING:
        _load(c, item)
    elif c.stage == CHECKING:
        return _known_sum(c, item)[0] == 0.0
    else:
        return _substitute(c, item)
    return True


@kernel
def _queue_if_needed(c: Congruences, i: int, role: int) -> None:
    queue_if(c, i, (c.role[i] == role) & (c.needed[i] != 0))


@kernel
def _known_sum(c: Congruences, i: int) -> tuple[float, float, float]:
    """The sum of an equation's known terms, as a ratio, and the entry of the unknown that it is matched with."""
    top, bottom, own, terms = 0.0, 1.0, 0.0, 0
    k = c.constant_start[i]
    while k != NONE:
        a, v, extra = residue(c.reader, c.terms[3 * k]), residue(c.reader, c.terms[3 * k + 1]), c.terms[3 * k + 2]
        top = multiply_add(a, v, top if extra == 0.0 else multiply_add(a, binary_residue(extra), top))
        k, terms = c.next_constant[k], terms + 1
    e = c.row_start[i]
    while e != NONE:
        j = c.unknown[e]
        if c.numerator[j] != 0.0:
            top, bottom = plus_multiple(top, bottom, residue(c.reader, c.value[e]), c.numerator[j], c.denominator[j])
        own = c.value[e] if j == c.unknown_of[i] else own
        e, terms = c.next_in_row[e], terms + 1
    c.work += TERM_WORK * terms
    return top, bottom, own


@kernel
def _substitute(c: Congruences, i: int) -> bool:
    """Solve an equation for its one remaining unknown. False if the prime divides the pivot."""
    top, bottom, own = _known_sum(c, i)
    if top == 0.0:
        return True
    j = c.unknown_of[i]
    c.numerator[j], c.denominator[j] = root(residue(c.reader, own), top, bottom)
    return c.denominator[j] != 0.0


@kernel
def _queue_inhomogeneous(c: Congruences) -> None:
    """Loading starts from the CORE equations with a constant. An equation stops being `needed` once it is queued."""
    count = 0
    for i in range(c.equations):
        if (c.role[i] == CORE) & (c.needed[i] != 0):
            count += 1
            _queue_for_loading(c, i, c.known_top[i] != 0.0)
    if c.tail > 0:
        begin_echelon(c.core, c.numerator, c.denominator, count)


@kernel
def _queue_for_loading(c: Congruences, i: int, wanted: bool) -> None:
    queue_if(c, i, wanted)
    c.needed[i] -= wanted


@kernel
def _load(c: Congruences, i: int) -> None:
    """Give an equation to the elimination, multiplied by the denominator of its constant."""
    open_row(c.core, i, c.row_count[i], c.known_top[i])
    e = c.row_start[i]
    while e != NONE:
        j = c.unknown[e]
        if c.equation_of[j] != NONE and c.role[c.equation_of[j]] == CORE:
            _load_column(c, j)
        if c.equation_of[j] == NONE:
            put_entry(c.core, i, j, multiply(residue(c.reader, c.value[e]), c.known_bottom[i]))
        e = c.next_in_row[e]
    c.work += 2 * TERM_WORK * c.row_count[i]


@kernel
def _load_column(c: Congruences, j: int) -> None:
    """Give an unknown to the elimination, which finds a new match for it, and queue its other equations."""
    open_column(c.core, j, c.column_count[j])
    c.equation_of[j], e = NONE, c.column_start[j]
    while e != NONE:
        i, e = c.equation[e], c.next_in_column[e]
        _queue_for_loading(c, i, (c.role[i] == CORE) & (c.needed[i] != 0))


@kernel
def _eliminate(c: Congruences) -> None:
    verdict = advance(c.core)
    c.work += c.core.work
    if verdict == CONSISTENT:
        _begin_next_stage(c)
    else:
        c.verdict = verdict
