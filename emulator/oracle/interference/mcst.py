"""Multi-constrained directed Steiner trees on any NetworkX digraph (Li et al. 2009).

Each arc has K weights, and weight k has a tolerance W_k. A tree costs
C(T) = max_k w_k(T) / W_k. Both algorithms fold an arc's weights into the one weight
max_k w_k / W_k, which overstates the cost of a tree by a factor of K at most.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real

import networkx as nx

from emulator.errors import InputError
from emulator.oracle.interference.delay import bounded_tree, check_bound
from emulator.oracle.interference.digraph import Arborescence, Digraph, heaviest_share, weight_of
from emulator.oracle.interference.steiner import steiner_tree


def mcst(
    graph: nx.DiGraph,
    source: Hashable,
    destinations: Iterable[Hashable],
    tolerances: Mapping[str, float],
) -> nx.DiGraph:
    """A tree to the destinations that is light on several weights at once.

    Its cost is the largest of its total weights, each over its tolerance. With K weights and the
    destinations D, that is O(K sqrt(|D|)) times the least (Li et al. 2009, Algorithm 1).

    Args:
        graph: A `DiGraph` or a `MultiDiGraph`.
        tolerances: One for each edge attribute that is a weight, by its name.

    Returns:
        The tree as a copy of part of `graph`, with its cost in `tree.graph["cost"]`.

    Raises:
        InputError: A weight is missing or negative, or a destination cannot be reached.
    """
    instance = _Instance(graph, source, destinations, tolerances)
    return instance.subgraph(steiner_tree(instance.digraph, instance.folded))


def db_mcst(
    graph: nx.DiGraph,
    source: Hashable,
    destinations: Iterable[Hashable],
    tolerances: Mapping[str, float],
    max_delay: float,
    *,
    delay: str = "delay",
    epsilon: float = 0.0,
) -> nx.DiGraph:
    """Like `mcst`, but every destination is within `max_delay` (Li et al. 2009, Algorithm 4).

    The cost is at most (1 + epsilon) K |D| times the least. The tree's own delay is in
    `tree.graph["delay"]`.

    Args:
        delay: The edge attribute that holds an arc's delay.
        epsilon: How far each path may be from the lightest. With 0 the search is exact, and may
            take exponential time on contrived weights. Above 0 it is polynomial.
    """
    if not 0 <= epsilon < math.inf:
        raise InputError(f"epsilon is {epsilon:g}, but must be 0 or more")
    instance = _Instance(graph, source, destinations, tolerances)
    digraph, delays = instance.digraph, instance.attribute(delay)
    check_bound(digraph, delays, max_delay, instance.vertices.__getitem__)
    arcs = bounded_tree(digraph, instance.folded, delays, max_delay, epsilon)
    tree = instance.subgraph(arcs)
    tree.graph["delay"] = digraph.depth(arcs, delays)
    return tree


class _Instance:
    """A NetworkX graph and a request on it, checked and numbered."""

    def __init__(
        self,
        graph: nx.DiGraph,
        source: Hashable,
        destinations: Iterable[Hashable],
        tolerances: Mapping[str, float],
    ) -> None:
        if not graph.is_directed():
            raise InputError("the graph is undirected; pass graph.to_directed()")
        if not tolerances:
            raise InputError("no tolerances are given; name at least one edge attribute")
        for name, value in tolerances.items():
            if not value > 0:
                raise InputError(f"the tolerance of {name!r} is {value:g}, but must be positive")
        wanted = [vertex for vertex in dict.fromkeys(destinations) if vertex != source]
        for vertex in (source, *wanted):
            if vertex not in graph:
                raise InputError(f"{vertex!r} is not a node of the graph")
        reachable = nx.descendants(graph, source)
        if lost := [vertex for vertex in wanted if vertex not in reachable]:
            raise InputError(f"no path leads from {source!r} to {lost[0]!r}")

        self._graph, self._edges, self._tolerances = graph, list(graph.edges), tolerances
        self.vertices = list(graph)
        number = {vertex: i for i, vertex in enumerate(self.vertices)}
        self.digraph = Digraph(
            len(number),
            [number[edge[0]] for edge in self._edges],
            [number[edge[1]] for edge in self._edges],
            number[source],
            [number[vertex] for vertex in wanted],
        )
        self._weights = {name: self.attribute(name) for name in tolerances}
        self.folded = heaviest_share(self._weights.values(), tolerances.values())

    def attribute(self, name: str) -> list[float]:
        values = []
        for edge in self._edges:
            value = self._graph.edges[edge].get(name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(
                    f"the edge {edge!r} has {name} {value!r}, but needs a number that is 0 or more"
                )
            values.append(float(value))
        return values

    def subgraph(self, arcs: Arborescence) -> nx.DiGraph:
        tree = self._graph.edge_subgraph(self._edges[arc] for arc in arcs.values()).copy()
        source = self.vertices[self.digraph.source]
        tree.add_nodes_from([(source, self._graph.nodes[source])])
        tree.graph["cost"] = max(
            weight_of(arcs, self._weights[name]) / limit for name, limit in self._tolerances.items()
        )
        return tree
