"""Taking the rounding error out of a certificate.

A Farkas vector must give a weight of exactly zero to a free variable, and a ray must keep an equality exactly. Floats
seldom do. So the sums that are zero up to rounding become equations, and as few entries as needed are solved for anew,
while the others keep their values. The outcome is only a candidate: the model's checks decide.
"""

import operator
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from simplexkit.exact.lifting import Line, dot
from simplexkit.exact.linear import factorize
from simplexkit.exact.model import RationalModel
from simplexkit.exact.pacing import Steps, collect
from simplexkit.exact.rationals import ZERO, Rational, read_float, read_floats

# Pairs of thresholds, tried in turn: an entry below the first share of the largest entry is taken for zero, and so is
# a sum below the second share of its terms.
NOISE_LEVELS = ((0.0, 1e-12), (1e-13, 1e-9), (1e-10, 1e-9), (0.0, 1e-15))

Candidates = Iterator[Steps[list[Rational]]]  # each is worked out only if it is run


def _satisfying(equations: list[Line], guess: list[Rational]) -> Steps[list[Rational]]:
    """The guess, changed within its support so that its product with each equation is zero."""
    support = yield from collect([(k, value) for k, value in line if guess[k]] for line in equations)
    system = yield from factorize(support, len(guess))
    change = yield from system.solve_transposed((yield from collect(ZERO - dot(line, guess) for line in equations)))
    return (yield from collect(map(operator.add, guess, change)))


def _cleaned(
    vector: NDArray[np.float64], lines: list[Line], signs: list[tuple[bool, bool]], small_entry: float, small_sum: float
) -> Steps[list[Rational]]:
    """`signs` says of each line whether its product with the vector may be negative, and whether positive."""
    guess = yield from read_floats(np.where(abs(vector) > small_entry * abs(vector).max(initial=0.0), vector, 0.0))
    equations, share = [], read_float(small_sum)
    for line, (negative, positive) in zip(lines, signs, strict=True):
        terms = [value * guess[k] for k, value in line if guess[k]]
        if terms and not (negative and positive):
            total = sum(terms)
            if abs(total) <= share * sum(map(abs, terms)) or not (positive if total > 0 else negative):
                equations.append(line)
        yield 0
    return (yield from _satisfying(equations, guess))


def farkas_candidates(model: RationalModel, y: NDArray[np.float64]) -> Candidates:
    yield read_floats(y)
    signs = [(lower is not None, upper is not None) for lower, upper in zip(model.lower, model.upper, strict=True)]
    yield from (_cleaned(y, model.columns, signs, *level) for level in NOISE_LEVELS)


def ray_candidates(model: RationalModel, ray: NDArray[np.float64]) -> Candidates:
    yield read_floats(ray)
    moves: list[Line] = [[(j, 1)] for j in range(model.n)] + [[] for _ in range(model.m)]
    for j in range(model.n):
        for i, value in model.columns[j]:
            moves[model.n + i].append((j, value))
    signs = [(lower is None, upper is None) for lower, upper in zip(model.lower, model.upper, strict=True)]
    yield from (_cleaned(ray, moves, signs, *level) for level in NOISE_LEVELS)
