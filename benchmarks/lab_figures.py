"""The figures of the laboratory's manual.

python benchmarks/lab_figures.py statistics    the table of Müller-Merbach's experiment in docs/lab.md
python benchmarks/lab_figures.py pictures      redraws docs/lessons/*.png by running the lessons' own code
python benchmarks/lab_figures.py precision FOLDER
    the table and the picture of lesson 7. FOLDER holds the Netlib problems, and their optima in an expected.csv
python benchmarks/lab_figures.py rescue FOLDER
    a run on one of those problems that emergency reinversion rescues at 24 bits, and its picture
"""

import argparse
import contextlib
import csv
import dataclasses
import itertools
import math
import re
from pathlib import Path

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
MOST_NONZEROS = 10_000  # so that the table takes minutes and not hours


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


def netlib(folder):
    """The models with their optima, the smallest first."""
    listed = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    small = sorted((int(row["nonzeros"]), row["file"], float(row["objective"])) for row in listed)
    return [(sk.read(folder / file), optimum) for nonzeros, file, optimum in small if nonzeros <= MOST_NONZEROS]


def short_run(lp, bits, update, checked, trace=False):
    tolerances = short_tolerances(bits)
    if not checked:
        tolerances = dataclasses.replace(tolerances, processing_error=math.inf)
    return lab.solve_short(lp, bits, update=update, tolerances=tolerances, trace=trace)


def outcome(run, optimum):
    if run.status == "optimal" and abs(run.objective - optimum) <= SOLVED * abs(optimum):
        return "solved"
    return "wrong" if run.status in ("optimal", "infeasible", "unbounded") else "gave up"


def precision(folder):
    models = netlib(folder)
    print(f"Of {len(models)} models: solved / wrong verdict / no verdict\n")
    print(f"| Update | Checks | {' | '.join(f'{bits} bits' for bits in BITS)} |\n|---|---|" + "--:|" * len(BITS))
    solved = {}
    for update, checked in itertools.product(CHOICES["update"], (True, False)):
        found = [[outcome(short_run(lp, bits, update, checked), best) for lp, best in models] for bits in BITS]
        cells = (" / ".join(str(ends.count(end)) for end in ("solved", "wrong", "gave up")) for ends in found)
        print(f"| {update} | {'on' if checked else 'off'} | {' | '.join(cells)} |", flush=True)
        solved[update, checked] = [ends.count("solved") for ends in found]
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


def rescues(folder):
    """Each run that needs the checks: its emergency reinversions, its model and update, and the run without checks."""
    for (lp, optimum), update in itertools.product(netlib(folder), CHOICES["update"]):
        run = short_run(lp, BITS[0], update, True)
        alarms = [entry.iteration for entry in run.diagnostics.reinversions if entry.reason == "emergency"]
        if alarms and outcome(run, optimum) == "solved":
            unwatched = short_run(lp, BITS[0], update, False)
            if outcome(unwatched, optimum) != "solved":
                yield alarms, lp, optimum, update, unwatched


def rescue(folder):
    if not (found := list(rescues(folder))):
        raise SystemExit("No run was rescued.")
    alarms, lp, optimum, update, unwatched = min(found, key=lambda case: len(case[0]))
    run = short_run(lp, BITS[0], update, True, trace=True)
    print(
        f"Runs rescued: {len(found)}. The simplest is {lp.name} with the {update} update; its optimum is {optimum:.7g}."
    )
    for name, result in (("off", unwatched), ("on", run)):
        print(f"checks {name}: {result.status}, objective {result.objective:.7g}, {result.iterations} iterations")
    print(f"emergency reinversions after iterations {alarms}")
    lab.plot_errors(run.trace, run.tolerances.processing_error).savefig(LESSONS / "netlib-rescue.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    tasks = parser.add_subparsers(required=True, metavar="task")
    for task in (statistics, pictures, precision, rescue):
        tasks.add_parser(task.__name__).set_defaults(task=task)
    for name in ("precision", "rescue"):
        tasks.choices[name].add_argument("folder", type=Path)
    arguments = vars(parser.parse_args())
    arguments.pop("task")(**arguments)
