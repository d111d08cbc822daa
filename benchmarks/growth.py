"""How time and peak memory grow with the size of a sparse model, for simplexkit and for HiGHS's simplex method.

    python benchmarks/growth.py [option=value ...] [--nonzeros 100000 1000000]

The family is a transport problem with losses. Depots and towns lie round a ring, and each town can be served by some of
the depots near it. Rows and columns both grow in proportion to the nonzeros. The exit code is 1 if an answer is wrong,
or if simplexkit's time or memory grows by a larger factor than HiGHS's. Run nothing else meanwhile.
"""

import math
import sys

import rivals  # first: it limits the threads

# isort: split
import numpy as np
from scipy import sparse

import simplexkit as sk

ROUNDS = 9  # in which the solvers take turns; the best time counts, since a ratio of ratios magnifies noise
LINKS = 10  # from each town, one to each of as many stretches of the ring
STRETCH = 4  # depots
TOWNS_PER_DEPOT = 2
SPARE = 1.25  # a depot's stock, over what it would ship if each town spread its demand evenly: so the model is feasible


def transport(nonzeros):
    random, towns = np.random.default_rng(0), max(nonzeros // (2 * LINKS), TOWNS_PER_DEPOT)
    depots, links = towns // TOWNS_PER_DEPOT, np.arange(towns * LINKS)
    town = links // LINKS
    depot = (town // TOWNS_PER_DEPOT + links % LINKS * STRETCH + random.integers(STRETCH, size=len(links))) % depots
    demand, arriving = random.uniform(1, 10, towns), random.uniform(0.8, 1.0, len(links))
    stock = SPARE * np.bincount(depot, demand[town] / LINKS / arriving, depots)
    entries = np.concatenate([arriving, np.ones(len(links))])
    places = np.concatenate([town, towns + depot]), np.tile(links, 2)
    A = sparse.coo_array((entries, places), shape=(towns + depots, len(links)))
    lower, upper = np.concatenate([demand, np.full(depots, -np.inf)]), np.concatenate([demand, stock])
    return sk.LinearProgram(random.uniform(1, 10, len(links)), A, lower, upper)


def main():
    parser = rivals.command_line(__doc__, folder=False)
    parser.add_argument("--nonzeros", type=int, nargs=2, default=(10**5, 10**6), metavar=("SMALL", "LARGE"))
    arguments = parser.parse_intermixed_args()
    solvers, failed = rivals.entrants(["highs"], arguments), False
    figures = {name: [] for name in solvers}
    print(f"{'nonzeros':>9}{'rows':>9}{'columns':>9}  {'solver':12}{'iterations':>11}{'seconds':>10}{'MB':>9}")
    for lp in map(transport, arguments.nonzeros):
        rounds = [{name: solver(lp) for name, solver in solvers.items()} for _ in range(ROUNDS)]
        answers = {name: min((found[name] for found in rounds), key=lambda answer: answer.seconds) for name in solvers}
        faults = rivals.faults(lp, answers)
        failed |= bool(faults)
        for name, answer in answers.items():
            figures[name].append((answer.seconds, megabytes := rivals.peak_megabytes(solvers[name], lp)))
            model = f"{lp.A.nnz:9}{lp.shape[0]:9}{lp.shape[1]:9}"
            cost = f"{answer.iterations:11}{answer.seconds:10.3f}{megabytes:9.1f}"
            print(f"{model}  {name:12}{cost}", f"FAILED: {faults[name]}" if name in faults else "", flush=True)
    growth = {
        name: [after / before if before else math.nan for before, after in zip(*sizes, strict=True)]
        for name, sizes in figures.items()
    }
    for name, (time, memory) in growth.items():
        print(f"{name}: time grows {time:.1f} times, and memory {memory:.1f} times")
    return failed or bool(np.greater(growth[rivals.OURS], growth["highs"]).any())


if __name__ == "__main__":
    sys.exit(main())
