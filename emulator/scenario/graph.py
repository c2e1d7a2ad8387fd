"""Who can reach whom: the graph G(N, A) of a scenario. Only observers may look at it."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from emulator.errors import InputError
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Neighbour, nearest_first, polar

Graph = dict[str, list[Neighbour]]
"""For each node, the nodes that one of its beams can cover: nearest first, then by id."""

MOST_LINKS = 10_000_000
_QUERIES_AT_ONCE = 64


def positions(nodes: Sequence[Node]) -> NDArray[np.float64]:
    return np.array([(node.x, node.y) for node in nodes], dtype=np.float64)


def within_reach(scenario: Scenario) -> Iterator[tuple[Node, list[int]]]:
    """Each node, with the indices of the others that may be within its longest range."""
    scenario.require_positions("this")
    points = positions(scenario.nodes)
    reach = np.array([node.radio.reach(node.radio.narrowest) for node in scenario.nodes])
    reach = np.minimum(reach * (1 + 1e-6), 1e14)
    index = KDTree(points)
    links = int(index.query_ball_point(points, reach, return_length=True).sum()) - len(points)
    if links > MOST_LINKS:
        raise InputError(
            f"the network has {links:,} links, and the limit is {MOST_LINKS:,}; lower --p-max"
        )
    for start in range(0, len(points), _QUERIES_AT_ONCE):
        part = slice(start, start + _QUERIES_AT_ONCE)
        answers = index.query_ball_point(points[part], reach[part], return_sorted=True)
        for own, near in enumerate(answers, start):
            near.remove(own)
            yield scenario.nodes[own], near


def build_graph(scenario: Scenario) -> Graph:
    """All arcs of the scenario. An arc need not have a reverse if radios differ."""
    return {node.id: arcs_from(node, scenario, near) for node, near in within_reach(scenario)}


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


def count_arcs(graph: Graph) -> int:
    """|A|."""
    return sum(map(len, graph.values()))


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
    """The longest edge of the Euclidean minimum spanning tree, by Prim in O(n) memory."""
    points = positions(nodes)
    rest = points[1:, 0] + 1j * points[1:, 1]
    gap = np.abs(rest - complex(*points[0]))
    longest = 0.0
    while len(rest):
        nearest = int(gap.argmin())
        longest, point = max(longest, float(gap[nearest])), rest[nearest]
        rest[nearest], gap[nearest] = rest[-1], gap[-1]
        rest = rest[:-1]
        gap = np.minimum(gap[:-1], np.abs(rest - point))
    return longest
