"""MST-B (Li et al. 2009, Algorithm 3): Prim's algorithm on the auxiliary graph.

Each step switches on the direction that leaves C(T) least, and takes in every new node that it
covers, as those arcs are free. A direction that covers nobody new is a vertex of G_A like any
other: it joins in its turn and counts in the running totals, until pruning removes it.

The tie rule, which the protocol `mst-b` shares: the least C(T) wins, then the least power, then
the least interference, then the smaller node id, then the node's earlier sector.

`grow_per_node` is a variant that the paper does not print. It divides what a direction adds to C(T)
by the number of new nodes that it covers, as the greedy algorithm for set cover does.
"""

import math
import time
from bisect import bisect_left, insort

from emulator.oracle.interference.auxiliary import AuxiliaryGraph
from emulator.oracle.interference.digraph import Arborescence
from nodes.profile import Tolerances
from nodes.protocols.mst_b import Option
from nodes.protocols.mst_b_per_node import Bid, cheapest


def grow(aux: AuxiliaryGraph, tolerances: Tolerances, deadline: float = math.inf) -> Arborescence:
    """The pruned tree. It is partial if the deadline passes or the nodes run out of beams."""
    graph, network = aux.digraph, aux.network
    frontier = _Frontier(aux, tolerances)
    frontier.open(aux.scenario.source)
    free_beams = {node.id: node.radio.beams for node in aux.scenario.nodes}
    waiting = set(graph.terminals)
    tree: Arborescence = {}
    power = interference = 0.0
    while waiting and frontier and time.monotonic() < deadline:
        direction = frontier.pop_best(power, interference)
        owner, vertex = network.owners[direction], graph.heads[direction]
        if not free_beams[owner]:
            continue
        power += aux.power[direction]
        interference += aux.interference[direction]
        tree[vertex] = direction
        covered = {graph.heads[arc]: arc for arc in graph.arcs_from[vertex]}
        joining = {v: arc for v, arc in covered.items() if v not in tree and v != graph.source}
        free_beams[owner] -= bool(joining)
        tree |= joining
        waiting -= joining.keys()
        for node in joining:
            frontier.open(aux.name(node))
    return graph.pruned(tree)


def grow_per_node(aux: AuxiliaryGraph, tolerances: Tolerances) -> Arborescence:
    """The pruned tree. It is partial if the nodes run out of beams."""
    graph, network = aux.digraph, aux.network
    free_beams = {node.id: node.radio.beams for node in aux.scenario.nodes}
    waiting = set(graph.terminals)
    tree: Arborescence = {}
    power = interference = 0.0

    def options(vertex: int) -> list[Option]:
        """Each has its direction's number for a sector, which keeps a node's sectors in order."""
        id = aux.name(vertex)
        return [Option(aux.power[d], aux.interference[d], id, d) for d in network.numbers(id)]

    def newcomers(direction: int) -> dict[int, int]:
        arcs = graph.arcs_from[graph.heads[direction]]
        return {v: arc for arc in arcs if (v := graph.heads[arc]) not in tree and v != graph.source}

    off = options(graph.source)
    while waiting:
        counted = (Bid(o, len(newcomers(o.sector))) for o in off if free_beams[o.node])
        if not (bids := [bid for bid in counted if bid.newcomers]):
            break
        chosen = cheapest(bids, tolerances, power, interference).option
        power, interference = power + chosen.power, interference + chosen.interference
        free_beams[chosen.node] -= 1
        joining = newcomers(chosen.sector)
        tree |= {graph.heads[chosen.sector]: chosen.sector, **joining}
        waiting -= joining.keys()
        off = [bid.option for bid in bids] + [o for vertex in joining for o in options(vertex)]
    return graph.pruned(tree)


class _Frontier:
    """The directions of tree nodes that are still off.

    Every step changes the price of all of them, so a heap would not do. But a direction costs at
    least its share of either tolerance, so a scan in the order of one weight can stop early.
    """

    def __init__(self, aux: AuxiliaryGraph, tolerances: Tolerances) -> None:
        self._aux, self._tolerances = aux, tolerances
        self._by_power: list[tuple[float, int]] = []
        self._by_interference: list[tuple[float, int]] = []

    def __bool__(self) -> bool:
        return bool(self._by_power)

    def open(self, id: str) -> None:
        for direction in self._aux.network.numbers(id):
            insort(self._by_power, (self._aux.power[direction], direction))
            insort(self._by_interference, (self._aux.interference[direction], direction))

    def pop_best(self, power: float, interference: float) -> int:
        """Remove the direction that is cheapest to add to a tree with these totals."""
        aux, limits = self._aux, self._tolerances
        if power / limits.power >= interference / limits.interference:
            queue, total, limit = self._by_power, power, limits.power
        else:
            queue, total, limit = self._by_interference, interference, limits.interference
        best = (math.inf, math.inf, math.inf, "", -1)
        for weight, direction in queue:
            if (total + weight) / limit > best[0]:
                break
            w, f = aux.power[direction], aux.interference[direction]
            cost = limits.cost(power + w, interference + f)
            if cost <= best[0]:
                best = min(best, (cost, w, f, aux.network.owners[direction], direction))
        _, w, f, _, direction = best
        del self._by_power[bisect_left(self._by_power, (w, direction))]
        del self._by_interference[bisect_left(self._by_interference, (f, direction))]
        return direction
