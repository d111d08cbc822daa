"""The figures of the laboratory's manual.

python benchmarks/lab_figures.py statistics    the table of Müller-Merbach's experiment in docs/lab.md
python benchmarks/lab_figures.py pictures      redraws docs/lessons/*.png by running the lessons' own code
python benchmarks/lab_figures.py precision FOLDER
    the table of lesson 7, with its picture. FOLDER holds the Netlib problems, and their optima in an expected.csv
python benchmarks/lab_figures.py rescue FOLDER
    a run on one of those problems that emergency reinversion rescues, with its picture
"""

import argparse
import contextlib
import csv
import dataclasses
import itertools
import math
import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

import simplexkit as sk
from simplexkit import lab
from simplexkit.lab import plots
from simplexkit.lab.short_engine import short_tolerances
from simplexkit.model.options import CHOICES

LESSONS = Path(__file__).resolve().parents[1] / "docs" / "lessons"
PROBLEMS = 14  # spread evenly over his ranges, with the small ones dense and the large ones sparse
ROWS, COLUMNS, DENSITY = (5, 48), (9, 75), (0.85, 0.10)
EARLY, LATE = slice(0, 3), slice(29, 50)  # iterations 1 to 3, and 30 to 50
BITS = (24, 32, 40, 53)
RESCUE_BITS = (24, 22, 20, 18)
FEW_ALARMS = 3  # a run with more is no clear example
SOLVED = 1e-4  # the largest relative error of an objective that counts as right
MOST_NONZEROS = 7000  # so that the table takes minutes and not hours
PATIENCE = 5  # times the iterations at 53 bits; a run that needs more has lost its way


def measure(arithmetic, form):
    """For each problem: early M; late M, S and Emax, if it runs so long; and the largest Emax of all."""
    for seed, (rows, columns, density) in enumerate(np.linspace(*zip(ROWS, COLUMNS, DENSITY, strict=True), PROBLEMS)):
        run = lab.TextbookSimplex(lab.random_problem(round(rows), round(columns), density, seed), arithmetic, form)
        table = lab.error_statistics(run, LATE.stop)
        late = [table[name][LATE].mean() if len(run.steps) > LATE.start else np.nan for name in ("M", "S", "Emax")]
        yield np.nanmean(table["M"][EARLY]), *late, np.nanmax(table["Emax"])


def statistics():
    print("| 26 bits | Early M | Late M | Late S | Late Emax | Worst Emax | Long runs |\n" + "|---" * 7 + "|")
    for form, rounding in (("tableau", "chop"), ("tableau", "nearest"), ("bartels-golub", "nearest")):
        *means, worst = np.array(list(measure(lab.Arithmetic(2, 26, rounding), form))).T
        cells = [f"{np.nanmedian(m):.1f} ({np.nanmin(m):.1f} to {np.nanmax(m):.1f})" for m in means]
        long_runs = np.isfinite(means[-1]).sum()
        print(f"| {form}, {rounding} | {' | '.join(cells)} | {worst.max():.1f} | {long_runs} |", flush=True)


def pictures():
    with contextlib.chdir(LESSONS):
        for page in [*sorted(LESSONS.glob("*.md")), LESSONS.parent / "lab.md"]:
            exec("".join(re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)), {})
        Path("out.html").unlink()  # the manual's example of a report


class Model(NamedTuple):
    lp: sk.LinearProgram
    optimum: float
    iteration_limit: int

    def run(self, bits, update, checked, **options):
        tolerances = short_tolerances(bits)
        if not checked:
            tolerances = dataclasses.replace(tolerances, processing_error=math.inf)
        options = {"trace": False, "iteration_limit": self.iteration_limit} | options
        return lab.solve_short(self.lp, bits, update=update, tolerances=tolerances, **options)

    def outcome(self, run):
        if run.status == "optimal" and abs(run.objective - self.optimum) <= SOLVED * abs(self.optimum):
            return "solved"
        return "wrong" if run.status in ("optimal", "infeasible", "unbounded") else "no verdict"


def netlib(folder):
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if int(row["nonzeros"]) <= MOST_NONZEROS:
            lp = sk.read(folder / row["file"])
            yield Model(lp, float(row["objective"]), PATIENCE * lab.solve_short(lp, 53, trace=False).iterations)


def precision(folder):
    models, solved = list(netlib(folder)), {}
    print(f"Of {len(models)} models: solved / wrong / no verdict\n")
    print(f"| Update | Checks | {' | '.join(f'{bits} bits' for bits in BITS)} |\n|---|---|" + "--:|" * len(BITS))
    for update, checked in itertools.product(CHOICES["update"], (True, False)):
        tallies = [Counter(model.outcome(model.run(bits, update, checked)) for model in models) for bits in BITS]
        cells = (f"{tally['solved']} / {tally['wrong']} / {tally['no verdict']}" for tally in tallies)
        print(f"| {update} | {'on' if checked else 'off'} | {' | '.join(cells)} |", flush=True)
        solved[update, checked] = [tally["solved"] for tally in tallies]
    draw_solved(solved, len(models)).savefig(LESSONS / "netlib-by-bits.png")


def draw_solved(solved, models):
    (axes,) = plots.panels()
    width = 0.8 / len(solved)
    for k, ((update, checked), counts) in enumerate(solved.items()):
        style = {"color": plots.COLOURS[k // 2], "alpha": 1.0 if checked else 0.45}
        places = np.arange(len(BITS)) + (k - (len(solved) - 1) / 2) * width
        label = f"{update}, checks {'on' if checked else 'off'}"
        axes.bar_label(axes.bar(places, counts, width, label=label, **style), fontsize="x-small")
    axes.set_xticks(range(len(BITS)), BITS)
    axes.margins(y=0.1)
    return plots.finish(axes, "bits in the mantissa", f"models solved, of {models}", columns=3)


def alarms(run):
    return [entry.iteration for entry in run.diagnostics.reinversions if entry.reason == "emergency"]


def rescues(folder):
    """The runs that are solved with a few emergency reinversions, and not without the checks, the smallest first."""
    models = sorted(netlib(folder), key=lambda model: model.lp.A.nnz)
    for model, bits, update, method in itertools.product(models, RESCUE_BITS, CHOICES["update"], ("dual", "primal")):
        on = model.run(bits, update, True, method=method)
        if 0 < len(alarms(on)) <= FEW_ALARMS and model.outcome(on) == "solved":
            off = model.run(bits, update, False, method=method)
            if model.outcome(off) != "solved":
                yield model, update, model.run(bits, update, True, method=method, trace=True), off


def rescue(folder):
    model, update, on, off = next(rescues(folder), None) or sys.exit("No run was rescued.")
    print(
        f"{model.lp.name}, {on.bits} bits, {on.diagnostics.method} method, {update} update: optimum {model.optimum:.7g}"
    )
    for name, run in (("off", off), ("on", on)):
        print(f"checks {name}: {run.status}, objective {run.objective:.7g}, {run.iterations} iterations")
    print(f"emergency reinversions after iterations {alarms(on)}")
    lab.plot_errors(on.trace, on.tolerances.processing_error).savefig(LESSONS / "netlib-rescue.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    tasks = parser.add_subparsers(required=True, metavar="task")
    for task in (statistics, pictures, precision, rescue):
        tasks.add_parser(task.__name__).set_defaults(task=task)
    for name in ("precision", "rescue"):
        tasks.choices[name].add_argument("folder", type=Path)
    arguments = vars(parser.parse_args())
    arguments.pop("task")(**arguments)
