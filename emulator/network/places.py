"""Where is this node now, and whom does its beam cover? For nodes that stand, and that move."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.spatial import KDTree

from emulator.network.latency import link_delays, link_keys
from emulator.network.station import Path, Station
from emulator.network.vicinity import Around, Vicinity, others_within, seen_from
from emulator.scenario.geometry import longest_ranges, positions
from emulator.scenario.model import Scenario
from emulator.scenario.motion import Itinerary, Route, itineraries
from nodes.antenna.radio import (
    ANGLE_TOLERANCE,
    FULL_CIRCLE,
    RANGE_TOLERANCE,
    Beam,
    Neighbour,
    polar,
)


class Places(Protocol):
    """The true positions.

    Attributes:
        steady_for: The seconds in which no node moves far enough to matter to an observer.
        moves_until: The time from which every node stands still for good.
    """

    steady_for: float
    moves_until: float

    def position(self, id: str, time: float) -> tuple[float, float]: ...

    def in_reach(self, id: str, time: float) -> list[Path]:
        """The paths to all the stations that some beam of this node could cover."""

    def audience(self, id: str, beam: Beam, time: float) -> list[Path]:
        """Those of them that are inside `beam`, as a list that the caller may keep."""

    def around(self, own: int, radius: float, time: float) -> Around:
        """All within `radius` of the node with this place in the scenario, in reach or not."""


def places_of(scenario: Scenario, seed: int, stations: Sequence[Station]) -> Places:
    plans = itineraries(scenario.nodes, scenario.world, seed)
    if not plans:
        return FixedPlaces(scenario, seed, stations)
    return MovingPlaces(scenario, seed, stations, plans)


class FixedPlaces:
    """Each node's arcs are numbered in order of bearing, so a beam's audience is a slice.

    Attributes:
        receivers, delays: Of each arc.
    """

    steady_for, moves_until = math.inf, 0.0

    def __init__(self, scenario: Scenario, seed: int, stations: Sequence[Station]) -> None:
        self._nodes, self._stations = scenario.by_id, stations
        arcs, keys = scenario.geometry, link_keys(seed, scenario.by_id)
        self.receivers = arcs.receivers
        self.delays = link_delays(keys[arcs.senders], keys[arcs.receivers])
        # A memory view gives plain numbers, and is no copy.
        self._bearings: Any = arcs.bearings.data
        self._distances: Any = arcs.distances.data
        self._delays: Any = self.delays.data
        self._receivers = arcs.receivers.data
        bounds = np.searchsorted(arcs.senders, np.arange(len(stations) + 1))
        alongside = np.bincount(arcs.senders[arcs.distances == 0], minlength=len(stations))
        farthest = np.zeros(len(stations))
        np.maximum.at(farthest, arcs.senders, arcs.distances)
        # For each node: where its arcs begin, where those of no length end, and where all end.
        columns = bounds[:-1], bounds[:-1] + alongside, bounds[1:], farthest
        spans = zip(*[column.tolist() for column in columns], strict=True)
        self._spans: dict[str, tuple[int, int, int, float]]
        self._spans = dict(zip(self._nodes, spans, strict=True))

    def position(self, id: str, time: float) -> tuple[float, float]:
        return self._nodes[id].x, self._nodes[id].y

    def in_reach(self, id: str, time: float) -> list[Path]:
        start, _, end, _ = self._spans[id]
        return self.paths_along(range(start, end))

    def audience(self, id: str, beam: Beam, time: float) -> list[Path]:
        return self.paths_along(self.arcs_inside(id, beam))

    def arcs_inside(self, id: str, beam: Beam) -> Sequence[int]:
        start, here, end, farthest = self._spans[id]
        arcs: Sequence[int] = range(start, end)
        if (span := beam.width + 2 * ANGLE_TOLERANCE) < FULL_CIRCLE:
            bearings = self._bearings
            first = (beam.direction - span / 2) % FULL_CIRCLE
            last = first + span
            low = bisect_left(bearings, first, here, end)
            arcs = range(low, bisect_right(bearings, last, low, end))
            if last >= FULL_CIRCLE or start < here:  # A node alongside is inside every beam.
                beyond = bisect_right(bearings, last - FULL_CIRCLE, here, end)
                arcs = [*range(start, here), *arcs, *range(here, beyond)]
        if (limit := beam.range * RANGE_TOLERANCE) >= farthest:
            return arcs
        distances = self._distances
        return [arc for arc in arcs if distances[arc] <= limit]

    def paths_along(self, arcs: Sequence[int]) -> list[Path]:
        distances, delays, receivers = self._distances, self._delays, self._receivers
        return [(distances[arc], delays[arc], self._stations[receivers[arc]]) for arc in arcs]

    def around(self, own: int, radius: float, time: float) -> Around:
        return self._vicinity.around(own, radius, time)

    @cached_property
    def _vicinity(self) -> Vicinity:
        return Vicinity(positions(list(self._nodes.values())))


class MovingPlaces:
    """Measures from the true positions of the moment, but only to nodes that can be near.

    Those come from a spatial index that holds for a short era, with room for how far the nodes
    stray in it. So the cost of a frame follows the density of the network, and not its size.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        stations: Sequence[Station],
        plans: Mapping[str, Itinerary],
    ) -> None:
        self._stations, self._keys = stations, link_keys(seed, scenario.by_id)
        self._index = {station.id: index for index, station in enumerate(stations)}
        self._routes = [Route(plans[station.id]) for station in stations]
        self.moves_until = max(plan.ends for plan in plans.values())
        top_speed = max(plan.top_speed for plan in plans.values())
        self._ranges = longest_ranges(scenario.nodes)
        crossing = float(np.median(self._ranges)) / top_speed if top_speed else 1e6
        self._era_length = min(max(crossing / 20, 0.01), 100.0)
        self.steady_for = max(crossing / 400, 0.005)
        self._era = (0.0, -1.0)
        self._near: dict[int, list[tuple[Route, float, Station]]] = {}

    def position(self, id: str, time: float) -> tuple[float, float]:
        return self._routes[self._index[id]].at(time)

    def in_reach(self, id: str, time: float) -> list[Path]:
        return self._within(id, None, time)

    def audience(self, id: str, beam: Beam, time: float) -> list[Path]:
        return self._within(id, beam, time)

    def around(self, own: int, radius: float, time: float) -> Around:
        self._enter_era(time)
        who = others_within(self._tree, own, radius + self._slack)
        points = np.array([self._routes[other].at(time) for other in [own, *who.tolist()]])
        return seen_from(points[0], who, points[1:], radius)

    def _within(self, id: str, beam: Beam | None, time: float) -> list[Path]:
        own = self._index[id]
        radio, (x, y), paths = self._stations[own].radio, self._routes[own].at(time), []
        limit = beam.range * RANGE_TOLERANCE if beam else float(self._ranges[own])
        for route, delay, station in self._candidates(own, time):
            other_x, other_y = route.at(time)
            if math.hypot(other_x - x, other_y - y) <= limit:
                distance, bearing = polar(other_x - x, other_y - y)
                if (beam is None or beam.covers(distance, bearing)) and radio.link_power(
                    Neighbour(station.id, distance, bearing)
                ) < math.inf:
                    paths.append((distance, delay, station))
        return paths

    def _enter_era(self, time: float) -> None:
        if not self._era[0] <= time <= self._era[1]:
            start, end = self._era = time, time + self._era_length
            self._tree = KDTree([route.at(start) for route in self._routes])
            self._slack = 2 * max(route.stray(start, end) for route in self._routes)
            self._near.clear()

    def _candidates(self, own: int, time: float) -> list[tuple[Route, float, Station]]:
        self._enter_era(time)
        if own not in self._near:
            point, radius = self._tree.data[own], self._ranges[own] + self._slack
            others = self._tree.query_ball_point(point, radius, return_sorted=True)
            delays = link_delays(self._keys[[own]], self._keys[others]).tolist()
            self._near[own] = [
                (self._routes[other], delay, self._stations[other])
                for other, delay in zip(others, delays, strict=True)
                if other != own
            ]
        return self._near[own]
