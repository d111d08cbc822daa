"""The constants of the simplex kernels that stand for a power of the unit roundoff.

The short build and the wide build read them at run time, so that they can follow the precision.
"""

from simplexkit.factor.state import SINGULAR
from simplexkit.simplex.breakpoints import TIE
from simplexkit.simplex.control import CLEAN, NEARLY_SINGULAR
from simplexkit.simplex.dual import NO_SHIFT
from simplexkit.simplex.farkas import ROUNDING
from simplexkit.simplex.noise import HARMLESS
from simplexkit.simplex.perturb import COST_SIZE, LOGICAL_SHARE
from simplexkit.simplex.pivoting import AGREEMENT, NOISE, ROUGH_AGREEMENT
from simplexkit.simplex.primal import FINEST

THRESHOLDS = {
    "AGREEMENT": AGREEMENT,
    "CLEAN": CLEAN,
    "COST_SIZE": COST_SIZE,
    "FINEST": FINEST,
    "HARMLESS": HARMLESS,
    "LOGICAL_SHARE": LOGICAL_SHARE,
    "NEARLY_SINGULAR": NEARLY_SINGULAR,
    "NOISE": NOISE,
    "NO_SHIFT": NO_SHIFT,
    "ROUGH_AGREEMENT": ROUGH_AGREEMENT,
    "ROUNDING": ROUNDING,
    "SINGULAR": SINGULAR,
    "TIE": TIE,
}
