"""What the races share: the solvers behind one interface, folders of models, and the peak memory of a solve.

BLAS is held to one thread, so import this module before NumPy. A time covers taking the model from arrays and solving.
"""

import os

os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL")})

import argparse
import ast
import csv
import ctypes
import ctypes.util
import dataclasses
import functools
import importlib.util
import math
import multiprocessing
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import scipy.sparse as sp

import simplexkit as sk
from simplexkit.kernels.cache import seconds_loading

OURS = "simplexkit"
VERDICTS = ("optimal", "infeasible", "unbounded")
OBJECTIVE_LIMIT = 1e-6  # relative, from the reference
VIOLATION_LIMIT = 1e-6  # of a bound, relative to the size of its terms
REPEATS, WORTH_REPEATING = 3, 1.0  # a solve of under so many seconds is run so often, and the best time counts
MODEL_FILE = re.compile(r".*\.(mps|lp|npz)(\.(gz|bz2|xz))?", re.IGNORECASE)
HIGHS_STATUS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}
CLP_STATUS = dict(enumerate(VERDICTS))
WARM_UP = sk.LinearProgram([2, 3, 4], [[1, 2, 3], [3, 1, 2], [2, 3, 1]], [4, 5, 6], np.inf, 0, 9)


@dataclasses.dataclass
class Answer:
    status: str
    objective: float
    x: np.ndarray
    iterations: int
    seconds: float
    stages: dict = dataclasses.field(default_factory=dict)  # seconds by stage, for simplexkit


def run_ours(lp, time_limit, threads=1, **options):
    start = time.perf_counter() - seconds_loading()
    result = sk.solve(lp.replace(), time_limit=time_limit, threads=threads, **options)
    seconds = time.perf_counter() - seconds_loading() - start
    return Answer(
        str(result.status), result.objective, result.x, result.iterations, seconds, result.diagnostics.seconds
    )


def highs_after_solving(lp, **settings):
    """A HiGHS object that has solved the model, and the seconds that it took."""
    highs, A = highspy.Highs(), lp.A
    for name, value in ({"output_flag": False, "threads": 1} | settings).items():
        highs.setOptionValue(name, value)
    sizes = A.shape[1], A.shape[0], A.nnz, int(highspy.MatrixFormat.kColwise), 1 if lp.sense == "min" else -1
    bounds, continuous = (lp.col_lower, lp.col_upper, lp.row_lower, lp.row_upper), np.zeros(A.shape[1], np.int32)
    start = time.perf_counter()
    highs.passModel(*sizes, lp.offset, lp.c, *bounds, A.indptr, A.indices, A.data, continuous)
    highs.run()
    return highs, time.perf_counter() - start


def run_highs(solver, lp, time_limit, threads=1):
    highs, seconds = highs_after_solving(lp, solver=solver, time_limit=float(time_limit), threads=threads)
    info, status = highs.getInfo(), highs.getModelStatus().name
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.crossover_iteration_count
    x, iterations = np.array(highs.getSolution().col_value), sum(max(count, 0) for count in counts)
    return Answer(HIGHS_STATUS.get(status, status), info.objective_function_value, x, iterations, seconds)


@functools.cache
def clp_library():
    if (path := ctypes.util.find_library("Clp")) is None:
        return None
    clp = ctypes.CDLL(path)
    clp.Clp_newModel.restype, clp.Clp_getColSolution.restype = ctypes.c_void_p, ctypes.POINTER(ctypes.c_double)
    return clp


def run_clp(lp, time_limit, threads=1):
    """It has no use for more threads."""
    clp, A, (rows, columns) = clp_library(), lp.A, lp.shape
    model = ctypes.c_void_p(clp.Clp_newModel())
    clp.Clp_setLogLevel(model, 0)
    clp.Clp_setMaximumSeconds(model, ctypes.c_double(time_limit))
    column_bounds, row_bounds = np.nan_to_num([lp.col_lower, lp.col_upper]), np.nan_to_num([lp.row_lower, lp.row_upper])
    matrix = np.asarray(A.indptr, np.int32), np.asarray(A.indices, np.int32), A.data
    arrays = (*matrix, *column_bounds, lp.c if lp.sense == "min" else -lp.c, *row_bounds)
    start = time.perf_counter()
    clp.Clp_loadProblem(model, columns, rows, *(array.ctypes for array in arrays))
    clp.Clp_initialSolve(model)
    seconds = time.perf_counter() - start
    x = np.ctypeslib.as_array(clp.Clp_getColSolution(model), (columns,)).copy() if columns else np.zeros(0)
    status, iterations = CLP_STATUS.get(clp.Clp_status(model), "stopped"), clp.Clp_numberIterations(model)
    clp.Clp_deleteModel(model)
    return Answer(status, float(lp.c @ x + lp.offset), x, iterations, seconds)


PEERS = {
    "highs": functools.partial(run_highs, "simplex"),
    "ipx": functools.partial(run_highs, "ipx"),
    "hipo": functools.partial(run_highs, "hipo"),
    "clp": run_clp,
}


def _option(text):
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form option=value")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value


def command_line(about, folder):
    """A parser with what every race takes."""
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawDescriptionHelpFormatter)
    if folder:
        parser.add_argument("folder", type=Path, help="MPS, LP or .npz files, and perhaps an expected.csv")
        parser.add_argument("--only", default="*", metavar="GLOB", help="take only the files of such names")
    parser.add_argument("options", nargs="*", type=_option, metavar="option=value", help="for simplexkit")
    parser.add_argument("--time-limit", type=float, default=120.0, metavar="SECONDS", help="for each solve")
    parser.add_argument("--cores", type=int, default=1, help="that each solver may use")
    return parser


def entrants(peers, arguments):
    """Functions from a model to an Answer, by name, with simplexkit first."""
    if unknown := set(peers) - set(PEERS):
        sys.exit(f"unknown peer {min(unknown)!r}; the peers are {', '.join(PEERS)}")
    if "clp" in peers and clp_library() is None:
        print("Clp is left out: its library is not installed (Debian: coinor-libclp1)", file=sys.stderr)
        peers = [name for name in peers if name != "clp"]
    if "hipo" in peers and not importlib.util.find_spec("highspy_extras"):
        print("HiPO is left out: highspy-extras is not installed", file=sys.stderr)
        peers = [name for name in peers if name != "hipo"]
    limits = {"time_limit": arguments.time_limit, "threads": arguments.cores}
    solvers = {OURS: functools.partial(run_ours, **dict(arguments.options))} | {name: PEERS[name] for name in peers}
    return {name: functools.partial(solver, **limits) for name, solver in solvers.items()}


def read_model(path):
    """An .npz file holds A by columns, as start, index and value, and the other arguments of a model by name."""
    if path.suffix != ".npz":
        return sk.read(path)
    arrays = dict(np.load(path))
    entries = tuple(arrays.pop(name) for name in ("value", "index", "start"))
    return sk.LinearProgram(A=sp.csc_array(entries, shape=(len(arrays["row_lower"]), len(arrays["c"]))), **arrays)


def models_in(folder, pattern):
    """The name of each model, the model, and its status and objective if expected.csv lists them."""
    table, known = folder / "expected.csv", {}
    if table.exists():
        rows = csv.DictReader(table.read_text("utf-8").splitlines())
        known = {row["file"]: (row["status"], float(row.get("objective") or "nan")) for row in rows}
        known = {file: pair for file, pair in known.items() if pair[0] != "optimal" or not math.isnan(pair[1])}
    paths = [path for path in sorted(folder.glob(pattern)) if MODEL_FILE.fullmatch(path.name)]
    if not paths:
        sys.exit(f"no model in {folder} matches {pattern}")
    for path in paths:
        if known.get(path.name, ("",))[0] != "error":
            yield path.name, read_model(path), known.get(path.name)


def fastest(solver, lp):
    answers = [solver(lp)]
    answers += [solver(lp) for _ in range(REPEATS - 1) if answers[0].seconds < WORTH_REPEATING]
    return min(answers, key=lambda answer: answer.seconds)


def violation(lp, x):
    lower, upper = np.concatenate([lp.col_lower, lp.row_lower]), np.concatenate([lp.col_upper, lp.row_upper])
    values, terms = np.concatenate([x, lp.A @ x]), np.concatenate([abs(x), abs(lp.A) @ abs(x)])
    return (abs(values - np.clip(values, lower, upper)) / np.maximum(terms, 1.0)).max(initial=0.0)


def fault(lp, answer, reference):
    """What is wrong with an answer, given the right status and objective; or None."""
    status, objective = reference
    if answer.status != status or status not in VERDICTS:
        return answer.status
    if status != "optimal":
        return None
    for value in (answer.objective, float(lp.c @ answer.x + lp.offset)):
        if not math.isclose(value, objective, rel_tol=OBJECTIVE_LIMIT, abs_tol=OBJECTIVE_LIMIT):
            return f"objective {value!r}, not {objective!r}"
    return None if (worst := violation(lp, answer.x)) <= VIOLATION_LIMIT else f"a bound is violated by {worst:.1e}"


def faults(lp, answers, reference=None):
    """By solver. Without a reference, the right answer is the one that most solvers give; in a tie, a peer's."""

    def against(candidate):
        return {name: found for name, answer in answers.items() if (found := fault(lp, answer, candidate))}

    candidates = [reference] if reference else [(answer.status, answer.objective) for answer in answers.values()]
    return min(map(against, reversed(candidates)), key=len)


def _resident_megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())[1]) / 1024


def _rise_in_memory(solver, lp):
    solver(WARM_UP)  # the solver's own code is no part of a solve's memory
    ctypes.CDLL(None).malloc_trim(0)  # or the solve would reuse pages that were freed but still count as resident
    Path("/proc/self/clear_refs").write_text("5")  # sets the peak back to the present size
    before = _resident_megabytes("VmRSS")
    solver(lp)
    return max(_resident_megabytes("VmHWM") - before, 0.0)


def peak_megabytes(solver, lp):
    """The peak of a solve in a fresh process, above an interpreter that holds the solver and the model. For Linux."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_rise_in_memory, solver, lp).result()
