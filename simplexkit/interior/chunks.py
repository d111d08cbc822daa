"""The division of an iteration's passes over its vectors into chunks, which are tasks for the pool.

The *nodes* are the columns and then the rows, so a row has the same number as its slack. A chunk is a range of nodes,
with the w of those that are boxed. It is small enough to stay in the cache through the several loops of one pass. What
a pass sums is noted for each chunk and added in their order, so the bits do not depend on who does which.
"""

from simplexkit.interior.standard_form import StandardForm
from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.primitives import bits_of, real_of
from simplexkit.kernels.records import Record
from simplexkit.parallel.pool import ThreadPool, run_job
from simplexkit.sparse.matrix import Matrix, entry_count
from simplexkit.sparse.vectors import ints, reals

CHUNK_WORK, NODE_WORK = 24_000, 8  # an entry of the matrix counts 1
FIGURES = 8  # that a chunk can note, which fill one cache line

# The kinds of pass. `passes.py` says what does each.
RESIDUALS, MEASURE, WEIGH, LINEARISE, REGULARISE, PREDICT, CORRECT, CENTRE = range(8)
EXPAND, PRODUCTS, MOVE, CHECK, IMAGE, ORTHOGONALISE, APPLY, ADOPT = range(8, 16)


class Chunks(Record):
    form: StandardForm
    count: int
    start: Ints
    figures: Reals
    pool: ThreadPool
    task: int  # the addresses of the kernel that does a pass, and of its subject
    subject: int


@kernel
def new_chunks(form: StandardForm, whole: Matrix, pool: ThreadPool) -> Chunks:
    chunks, room = Chunks(form), (entry_count(whole) + NODE_WORK * whole.lines) // CHUNK_WORK + 1
    chunks.form, chunks.pool, chunks.start = form, pool, ints(form, room + 1)
    chunks.figures, first = reals(form, FIGURES * room), 0
    for node in range(whole.lines):
        if whole.start[node] - whole.start[first] + NODE_WORK * (node - first) >= CHUNK_WORK:
            chunks.count, first = chunks.count + 1, node
            chunks.start[chunks.count] = node
    chunks.count += 1
    chunks.start[chunks.count] = whole.lines
    return chunks


@kernel
def run_pass(chunks: Chunks, kind: int) -> None:
    run_job(chunks.pool, chunks.task, chunks.subject, kind, 0, chunks.count)


@kernel
def within(chunks: Chunks, c: int, first: int, end: int) -> tuple[int, int]:
    """The part of a range of nodes that is in chunk c."""
    return min(max(chunks.start[c], first), end), min(max(chunks.start[c + 1], first), end)


@kernel
def boxes_in(chunks: Chunks, c: int) -> tuple[int, int]:
    """The chunk's boxed variables, counted from the first boxed one."""
    form = chunks.form
    first, end = within(chunks, c, form.first_boxed, form.first_boxed + len(form.width))
    return first - form.first_boxed, end - form.first_boxed


@kernel
def pairs_in(chunks: Chunks, c: int, of_boxes: int) -> tuple[int, int]:
    """The places in x and z of the chunk's variables, or else of their w."""
    form = chunks.form
    if not of_boxes:
        return within(chunks, c, 0, form.variables)
    first, end = boxes_in(chunks, c)
    return form.variables + first, form.variables + end


@kernel
def figures_of(chunks: Chunks, c: int) -> Reals:
    return chunks.figures[FIGURES * c : FIGURES * (c + 1)]


@kernel
def total(chunks: Chunks, figure: int) -> float:
    result = 0.0
    for c in range(chunks.count):
        result += figures_of(chunks, c)[figure]
    return result


@kernel
def largest(chunks: Chunks, figure: int) -> float:
    """Of a figure that is never negative. NaN if one is."""
    bits = 0
    for c in range(chunks.count):
        bits = max(bits, bits_of(figures_of(chunks, c)[figure]))
    return real_of(bits)
