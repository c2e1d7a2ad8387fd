"""Who can reach whom: the graph G(N, A) of a scenario. Only observers may look at it."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import Any

from scipy.spatial import KDTree

from emulator.scenario.geometry import Graph as Graph
from emulator.scenario.geometry import longest_ranges, require_few_links
from emulator.scenario.geometry import positions as positions
from emulator.scenario.model import Node, Scenario
from emulator.scenario.reach import Chain
from nodes.antenna.radio import Neighbour, nearest_first, polar


def within_reach(scenario: Scenario) -> Iterator[tuple[Node, list[int]]]:
    """Each node, with the indices of the others that may be within its longest range."""
    scenario.require_positions("this")
    index, ranges = KDTree(positions(scenario.nodes)), longest_ranges(scenario.nodes)
    require_few_links(index, ranges)
    for first in range(0, index.n, 64):
        part = slice(first, first + 64)
        answers = index.query_ball_point(index.data[part], ranges[part], return_sorted=True)
        for own, near in enumerate(answers, first):
            near.remove(own)
            yield scenario.nodes[own], near


def build_graph(scenario: Scenario) -> Graph:
    """All arcs of the scenario. An arc need not have a reverse if radios differ."""
    return scenario.geometry.graph()


def arcs_from(node: Node, scenario: Scenario, indices: Iterable[int]) -> list[Neighbour]:
    """Those of the nodes at `indices` that `node` can cover, in the order of a `Graph`."""
    x, y, radio, arcs = node.x, node.y, node.radio, []
    for other in map(scenario.nodes.__getitem__, indices):
        distance, bearing = polar(other.x - x, other.y - y)
        arcs.append(Neighbour(other.id, distance, bearing, other.energy))
    arcs = nearest_first(arcs)
    if radio.sectors:
        return [arc for arc in arcs if radio.link_power(arc) < math.inf]
    while arcs and radio.link_power(arcs[-1]) == math.inf:  # Whatever is nearer costs no more.
        arcs.pop()
    return arcs


def two_way(graph: Graph) -> Graph:
    """The arcs whose reverse exists too."""
    ends = {id: {node.id for node in nodes} for id, nodes in graph.items()}
    return {id: [node for node in nodes if id in ends[node.id]] for id, nodes in graph.items()}


def as_networkx(scenario: Scenario, links: Graph | None = None) -> Any:
    """A `networkx.Graph` of these links or else the two-way ones, with their `distance`."""
    import networkx

    graph = networkx.Graph()
    for node in scenario.nodes:
        graph.add_node(node.id, x=float(node.x), y=float(node.y), energy=float(node.energy))
    for id, near in (links or two_way(build_graph(scenario))).items():
        graph.add_edges_from((id, other.id, {"distance": other.distance}) for other in near)
    return graph


def count_arcs(graph: Graph) -> int:
    """|A|."""
    return sum(map(len, graph.values()))


def count_links(scenario: Scenario) -> tuple[int, int]:
    """|A|, and how many of those arcs have no reverse."""
    arcs = scenario.geometry
    return len(arcs), len(arcs) - int(arcs.two_way().sum())


def reachable(graph: Graph, source: str, avoiding: Container[str] = ()) -> set[str]:
    """The nodes that some path from `source` leads to."""
    found, stack = {source}, [source]
    while stack:
        for node in graph[stack.pop()]:
            if node.id not in found and node.id not in avoiding:
                found.add(node.id)
                stack.append(node.id)
    return found


def longest_link_needed(nodes: Sequence[Node]) -> float:
    """The longest edge of the Euclidean minimum spanning tree."""
    return Chain(nodes).longest
