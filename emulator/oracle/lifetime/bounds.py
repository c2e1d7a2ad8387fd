"""omega_0, the weight that no tree can undercut (Guo et al. 2014, section 5.3)."""

import heapq
import math
from collections.abc import Iterator

from emulator.scenario.graph import Graph
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Neighbour

SAME_WEIGHT = 1 + 1e-9
"""Weights within this factor of each other are equal but for rounding."""
MEETS_OMEGA_0 = "the tree meets the bound omega_0"


def reception_floor(scenario: Scenario) -> float:
    """The weight that some destination has even as a leaf: the largest q / e."""
    return max((scenario.profiles[id].weight(0.0) for id in scenario.destinations), default=0.0)


def omega_0(scenario: Scenario, graph: Graph) -> float:
    """The bottleneck weight if every link had a narrowest beam to itself, and paid for no other.

    This is equation (29), raised to the reception floor, which the paper leaves out. It is
    infinite if some destination is out of range.
    """
    bound, waiting = reception_floor(scenario), set(scenario.destinations)
    untried: dict[str, Iterator[Neighbour]] = {}  # The arcs of each reached node, cheapest first.
    heap: list[tuple[float, str, str]] = []

    def offer_next(id: str) -> None:
        if other := next((other for other in untried[id] if other.id not in untried), None):
            node = scenario.profiles[id]
            heapq.heappush(heap, (node.weight(node.radio.link_power(other)), id, other.id))

    def reach(id: str) -> None:
        radio = scenario.profiles[id].radio
        untried[id] = iter(sorted(graph[id], key=radio.link_power) if radio.sectors else graph[id])
        waiting.discard(id)
        offer_next(id)

    reach(scenario.source)
    while heap and waiting:
        weight, sender, receiver = heapq.heappop(heap)
        if receiver not in untried:
            bound = max(bound, weight)
            reach(receiver)
        offer_next(sender)
    return math.inf if waiting else bound


def proof_by_omega_0(floor: float) -> str:
    """The proof in words, if omega_0 is `floor` and settles the matter."""
    return MEETS_OMEGA_0 if floor < math.inf else "a destination is out of range"


def reciprocal(value: float) -> float:
    """A weight as a lifetime, or a lifetime as a weight."""
    return 1 / value if value else math.inf
