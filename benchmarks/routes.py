"""Measure what each route and special case earns, by turning it off.

    python benchmarks/routes.py FOLDER [--only GLOB] [--time-limit 60]

A model is solved as usual, and then once without each technique that has left a sign in its diagnostics. The figure is
the time without the technique over the time with it, so one above 1 is a gain. An unsolved run is charged the limit.
"""

import collections
import math
import statistics
import time
from unittest import mock

import rivals  # first: it limits the threads

# isort: split
import simplexkit as sk
from simplexkit.interior.primal_dual import InteriorMethod

SHIFT, REPEATED_BELOW = 0.01, 1.0  # seconds
TECHNIQUES = {  # a phrase of the diagnostics that shows it at work, and a setting that turns it off
    "network": ("Chose network", "network.LEAST_ARCS", math.inf),
    "sifting": ("Chose sifting", "sifting.WIDE", math.inf),
    "dual form": ("Chose dual form", "sifting.TALL", math.inf),
    "components": ("Chose components", "components.LEAST_ENTRIES", math.inf),
    "folding": ("Chose folding", "folding.LEAST_ENTRIES", math.inf),
    "differencing": ("Chose differencing", "differencing.LEAST_ENTRIES", math.inf),
    "first-order": ("first-order steps", "rivals.Rivals._first_order_left", lambda _: math.inf),
    "no factor": ("first-order steps", "rivals.new_interior", InteriorMethod),  # both are tried if the factor is costly
    "optimal face": ("The optimal face", "crossover.FACE_PASSES", math.inf),
    "tighter tolerance": ("to a tighter tolerance", "presolved.TIGHT_PASSES", 0),
}


def timed(lp, limit):
    """Seconds, and the diagnostics as text."""
    best, start = limit, time.perf_counter()
    for _ in range(3):
        before = time.perf_counter()
        result = sk.solve(lp, threads=1, time_limit=limit)
        best = min(best, time.perf_counter() - before if result.confirmed else limit)
        if time.perf_counter() - start > REPEATED_BELOW:
            break
    return best, f"{result.diagnostics.notes} {result.diagnostics.counts}"


def main():
    arguments, gains = rivals.command_line(__doc__, folder=True).parse_intermixed_args(), collections.defaultdict(list)
    for file, lp, _ in rivals.models_in(arguments.folder, arguments.only):
        sk.solve(lp, threads=1, time_limit=0.2)  # loads most kernels
        usual, signs = timed(lp, arguments.time_limit)
        for name, (sign, setting, value) in TECHNIQUES.items():
            if sign in signs:
                with mock.patch(f"simplexkit.routes.{setting}", value):
                    without = timed(lp, arguments.time_limit)[0]
                gains[name].append((without + SHIFT) / (usual + SHIFT))
                print(f"{file:30}{name:20}{usual:8.3f} s, and {without:8.3f} s without", flush=True)
    print(f"\n{'technique':20}{'models':>8}{'mean':>8}{'least':>8}{'most':>8}")
    for name, ratios in gains.items():
        print(f"{name:20}{len(ratios):8}{statistics.geometric_mean(ratios):8.2f}{min(ratios):8.2f}{max(ratios):8.2f}")


if __name__ == "__main__":
    main()
