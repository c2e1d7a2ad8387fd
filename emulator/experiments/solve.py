"""Run a central algorithm, and have the verifier check its tree."""

import time
from os import PathLike
from pathlib import Path

from msgspec.structs import replace

from emulator.errors import require, whole_number
from emulator.experiments.figures import deadline_after, tree_figures
from emulator.experiments.judge import model_notes
from emulator.oracle.claims import check_claim
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem, Progress
from emulator.oracle.verify import verify, verify_schedule
from emulator.result import Reason, SolveResult, Tree, finite
from emulator.scenario.graph import Graph, reachable
from emulator.scenario.model import Scenario
from emulator.scenario.reach import range_advice
from nodes.antenna.radio import Neighbour

DEFAULT_TIME_LIMIT = 60.0


def solve(
    scenario: Scenario,
    algorithm: str = "optimal",
    *,
    objective: str = "lifetime",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    solver: str | None = None,
    export: str | PathLike[str] | None = None,
    max_hops: int | None = None,
    max_delay: float | None = None,
    iterations: int | None = None,
    tolerances: tuple[float, float] | None = None,
    bound_ratios: tuple[float, float] | None = None,
    progress: Progress | None = None,
) -> SolveResult:
    """Build a tree with the whole network in view.

    Args:
        algorithm: The name of one of the objective's algorithms.
        objective: What to optimise, such as "lifetime" or "energy".
        time_limit: Seconds after which a search returns its best tree and bound. None for no limit.
        solver: For a MILP: the name of a solver that PuLP finds.
        export: For a MILP: an .lp or .mps file to write the model to.
        max_hops: The most hops to a destination, for the energy algorithms that take it.
        max_delay: The most delay to a destination, for the interference algorithms that take it.
        iterations: The number of subgradient steps of `lagrangian`.
        tolerances: For the interference objective: the (power, interference) by which a tree's
            totals are divided, in place of the scenario's.
        bound_ratios: Or these as multiples (K1, K2) of the power of the `ap` tree and of the
            interference of the `ai` tree.
        progress: Called with the best value and the bound as they converge.

    Raises:
        InputError: The algorithm is unknown, or does not fit the scenario or the options.
    """
    start = time.monotonic()
    require("the scenario", scenario, Scenario, "; `load` reads a file")
    problem = Problem(
        scenario,
        deadline_after(start, time_limit),
        whole_number("the seed", seed),
        progress=progress,
        solver=solver,
        export=None if export is None else Path(export),
        max_hops=max_hops,
        max_delay=max_delay,
        iterations=iterations,
        tolerances=tolerances,
        bound_ratios=bound_ratios,
    )
    goal = find_objective(objective)
    solution = goal.solve(algorithm, problem)
    tree = solution.tree or Tree()
    assessment = verify(scenario, tree)
    books = verify_schedule(scenario, solution.schedule) if solution.schedule else None
    if books:
        assessment = replace(assessment, lifetime=books.lifetime, violations=books.violations)
    valid = solution.tree is not None and not assessment.violations
    value = goal.value(scenario, tree, solution.tolerances) if valid else None
    if books and valid:
        value = books.lifetime
    claim = check_claim(goal, solution, value if assessment.ok else None)
    return SolveResult(
        **tree_figures(scenario, tree, assessment),
        objective=objective,
        algorithm=algorithm,
        options=problem.options(),
        value=finite(value),
        reasons=_reasons(problem, objective, solution.tree, claim.proved, assessment.unreached),
        violations=assessment.violations,
        notes=[
            *scenario.notes,
            *range_advice(scenario),
            *model_notes(scenario.world),
            *claim.notes,
        ],
        proved=claim.proved,
        bound=finite(claim.bound),
        proof=claim.proof,
        details=solution.details,
        schedule=list(solution.schedule),
        timing={"total": time.monotonic() - start},
    )


def _reasons(
    problem: Problem, objective: str, tree: Tree | None, proved: bool, unreached: list[str]
) -> dict[str, Reason]:
    if not unreached or (tree is None and not proved):
        return dict.fromkeys(unreached, "timeout")  # There is no time left to build the graph.
    in_range = reachable(_arcs(problem, objective), problem.scenario.source)
    otherwise: Reason = "no-tree" if proved else "stranded"
    return {id: otherwise if id in in_range else "out-of-range" for id in unreached}


def _arcs(problem: Problem, objective: str) -> Graph:
    if objective == "interference" and problem.scenario.switched:
        return problem.scenario.switched.graph
    if problem.scenario.links is None:
        return problem.graph
    graph: Graph = {node.id: [] for node in problem.scenario.nodes}
    for link in problem.scenario.links:
        graph[link.sender].append(Neighbour(link.receiver, 0.0, 0.0))
    return graph
