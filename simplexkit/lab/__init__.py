"""The numerical-error laboratory. The names in `__all__` are public, for coursework; see docs/lab.md."""

from simplexkit.lab.accuracy import error_statistics, first_departure
from simplexkit.lab.arithmetic import EXACT, Arithmetic, Number, as_fraction
from simplexkit.lab.paper_problems import (
    CanonicalProblem,
    PlantedProblem,
    bordered_lp,
    planted_canonical,
    planted_optimum,
)
from simplexkit.lab.plots import (
    plot_basis,
    plot_comparison,
    plot_curves,
    plot_entries,
    plot_errors,
    plot_growth,
    plot_intervals,
    plot_statistics,
)
from simplexkit.lab.problems import (
    badly_scaled,
    cycling,
    degenerate,
    hilbert,
    klee_minty,
    orchard_hays_matrix,
    random_problem,
    small_pivot,
)
from simplexkit.lab.region import plot_region
from simplexkit.lab.report import write_report
from simplexkit.lab.short import ShortResult, solve_short
from simplexkit.lab.studies import fill_study, reinversion_study, scaled, scaling_study
from simplexkit.lab.table import Table
from simplexkit.lab.textbook import Step, TextbookSimplex
from simplexkit.lab.tolerances import UNGUARDED, suited_tolerances

__all__ = [
    "EXACT",
    "UNGUARDED",
    "Arithmetic",
    "CanonicalProblem",
    "Number",
    "PlantedProblem",
    "ShortResult",
    "Step",
    "Table",
    "TextbookSimplex",
    "as_fraction",
    "badly_scaled",
    "bordered_lp",
    "cycling",
    "degenerate",
    "error_statistics",
    "fill_study",
    "first_departure",
    "hilbert",
    "klee_minty",
    "orchard_hays_matrix",
    "planted_canonical",
    "planted_optimum",
    "plot_basis",
    "plot_comparison",
    "plot_curves",
    "plot_entries",
    "plot_errors",
    "plot_growth",
    "plot_intervals",
    "plot_region",
    "plot_statistics",
    "random_problem",
    "reinversion_study",
    "scaled",
    "scaling_study",
    "small_pivot",
    "solve_short",
    "suited_tolerances",
    "write_report",
]
