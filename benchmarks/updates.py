"""The dual simplex method under each update, and without its εB and εF checks, against its default settings.

    python benchmarks/updates.py FOLDER

The settings take turns on each model, so that they meet the same machine. Each figure is a ratio of shifted geometric
means of times. The exit code is 1 if an answer is wrong. Run nothing else meanwhile.
"""

import math
import sys

import rivals  # first: it limits the threads

# isort: split
import numpy as np

import simplexkit as sk

SHIFT = 0.01  # seconds, as in the races
SETTINGS = {
    "forrest-tomlin": {},
    "bartels-golub": {"update": "bartels-golub"},
    "eta": {"update": "eta"},
    "unchecked": {"tolerances": sk.Tolerances(processing_error=math.inf)},
}


def main():
    arguments = rivals.command_line(__doc__, folder=True).parse_intermixed_args()
    common, times, wrong = {"method": "dual"} | dict(arguments.options), [], 0
    for _, lp, reference in rivals.models_in(arguments.folder, arguments.only):
        rounds = [
            {name: rivals.run_ours(lp, arguments.time_limit, **common | options) for name, options in SETTINGS.items()}
            for _ in range(rivals.REPEATS)
        ]
        wrong += len(rivals.faults(lp, rounds[0], reference))
        times.append([min(answers[name].seconds for answers in rounds) for name in SETTINGS])
    means = np.exp(np.log(np.add(times, SHIFT)).mean(axis=0)) - SHIFT
    for name, mean in zip(SETTINGS, means, strict=True):
        print(f"{name:16}{1e3 * mean:8.2f} ms{mean / means[0]:8.3f}")
    print(f"{wrong} wrong")
    return wrong > 0


if __name__ == "__main__":
    sys.exit(main())
