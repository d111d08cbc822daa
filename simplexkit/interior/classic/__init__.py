"""The classical interior methods. The names in `__all__` are public, for coursework; see docs/classical-methods.md."""

from simplexkit.interior.classic.blocks import detect_blocks
from simplexkit.interior.classic.history import Iterate
from simplexkit.interior.classic.public import CanonicalForm, box_least_squares, canonical_form, purify, solve_canonical

__all__ = [
    "CanonicalForm",
    "Iterate",
    "box_least_squares",
    "canonical_form",
    "detect_blocks",
    "purify",
    "solve_canonical",
]
