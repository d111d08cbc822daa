"""Taking the rounding error out of a certificate.

A Farkas vector must give a weight of exactly zero to a free variable, and a ray must keep an equality exactly. Floats
seldom do. So the sums that are zero up to rounding become equations, and as few entries as needed are solved for anew,
while the others keep their values. The outcome is only a candidate: the model's checks decide.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.linear import Line, Pulse, System, dot
from simplexkit.exact.model import RationalModel
from simplexkit.exact.rationals import ZERO, Rational, read_floats

# Pairs of thresholds, tried in turn: an entry below the first share of the largest entry is taken for zero, and so is
# a sum below the second share of its terms.
NOISE_LEVELS = ((0.0, 1e-12), (1e-13, 1e-9), (1e-10, 1e-9), (0.0, 1e-15))


def _satisfying(equations: list[Line], guess: list[Rational], pulse: Pulse) -> list[Rational]:
    """The guess, changed within its support so that its product with each equation is zero."""
    system = System([[(k, value) for k, value in line if guess[k]] for line in equations], len(guess), pulse)
    change = system.solve_transposed([ZERO - dot(line, guess) for line in equations])
    return [value + more for value, more in zip(guess, change, strict=True)]


def _candidates(
    vector: NDArray[np.float64], lines: list[Line], signs: list[tuple[bool, bool]], pulse: Pulse
) -> Iterator[list[Rational]]:
    """`signs` says of each line whether its product with the vector may be negative, and whether positive."""
    yield read_floats(vector)
    for small_entry, small_sum in NOISE_LEVELS:
        guess = read_floats(np.where(abs(vector) > small_entry * abs(vector).max(initial=0.0), vector, 0.0))
        equations, (share,) = [], read_floats([small_sum])
        for line, (negative, positive) in zip(lines, signs, strict=True):
            terms = [value * guess[k] for k, value in line if guess[k]]
            if terms and not (negative and positive):
                total = sum(terms)
                if abs(total) <= share * sum(map(abs, terms)) or not (positive if total > 0 else negative):
                    equations.append(line)
        yield _satisfying(equations, guess, pulse)


def farkas_candidates(model: RationalModel, y: NDArray[np.float64], pulse: Pulse) -> Iterator[list[Rational]]:
    signs = [(lower is not None, upper is not None) for lower, upper in zip(model.lower, model.upper, strict=True)]
    return _candidates(y, model.columns, signs, pulse)


def ray_candidates(model: RationalModel, ray: NDArray[np.float64], pulse: Pulse) -> Iterator[list[Rational]]:
    moves: list[Line] = [[(j, 1)] for j in range(model.n)] + [[] for _ in range(model.m)]
    for j in range(model.n):
        for i, value in model.columns[j]:
            moves[model.n + i].append((j, value))
    signs = [(lower is None, upper is None) for lower, upper in zip(model.lower, model.upper, strict=True)]
    return _candidates(ray, moves, signs, pulse)
