"""Sums in twice the precision (Ogita, Rump and Oishi, 2005).

A *twofold* number is the unevaluated sum of two floats, a head and a much smaller tail. The rounding error of a sum or
of a product is itself a float, and can be computed exactly. Collecting those errors in the tail makes a dot product as
accurate as if it had been computed with 106 bits. None of this may be compiled with leave to reorder.
"""

from simplexkit.kernels.kernel import kernel
from simplexkit.kernels.primitives import fused


@kernel
def exact_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and what rounding took from it."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@kernel
def plus_product(head: float, tail: float, a: float, a_tail: float, b: float, b_tail: float) -> tuple[float, float]:
    """(head + tail) + (a + a_tail) (b + b_tail). After cancellation the new tail may outweigh the new head."""
    product = a * b
    total, lost = exact_sum(head, product)
    return total, tail + (lost + (fused(a, b, -product) + (a * b_tail + a_tail * b)))
