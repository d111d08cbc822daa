"""The equations that decide whether a system of full column rank is consistent, found from its pattern alone.

Match every unknown with an equation of its own that contains it. The equations left over are the *surplus*. An equation
is *needed* if it is surplus, or is matched with an unknown of a needed equation. These are the overdetermined block of
Dulmage and Mendelsohn. The other equations have as many unknowns to themselves, with full rank, so they can be met
whatever their numbers.

Singletons are matched first, which also sorts the equations by their role:

    FIRST   has one unknown besides those of earlier FIRST equations
    CORE    has two or more unknowns besides those of FIRST equations
    LAST    is matched with an unknown that, checks apart, only earlier LAST equations share
    CHECK   is never a pivot row, and is only evaluated at the solution

Each of the four passes has a `queue_` kernel that lists its first items, and a kernel for one item that may list more.
"""

from simplexkit.kernels.kernel import Flags, Ints, Reals, Vector, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import duplicate, fill, resized

NONE = -1
CORE, FIRST, LAST, CHECK = range(4)
LEAST_ROOM = 64  # terms: a small system then allocates once


class Pattern(Record):
    equations: int
    unknowns: int
    entries: int
    work: int

    # By entry. Each is in a linked list for its row and, unless that was a check already, in one for its column.
    equation: Ints
    unknown: Ints
    next_in_row: Ints
    next_in_column: Ints
    value: Reals

    # By equation.
    row_start: Ints
    row_count: Ints  # of a CORE equation: its unknowns that no FIRST equation gives
    role: Flags
    unknown_of: Ints  # its match, or NONE
    reached_from: Ints  # the unknown from which a search for a match came to it, or NONE between searches
    needed: Flags

    # By unknown.
    column_start: Ints
    column_count: Ints  # its equations that are neither LAST nor checks of the caller's
    equation_of: Ints  # its match, or NONE

    singletons: Ints  # the LAST and FIRST equations, in the order in which they were found
    singleton_count: int
    frontier: Ints  # the unknowns of a search for a match
    queue: Ints  # the items of the present pass, of which those from `head` up to `tail` are still to do
    head: int
    tail: int


@kernel
def enlarged(owner: Record, vector: Vector, length: int) -> Vector:
    """As `resized`, but the vector may be a field that has never had memory."""
    return resized(vector if len(vector) > 0 else duplicate(owner, vector), length)


@kernel
def room_for(count: int) -> int:
    """The length for a vector of terms that is full."""
    if count >= 2**30:
        raise MemoryError("the system has more terms than 32-bit indices can address")
    return max(2 * count, LEAST_ROOM)


@kernel
def begin_pattern(p: Pattern, equations: int, unknowns: int) -> None:
    if max(equations, unknowns) >= len(p.queue):
        _enlarge_lines(p, max(equations, unknowns) * 5 // 4 + 1)
    p.equations, p.unknowns = equations, unknowns
    p.entries = p.work = p.singleton_count = p.head = p.tail = 0
    for by_equation in (p.row_start, p.unknown_of, p.reached_from):
        fill(by_equation[:equations], NONE)
    fill(p.row_count[:equations], 0)
    fill(p.role[:equations], CORE)
    fill(p.column_start[:unknowns], NONE)
    fill(p.column_count[:unknowns], 0)
    fill(p.equation_of[:unknowns], NONE)


@kernel
def _enlarge_lines(p: Pattern, size: int) -> None:
    p.row_start = enlarged(p, p.row_start, size)
    p.row_count = enlarged(p, p.row_count, size)
    p.role = enlarged(p, p.role, size)
    p.unknown_of = enlarged(p, p.unknown_of, size)
    p.reached_from = enlarged(p, p.reached_from, size)
    p.needed = enlarged(p, p.needed, size)
    p.column_start = enlarged(p, p.column_start, size)
    p.column_count = enlarged(p, p.column_count, size)
    p.equation_of = enlarged(p, p.equation_of, size)
    p.singletons = enlarged(p, p.singletons, size)
    p.frontier = enlarged(p, p.frontier, size)
    p.queue = enlarged(p, p.queue, size)


@kernel
def _enlarge_entries(p: Pattern, size: int) -> None:
    p.equation = enlarged(p, p.equation, size)
    p.unknown = enlarged(p, p.unknown, size)
    p.next_in_row = enlarged(p, p.next_in_row, size)
    p.next_in_column = enlarged(p, p.next_in_column, size)
    p.value = enlarged(p, p.value, size)


@kernel
def link_entry(p: Pattern, i: int, j: int, value: float) -> None:
    e = p.entries
    if e == len(p.value):
        _enlarge_entries(p, room_for(e))
    p.entries, p.equation[e], p.unknown[e], p.value[e] = e + 1, i, j, value
    p.next_in_row[e], p.row_start[i] = p.row_start[i], e
    p.row_count[i] += 1
    if p.role[i] != CHECK:
        p.next_in_column[e], p.column_start[j] = p.column_start[j], e
        p.column_count[j] += 1


@kernel
def make_check(p: Pattern, i: int) -> None:
    e = p.row_start[i] if p.role[i] != CHECK else NONE
    while e != NONE:
        p.column_count[p.unknown[e]] -= 1
        e = p.next_in_row[e]
    p.role[i] = CHECK


@kernel
def is_square(p: Pattern) -> bool:
    """Whether no check has entries, and the other equations that have any are as many as the unknowns."""
    equations = checks = unknowns = 0
    for i in range(p.equations):
        equations += p.row_count[i] > 0
        checks += (p.row_count[i] > 0) & (p.role[i] == CHECK)
    for j in range(p.unknowns):
        unknowns += p.column_start[j] != NONE
    return checks == 0 and equations == unknowns


@kernel
def queue_if(p: Pattern, item: int, wanted: bool) -> None:
    """Write the item regardless and count it only if wanted, which leaves no branch to mispredict."""
    p.queue[p.tail] = item
    p.tail += wanted


@kernel
def _match_singleton(p: Pattern, i: int, j: int, role: int) -> None:
    p.unknown_of[i], p.equation_of[j], p.role[i] = j, i, role
    p.singletons[p.singleton_count] = i
    p.singleton_count += 1


@kernel
def queue_column_singletons(p: Pattern) -> None:
    for j in range(p.unknowns):
        queue_if(p, j, p.column_count[j] == 1)


@kernel
def take_column_singleton(p: Pattern, j: int) -> None:
    if p.column_count[j] == 0:  # another unknown took its equation, and `find_match` will fail
        return
    e = p.column_start[j]
    while p.role[p.equation[e]] != CORE:
        e = p.next_in_column[e]
    i = p.equation[e]
    _match_singleton(p, i, j, LAST)
    e = p.row_start[i]
    while e != NONE:
        other = p.unknown[e]
        p.column_count[other] -= 1
        queue_if(p, other, p.column_count[other] == 1)
        e = p.next_in_row[e]
    p.work += 2 * p.row_count[i]


@kernel
def queue_row_singletons(p: Pattern) -> None:
    for i in range(p.equations):
        p.role[i] = CHECK if p.row_count[i] == 0 else p.role[i]
        queue_if(p, i, (p.row_count[i] == 1) & (p.role[i] == CORE))


@kernel
def take_row_singleton(p: Pattern, i: int) -> None:
    if p.row_count[i] == 0:  # another equation gave its unknown
        p.role[i] = CHECK
        return
    e = p.row_start[i]
    while p.equation_of[p.unknown[e]] != NONE:
        e = p.next_in_row[e]
    j = p.unknown[e]
    _match_singleton(p, i, j, FIRST)
    e = p.column_start[j]
    while e != NONE:
        other = p.equation[e]
        p.row_count[other] -= 1
        queue_if(p, other, (p.row_count[other] == 1) & (p.role[other] == CORE))
        e = p.next_in_column[e]
    p.work += 2 * p.column_count[j]


@kernel
def queue_unmatched(p: Pattern) -> None:
    for j in range(p.unknowns):
        queue_if(p, j, (p.equation_of[j] == NONE) & (p.column_start[j] != NONE))


@kernel
def find_match(p: Pattern, start: int) -> bool:
    """Search breadth first for an augmenting path. If there is none, the rank is not full."""
    p.frontier[0], done, count, free = start, 0, 1, NONE
    while done < count and free == NONE:
        j, done = p.frontier[done], done + 1
        e = p.column_start[j]
        while e != NONE and free == NONE:
            i, e = p.equation[e], p.next_in_column[e]
            if p.role[i] == CORE and p.reached_from[i] == NONE:
                p.reached_from[i] = j
                if p.unknown_of[i] == NONE:
                    free = i
                else:
                    p.frontier[count], count = p.unknown_of[i], count + 1
        p.work += p.column_count[j]
    _augment(p, free)
    for k in range(count if free != NONE else 0):  # every equation that was reached is now matched with one of these
        p.reached_from[p.equation_of[p.frontier[k]]] = NONE
    return free != NONE


@kernel
def _augment(p: Pattern, i: int) -> None:
    while i != NONE:
        j = p.reached_from[i]
        before = p.equation_of[j]
        p.unknown_of[i], p.equation_of[j] = j, i
        i = before


@kernel
def queue_surplus(p: Pattern) -> None:
    for i in range(p.equations):
        p.needed[i] = p.unknown_of[i] == NONE
        queue_if(p, i, p.unknown_of[i] == NONE)


@kernel
def trace_needs(p: Pattern, i: int) -> bool:
    """Mark the matches of an equation's unknowns as needed. False if one has no match, being in checks alone."""
    e = p.row_start[i]
    while e != NONE:
        other = p.equation_of[p.unknown[e]]
        if other == NONE:
            return False
        queue_if(p, other, p.needed[other] == 0)
        p.needed[other], e = 1, p.next_in_row[e]
        p.work += 1
    return True
