"""What the two published MILPs share: the objective, the flows, and the way they are solved.

Both minimise the bottleneck weight omega, and both send one unit of fictitious flow from the
source to each destination over arcs that active beams support. They differ in how a node's beams
are described, which is a `Formulation`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from emulator.oracle.lifetime.bounds import SAME_WEIGHT, omega_0, proof_by_omega_0, reciprocal
from emulator.oracle.lifetime.standing import Groups, Standing
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import (
    Confirmation,
    Expression,
    Model,
    Outcome,
    Route,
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
    confirmation = Confirmation(problem.solver, problem.deadline, lambda: standing.weight)
    floor = 0.0
    with standing.anytime():
        nodes = _discretize(standing, name, formulation)
        floor = omega_0(standing.scenario, standing.graph)
        confirmation.run(_Milp(standing, name, nodes, _unit(standing, floor)).search, known=floor)
        if not (confirmation.proved or standing.weight <= floor * SAME_WEIGHT):
            check_deadline(problem.deadline)
            standing.notes.append("the solver ended with no proof that can be confirmed")
    standing.raise_floor(floor, proof_by_omega_0(floor))
    if not standing.settled:
        claim = "is infeasible" if standing.tree is None else "was solved with no gap"
        standing.raise_floor(confirmation.bound, f"the MILP {claim}, as a second solve confirms")
    standing.doubt = confirmation.doubt
    if problem.export and "model" not in standing.details:
        standing.notes.append(f"{problem.export} was not written, as the model was not finished")
    return standing.solution()


def _unit(standing: Standing, floor: float) -> float:
    """A weight that makes the optimum 1 or a little more: omega_0, or else the lightest link."""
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


class _Milp:
    """The model, which is written again in larger units if the beams left out could matter."""

    def __init__(
        self, standing: Standing, name: str, nodes: list[Formulation], unit: float
    ) -> None:
        self._standing, self._name, self._nodes = standing, name, nodes
        self._build(unit)

    def search(self, route: Route) -> Iterator[float]:
        """Offer the solver's trees, and yield the weights that it says no tree undercuts."""
        standing = self._standing
        while True:
            outcome = route.solve(
                self._model, unit=self._unit, export=standing.problem.export, progress=self._report
            )
            if outcome.found:
                standing.offer_beams({node.node.id: node.read(outcome) for node in self._nodes})
            floor = outcome.floor * self._unit
            yield min(floor, self._horizon)
            if outcome.interrupted:
                raise KeyboardInterrupt
            if floor <= self._horizon:
                return
            self._build(self._unit * HEAVIEST)

    def _build(self, unit: float) -> None:
        self._model, self._unit = Model(self._name, self._standing.problem.deadline), unit
        complete = _write(self._model, self._standing, self._nodes, unit)
        self._standing.details |= {"model": self._model.size, "omega_unit": unit}
        # Beams that were left out could matter beyond this weight, so nothing is proved there.
        self._horizon = math.inf if complete else HEAVIEST * unit

    def _report(self, best: float | None, bound: float | None) -> None:
        standing = self._standing
        if standing.problem.progress:
            weight = min(standing.weight, math.inf if best is None else best * self._unit)
            floor = max(standing.floor, min((bound or 0.0) * self._unit, self._horizon))
            standing.problem.progress(finite(reciprocal(weight)) or None, finite(reciprocal(floor)))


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
