"""A directed Steiner problem with numbered vertices and arcs, and the trees in it.

Weights are kept apart from the graph, as one number for each arc, since every algorithm here
looks at the same graph under several of them.
"""

import heapq
import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

Weights = Sequence[float]
Arborescence = dict[int, int]
"""The arc into each vertex of a tree. The source has none."""


@dataclass(frozen=True)
class Digraph:
    """Arc `a` leads from `tails[a]` to `heads[a]`. A tree must join the source to all terminals."""

    size: int
    tails: Sequence[int]
    heads: Sequence[int]
    source: int
    terminals: Sequence[int]

    @cached_property
    def arcs_from(self) -> list[list[int]]:
        arcs: list[list[int]] = [[] for _ in range(self.size)]
        for arc, tail in enumerate(self.tails):
            arcs[tail].append(arc)
        return arcs

    def shortest_paths(
        self,
        lengths: Weights,
        ties: Weights | None = None,
        within: Container[int] | None = None,
    ) -> tuple[dict[int, float], Arborescence]:
        """Dijkstra from the source: the distance of each vertex it reaches, and the tree.

        Args:
            ties: A second length, which decides between equally short paths.
            within: The only arcs that may be used.
        """
        distance: dict[int, float] = {}
        tree: Arborescence = {}
        heap = [(0.0, 0.0, self.source, -1)]
        while heap:
            length, tie, vertex, last = heapq.heappop(heap)
            if vertex in distance:
                continue
            distance[vertex], tree[vertex] = length, last
            for arc in self.arcs_from[vertex]:
                head = self.heads[arc]
                if head not in distance and (within is None or arc in within):
                    second = tie + ties[arc] if ties else 0.0
                    heapq.heappush(heap, (length + lengths[arc], second, head, arc))
        del tree[self.source]
        return distance, tree

    def path(self, tree: Arborescence, vertex: int) -> list[int]:
        """The arcs from the source to a vertex of the tree."""
        arcs = []
        while vertex != self.source:
            arcs.append(tree[vertex])
            vertex = self.tails[tree[vertex]]
        return arcs[::-1]

    def pruned(self, tree: Arborescence) -> Arborescence:
        """The tree without the branches that hold no terminal."""
        kept: Arborescence = {}
        for vertex in self.terminals:
            while vertex in tree and vertex not in kept:
                kept[vertex] = tree[vertex]
                vertex = self.tails[tree[vertex]]
        return kept

    def depth(self, tree: Arborescence, lengths: Weights) -> float:
        """The longest way from the source to a terminal of the tree."""
        distance, _ = self.shortest_paths(lengths, within=set(tree.values()))
        return max((distance[t] for t in self.terminals if t in distance), default=0.0)


def heaviest_share(weights: Iterable[Weights], tolerances: Iterable[float]) -> list[float]:
    """w_max: for each arc, the largest share that it takes of any tolerance."""
    shares = [[w / limit for w in row] for row, limit in zip(weights, tolerances, strict=True)]
    return [max(column) for column in zip(*shares, strict=True)]


def weight_of(tree: Arborescence, weights: Weights) -> float:
    return math.fsum(weights[arc] for arc in tree.values())
