"""Which route a problem takes. To add one, write it in a file of its own and name it in a table below.

Under `method="auto"` the routes of a table are tried in order, until one makes a claim. Every decision rests on counted
work, so it is the same on every run.
"""

from functools import partial

from simplexkit.routes.components import component_claims
from simplexkit.routes.context import Context
from simplexkit.routes.differencing import differenced_claims
from simplexkit.routes.folding import folded_claims
from simplexkit.routes.interior import interior_claims
from simplexkit.routes.network import dense_network_claims, network_claims
from simplexkit.routes.presolved import presolved_claims
from simplexkit.routes.route import Claims, first_of
from simplexkit.routes.selection import selected_claims
from simplexkit.routes.sifting import tall_claims, wide_claims
from simplexkit.routes.simplex import METHODS, cold_engine, run_simplex
from simplexkit.sparse.problem import Problem

GENERAL = first_of(wide_claims, tall_claims, selected_claims)  # the last suits every problem. They can take a `start`
CONNECTED = first_of(partial(network_claims, GENERAL), GENERAL)
IN_PARTS = first_of(partial(component_claims, CONNECTED), CONNECTED)
AFTER_PRESOLVE = first_of(partial(differenced_claims, IN_PARTS), IN_PARTS)
BEFORE_PRESOLVE = first_of(  # which would spoil these routes, or only delay them
    partial(dense_network_claims, GENERAL),
    partial(folded_claims, AFTER_PRESOLVE),
    partial(presolved_claims, AFTER_PRESOLVE),
)


def _is_free_to_choose(context: Context) -> bool:
    return context.options.method == "auto" and not context.options.trace and context.options.pricing == "auto"


def method_claims(problem: Problem, context: Context) -> Claims:
    """By the method that the options name, on the problem as it is."""
    if _is_free_to_choose(context):
        yield from CONNECTED(problem, context)
    elif (method := context.options.method) == "interior":
        yield from interior_claims(problem, context)
    else:
        if method == "auto":
            context.log.choose(method := "dual", "a trace or a pricing rule was asked for")
        yield (yield from run_simplex(cold_engine(problem, context, method), context, METHODS[method]))


def claims_from_scratch(problem: Problem, context: Context) -> Claims:
    options = context.options
    if options.presolve and not options.trace:
        route = BEFORE_PRESOLVE if _is_free_to_choose(context) else partial(presolved_claims, method_claims)
        return route(problem, context)
    if options.presolve:
        context.log.note("Presolve is skipped, so that the trace speaks of the model's own rows and columns.")
    return method_claims(problem, context)
