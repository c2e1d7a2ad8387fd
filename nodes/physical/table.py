"""The neighbour table on a physical channel: which links work, and how long a beam each needs.

A link is usable if the longest beam of each end arrives with the fade margin. Each beacon says on
which beam it was sent, so its strength tells the hearer what the link loses, both ways.

The two ends can come to different verdicts. So a node also takes for a neighbour whoever addresses
it, and nobody waits for a node that ignores it.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from msgspec.structs import replace

from nodes.antenna.radio import (
    ANGLE_TOLERANCE,
    FULL_CIRCLE,
    RANGE_TOLERANCE,
    Beam,
    Neighbour,
    angle_between,
    polar,
)
from nodes.messages import Header
from nodes.neighbours import NeighbourTable
from nodes.physical.localisation import Sighting, locate
from nodes.port import Port
from nodes.signal import Falloff, SignalSettings, mean_level

_NEAREST = 1e-9
_REMEMBERED = 64
_ROOM_TO_WIDEN = 1.5
"""The dB that a node without coordinates leaves for calibration to widen a beam."""


@dataclass(slots=True)
class _Other:
    """What a node has heard of another.

    Attributes:
        reach: The range of its longest beam that pointed this way.
        beacons: How many of those beams were heard in this discovery.
        luck: By how many dB each was stronger than the distance suggests.
        sightings, located: Without coordinates: its beacons, and the bearing and gain they give.
        insists: Whether it has addressed this node.
    """

    x: float = 0.0
    y: float = 0.0
    energy: float = 0.0
    heard: float = 0.0
    reach: float = 0.0
    beacons: int = 0
    luck: deque[float] = field(default_factory=lambda: deque(maxlen=_REMEMBERED))
    mean_luck: float | None = None
    sightings: list[Sighting] = field(default_factory=list)
    located: tuple[float, float] | None = None
    insists: bool = False
    is_stale: bool = True


class SignalTable(NeighbourTable):
    """A neighbour's distance is the range of a beam that gives it the margin even at its edge."""

    def __init__(self, port: Port, signal: SignalSettings) -> None:
        super().__init__(port)
        self.signal, self.falloff = signal, signal.falloff or Falloff(self._radio.alpha)
        self._others: dict[str, _Other] = {}
        self._moves = bool(port.settings.top_speed)

    def sight(self, id: str, header: Header, beam: Beam, strength: float) -> None:
        """Record a beacon."""
        other, signal = self._other(id), self.signal
        gain = strength - self.falloff.level(beam.range)
        if not signal.has_positions:
            if self._moves and not other.beacons:
                other.sightings.clear()
            other.sightings.append(Sighting(beam.direction, beam.width, gain))
            del other.sightings[: -8 * _REMEMBERED]
            other.located = None
        else:
            x, y = self._port.position()
            distance, bearing = polar(x - header.x, y - header.y)
            offset = angle_between(bearing, beam.direction) if distance else 0.0
            unsure = 2 * self._port.settings.position_error
            leeway = math.degrees(math.asin(unsure / distance)) if distance > unsure else 180.0
            if offset > beam.width / 2 + leeway + ANGLE_TOLERANCE:
                return
            if signal.measures:
                gain += signal.off_axis(min(offset, beam.width / 2), beam.width)
                other.luck.append(gain + self.falloff.level(max(distance, _NEAREST)))
                other.mean_luck = mean_level(other.luck)
        other.is_stale = True
        other.beacons += 1
        other.reach = max(other.reach, beam.range)

    def insist(self, id: str) -> None:
        """Take for a neighbour a node that has addressed this one."""
        self._other(id).insists = True

    def learn(self, id: str, x: float, y: float, energy: float) -> bool:
        other = self._other(id)
        other.heard = self._port.now()
        if id in self.by_id and not (other.is_stale or self._moves or energy != other.energy):
            return True
        other.x, other.y, other.energy, other.is_stale = x, y, energy, False
        node, is_usable = self._view(id)
        if node and (is_usable or other.insists):
            self.by_id[id] = node
        elif id in self.by_id:
            super().forget([id])
        return id in self.by_id

    def forget(self, ids: Iterable[str]) -> None:
        for id in (ids := list(ids)):
            self._others[id].insists = False
            if self._moves:
                self._others[id].beacons = 0
        super().forget(ids)

    def look_up(self, ids: Iterable[str]) -> list[Neighbour]:
        nodes = super().look_up(ids)
        return [self._view(node.id)[0] or node for node in nodes] if self._moves else nodes

    def silence(self, id: str) -> float:
        return self._port.now() - self._others[id].heard if self._moves else 0.0

    def doubt(self, ids: Iterable[str]) -> float:
        """Without coordinates, a bearing can be off by the turn of a sweep or two."""
        ids, settings = list(ids), self._port.settings
        under_way = 4 * settings.hop_time + settings.contention * settings.slot
        oldest = max(map(self.silence, ids), default=0.0)
        doubt = super().doubt(ids) + settings.top_speed * (oldest + under_way)
        if self.signal.has_positions or not ids:
            return doubt
        turn = math.radians(min(self._radio.narrowest / settings.sweeps * 2, 30.0))
        return doubt + math.sin(turn) * min(node.distance for node in self.look_up(ids))

    def least_range(self, id: str) -> float:
        """The range below which no beam for this neighbour is set, however strong the link."""
        signal = self.signal
        return self._place(id)[0] if signal.follows_distance and signal.has_positions else 0.0

    def stretched(self, node: Neighbour, gain: float) -> Neighbour:
        """The neighbour as far away as so many dB, or else as far as the radio reaches."""
        distance = min(self.falloff.stretch(node.distance, gain), self._reach(node))
        return replace(node, distance=max(node.distance, distance))

    def at_the_limit(self, ids: Iterable[str]) -> list[str]:
        """Those of these neighbours that need the longest beam."""
        return [node.id for node in self.look_up(ids) if node.distance >= self._reach(node)]

    def _other(self, id: str) -> _Other:
        return self._others.get(id) or self._others.setdefault(id, _Other())

    def _place(self, id: str) -> tuple[float, float]:
        x, y = self._port.position()
        return polar(self._others[id].x - x, self._others[id].y - y)

    def _reach(self, node: Neighbour) -> float:
        """That of the longest beam towards a node, or 0 if the antenna has none."""
        radio = self._radio
        widths = [s.width for s in radio.sectors if s.faces(node)] or [FULL_CIRCLE + 1]
        width = min(widths) if radio.sectors else radio.min_beamwidth
        return radio.reach(width) if width <= FULL_CIRCLE else 0.0

    def _view(self, id: str) -> tuple[Neighbour | None, bool]:
        """The node as a protocol is to see it, unless no beam points there; and if it is usable."""
        other, signal, stretch = self._others[id], self.signal, self.falloff.stretch
        spare = signal.edge_loss
        if not signal.has_positions:
            if not other.sightings:
                return None, False
            other.located = other.located or locate(other.sightings, signal)
            bearing, gain = other.located
            needed = stretch(1.0, signal.fade_margin - gain - self.falloff.level(1.0))
            spare += _ROOM_TO_WIDEN
        else:
            distance, bearing = self._place(id)
            if not signal.measures or (signal.follows_distance and not distance):
                needed = stretch(distance, signal.fade_margin)
            elif other.mean_luck is None:
                needed = math.inf
            else:
                needed = stretch(max(distance, _NEAREST), signal.fade_margin - other.mean_luck)
        least = self.least_range(id)
        node = Neighbour(id, max(least, stretch(needed, spare)), bearing, other.energy)
        if not (reach := self._reach(node)):
            return None, False
        is_usable = (
            other.beacons >= signal.least_beacons
            and max(least, needed) <= other.reach * RANGE_TOLERANCE
            and self._radio.link_power(replace(node, distance=max(least, needed))) < math.inf
        )
        if self._radio.link_power(node) == math.inf:
            node = replace(node, distance=reach)
        return node, is_usable
