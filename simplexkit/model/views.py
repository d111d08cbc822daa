"""Models and results for people: as text, as HTML and as pandas frames.

Text and HTML show the same tables. One that is too long is cut down to its first lines that say something: the columns
that are not zero, and the rows that have a dual.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simplexkit.model import markup
from simplexkit.model.extras import require
from simplexkit.model.plain import STATUS_WORDS, fraction_text
from simplexkit.model.program import LinearProgram
from simplexkit.model.result import Result, Status

SHORT_TABLE = 40  # lines: about a screen
NAME_WIDTH = 40  # a longer name pushes only its own line out of the columns
MOST_TERMS = 6  # of a row, in the display of a model


class Table(NamedTuple):
    heading: str
    names: Sequence[str]
    vectors: dict[str, NDArray[np.float64]]  # by title
    key: str  # the title of the vector whose zeros a long table leaves out
    exact: Sequence[Fraction] | None = None  # that vector again

    def shown(self, most: int) -> Sequence[int]:
        is_short = len(self.names) <= most
        return range(len(self.names)) if is_short else np.flatnonzero(self.vectors[self.key])[:most].tolist()


def _size(lp: LinearProgram) -> str:
    return f"{lp.shape[0]} rows, {lp.shape[1]} columns, {len(lp._columns.value)} nonzeros"


def _facts(result: Result, accuracy: bool) -> Iterator[tuple[str, str]]:
    lp, found, optimal = result.lp, result.diagnostics, result.status == Status.OPTIMAL
    yield "Model", f"{lp.name + ': ' if lp.name else ''}{_size(lp)}"
    yield "Status", str(result.status)
    yield ("Objective", f"{result.objective:.15g} ({lp.sense})") if optimal else ("Reason", result.message)
    if result.exact_objective is not None:
        yield "Exactly", fraction_text(result.exact_objective)
    elif optimal and accuracy and not math.isnan(found.digits):
        condition = f"; the basis's condition is about {found.condition_estimate:.1e}" if result.basis else ""
        yield "Accuracy", f"{found.digits:.0f} digits to trust{condition}"
    yield "Iterations", str(result.iterations)
    if steps := [step for step in ("dual pushes", "primal pushes", "clean-up pivots") if step in found.counts]:
        yield "Crossover", ", ".join(f"{found.counts[step]} {step}" for step in steps)


def _tables(result: Result) -> Iterator[Table]:
    lp = result.lp
    if result.status == Status.OPTIMAL:
        columns = {"Value": result.x, "Reduced cost": result.reduced_costs}
        rows = {"Activity": result.row_activity, "Dual": result.row_duals}
        yield Table("Column", lp.col_names, columns, "Value", result.exact_x)
        yield Table("Row", lp.row_names, rows, "Dual", result.exact_row_duals)
    if result.farkas is not None:
        yield Table("Row", lp.row_names, {"Farkas weight": result.farkas}, "Farkas weight")
    if result.ray is not None:
        yield Table("Column", lp.col_names, {"Value": result.x, "Ray": result.ray}, "Ray")


# Text


def _table_lines(table: Table, everything: bool, advice: str) -> Iterator[str]:
    heading, names, vectors, key, exact = table
    shown = table.shown(len(names) if everything else SHORT_TABLE)
    labels = [markup.visible(names[k]) for k in shown]
    width = min(max(map(len, [heading, *labels])), NAME_WIDTH)
    if names:
        titles = "".join(f" {title:>17}" for title in vectors)
        yield ""
        yield heading.ljust(width) + titles + (f"   Exact {key.lower()}" if exact else "")
    for k, label in zip(shown, labels, strict=True):
        numbers = "".join(f" {vector[k] + 0.0:17.10g}" for vector in vectors.values())
        yield label.ljust(width) + numbers + (f"   {fraction_text(exact[k])}" if exact else "")
    if len(shown) < len(names):
        yield f"... and {len(names) - len(shown)} more; {advice}"


def result_lines(result: Result, accuracy: bool, everything: bool, advice: str) -> Iterator[str]:
    """`advice` says how to see the lines that were left out."""
    for title, fact in _facts(result, accuracy):
        yield f"{title:12}{markup.visible(fact)}"
    for table in _tables(result):
        yield from _table_lines(table, everything, advice)


# HTML


def _table_html(table: Table) -> str:
    rows = ([table.names[k], *(vector[k] for vector in table.vectors.values())] for k in table.shown(markup.MOST_ROWS))
    return markup.table([table.heading, *table.vectors], rows, len(table.names))


def result_html(result: Result) -> str:
    facts = [f"{title}: {fact}" for title, fact in _facts(result, accuracy=False) if title != "Status"]
    return markup.panel(f"Result: {result.status}", facts, *map(_table_html, _tables(result)))


def _row_terms(lp: LinearProgram, i: int) -> str:
    entries = np.flatnonzero(lp._columns.row == i)
    columns = np.searchsorted(lp._columns.start, entries[:MOST_TERMS], side="right") - 1
    terms = []
    for j, value in zip(columns, lp._columns.value[entries], strict=False):
        factor = "" if abs(value) == 1.0 else f"{abs(value):.6g} "
        terms.append(f"{'-' if value < 0 else '+'} {factor}{lp.col_names[j]}")
    rest = f" + … ({len(entries):,} terms)" if len(entries) > MOST_TERMS else ""
    return " ".join(terms).removeprefix("+ ") + rest


def model_html(lp: LinearProgram) -> str:
    columns = zip(lp.col_names, lp.c, lp.col_lower, lp.col_upper, strict=True)
    rows = ((name, _row_terms(lp, i), lp.row_lower[i], lp.row_upper[i]) for i, name in enumerate(lp.row_names))
    offset = f"; the objective's constant is {lp.offset:.10g}" if lp.offset else ""
    return markup.panel(
        f"Linear program{': ' if lp.name else ''}{lp.name}",
        [f"{lp.sense.capitalize()}imise; {_size(lp)}{offset}"],
        markup.table(("Column", "Cost", "Lower", "Upper"), columns, lp.shape[1]),
        markup.table(("Row", "Terms", "Lower", "Upper"), rows, lp.shape[0], left=2),
    )


# pandas


def _frame(kind: str, names: Sequence[str], fields: dict[str, Any]) -> Any:
    pandas = require("pandas", "pandas")
    given = {title: np.array(vector) for title, vector in fields.items() if vector is not None}
    return pandas.DataFrame(given, index=pandas.Index(names, name=kind))


def result_frames(result: Result) -> tuple[Any, Any]:
    lp, basis, words = result.lp, result.basis, np.array(STATUS_WORDS)
    columns = {"value": result.x, "reduced_cost": result.reduced_costs, "status": basis and words[basis.columns]}
    rows = {"activity": result.row_activity, "dual": result.row_duals, "status": basis and words[basis.rows]}
    return (
        _frame(
            "column",
            lp.col_names,
            columns | {"cost": lp.c, "lower": lp.col_lower, "upper": lp.col_upper, "ray": result.ray},
        ),
        _frame("row", lp.row_names, rows | {"lower": lp.row_lower, "upper": lp.row_upper, "farkas": result.farkas}),
    )
