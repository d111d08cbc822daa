"""Rerun the experiments of the papers on the classical interior methods, and print our figures beside theirs.

    python benchmarks/papers.py                 every section
    python benchmarks/papers.py timing          only the sections named
    python benchmarks/papers.py --netlib FOLDER the table of the small Netlib problems, which FOLDER must hold

Only `timing` reads the clock; run it on an idle machine. It exits with 1 if structured Dikin misses its target.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import csv
import itertools
import sys
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog, lsq_linear

import simplexkit as sk
from simplexkit.interior.classic import box_least_squares, canonical_form, solve_canonical
from simplexkit.interior.classic.blocks import BORDER, BlockMatrix, count_work
from simplexkit.interior.classic.central_path import reduced_newton
from simplexkit.interior.classic.embeddings import embedding_iterates
from simplexkit.interior.classic.karmarkar import karmarkar_iterates
from simplexkit.interior.classic.run import VARIANTS, solve_classic
from simplexkit.interior.classic.steps import SHORT_STEPS, guaranteed_drop
from simplexkit.lab import paper_problems as problems

# Rows and columns: iterations, ‖x − x*‖ and ‖Ax‖, for M and for MT.
PUZANOVA = {
    (10, 40): ((8, 3.1e-3, 2.0e-7), (26, 2.6e-11, 1.3e-15)),
    (15, 40): ((12, 1.7e-5, 9.3e-7), (32, 5.4e-14, 1.9e-14)),
    (20, 80): ((12, 2.9e-4, 5.7e-7), (32, 4.3e-13, 6.9e-15)),
    (30, 400): ((8, 1.8e-2, 7.7e-7), (24, 5.6e-11, 1.0e-13)),
    (35, 145): ((9, 1.7e-3, 1.1e-5), (26, 1.3e-11, 2.3e-14)),
    (50, 150): ((5, 3.1e-2, 2.0e-6), (26, 4.9e-10, 3.7e-11)),
    (50, 200): ((9, 4.7e-4, 2.2e-5), (28, 4.4e-13, 2.4e-13)),
    (100, 200): ((11, 1.8e-3, 2.1e-6), (35, 1.9e-12, 1.3e-14)),
}
# The first μ: iterations at θ = 0.9 and 0.8, for Gonzaga and for Popov.
POPOV = {
    1e-3: ((122, 74), (135, 126)),
    1e-4: ((118, 63), (155, 116)),
    1e-5: ((13, 51), (18, 101)),
    1e-6: ((111, 60), (138, 93)),
}
PUDOVA = {
    "simplex embeddings": "at least O(m̂/M)",
    "Karmarkar M": "above 1/6",
    "Karmarkar KT": "none",
    "Rinaldi": "at least O(m̂/M)",
    "Dikin": "at most O(m̂²/M² + (M − m)/(RM²))",
}
LARGE = (20, 20, (50, 100))  # border rows, blocks and their shape: 1020 x 2000
NETLIB_ROWS = 120  # at most
DIKIN_SPEEDUP = 10
SAME_ITERATES = 1e-6  # the largest difference in any x, in the box [0, 1]


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def puzanova():
    def cell(iterations, error, residual):
        return f"{iterations:.0f}, {error:.0e}, {residual:.0e}"

    def measured(shape, variant, dual_size=1000.0):
        runs = []
        for seed in range(5):
            A, c, x = problems.planted_canonical(*shape, dual_size=dual_size, seed=seed)
            history = solve_canonical(A, c, variant=variant)
            runs.append((len(history) - 1, np.linalg.norm(history[-1].x - x), np.linalg.norm(A @ history[-1].x)))
        return cell(*np.median(runs, axis=0))

    table(
        "Puzanova: iterations, ‖x − x*‖ and ‖Ax‖ at the noise stop (medians of 5, duals up to 1000)",
        ["Size", "M published", "M ours", "MT published", "MT ours"],
        (
            [f"{shape[0]} x {shape[1]}", cell(*plain), measured(shape, "M"), cell(*aware), measured(shape, "MT")]
            for shape, (plain, aware) in PUZANOVA.items()
        ),
    )
    variants = ("K", "KT", "M", "MT")
    table(
        "The same at 50 x 200, by the size of the duals. The paper does not give it; the effect depends on it.",
        ["Duals up to", *variants],
        ([size, *(measured((50, 200), variant, size) for variant in variants)] for size in (1000, 1, 0)),
    )


def steps():
    forms = [canonical_form(lp) for lp, _ in problems.step_rule_examples()]

    def counts(form, rule):
        costs = np.array([point.objective for point in solve_canonical(form.A, form.c, step=rule, tolerance=1e-8)])
        return "/".join(str(np.flatnonzero(costs <= level * costs[0])[0]) for level in (1e-2, 1e-4, 1e-6, 1e-8))

    def drop(rule):
        return f"{guaranteed_drop(rule, 15):.2f}" if rule in SHORT_STEPS else "none"

    table(
        "Malek and Naseri: iterations until the cost falls to 1e-2/1e-4/1e-6/1e-8 of its start",
        ["Step", "Guaranteed drop, n = 15", *(f"Example {i + 1}, n = {len(form.c)}" for i, form in enumerate(forms))],
        ([rule, drop(rule), *(counts(form, rule) for form in forms)] for rule in (*SHORT_STEPS, "long")),
    )
    print("\nPublished as plots: their step wins on examples 1 and 2, and ties schrijver-wide on 3 and 4.")
    print("Does not reproduce: their theorem of a larger guaranteed drop. The bound is negative for their step.")


def pudova():
    def solved(lp, labels, method):
        optimum = linprog(lp.c, A_eq=lp.A, b_eq=lp.row_lower, bounds=(0, 1)).fun
        answer = solve_classic(lp, method, blocks=labels)
        return f"{answer.iterations}, {abs(lp.c @ answer.x - optimum) / abs(optimum):.0e}"

    def embedded(blocks):
        A, b, labels = problems.bordered_least_squares(2, blocks, (8, 5))
        history = box_least_squares(A, b, 0, 1, blocks=labels)
        return 5 * blocks, len(history), f"{abs(history[-1].x - lsq_linear(A, b, (0, 1), 'bvls').x).max():.0e}"

    models = [problems.bordered_lp(*size) for size in ((3, 4, (4, 10)), (5, 10, (10, 20)), (10, 20, (20, 40)))]
    table(
        "Boxed block problems: iterations and the relative error of the objective",
        ["Size", *VARIANTS],
        ([f"{lp.shape[0]} x {lp.shape[1]}", *(solved(lp, labels, m) for m in VARIANTS)] for lp, labels in models),
    )
    table("Simplex embeddings", ["Variables", "Iterations", "Distance from lsq_linear"], map(embedded, (1, 2, 4, 8)))

    lp, labels = problems.bordered_lp(*LARGE)
    structured, dense = (multiplications(lp.A, rows) for rows in (labels, np.full(len(labels), BORDER)))
    table(
        "Pudova: structured over dense multiplications in an iteration at 1020 x 2000 (m̂/M = 0.049)",
        ["Method", "Published", "Counted"],
        ([name, bound, f"{structured[name] / dense[name]:.2g}"] for name, bound in PUDOVA.items()),
    )
    print("\nThe paper has bounds and no experiments. Its block solve is for Dikin alone; ours serves KT and Rinaldi.")


def multiplications(A, labels):
    """The leading terms of one iteration. M is given the √N rank-one updates that the paper assumes."""
    (m, n), (product, factorization) = A.shape, count_work(A, labels)
    return {
        "simplex embeddings": 2 * product + 2 * n * n,
        "Karmarkar M": 6 * product + 8 * m * m * np.sqrt(n),
        "Karmarkar KT": 12 * product + factorization,
        "Rinaldi": 20 * product + factorization,
        "Dikin": 9 * product + factorization,
    }


def popov():
    def run(problem, eta, mu, theta):
        A = BlockMatrix(sp.csc_array(problem.A), np.full(len(problem.b), BORDER))
        path = reduced_newton(A, problem.b, problem.c, problem.y_start, eta=eta, mu=mu, theta=theta)
        with np.errstate(all="ignore"):
            for iterations, point in enumerate(path, start=1):
                if abs(point.x - problem.x).max() <= 1e-5:
                    return iterations, point
        return "fails", None

    def ours(eta, mu):
        return " / ".join(str(run(feasible, eta, mu, theta)[0]) for theta in (0.9, 0.8))

    feasible, infeasible = (problems.planted_optimum(500, 1000, feasible=flag) for flag in (True, False))
    table(
        "Popov: iterations until ‖x − x*‖∞ ≤ 1e-5 at 500 x 1000, with θ = 0.9 / 0.8",
        ["First μ", "Gonzaga published", "Gonzaga ours", "Popov published", "Popov ours"],
        (
            [f"{mu:.0e}", "{} / {}".format(*plain), ours(0, mu), "{} / {}".format(*general), ours(1, mu)]
            for mu, (plain, general) in POPOV.items()
        ),
    )
    print("\nDoes not reproduce in detail: our counts fall with the first μ, and the published ones barely do.")
    iterations, point = run(infeasible, 1, 1e-3, 0.8)
    error = abs(infeasible.b - infeasible.A @ point.x - infeasible.correction).max() if point else np.nan
    print(
        f"Infeasible problem (the paper has none). Popov: {iterations} iterations, least correction within {error:.0e}."
    )
    print(f"Gonzaga: {run(infeasible, 0, 1e-3, 0.8)[0]}.")


def timed(job, repeats=3):
    """The least time of a job, and its result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def timing(size=LARGE):
    lp, labels = problems.bordered_lp(*size)
    A, n = lp.A, lp.shape[1]
    centred = A.toarray()
    centred -= (centred != 0) * (centred.sum(axis=1) / (centred != 0).sum(axis=1))[:, None]  # so that Ae = 0
    centred = sp.csc_array(centred)
    cost = np.maximum(lp.c, 0)

    def first(count, iterates):
        return list(itertools.islice(iterates, count))

    def karmarkar(rows, variant, step):
        return first(10, karmarkar_iterates(BlockMatrix(centred, rows), cost, variant, step))

    jobs = {
        "simplex embeddings": lambda rows: first(
            20, embedding_iterates(BlockMatrix(A, rows), lp.row_lower, lp.col_lower, lp.col_upper)
        ),
        "Karmarkar M": lambda rows: karmarkar(rows, "M", "malek-naseri"),
        "Karmarkar KT": lambda rows: karmarkar(rows, "KT", "long"),
        "Rinaldi": lambda rows: solve_classic(lp, "rinaldi", blocks=rows).history,
        "Dikin": lambda rows: solve_classic(lp, "dikin", blocks=rows).history,
    }
    figures = {}

    def compare(name):
        (slow, dense), (fast, structured) = (
            timed(lambda rows=rows: jobs[name](rows)) for rows in (np.full(len(labels), BORDER), labels)
        )
        apart = max(abs(one.x - other.x).max() for one, other in zip(dense, structured, strict=False))
        figures[name] = slow / fast, apart if len(dense) == len(structured) else np.inf
        counts = f"{len(dense)} / {len(structured)}"
        return name, PUDOVA[name], counts, f"{slow:.3f}", f"{fast:.3f}", f"{fast / slow:.3f}", f"{apart:.0e}"

    table(
        f"Pudova: measured work reduction at {lp.shape[0]} x {n}, set-up included (Rinaldi and Dikin: whole solves)",
        ["Method", "Published", "Iterations", "Dense, s", "Structured, s", "Coefficient", "Iterates differ by"],
        map(compare, jobs),
    )
    speedup, apart = figures["Dikin"]
    met = speedup >= DIKIN_SPEEDUP and apart <= SAME_ITERATES
    print(
        f"\nStructured Dikin is {speedup:.1f} times as fast as dense. Target: {DIKIN_SPEEDUP}, with the same iterates."
    )
    return None if met else "structured Dikin misses its target"


def netlib(folder):
    """The folder's expected.csv gives the `file`, `rows` and optimal `objective` of each problem."""

    def cell(lp, optimum, method):
        try:
            result = sk.solve(lp, method=method, crossover=False)
        except sk.OptionError:
            return "refused"
        if result.status != "optimal":
            return result.status
        helped = ", then simplex" * ("clean-up pivots" in result.diagnostics.counts)
        return f"{result.diagnostics.counts[method]}, {abs(result.objective / optimum - 1):.0e}{helped}"

    def line(row):
        lp = sk.read(folder / row["file"])
        return [row["file"].split(".")[0], *(cell(lp, float(row["objective"]), method) for method in VARIANTS)]

    listed = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    small = [row for row in listed if int(row["rows"]) <= NETLIB_ROWS]
    table("Netlib: iterations and the relative error of the objective", ["Problem", *VARIANTS], map(line, small))


def main():
    sections = {section.__name__: section for section in (puzanova, steps, pudova, popov, timing)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(sections))
    parser.add_argument("--netlib", type=Path, metavar="FOLDER", help="the problems, with an expected.csv")
    arguments = parser.parse_args()
    names = arguments.sections or ([] if arguments.netlib else list(sections))
    if unknown := set(names) - set(sections):
        parser.error(f"unknown section {min(unknown)!r}; the sections are {', '.join(sections)}")
    if arguments.netlib:
        netlib(arguments.netlib)
    sys.exit("; ".join(filter(None, [sections[name]() for name in names])) or None)


if __name__ == "__main__":
    main()
