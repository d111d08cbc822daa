"""The condensed tableau T = -B⁻¹N as a basis inverse: it gives the basic values from the nonbasic ones.

Its *column* k belongs to a nonbasic variable, and its row p to position p. The logical variable of row i has the column
-e_i in [A -I]. So B⁻¹e_i is that variable's column of T if it is nonbasic, and -e_p if it is basic at position p.
"""

from simplexkit.kernels.kernel import Ints, Reals, kernel
from simplexkit.kernels.records import Record
from simplexkit.sparse.dense import add_multiple, dot
from simplexkit.sparse.vectors import copy, fill


class Tableau(Record):
    rows: int
    columns: int
    height: int  # of a stored column. The entries below the last row are zero
    entries: Reals  # column after column
    place: Ints  # by variable: its position p if it is basic, and else -1 - k for its column k
    scratch: Reals


@kernel
def column_of(tableau: Tableau, k: int) -> Reals:
    return tableau.entries[k * tableau.height : (k + 1) * tableau.height]


@kernel
def solve_with_tableau(tableau: Tableau, vector: Reals, transposed: bool) -> None:
    """FTRAN, or BTRAN if transposed, in place."""
    m, place = tableau.rows, tableau.place[tableau.columns :]
    given, result = tableau.scratch[:m], vector[:m]
    copy(result, given)
    fill(result, 0.0)
    for i in range(m):
        if transposed:
            result[i] = -given[place[i]] if place[i] >= 0 else dot(given, column_of(tableau, -1 - place[i]))
        elif place[i] >= 0:
            result[place[i]] -= given[i]
        elif given[i] != 0.0:
            add_multiple(given[i], column_of(tableau, -1 - place[i]), result)
