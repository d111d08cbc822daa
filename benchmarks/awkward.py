"""Wrong answers and refusals on small, numerically awkward models: ours beside HiGHS's, against the exact truth.

    python -m benchmarks.awkward [--seeds 100] [--method auto]      # from the root of the checkout

An answer is right if it has the true status and, if optimal, the true objective to 7 digits or to 1e-11. One of ours
that is not confirmed counts as no verdict. The exit code is 1 if one of ours is not right.
"""

import argparse
import sys
from collections import Counter

import simplexkit as sk
from benchmarks.calls import highs_of, their_answer
from tests.proof import families, more_families, reference, steep_families

VERDICTS = ("optimal", "infeasible", "unbounded")
GROUPS = {"ordinary": families.FAMILIES + more_families.FAMILIES, "steep": steep_families.FAMILIES}


def fault(truths, status, objective):
    return (
        "no verdict" if status not in VERDICTS else None if reference.is_right(truths, status, objective) else "wrong"
    )


def faults_on(family, seeds, method):
    ours, theirs = Counter(), Counter()
    for seed in range(seeds):
        made = family(seed)
        lp, meant = made if isinstance(made, tuple) else (made, made)
        result, highs = sk.solve(lp, method=method), highs_of(lp)
        highs.setOptionValue("time_limit", 5.0)
        highs.run()
        truths = reference.truths(meant, result.basis)
        ours[fault(truths, result.status, result.objective) if result.confirmed else "no verdict"] += 1
        theirs[fault(truths, *their_answer(highs)[:2])] += 1
    return ours, theirs


def show(title, *counts):
    print(f"{title:28}" + "".join(f"{count['wrong']:10} /{count['no verdict']:4}" for count in counts), flush=True)


def faults_in_group(name, seeds, method):
    """Show each family and the total, and return the number of our faults."""
    ours, theirs = Counter(), Counter()
    for family in GROUPS[name]:
        show(family.__name__, *(counts := faults_on(family, seeds, method)))
        ours, theirs = ours + counts[0], theirs + counts[1]
    show(f"all {ours.total()} {name} models", ours, theirs)
    return ours.total() - ours[None]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--method", default="auto")
    args = parser.parse_args()
    print(f"{'wrong / no verdict':28}{'simplexkit':>16}{'HiGHS':>16}")
    return int(sum(faults_in_group(name, args.seeds, args.method) for name in GROUPS) > 0)


if __name__ == "__main__":
    sys.exit(main())
