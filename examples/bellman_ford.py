"""Asynchronous Bellman-Ford: each node finds its shortest path from the scenario's source.

A node that hears of a shorter path tells its neighbours. None can know that its path is the last,
so the run lasts until the network is quiet. With `--set hops=true` every link has length 1, a node
improves at most n - 1 times, and m links carry at most 2m(n - 1) messages. With true lengths, an
unlucky order of arrivals can take a number of messages that is exponential in n.

beamcast run topologies/sparse-30.json --protocol examples/bellman_ford.py
"""

import math
from typing import Any, ClassVar

import networkx as nx

from nodes import Message, Observer, Peer, always, at_end, metric, on, sometimes


class Route(Message):
    """I am this far from the source."""

    distance: float


class Rules(Observer):
    def setup(self) -> None:
        weight = None if self.options["hops"] else "distance"
        self.shortest = nx.shortest_path_length(self.graph, self.source, weight=weight)

    def length(self, a: str, b: str) -> float:
        return 1 if self.options["hops"] else self.graph[a][b]["distance"]

    @always
    def never_too_short(self) -> None:
        for id in self.changed:
            if route := self.outputs.get(id):
                best = self.shortest[id]
                assert route["distance"] >= best * (1 - 1e-9), f"{id!r} claims less than {best:g}"

    @at_end
    def all_paths_are_shortest(self) -> None:
        for id, best in self.shortest.items():
            route = self.outputs.get(id)
            assert route and math.isclose(route["distance"], best), f"{id!r} misses {best:g}"
            if id != self.source:
                over = self.shortest[route["via"]] + self.length(route["via"], id)
                assert math.isclose(over, best), f"{id!r} goes the long way, via {route['via']!r}"

    @sometimes
    def a_path_is_replaced(self) -> bool:
        return any(self.revealed("paths").get(id, 0) > 1 for id in self.changed)

    @metric
    def paths_tried(self) -> int:
        return sum(self.revealed("paths").values())


class BellmanFord(Peer, observer=Rules):
    rooted = True
    until_quiet = True
    options: ClassVar[dict[str, Any]] = {"hops": False}

    async def main(self) -> None:
        self.distance, self.paths = math.inf, 0
        if self.is_source:
            self.take(0.0, via=None)
        else:
            self.decide(None)  # No path is known.

    @on(Route)
    def offered(self, route: Route, sender: str) -> None:
        link = next(node for node in self.neighbours if node.id == sender)
        distance = route.distance + (1 if self.options["hops"] else link.distance)
        if distance < self.distance:
            self.take(distance, via=sender)

    def take(self, distance: float, via: str | None) -> None:
        self.distance = distance
        self.decide({"distance": distance, "via": via})
        self.send([id for id in self.neighbour_ids if id != via], Route(distance))
        self.paths += 1
        self.reveal(paths=self.paths)
