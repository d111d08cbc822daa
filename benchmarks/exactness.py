"""Exact answers against published ones, and the estimate of digits against the exact answers.

    python benchmarks/exactness.py FOLDER [--min-rows N] [--max-rows N] [--time-limit SECONDS]

FOLDER holds the Netlib problems and an expected.csv with the columns file, objective, rows and source. The exit code is
1 if a value of Koch's is not reproduced to 30 digits.
"""

import argparse
import collections
import csv
import math
import sys
from fractions import Fraction
from pathlib import Path

import simplexkit as sk

KOCH_DIGITS = 30


def correct_digits(values, exact):
    """Of a vector as a whole: its largest error against its largest entry."""
    error = max(abs(Fraction(value) - truth) for value, truth in zip(values, exact, strict=True))
    return -math.log10(error / (max(map(abs, exact)) or 1)) if error else math.inf


def examine(path, row, time_limit):
    """A line of the table, and the facts to count."""
    lp = sk.read(path)
    plain = sk.solve(lp)
    exact = sk.solve(lp, exact=True, basis=plain.basis, time_limit=time_limit)
    if exact.status != "optimal":
        return str(exact.status), ["not finished"]
    agreement = correct_digits([row["objective"]], [exact.exact_objective])
    true = correct_digits([plain.objective], [exact.exact_objective])
    estimate, facts = plain.diagnostics.digits, ["proved"]
    if row["source"] == "koch":
        facts.append("agrees with Koch" if agreement >= KOCH_DIGITS else "differs from Koch")
    if exact.iterations:
        facts.append("needed pivots")
    if estimate > true:
        facts.append(f"estimate too high, at {'another' if exact.iterations else 'the same'} basis")
    else:
        facts.append(f"estimate low by {'less than 3' if min(true, 16) - estimate < 3 else '3 or more'}")
    return f"{agreement:9.1f} {exact.iterations:7} {estimate:9} {true:6.1f}", facts


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--min-rows", type=int, default=0)
    parser.add_argument("--max-rows", type=int, default=sys.maxsize)
    parser.add_argument("--time-limit", type=float, default=120.0)
    arguments, counts = parser.parse_args(), collections.Counter()
    print(f"{'problem':18} agreement  pivots estimated   true")
    for row in csv.DictReader((arguments.folder / "expected.csv").read_text().splitlines()):
        if arguments.min_rows <= int(row["rows"]) <= arguments.max_rows:
            line, facts = examine(arguments.folder / row["file"], row, arguments.time_limit)
            print(f"{row['file']:18} {line}", flush=True)
            counts.update(facts)
    print(*(f"{count:4} {fact}" for fact, count in sorted(counts.items())), sep="\n")
    return int(bool(counts["differs from Koch"] or counts["not finished"]))


if __name__ == "__main__":
    sys.exit(main())
