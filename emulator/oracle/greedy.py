"""Grow a tree centrally, one lightest link at a time (Guo et al. 2014, Algorithm 1)."""

import heapq
from collections.abc import Iterator

from emulator.scenario.graph import Graph
from emulator.scenario.model import Scenario
from nodes.antenna.cover import Cover
from nodes.growth import Frontier, GrowthRule, Offer


class Growth:
    """A tree growing under a rule. Iterating yields each link just before it is added."""

    def __init__(self, scenario: Scenario, graph: Graph, rule: GrowthRule) -> None:
        self._scenario, self._graph, self._rule = scenario, graph, rule
        self.frontiers: dict[str, Frontier] = {}
        self._heap: list[Offer] = []

    @property
    def covers(self) -> dict[str, Cover]:
        """The beams of every tree node, before pruning."""
        return {id: frontier.cover for id, frontier in self.frontiers.items()}

    def __iter__(self) -> Iterator[Offer]:
        waiting = set(self._scenario.destinations)
        self._enter(self._scenario.source)
        while waiting and self._heap:
            offer = heapq.heappop(self._heap)
            if offer.child not in self.frontiers:
                yield offer
                self.frontiers[offer.parent].adopt()
                self._enter(offer.child)
                waiting.discard(offer.child)
            self._queue(offer.parent)

    def _enter(self, id: str) -> None:
        node = self._scenario.profiles[id]
        self.frontiers[id] = Frontier(node, self._rule, self._graph[id], self.frontiers)
        self._queue(id)

    def _queue(self, id: str) -> None:
        if offer := self.frontiers[id].offer():
            heapq.heappush(self._heap, offer)
