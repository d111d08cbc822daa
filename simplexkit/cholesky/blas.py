"""The four dense routines that large supernodes need, from the BLAS that SciPy ships.

A matrix is given as a vector that starts at its first entry, with the stride from one column to the next. BLAS takes
every argument by address, so the scalars are first written into a record. Its integers have 32 bits or 64,
as SciPy was built. A 64-bit word serves for both, if the number is in the half that comes first in memory.
"""

import sys

from simplexkit.cholesky.routines import integer_bits, routine_address
from simplexkit.kernels.kernel import Flags, Reals, Words, kernel
from simplexkit.kernels.primitives import address_of, call_routine
from simplexkit.kernels.records import Record
from simplexkit.sparse.vectors import flags, reals, words

PLAIN, TRANSPOSED, LOWER, RIGHT = b"NTLR"


class Blas(Record):
    gemm: int  # the addresses of the routines
    syrk: int
    trsm: int
    gemv: int
    letters: Flags  # letters[k] = k
    sizes: Words  # as wide as the widest integer that BLAS may want
    shift: int  # 32 if it wants half that, and reads the high half
    scalars: Reals


def find_routines(blas: Blas) -> None:
    blas.gemm, blas.syrk, blas.trsm, blas.gemv = map(routine_address, ("dgemm", "dsyrk", "dtrsm", "dgemv"))
    blas.shift = 64 - integer_bits() if sys.byteorder == "big" else 0


@kernel
def new_blas(owner: Record, found: Blas) -> Blas:
    """A record for one thread's calls, from one that `find_routines` has filled in."""
    blas = Blas(owner)
    blas.gemm, blas.syrk, blas.trsm, blas.gemv, blas.shift = found.gemm, found.syrk, found.trsm, found.gemv, found.shift
    blas.letters, blas.sizes, blas.scalars = flags(owner, 128), words(owner, 5), reals(owner, 2)
    for k in range(len(blas.letters)):
        blas.letters[k] = k
    return blas


@kernel
def _letter(blas: Blas, letter: int) -> int:
    return address_of(blas.letters, letter)


@kernel
def _size(blas: Blas, slot: int, size: int) -> int:
    blas.sizes[slot] = size << blas.shift
    return address_of(blas.sizes, slot)


@kernel
def _scalars(blas: Blas, alpha: float, beta: float) -> tuple[int, int]:
    blas.scalars[0], blas.scalars[1] = alpha, beta
    return address_of(blas.scalars, 0), address_of(blas.scalars, 1)


@kernel
def add_trapezoid(
    blas: Blas, rows: int, top: int, depth: int, alpha: float, a: Reals, stride: int, beta: float, c: Reals, step: int
) -> None:
    """C = beta C + alpha A A[:top]', on and below the diagonal. A is rows x depth, and C's stride is `step`."""
    plain, n, k = _letter(blas, PLAIN), _size(blas, 0, top), _size(blas, 1, depth)
    a_top, lda, ldc = address_of(a, 0), _size(blas, 2, stride), _size(blas, 3, step)
    times, keep = _scalars(blas, alpha, beta)
    call_routine(blas.syrk, (_letter(blas, LOWER), plain, n, k, times, a_top, lda, keep, address_of(c, 0), ldc))
    if rows > top:
        m, a_rest, c_rest = _size(blas, 4, rows - top), address_of(a, top), address_of(c, top)
        transposed = _letter(blas, TRANSPOSED)
        call_routine(blas.gemm, (plain, transposed, m, n, k, times, a_rest, lda, a_top, lda, keep, c_rest, ldc))


@kernel
def divide_by_triangle(blas: Blas, rows: int, width: int, alpha: float, a: Reals, stride: int) -> None:
    """A[width:] = alpha A[width:] L^-T, where A is rows x width and L is the lower triangle at its top."""
    m, n, lda = _size(blas, 0, rows - width), _size(blas, 1, width), _size(blas, 2, stride)
    times, _ = _scalars(blas, alpha, 0.0)
    form = (_letter(blas, RIGHT), _letter(blas, LOWER), _letter(blas, TRANSPOSED), _letter(blas, PLAIN))
    call_routine(blas.trsm, form + (m, n, times, address_of(a, 0), lda, address_of(a, width), lda))


@kernel
def subtract_product(blas: Blas, form: int, rows: int, width: int, a: Reals, stride: int, x: Reals, y: Reals) -> None:
    """y -= A x if `form` is PLAIN, and y -= A' x if it is TRANSPOSED. A is rows x width."""
    m, n, lda, one = _size(blas, 0, rows), _size(blas, 1, width), _size(blas, 2, stride), _size(blas, 3, 1)
    times, keep = _scalars(blas, -1.0, 1.0)
    matrix, given, result = address_of(a, 0), address_of(x, 0), address_of(y, 0)
    call_routine(blas.gemv, (_letter(blas, form), m, n, times, matrix, lda, given, one, keep, result, one))
