"""The figures of the laboratory's manual.

python benchmarks/lab_figures.py statistics    the table of Müller-Merbach's experiment in docs/lab.md
python benchmarks/lab_figures.py pictures      redraws docs/lessons/*.png by running the lessons' own code
python benchmarks/lab_figures.py precision FOLDER
    the table and the pictures of lesson 7. FOLDER holds the Netlib problems, and their optima in an expected.csv
"""

import argparse
import contextlib
import csv
import dataclasses
import itertools
import math
import re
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

    def run(self, bits, update, checked, trace=False):
        tolerances = short_tolerances(bits)
        if not checked:
            tolerances = dataclasses.replace(tolerances, processing_error=math.inf)
        limit = self.iteration_limit
        return lab.solve_short(self.lp, bits, update=update, tolerances=tolerances, trace=trace, iteration_limit=limit)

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
    models, runs, solved = list(netlib(folder)), {}, {}
    print(f"Of {len(models)} models: solved / wrong / no verdict\n")
    print(f"| Update | Checks | {' | '.join(f'{bits} bits' for bits in BITS)} |\n|---|---|" + "--:|" * len(BITS))
    for update, checked in itertools.product(CHOICES["update"], (True, False)):
        tallies = []
        for bits in BITS:
            runs[bits, update, checked] = found = [model.run(bits, update, checked) for model in models]
            tallies.append(Counter(map(Model.outcome, models, found)))
        cells = (f"{tally['solved']} / {tally['wrong']} / {tally['no verdict']}" for tally in tallies)
        print(f"| {update} | {'on' if checked else 'off'} | {' | '.join(cells)} |", flush=True)
        solved[update, checked] = [tally["solved"] for tally in tallies]
    draw_solved(solved, len(models)).savefig(LESSONS / "netlib-by-bits.png")
    show_rescue(models, runs)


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


def show_rescue(models, runs):
    """Of the runs that are solved with an emergency reinversion and not without the checks, the one with the fewest."""
    rescues, losses = [], 0
    for bits, update in itertools.product(BITS, CHOICES["update"]):
        for model, on, off in zip(models, runs[bits, update, True], runs[bits, update, False], strict=True):
            losses += model.outcome(off) == "solved" != model.outcome(on)
            if alarms(on) and model.outcome(on) == "solved" != model.outcome(off):
                rescues.append((model, update, on, off))
    print(f"\nRuns rescued by emergency reinversion: {len(rescues)}. Runs solved only without the checks: {losses}.")
    if not rescues:
        return
    model, update, on, off = min(rescues, key=lambda rescue: len(alarms(rescue[2])))
    print(f"{model.lp.name} at {on.bits} bits with the {update} update; the optimum is {model.optimum:.7g}")
    for name, run in (("off", off), ("on", on)):
        print(f"checks {name}: {run.status}, objective {run.objective:.7g}, {run.iterations} iterations")
    print(f"emergency reinversions after iterations {alarms(on)}")
    trace = model.run(on.bits, update, True, trace=True).trace
    lab.plot_errors(trace, on.tolerances.processing_error).savefig(LESSONS / "netlib-rescue.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    tasks = parser.add_subparsers(required=True, metavar="task")
    for task in (statistics, pictures, precision):
        tasks.add_parser(task.__name__).set_defaults(task=task)
    tasks.choices["precision"].add_argument("folder", type=Path)
    arguments = vars(parser.parse_args())
    arguments.pop("task")(**arguments)
