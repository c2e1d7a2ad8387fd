"""The neighbour table: what a node last heard of those that it can reach."""

import math
from collections.abc import Iterable
from typing import Any

from nodes.antenna.radio import Neighbour, nearest_first, polar
from nodes.messages import Frame
from nodes.port import Port


class NeighbourTable:
    """For nodes that stand still.

    Attributes:
        beacons: Frames that wait to be learnt. Doing that for all at once is much quicker.
    """

    def __init__(self, port: Port) -> None:
        self._port, self._radio = port, port.profile.radio
        self._x, self._y = port.position()
        radio = self._radio
        self._surely = -1.0 if radio.sectors else 0.999 * radio.reach(radio.narrowest)
        self.beacons: list[Frame] = []
        self._by_id: dict[str, Neighbour] = {}
        self._former: dict[str, Neighbour] = {}

    @property
    def by_id(self) -> dict[str, Neighbour]:
        """Those heard since the latest discovery began."""
        if self.beacons:
            frames = self.beacons.copy()
            self.beacons.clear()
            for frame in frames:
                beacon: Any = frame.message
                self.learn(frame.sender, beacon.x, beacon.y, beacon.energy)
        return self._by_id

    def __contains__(self, id: str) -> bool:
        """Whether the node was ever heard, and can be aimed at."""
        return id in self.by_id or id in self._former

    def learn(self, id: str, x: float, y: float, energy: float) -> bool:
        """Record a node that was heard. Returns whether the link to it is two-way."""
        known = self._by_id.get(id)
        if known is None or known.energy != energy:
            distance, bearing = polar(x - self._x, y - self._y)
            node = Neighbour(id, distance, bearing, energy)
            if distance > self._surely and self._radio.link_power(node) == math.inf:
                return False
            self._by_id[id] = node
        return True

    def forget(self, ids: Iterable[str]) -> None:
        """They are no neighbours until they are heard again, but can still be aimed at."""
        self._former |= {id: self.by_id.pop(id) for id in list(ids)}

    def look_up(self, ids: Iterable[str]) -> list[Neighbour]:
        if ids is (by_id := self.by_id):
            return list(by_id.values())
        try:
            return [by_id.get(id) or self._former[id] for id in ids]
        except KeyError as error:
            raise LookupError(f"{error} is not a neighbour of {self._port.profile.id!r}") from None

    def nearest_first(self) -> list[Neighbour]:
        return nearest_first(self.look_up(self.by_id))

    def silence(self, id: str) -> float:
        """How old this node's knowledge of a neighbour's position is, in seconds."""
        return 0.0

    def doubt(self, ids: Iterable[str]) -> float:
        """How far any of these may be from where the table has it, when a frame arrives."""
        return 2 * self._port.settings.position_error  # Both ends can be wrong.


class MovingTable(NeighbourTable):
    """For nodes that move: where each was when it was last heard, seen from where this one is."""

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._sightings: dict[str, tuple[float, float, float]] = {}

    def learn(self, id: str, x: float, y: float, energy: float) -> bool:
        node = self._view(id, x, y, energy)
        if node:
            self.by_id[id], self._sightings[id] = node, (x, y, self._port.now())
        return node is not None

    def look_up(self, ids: Iterable[str]) -> list[Neighbour]:
        """One that seems out of reach by now is given as it was when it was heard."""
        return [
            self._view(then.id, *self._sightings[then.id][:2], then.energy) or then
            for then in super().look_up(ids)
        ]

    def silence(self, id: str) -> float:
        return self._port.now() - self._sightings[id][2]

    def doubt(self, ids: Iterable[str]) -> float:
        settings = self._port.settings
        oldest = max(map(self.silence, ids), default=0.0)
        return super().doubt(ids) + settings.top_speed * (oldest + 4 * settings.hop_time)

    def _view(self, id: str, x: float, y: float, energy: float) -> Neighbour | None:
        own_x, own_y = self._port.position()
        node = Neighbour(id, *polar(x - own_x, y - own_y), energy)
        return node if self._radio.link_power(node) < math.inf else None
