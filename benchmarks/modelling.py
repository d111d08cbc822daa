"""Compare simplexkit with the usual solver of a modelling tool, from inside that tool.

    python -m benchmarks.modelling [cobra] [pyomo] [pypsa]

cobra   flux variability on iJO1366, against GLPK. Where they differ by over 1e-5, exact arithmetic decides
pyomo   a loop over a mutable parameter, against Pyomo's persistent HiGHS
pypsa   a network with storage, against HiGHS: the objective and the prices

Times are the processor time of this process, on one core.
"""

import argparse
import logging
import time
import warnings
from collections.abc import Callable
from importlib import resources
from typing import Any

import numpy as np

import simplexkit as sk

DIFFERENT = 1e-5  # two fluxes further apart than this go to exact arithmetic


def timed(step: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.process_time()
    return step(*arguments, **keywords), time.process_time() - start


def exact_flux(model: Any, reaction: str, end: str) -> float:
    """The least or greatest flux at the greatest growth, which is taken as a float and rounded down."""
    model.slim_optimize()
    lp = model.solver.result.lp
    solver, flux = sk.Solver(lp.replace(c=np.zeros(lp.shape[1]), sense=end[:3])), model.reactions.get_by_id(reaction)
    solver.add_rows([lp.c], np.nextafter(sk.solve(lp, exact=True).objective, 0), np.inf)
    solver.set_costs([flux.forward_variable.name, flux.reverse_variable.name], [1, -1])
    return solver.solve(exact=True).objective


def race_cobra() -> None:
    import cobra

    from simplexkit.interfaces import optlang

    theirs = cobra.io.read_sbml_model(str(resources.files("cobra") / "data" / "iJO1366.xml.gz"))
    theirs.solver = "glpk"
    model = theirs.copy()
    model.solver = optlang
    cobra.flux_analysis.flux_variability_analysis(model.copy(), ["PGI", "PFK"], processes=1)  # it loads the kernels
    (ours, our_time), (glpk, glpk_time) = (
        timed(cobra.flux_analysis.flux_variability_analysis, each, processes=1) for each in (model, theirs)
    )
    print(f"flux variability: simplexkit {our_time:.1f} s, GLPK {glpk_time:.1f} s, ratio {our_time / glpk_time:.2f}")
    gaps = (ours - glpk).abs().stack(future_stack=True)
    disputed = gaps.index[~(gaps <= DIFFERENT)]
    print(f"{len(disputed)} of {len(gaps)} ends differ by over {DIFFERENT:g}; the largest gap is {gaps.max():.2g}")
    for reaction, end in disputed:
        exact = exact_flux(model, reaction, end)
        errors = f"simplexkit {abs(ours.at[reaction, end] - exact):.1e}, GLPK {abs(glpk.at[reaction, end] - exact):.1e}"
        print(f"  {reaction} {end}: exactly {exact:.10g}; errors: {errors}", flush=True)


def transport(size: int) -> Any:
    import pyomo.environ as pyo

    rng, m, places = np.random.default_rng(0), pyo.ConcreteModel(), range(size)
    m.demand = pyo.Param(places, initialize=1.0, mutable=True)
    m.x = pyo.Var(places, places, bounds=(0, None))
    m.cost = pyo.Objective(expr=sum(rng.random() * x for x in m.x.values()))
    m.supply = pyo.Constraint(places, rule=lambda m, i: sum(m.x[i, j] for j in places) <= 1.6)
    m.meet = pyo.Constraint(places, rule=lambda m, j: sum(m.x[i, j] for i in places) >= m.demand[j])
    return m


def race_pyomo(solves: int = 100) -> None:
    from pyomo.contrib.solver.common.factory import SolverFactory

    import simplexkit.interfaces.pyomo  # noqa: F401

    for size in (5, 30, 100):
        rng, seconds, gap = np.random.default_rng(1), np.zeros(2), 0.0
        runs = [(SolverFactory(name), transport(size)) for name in ("simplexkit", "highs")]
        for turn in range(solves + 1):
            demand, found = dict(enumerate(0.5 + rng.random(size))), []
            for k, (solver, model) in enumerate(runs):
                model.demand.store_values(demand)
                results, taken = timed(solver.solve, model, threads=1)
                seconds[k] += taken * (turn > 0)
                found.append(results.incumbent_objective)
            gap = max(gap, abs(found[0] / found[1] - 1))
        ours, theirs = 1e3 * seconds / solves
        times = f"simplexkit {ours:.2f} ms, HiGHS {theirs:.2f} ms, ratio {ours / theirs:.2f}"
        print(f"Pyomo, {size**2} variables, each solve: {times}; objectives within {gap:.0e}")


def network_with_storage(buses: int, hours: int) -> Any:
    """A ring of buses, each with a load, gas, wind that can be extended, and a battery."""
    import pypsa

    rng, network = np.random.default_rng(0), pypsa.Network()
    network.set_snapshots(range(hours))
    names = [f"bus {k}" for k in range(buses)]
    network.add("Carrier", "AC")
    network.add("Bus", names)
    for k, bus in enumerate(names):
        network.add("Line", f"line {k}", bus0=bus, bus1=names[k - 1], x=0.1 + rng.random(), r=0.01, s_nom=30)
        network.add("Load", f"load {k}", bus=bus, p_set=50 + 50 * rng.random(hours))
        network.add("Generator", f"gas {k}", bus=bus, p_nom=120, marginal_cost=40 + 30 * rng.random(hours))
        wind = {"p_nom_extendable": True, "capital_cost": 15 * hours, "p_max_pu": rng.random(hours)}
        network.add("Generator", f"wind {k}", bus=bus, marginal_cost=rng.random(), **wind)
        battery = {"max_hours": 4, "efficiency_store": 0.9, "efficiency_dispatch": 0.9, "cyclic_state_of_charge": True}
        network.add("StorageUnit", f"battery {k}", bus=bus, p_nom=20, marginal_cost=rng.random(), **battery)
    return network


def optimize_network(network: Any) -> tuple[str, str]:
    from simplexkit.interfaces.linopy import solve

    status, condition = solve(network.optimize.create_model(), threads=1)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals()
        network.optimize.post_processing()
    return status, condition


def race_pypsa(buses: int = 10, hours: int = 336) -> None:
    optimize_network(network_with_storage(3, 24))  # which loads the kernels
    ours, theirs = network_with_storage(buses, hours), network_with_storage(buses, hours)
    settings = {"solver_name": "highs", "io_api": "direct", "log_to_console": False, "threads": 1}
    our_time, their_time = timed(optimize_network, ours)[1], timed(theirs.optimize, **settings)[1]
    prices = (ours.buses_t.marginal_price - theirs.buses_t.marginal_price).abs().to_numpy().max()
    print(f"PyPSA, {buses} buses and {hours} hours: simplexkit {our_time:.1f} s, HiGHS {their_time:.1f} s")
    print(f"the objectives differ by {abs(ours.objective / theirs.objective - 1):.0e}, and prices by {prices:.0e}")


def main() -> None:
    races = {"cobra": race_cobra, "pyomo": race_pyomo, "pypsa": race_pypsa}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tools", nargs="*", metavar="TOOL", help=f"{', '.join(races)}; default: all")
    tools = parser.parse_args().tools or races
    if unknown := set(tools) - set(races):
        parser.error(f"unknown tool {min(unknown)!r}")
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    for tool in tools:
        races[tool]()


if __name__ == "__main__":
    main()
