"""What the two published MILPs share: the objective, the flows, and the way they are solved.

Both minimise the bottleneck weight omega, and both send one unit of fictitious flow from the
source to each destination over arcs that active beams support. They differ in how a node's beams
are described, which is a `Formulation`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from emulator.oracle.lifetime.bounds import omega_0, reciprocal
from emulator.oracle.lifetime.standing import Groups, Standing
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import (
    Expression,
    Model,
    Outcome,
    Variable,
    check_deadline,
    check_options,
    check_size,
    total,
)
from emulator.result import finite
from nodes.antenna.radio import Neighbour
from nodes.profile import Profile

HEAVIEST = 1e4
"""The largest weight in a model, in its own units. A wider span would drown in the tolerances."""
SOLVER_PRECISION = 1 + 1e-6
"""The factor within which a solver's omega and the verified weight of its tree must agree."""


class Antenna(NamedTuple):
    """One node's part of a model.

    Attributes:
        active: A binary variable for each beam.
        weight: The power of the active beams over the battery, in the model's units.
        support: For each neighbour, the binary variables any one of which lets flow go there.
        complete: False if a beam was left out for being heavier than `HEAVIEST`.
    """

    active: list[Variable]
    weight: Expression
    support: dict[str, list[Variable]]
    complete: bool


class Formulation(ABC):
    """The beams of one node, and their variables and constraints."""

    def __init__(self, node: Profile) -> None:
        self.node = node

    @abstractmethod
    def discretize(self, neighbours: Sequence[Neighbour]) -> Iterator[int]:
        """List the node's beams, yielding for each the number of coefficients it will need."""

    @abstractmethod
    def write(self, model: Model, unit: float) -> Antenna:
        """Add the beams to `model`, in which a weight of `unit` counts as 1."""

    @abstractmethod
    def read(self, outcome: Outcome) -> Groups:
        """The beams that are active in a solution of the model last written."""


def solve_flows(problem: Problem, name: str, formulation: type[Formulation]) -> Solution:
    """Solve the MILP called `name`, with no help from heuristics."""
    check_options(problem.solver, problem.export)
    standing = Standing(problem)
    with standing.anytime():
        nodes = _discretize(standing, name, formulation)
        unit = _unit(standing)
        while _solve(standing, name, nodes, unit):
            unit *= HEAVIEST
    if problem.export and "model" not in standing.details:
        standing.notes.append(f"{problem.export} was not written, as the model was not finished")
    return standing.solution()


def _unit(standing: Standing) -> float:
    """A weight that makes the optimum 1 or a little more: omega_0, or else the lightest link."""
    floor = omega_0(standing.scenario, standing.graph)
    if 0 < floor < math.inf:
        return floor
    weights = (
        node.radio.link_power(other) / node.energy
        for id, node in standing.scenario.profiles.items()
        for other in standing.graph[id]
    )
    return min(filter(None, weights), default=1.0)


def _discretize(standing: Standing, name: str, formulation: type[Formulation]) -> list[Formulation]:
    """List every node's beams, and refuse as soon as the model is known to be too large."""
    what, advice = f"the model of {name!r}", "the algorithm 'optimal' needs no such model"
    size, nodes = 0, []
    for arcs in standing.graph.building():
        size = arcs * (4 * len(standing.scenario.destinations) + 1)
        check_size(what, size, advice)
    for id, profile in standing.scenario.profiles.items():
        nodes.append(formulation(profile))
        for coefficients in nodes[-1].discretize(standing.graph[id]):
            size += coefficients
            check_size(what, size, advice)
            check_deadline(standing.problem.deadline)
    return nodes


def _solve(standing: Standing, name: str, nodes: list[Formulation], unit: float) -> bool:
    """Build and solve the model. Returns whether it must be tried again with a larger unit."""
    problem = standing.problem
    model = Model(name, problem.deadline)
    complete = _write(model, standing, nodes, unit)
    standing.details |= {"model": model.size, "omega_unit": unit}
    # Beams that were left out could matter beyond this weight, so nothing is proved there.
    horizon = math.inf if complete else HEAVIEST * unit

    def report(best: float | None, bound: float | None) -> None:
        if problem.progress:
            weight = min(standing.weight, math.inf if best is None else best * unit)
            floor = max(standing.floor, min((bound or 0.0) * unit, horizon))
            problem.progress(finite(reciprocal(weight)) or None, finite(reciprocal(floor)))

    outcome = model.solve(solver=problem.solver, export=problem.export, progress=report)
    if outcome.found:
        standing.offer_beams({node.node.id: node.read(outcome) for node in nodes})
    bound = math.inf if outcome.status == "infeasible" else (outcome.bound or 0.0) * unit
    floor = min(bound, horizon)
    if outcome.status == "optimal" and _agree(standing.weight, floor):
        standing.raise_floor(standing.weight, "the MILP was solved with no gap")
    elif floor == standing.weight == math.inf:
        standing.raise_floor(floor, "the MILP is infeasible")
    elif floor / SOLVER_PRECISION <= standing.weight:
        standing.raise_floor(floor / SOLVER_PRECISION, "the tree meets the MILP's bound")
    if outcome.interrupted:
        raise KeyboardInterrupt
    if standing.settled:
        return False
    check_deadline(problem.deadline)
    if bound <= horizon:
        standing.notes.append("the solver ended with no proof that the verifier can confirm")
    return bound > horizon


def _agree(verified: float, claimed: float) -> bool:
    return verified <= claimed * SOLVER_PRECISION and claimed <= verified * SOLVER_PRECISION


def _write(model: Model, standing: Standing, nodes: list[Formulation], unit: float) -> bool:
    """Write the model, and say whether it holds every beam. Numbers are of Guo et al. 2014."""
    omega = model.continuous("omega")
    model.minimise(omega, typical=1.0)
    complete = True
    links: dict[tuple[str, str], Variable] = {}
    for formulation in nodes:
        node, antenna = formulation.node, formulation.write(model, unit)
        complete &= antenna.complete

        # (13) and (14). Only tree nodes pay for reception, as the definition (8) has it.
        reception = node.weight(0.0) / unit
        in_tree = 1
        if reception > HEAVIEST:
            in_tree, complete = 0, False
        elif reception and not node.is_destination:
            in_tree = model.binary(f"relay_{node.id}")
        model.add(antenna.weight + reception * in_tree <= omega)
        model.add(total(antenna.active) <= min(node.radio.beams, len(antenna.active)) * in_tree)

        # The right side of (17) is the same for every destination, so it is named once.
        for other, variables in antenna.support.items():
            links[node.id, other] = model.continuous(f"link_{node.id}_{other}")
            model.add(links[node.id, other] <= total(variables))

    source = standing.scenario.source
    for destination in standing.scenario.destinations:
        inflow: dict[str, list[Expression]] = {id: [] for id in standing.scenario.by_id}
        outflow: dict[str, list[Expression]] = {id: [] for id in inflow}
        for (tail, head), link in links.items():
            flow = model.continuous(f"f_{destination}_{tail}_{head}")
            model.add(flow <= link)  # (17)
            outflow[tail].append(flow)
            inflow[head].append(flow)
        for id in inflow:
            demand = (id == destination) - (id == source)
            model.add(total(inflow[id]) - total(outflow[id]) == demand)  # (15), (16)
    return complete
