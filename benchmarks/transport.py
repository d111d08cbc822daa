"""The earth mover's distance between two random clouds of points, beside POT's `ot.emd`.

    python benchmarks/transport.py [--points 900] [--seeds 3]

It needs `pip install pot`. POT is given the table of distances. We are given the model's sparse matrix, and our time
includes checking that, finding that it is a network, and proving the answer.
"""

import argparse
import math
import time

import rivals  # first: it limits the threads

# isort: split
import numpy as np
import ot
import scipy.sparse as sp

import simplexkit as sk


def race(points, seed):
    rng = np.random.default_rng(seed)
    distance = ot.dist(rng.normal(size=(points, 2)), rng.normal(1, 1.5, (points, 2)))
    masses, one, ones = rng.dirichlet(np.full(points, 5), 2), sp.eye_array(points), np.ones((1, points))
    lp = sk.LinearProgram(distance.ravel(), sp.vstack([sp.kron(one, ones), sp.kron(ones, one)]), *[masses.ravel()] * 2)
    ours, theirs = math.inf, math.inf
    for _ in range(rivals.REPEATS):
        answer, start = rivals.run_ours(lp, None), time.perf_counter()
        plan = ot.emd(*masses, distance, numItermax=10**9)
        ours, theirs = min(ours, answer.seconds), min(theirs, time.perf_counter() - start)
    assert math.isclose(answer.objective, (plan * distance).sum(), rel_tol=1e-9)
    return ours, theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--points", type=int, default=900)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for seed in range(arguments.seeds):
        ours, theirs = race(arguments.points, seed)
        print(f"seed {seed}: simplexkit {ours:.3f} s, POT {theirs:.3f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
