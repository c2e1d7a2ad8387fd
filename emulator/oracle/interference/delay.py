"""Trees under a delay bound (Li et al. 2009, Algorithms 4 and 6).

Both algorithms merge paths into a tree, which can give a vertex two parents. The paper is silent
on this. Here the earlier arrival stays, so the result is a tree and no vertex is reached later
than on any path that was merged.

Terminals that the source cannot reach at all are left out.
"""

import heapq
import math
from collections.abc import Callable, Container

from emulator.errors import InputError
from emulator.oracle.interference.digraph import Arborescence, Digraph, Weights
from emulator.scenario.model import DELAY_TOLERANCE


def check_bound(
    graph: Digraph, delays: Weights, bound: float, name: Callable[[int], object]
) -> None:
    """Raise `InputError` if no tree keeps the bound, naming the least one that can be kept."""
    if not bound >= 0:
        raise InputError(f"the delay bound is {bound:g}, but must be 0 or more")
    soonest, _ = graph.shortest_paths(delays)
    least, farthest = max(((soonest.get(t, 0.0), t) for t in graph.terminals), default=(0.0, 0))
    if least > bound * DELAY_TOLERANCE:
        raise InputError(
            f"no tree keeps a delay bound of {bound:.10g}: the quickest path to"
            f" {name(farthest)!r} takes {least:.10g}, which is the least bound that fits"
        )


def bounded_tree(
    graph: Digraph, weights: Weights, delays: Weights, bound: float, epsilon: float = 0.0
) -> Arborescence:
    """Algorithm 4: join the terminals, cheapest first, by paths on which used arcs are free."""
    remaining = list(weights)
    waiting = set(graph.terminals)
    used: set[int] = set()
    while waiting and (path := bounded_path(graph, remaining, delays, bound, waiting, epsilon)):
        waiting.remove(graph.heads[path[-1]])
        used.update(path)
        for arc in path:
            remaining[arc] = 0.0
    return graph.pruned(graph.shortest_paths(delays, weights, used)[1])


def bounded_path(
    graph: Digraph,
    weights: Weights,
    delays: Weights,
    bound: float,
    targets: Container[int],
    epsilon: float = 0.0,
) -> list[int] | None:
    """The arcs of the lightest path within the delay bound from the source to any target.

    Paths are explored lightest first, and one is extended only if it is quicker than all lighter
    ones to the same vertex. That is exact, and polynomial when delays are small whole numbers.
    A positive `epsilon` makes it polynomial for any delays: weights are rounded up to a geometric
    grid, so finely that the path is at most 1 + epsilon times too heavy.
    """
    limit = bound * DELAY_TOLERANCE
    grid = math.log1p(epsilon) / graph.size
    quickest = [math.inf] * graph.size
    steps: list[tuple[int, int]] = []  # The last arc of each path, and the step before it.
    heap = [(0.0, 0.0, graph.source, -1, -1)]
    while heap:
        weight, delay, vertex, last, before = heapq.heappop(heap)
        if delay >= quickest[vertex]:
            continue
        quickest[vertex] = delay
        if vertex in targets:
            path = []
            while last >= 0:
                path.append(last)
                last, before = steps[before]
            return path[::-1]
        steps.append((last, before))
        for arc in graph.arcs_from[vertex]:
            head, arrival = graph.heads[arc], delay + delays[arc]
            if arrival <= limit and arrival < quickest[head]:
                heavier = weight + weights[arc]
                if grid > 1e-15 and heavier > weight:
                    heavier = max(heavier, math.exp(math.ceil(math.log(heavier) / grid) * grid))
                heapq.heappush(heap, (heavier, arrival, head, arc, len(steps) - 1))
    return None


def hastened(
    graph: Digraph, tree: Arborescence, weights: Weights, delays: Weights, bound: float
) -> Arborescence:
    """Step 3 of Algorithm 6: walk the tree, and give each late terminal its quickest path.

    Of equally quick paths the lightest is taken. Terminals missing from the tree count as late.
    """
    soonest, quickest = graph.shortest_paths(delays, weights)
    terminals = set(graph.terminals) & quickest.keys()
    walk = [*_depth_first(graph, tree), *sorted(terminals - tree.keys())]
    tree = dict(tree)

    def arrival(vertex: int) -> float:
        if vertex not in tree:
            return math.inf
        return math.fsum(delays[arc] for arc in graph.path(tree, vertex))

    for terminal in walk:
        if terminal in terminals and (
            terminal not in tree or arrival(terminal) > bound * DELAY_TOLERANCE
        ):
            for arc in graph.path(quickest, terminal):
                head = graph.heads[arc]
                if arrival(head) > soonest[head] * (1 + 1e-12):
                    tree[head] = arc
    return graph.pruned(tree)


def _depth_first(graph: Digraph, tree: Arborescence) -> list[int]:
    order, stack = [], [graph.source]
    while stack:
        order.append(vertex := stack.pop())
        for arc in reversed(graph.arcs_from[vertex]):
            if tree.get(graph.heads[arc]) == arc:
                stack.append(graph.heads[arc])
    return order
