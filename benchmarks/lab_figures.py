"""The figures of the laboratory's manual.

python benchmarks/lab_figures.py statistics    the table of Müller-Merbach's experiment in docs/lab.md
python benchmarks/lab_figures.py pictures      redraws docs/lessons/*.png by running the lessons' own code
"""

import argparse
import contextlib
import re
from pathlib import Path

import numpy as np

from simplexkit import lab

LESSONS = Path(__file__).resolve().parents[1] / "docs" / "lessons"
PROBLEMS = 14  # spread evenly over his ranges, with the small ones dense and the large ones sparse
ROWS, COLUMNS, DENSITY = (5, 48), (9, 75), (0.85, 0.10)
EARLY, LATE = slice(0, 3), slice(29, 50)  # iterations 1 to 3, and 30 to 50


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
        for page in sorted(LESSONS.glob("*.md")):
            exec("".join(re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)), {})


if __name__ == "__main__":
    tasks = {"statistics": statistics, "pictures": pictures}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=tasks)
    tasks[parser.parse_args().task]()
