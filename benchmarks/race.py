"""Race simplexkit against HiGHS and Clp on a folder of models, and check every answer.

    python benchmarks/race.py FOLDER [option=value ...] [--cores 2] [--memory] [--plot profile.svg]

Answers are held to the folder's expected.csv, or without one to the majority's. A solver that is wrong or gives no
verdict is charged the time limit. If that is a peer the model is left out of the means, and if it is simplexkit the
exit code is 1. Compilation and file reading are left out. Iterations are of all kinds together. Run nothing else
meanwhile.
"""

import collections
import math
import sys
from typing import NamedTuple

import rivals  # first: it limits the threads

# isort: split
import numpy as np

SHIFTS = {"seconds": 0.01, "iterations": 10, "µs/iteration": 0, "MB": 1}  # these keep tiny models from ruling a mean
FACTORS = (1, 1.25, 1.5, 2, 3, 5, 10, 100)  # the points at which the profile is printed
STAGES_SHOWN = 3  # for each model; the summary has them all


class Entry(NamedTuple):
    """One solver on one model."""

    figures: dict
    fault: str | None
    stages: dict


def race_on(lp, reference, solvers, arguments):
    answers = {name: rivals.fastest(solver, lp) for name, solver in solvers.items()}
    faults, entries = rivals.faults(lp, answers, reference), {}
    for name, answer in answers.items():
        figures = {
            "seconds": max(answer.seconds, arguments.time_limit) if name in faults else answer.seconds,
            "iterations": answer.iterations,
            "µs/iteration": 1e6 * answer.seconds / answer.iterations if answer.iterations else math.nan,
        }
        if arguments.memory:
            figures["MB"] = rivals.peak_megabytes(solvers[name], lp)
        entries[name] = Entry(figures, faults.get(name), answer.stages)
    return entries


def print_line(label, solver, cells, remark=""):
    shown = "".join(f"{cell:>14}" if isinstance(cell, str | int) else f"{cell:14.4g}" for cell in cells)
    print(f"{label:26}{solver:12}{shown}  {remark}".rstrip(), flush=True)


def shares(stages, most=None):
    whole = sum(stages.values())
    return ", ".join(f"{stage} {part / whole:.0%}" for stage, part in collections.Counter(stages).most_common(most))


def shifted_means(races, measure):
    """By solver, where all have a figure. A peer's fault takes the model out; one of ours counts, at the time limit."""
    usable = [race for race in races if not any(entry.fault for name, entry in race.items() if name != rivals.OURS)]
    table = np.array([[entry.figures[measure] for entry in race.values()] for race in usable], float)
    table = table.reshape(-1, len(races[0]))
    table = table[np.isfinite(table).all(axis=1)] + SHIFTS[measure]
    return np.exp(np.log(table).mean(axis=0)) - SHIFTS[measure] if len(table) else np.full(len(races[0]), math.nan)


def print_summary(races, measures):
    names, means = list(races[0]), np.transpose([shifted_means(races, measure) for measure in measures])
    print()
    for name, row in zip(names, means, strict=True):
        right, total = sum(not r[name].fault for r in races), sum(r[name].figures["seconds"] for r in races)
        print_line("shifted geometric mean", name, row, f"{right} of {len(races)} right, {total:.4g} s in all")
    for name, row in zip(names[1:], means[1:], strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            print_line(f"{rivals.OURS} divided by", name, means[0] / row)
    in_all, per_model = collections.Counter(), collections.Counter()
    for stages in (race[rivals.OURS].stages for race in races):
        in_all.update(stages)
        per_model.update({stage: part / sum(stages.values()) for stage, part in stages.items()})
    print(f"\nOur time by stage, in all: {shares(in_all)}\nWith equal weight for each model: {shares(per_model)}")


def factors_behind(races):
    """For each solver, its time over the best on each model: infinite where it failed (Dolan and Moré 2002)."""
    times = np.array([[math.inf if e.fault else e.figures["seconds"] for e in race.values()] for race in races])
    best = times.min(axis=1, keepdims=True)
    return dict(zip(races[0], (times / np.where(best < math.inf, best, 1.0)).T, strict=True))


def print_profile(behind):
    print("\nPerformance profile: the share of the models solved within a factor of the best time")
    print(f"{'factor':12}" + "".join(f"{factor:7g}" for factor in FACTORS))
    for name, factors in behind.items():
        print(f"{name:12}" + "".join(f"{np.mean(factors <= factor):7.0%}" for factor in FACTORS))


def plot_profile(behind, path):
    from matplotlib.figure import Figure

    figure, grid = Figure(layout="constrained"), np.geomspace(1, FACTORS[-1], 1000)
    axes = figure.add_subplot(xscale="log", xlabel="time over the best", ylabel="share of the models", ylim=(0, 1.02))
    for name, factors in behind.items():
        axes.step(grid, (factors[:, None] <= grid).mean(axis=0), where="post", label=name)
    axes.legend()
    figure.savefig(path)


def main():
    parser = rivals.command_line(__doc__, folder=True)
    parser.add_argument("--peers", default=",".join(rivals.PEERS), help="default: %(default)s")
    parser.add_argument("--memory", action="store_true", help="also measure each solve's peak, in a fresh process")
    parser.add_argument("--plot", metavar="FILE", help="draw the performance profile")
    arguments = parser.parse_intermixed_args()
    solvers, races = rivals.entrants(arguments.peers.split(","), arguments), []
    measures = [measure for measure in SHIFTS if measure != "MB" or arguments.memory]
    for solver in solvers.values():
        solver(rivals.WARM_UP)
    print_line("model", "solver", measures, "fault, or time by stage")
    for file, lp, reference in rivals.models_in(arguments.folder, arguments.only):
        races.append(race_on(lp, reference, solvers, arguments))
        for name, entry in races[-1].items():
            remark = f"FAILED: {entry.fault}" if entry.fault else shares(entry.stages, STAGES_SHOWN)
            print_line(file if name == rivals.OURS else "", name, entry.figures.values(), remark)
    print_summary(races, measures)
    print_profile(factors_behind(races))
    if arguments.plot:
        plot_profile(factors_behind(races), arguments.plot)
    return any(race[rivals.OURS].fault for race in races)


if __name__ == "__main__":
    sys.exit(main())
