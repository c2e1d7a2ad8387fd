"""omega_0, the weight that no tree can undercut (Guo et al. 2014, section 5.3)."""

import heapq
import math

from emulator.scenario.graph import Graph
from emulator.scenario.model import Scenario

SAME_WEIGHT = 1 + 1e-9
"""Weights within this factor of each other are equal but for rounding."""


def reception_floor(scenario: Scenario) -> float:
    """The weight that some destination has even as a leaf: the largest q / e."""
    return max((scenario.profiles[id].weight(0.0) for id in scenario.destinations), default=0.0)


def omega_0(scenario: Scenario, graph: Graph) -> float:
    """The bottleneck weight if every link had a narrowest beam to itself, and paid for no other.

    This is equation (29), raised to the reception floor, which the paper leaves out. It is
    infinite if some destination is out of range.
    """
    bound, waiting = reception_floor(scenario), set(scenario.destinations)
    lightest, heap = {scenario.source: 0.0}, [(0.0, scenario.source)]
    reached: set[str] = set()
    while heap and waiting:
        weight, id = heapq.heappop(heap)
        if id in reached:
            continue
        reached.add(id)
        waiting.discard(id)
        bound = max(bound, weight)
        node = scenario.profiles[id]
        for other in graph[id]:
            if other.id not in reached:
                weight = node.weight(node.radio.link_power(other))
                if weight < lightest.get(other.id, math.inf):
                    lightest[other.id] = weight
                    heapq.heappush(heap, (weight, other.id))
    return math.inf if waiting else bound


def reciprocal(value: float) -> float:
    """A weight as a lifetime, or a lifetime as a weight."""
    return 1 / value if value else math.inf
