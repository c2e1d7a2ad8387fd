"""An exact MILP on the auxiliary graph. The paper has none.

A binary x_d switches direction d on, and the objective z stays above both P / P_total and
L / I_total. What makes the directions a tree depends on the problem:

* Without a delay bound, the source sends one unit of flow to each destination, through the
  directions that are on.
* With one, a binary y_uv makes u the parent of v, and v's arrival time is then at least u's plus
  the link's delay. Arrival times also rule out cycles.

Either is exact alone, but weak once relaxed. The cuts of `relaxation` supply the strength.
"""

import math
from collections.abc import Collection, Iterable

from emulator.oracle.interference.digraph import Arborescence
from emulator.oracle.interference.relaxation import Cut
from emulator.oracle.interference.terms import Terms
from emulator.oracle.solver import Model, Outcome, Variable, total
from emulator.scenario.model import DELAY_TOLERANCE

_TYPICAL_SHARE = 1000.0
"""The rows under z are scaled to about this size, so that the solver's slack is negligible."""


class TreeModel:
    """The MILP of one problem.

    Args:
        ceiling: The cost of a known tree, or infinity. Dearer directions are left out.
    """

    def __init__(self, terms: Terms, ceiling: float, deadline: float) -> None:
        self._terms = terms
        aux, limits = terms.aux, terms.tolerances
        self._soonest, _ = aux.digraph.shortest_paths(aux.delay)
        self.model = model = Model("interference", deadline)
        self._on = {
            d: model.binary(f"on_{aux.network.owners[d]}_{d}")
            for d in aux.directions
            if aux.digraph.heads[d] in self._soonest
            and aux.network.covered[d]
            and terms.weights[d] <= ceiling
        }
        self._parent: dict[tuple[int, int], Variable] = {}

        typical = min(ceiling, max((terms.weights[d] for d in self._on), default=1.0) * 10) or 1.0
        scale = _TYPICAL_SHARE / typical
        z = model.continuous("scaled_cost")
        for weights, limit in ((aux.power, limits.power), (aux.interference, limits.interference)):
            model.add(total(weights[d] / limit * scale * x for d, x in self._on.items()) <= z)
        model.minimise(z * (1 / scale), typical)
        for id in aux.overloaded(self._on):
            own = [self._on[d] for d in aux.network.numbers(id) if d in self._on]
            model.add(total(own) <= aux.scenario.by_id[id].radio.beams)
        if terms.max_delay == math.inf:
            self._add_flow()
        else:
            self._add_arrivals()

    def require_one_of(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            self.model.add(total(self._on[d] for d in cut if d in self._on) >= 1)

    def require_more_than(self, directions: Collection[int]) -> None:
        """Rule out a set of directions that holds no valid tree, and so its subsets."""
        self.require_one_of([tuple(self._on.keys() - directions)])

    def start(self, tree: Arborescence) -> list[tuple[Variable, float]]:
        """A tree as values of the binary variables."""
        graph, arcs = self._terms.aux.digraph, set(tree.values())
        above = {vertex: graph.tails[arc] for vertex, arc in tree.items()}
        values = [(x, float(d in arcs)) for d, x in self._on.items()]
        for (u, v), y in self._parent.items():
            values.append((y, float(v in above and above[above[v]] == u)))
        return values

    def directions(self, outcome: Outcome) -> set[int]:
        """The directions that a solution switches on."""
        return {d for d, x in self._on.items() if outcome.chosen(x)}

    def _add_flow(self) -> None:
        graph, model = self._terms.aux.digraph, self.model
        wanted = set(graph.terminals)
        gains: dict[int, list[Variable]] = {vertex: [] for vertex in graph.terminals}
        for direction, x in self._on.items():
            flows = []
            for arc in graph.arcs_from[graph.heads[direction]]:
                if graph.heads[arc] != graph.source:
                    flows.append(flow := model.continuous(f"flow_{arc}"))
                    gains.setdefault(graph.heads[arc], []).append(flow)
                    gains.setdefault(graph.tails[direction], []).append(-flow)
            model.add(total(flows) <= len(wanted) * x)
        for vertex, flows in gains.items():
            if vertex != graph.source:
                model.add(total(flows) == (1 if vertex in wanted else 0))

    def _add_arrivals(self) -> None:
        """Times are in units of the delay bound."""
        aux, graph, model = self._terms.aux, self._terms.aux.digraph, self.model
        limit = self._terms.max_delay * DELAY_TOLERANCE
        # No path is longer than all arcs together, and a tighter unit is kinder to the solver.
        unit = min(limit, max(aux.delay) * len(aux.scenario.nodes)) or 1.0
        supports: dict[tuple[int, int], list[Variable]] = {}
        delays = {}
        for direction, x in self._on.items():
            for arc in graph.arcs_from[graph.heads[direction]]:
                link = sender, receiver = graph.tails[direction], graph.heads[arc]
                if receiver != graph.source and self._soonest[sender] + aux.delay[arc] <= limit:
                    supports.setdefault(link, []).append(x)
                    delays[link] = aux.delay[arc] / unit

        nodes = sorted({graph.source, *graph.terminals, *(v for link in supports for v in link)})
        arrival = {v: model.continuous(f"time_{v}", self._soonest[v] / unit, 1.0) for v in nodes}
        parents: dict[int, list[Variable]] = {vertex: [] for vertex in nodes}
        for (u, v), directions in supports.items():
            y = self._parent[u, v] = model.binary(f"link_{u}_{v}")
            parents[v].append(y)
            model.add(y <= total(directions))
            slack = 1 + delays[u, v] - self._soonest[v] / unit
            model.add(arrival[v] >= arrival[u] + delays[u, v] - slack * (1 - y))
        wanted = set(graph.terminals)
        for vertex in nodes:
            in_tree = total(parents[vertex])
            if vertex != graph.source:
                model.add(in_tree == 1 if vertex in wanted else in_tree <= 1)
        for (u, _), y in self._parent.items():
            if u != graph.source and u not in wanted:
                model.add(y <= total(parents[u]))
