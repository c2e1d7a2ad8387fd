"""The auxiliary graph G_A (Li et al. 2009, section IV-B).

It has a vertex for each node and one for each direction. An arc from a node to one of its
directions *switches it on*, and carries its power and interference. An arc from a direction to a
node that it covers is free, and carries the link's delay. Multicast trees are then the Steiner
trees of G_A, at the same cost (Theorem 3).

Direction d has vertex n + d and is switched on by arc d, so a direction and its arc share a number.
"""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from emulator.errors import InputError
from emulator.oracle.interference.digraph import Arborescence, Digraph, heaviest_share
from emulator.result import Tree
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam
from nodes.profile import Tolerances

if TYPE_CHECKING:
    import networkx as nx


class AuxiliaryGraph:
    """G_A of a scenario.

    Attributes:
        directions: The numbers of the directions, and so of the arcs that switch them on.
        power, interference, delay: c, f and d of each arc.
    """

    def __init__(self, scenario: Scenario) -> None:
        scenario.require_positions("the interference objective")
        if scenario.switched is None:
            bare = next(node.id for node in scenario.nodes if not node.radio.sectors)
            raise InputError(
                f"the interference objective needs switched sectors, but node {bare!r} has none;"
                " give its radio `sectors`, or make a scenario with `generate --sectors 6`."
                " The lifetime and energy objectives fit this one"
            )
        self.scenario = scenario
        self.network = network = scenario.switched
        self.directions = range(len(network.beams))
        index, first = network.index, len(scenario.nodes)
        tails = [index[id] for id in network.owners]
        heads = [first + direction for direction in self.directions]
        self.delay = [0.0] * len(heads)
        for direction, owner in enumerate(network.owners):
            for other in network.covered[direction]:
                tails.append(first + direction)
                heads.append(index[other.id])
                self.delay.append(network.delay(owner, other.id))
        free = [0.0] * (len(heads) - len(self.directions))
        self.power = [beam.power for beam in network.beams] + free
        self.interference: list[float] = network.interference.tolist() + free
        terminals = [index[id] for id in scenario.destinations]
        self.digraph = Digraph(
            first + len(self.directions), tails, heads, index[scenario.source], terminals
        )

    def name(self, vertex: int) -> str:
        """The id of a node's vertex."""
        return self.scenario.nodes[vertex].id

    def folded(self, tolerances: Tolerances) -> list[float]:
        """w_max of each arc."""
        limits = tolerances.power, tolerances.interference
        return heaviest_share((self.power, self.interference), limits)

    def switched_on(self, tree: Arborescence) -> list[int]:
        """The directions that a tree uses."""
        return sorted(arc for arc in tree.values() if arc in self.directions)

    def overloaded(self, directions: Iterable[int]) -> list[str]:
        """The nodes that cannot have so many of these directions on at once."""
        counts = Counter(self.network.owners[direction] for direction in directions)
        return [id for id, count in counts.items() if count > self.scenario.by_id[id].radio.beams]

    def multicast_tree(self, tree: Arborescence) -> Tree:
        """The parents and beams that a Steiner tree stands for."""
        owners, first = self.network.owners, len(self.scenario.nodes)
        parent = {
            self.name(vertex): owners[self.digraph.tails[arc] - first]
            for vertex, arc in tree.items()
            if vertex < first
        }
        beams: dict[str, tuple[Beam, ...]] = {}
        for direction in self.switched_on(tree):
            owner = owners[direction]
            beams[owner] = (*beams.get(owner, ()), self.network.beams[direction])
        return Tree(dict(sorted(parent.items())), dict(sorted(beams.items())))


def auxiliary_graph(scenario: Scenario) -> "nx.DiGraph":
    """The graph of nodes and sectors that `mcst` takes: G_A of Li et al. 2009.

    Its edges have the attributes `power`, `interference` and `delay`.

    A node's vertex is its id, and the vertex of its sector j is (id, j).
    """
    import networkx as nx

    aux = AuxiliaryGraph(scenario)
    names: list[object] = [node.id for node in scenario.nodes]
    names += [(node.id, j) for node in scenario.nodes for j in range(len(node.radio.sectors))]
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for arc, (tail, head) in enumerate(zip(aux.digraph.tails, aux.digraph.heads, strict=True)):
        graph.add_edge(
            names[tail],
            names[head],
            power=aux.power[arc],
            interference=aux.interference[arc],
            delay=aux.delay[arc],
        )
    return graph
