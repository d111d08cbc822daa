"""The one rule against chasing rounding error.

A violation that no pivot can remove and no Farkas vector can prove, or one that keeps coming back, is probably noise.
If it is small, the feasibility tolerance is widened over it for the rest of the run. That can do no harm: a run makes
only a claim, and whatever it has overlooked is found when the claim is examined.
"""

from simplexkit.kernels.kernel import kernel
from simplexkit.simplex.farkas import ROUNDING
from simplexkit.simplex.state import Simplex
from simplexkit.sparse.packed import largest_magnitude

HARMLESS = 1e-5  # a violation of this size is excused, however small the values are
SPREAD = 1e3  # by which an ill-conditioned basis may magnify the rounding error of the values
RELAPSES = 10  # are mended before any is excused


@kernel
def noise_in_values(s: Simplex) -> float:
    return ROUNDING * largest_magnitude(s.x)


@kernel
def excuse(s: Simplex, violation: float) -> bool:
    """Widen the tolerance over a violation, unless it is too large to be noise."""
    if violation > max(HARMLESS, SPREAD * max(noise_in_values(s), ROUNDING * largest_magnitude(s.value))):
        return False
    s.primal_tolerance, s.control.stale = 2.0 * max(violation, s.primal_tolerance), True
    return True


@kernel
def excuse_relapse(s: Simplex, violation: float) -> bool:
    """The same for a violation that recomputing the values has brought to light, once that has happened often.

    From then on each counts as a round of clean-up, of which a run has only so many.
    """
    s.relapses += 1
    if s.relapses <= RELAPSES:
        return False
    s.rounds += 1
    return excuse(s, violation)
