"""The directed Steiner algorithm of Charikar et al. at level 2.

A *spider* is a shortest path from the source to a hub, with shortest paths from the hub to its k
nearest uncovered terminals. Its density is its length over k. The algorithm takes the spider of
least density until no terminal is left, which costs O(sqrt(|D|)) times the optimum.

Covering terminals never lowers a hub's density. So hubs wait in a heap under the density they last
had, and only the one on top is priced again.
"""

import heapq

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from emulator.errors import InputError
from emulator.oracle.interference.digraph import Arborescence, Digraph, Weights

MOST_DISTANCES = 100_000_000
"""The largest table of terminals by vertices: 1.2 GB with its routes."""


def steiner_tree(graph: Digraph, weights: Weights) -> Arborescence:
    """A light tree to all the terminals that the source can reach."""
    from_source, trunks = graph.shortest_paths(weights)
    terminals = [t for t in graph.terminals if t in trunks]
    if not terminals:
        return {}
    if len(terminals) * graph.size > MOST_DISTANCES:
        raise InputError(
            f"the Steiner algorithm would need {len(terminals) * graph.size:,} distances, and its"
            f" limit is {MOST_DISTANCES:,}; choose fewer destinations, or `mst-b`"
        )
    arc_between = _lightest_arcs(graph, weights)
    tails, heads = np.array(list(arc_between), dtype=np.int32).T
    lengths = np.array([weights[arc] for arc in arc_between.values()], dtype=np.float64)
    backwards = csr_array((lengths, (heads, tails)), (graph.size, graph.size))
    to_terminal, next_vertex = dijkstra(backwards, indices=terminals, return_predecessors=True)

    uncovered = np.arange(len(terminals))
    used: set[int] = set()
    hubs = [(0.0, hub) for hub in sorted(from_source)]
    while len(uncovered):
        stale, hub = hubs[0]
        density, feet = _best_spider(from_source[hub], to_terminal[uncovered, hub])
        if density > stale:
            heapq.heapreplace(hubs, (density, hub))
            continue
        used.update(graph.path(trunks, hub))
        for row in uncovered[feet]:
            vertex = hub
            while vertex != terminals[row]:
                step = int(next_vertex[row, vertex])
                used.add(arc_between[vertex, step])
                vertex = step
        uncovered = np.delete(uncovered, feet)
    # Spiders may cross. Any tree inside their union is no heavier than it.
    return graph.pruned(graph.shortest_paths(weights, within=used)[1])


def _best_spider(trunk: float, legs: NDArray[np.float64]) -> tuple[float, NDArray[np.intp]]:
    """The least density at one hub, and the legs that give it."""
    nearest = np.argsort(legs, kind="stable")
    densities = (trunk + np.cumsum(legs[nearest])) / np.arange(1, len(legs) + 1)
    best = int(densities.argmin())
    return float(densities[best]), nearest[: best + 1]


def _lightest_arcs(graph: Digraph, weights: Weights) -> dict[tuple[int, int], int]:
    """One arc for each pair of vertices, since a matrix would add parallel ones up."""
    lightest: dict[tuple[int, int], int] = {}
    for arc, ends in enumerate(zip(graph.tails, graph.heads, strict=True)):
        if ends not in lightest or weights[arc] < weights[lightest[ends]]:
            lightest[ends] = arc
    return lightest
