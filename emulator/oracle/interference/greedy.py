"""MST-B (Li et al. 2009, Algorithm 3): Prim's algorithm on the auxiliary graph.

Each step switches on the direction that leaves C(T) least, and takes in every new node that it
covers, as those arcs are free. A direction that covers nobody new is a vertex of G_A like any
other: it joins in its turn and counts in the running totals, until pruning removes it.

The tie rule, which the protocol `mst-b` shares: the least C(T) wins, then the direction with the
least sum of its two shares, then the smaller node id, then the node's earlier sector.
"""

import math
import time

import numpy as np

from emulator.oracle.interference.auxiliary import AuxiliaryGraph
from emulator.oracle.interference.digraph import Arborescence
from nodes.profile import Tolerances


def grow(aux: AuxiliaryGraph, tolerances: Tolerances, deadline: float = math.inf) -> Arborescence:
    """The pruned tree. It is partial if the deadline passes or the nodes run out of beams."""
    graph, network = aux.digraph, aux.network
    frontier = _Frontier(aux, tolerances)
    frontier.open(aux.scenario.source)
    free_beams = {node.id: node.radio.beams for node in aux.scenario.nodes}
    waiting = set(graph.terminals)
    tree: Arborescence = {}
    power = interference = 0.0
    while waiting and frontier.directions and time.monotonic() < deadline:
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


class _Frontier:
    """The directions of tree nodes that are still off.

    Every step changes the price of all of them, so they are kept in arrays and not in a heap.
    """

    def __init__(self, aux: AuxiliaryGraph, tolerances: Tolerances) -> None:
        self._aux, self._tolerances = aux, tolerances
        self.directions: list[int] = []
        self._weights = np.empty((2, len(aux.directions)))

    def open(self, id: str) -> None:
        for direction in self._aux.network.numbers(id):
            weights = self._aux.power[direction], self._aux.interference[direction]
            self._weights[:, len(self.directions)] = weights
            self.directions.append(direction)

    def pop_best(self, power: float, interference: float) -> int:
        """Remove the direction that is cheapest to add to a tree with these totals."""
        directions, limits = self.directions, self._tolerances
        powers, interferences = self._weights[:, : len(directions)]
        costs = np.maximum(
            (power + powers) / limits.power, (interference + interferences) / limits.interference
        )
        place = min(
            np.flatnonzero(costs == costs.min()).tolist(),
            key=lambda i: (
                powers[i] / limits.power + interferences[i] / limits.interference,
                self._aux.network.owners[directions[i]],
                directions[i],
            ),
        )
        best: int = directions[place]
        self._weights[:, place] = self._weights[:, len(directions) - 1]
        directions[place] = directions[-1]
        directions.pop()
        return best
