"""The directional channel: a frame goes to whoever is inside its beam, and to nobody else."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from heapq import heappush
from itertools import islice
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np
from msgspec import Struct

from emulator.network.channel import SLOT, Channel, link_delays
from emulator.network.clock import Clock
from emulator.network.events import DropCause, Dropped, Heard, Sent
from emulator.network.journal import Journal
from emulator.result import Traffic
from emulator.scenario.faults import Faults
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, RANGE_TOLERANCE, Beam
from nodes.messages import Frame
from nodes.port import BeamError
from nodes.randomness import derive


class _Flight(Struct, gc=False):
    """A transmission on its way. The medium never looks inside `payload`.

    On a quiet channel, `paths` are the stations still to hear it, the last first, and `turn` is its
    place among events of the same instant.
    """

    number: int
    payload: Any
    tally: Traffic
    paths: list["_Path"] = []
    sent: float = 0.0
    turn: int = 0


class Station:
    """A node's antenna in the medium.

    Attributes:
        receiver: Is given the payload of each frame heard. None while the node is down.
    """

    __slots__ = (
        "_bearings",
        "_clock",
        "_here",
        "_journal",
        "_paths",
        "_rx_power",
        "id",
        "radio",
        "receiver",
    )

    def __init__(self, node: Node, clock: Clock, journal: Journal) -> None:
        self.id, self.radio, self._rx_power = node.id, node.radio, node.radio.rx_power
        self.receiver: Callable[[Any], None] | None = None
        self._clock, self._journal = clock, journal
        self._bearings: list[float] = []
        self._paths: list[_Path] = []
        self._here: list[_Path] = []

    def connect(self, bearings: list[float], paths: list["_Path"]) -> None:
        """Set the paths in order of bearing, which is negative for those at this very spot."""
        here = bisect_left(bearings, 0.0)
        self._here, self._bearings, self._paths = paths[:here], bearings[here:], paths[here:]

    def audience(self, beam: Beam) -> list["_Path"]:
        """The paths to the stations inside `beam`."""
        paths, span = self._paths, beam.width + 2 * ANGLE_TOLERANCE
        if span < FULL_CIRCLE:
            first = (beam.direction - span / 2) % FULL_CIRCLE
            bearings, last = self._bearings, first + span
            paths = paths[bisect_left(bearings, first) : bisect_right(bearings, last)]
            if last >= FULL_CIRCLE:
                paths += self._paths[: bisect_right(bearings, last - FULL_CIRCLE)]
        limit = beam.range * RANGE_TOLERANCE
        return self._here + [path for path in paths if path[0] <= limit]

    def drop(self, flight: _Flight, cause: DropCause) -> None:
        if self._journal.listeners:
            self._journal.emit(Dropped(self._clock.now, flight.number, self.id, cause))

    def hear(self, flight: _Flight) -> None:
        if self.receiver is None:
            self.drop(flight, "down")
            return
        tally = flight.tally
        tally.receptions += 1
        if self._rx_power:
            tally.energy += self._rx_power
        if self._journal.listeners:
            self._journal.emit(Heard(self._clock.now, flight.number, self.id))
        self.receiver(flight.payload)


_Path = tuple[float, float, Station]
"""The distance and the delay to a station."""
_delay = itemgetter(1)


def _connect(stations: list[Station], scenario: Scenario, seed: int) -> None:
    """Work out the paths of all links at once, and hand each station its own."""
    arcs = scenario.geometry
    senders, receivers, distances, counts = (
        arcs.senders,
        arcs.receivers,
        arcs.distances,
        arcs.degrees(),
    )
    bearings = np.where(distances == 0, -1.0, arcs.bearings)
    keys = np.array([derive(seed, "delay", station.id) for station in stations], dtype=np.uint64)
    delays = link_delays(keys[senders], keys[receivers])
    order = np.lexsort((bearings, senders))
    sorted_bearings = iter(bearings[order].tolist())
    paths = zip(
        distances[order].tolist(),
        delays[order].tolist(),
        map(stations.__getitem__, receivers[order].tolist()),
        strict=True,
    )
    for station, count in zip(stations, counts, strict=True):
        station.connect(list(islice(sorted_bearings, count)), list(islice(paths, count)))


class Medium:
    """Owns the true positions. Checks each beam, counts each frame, and schedules who hears it."""

    def __init__(self, scenario: Scenario, seed: int, clock: Clock, journal: Journal) -> None:
        self._clock, self._journal = clock, journal
        faults = scenario.faults
        self._collisions = faults.collisions
        quiet = faults == Faults(position_error=faults.position_error, crashes=faults.crashes)
        self._channel = None if quiet else Channel(faults, seed)
        stations = [Station(node, clock, journal) for node in scenario.nodes]
        self.stations = {station.id: station for station in stations}

        _connect(stations, scenario, seed)

    def transmit(self, beam: Beam, frame: Frame) -> None:
        """Send an agent's frame."""
        message = frame.message
        size = frame.size()
        fields = msgspec.to_builtins(message) if self._journal.listeners else {}
        kind = type(message).__name__
        self.carry(frame.sender, frame.to, beam, frame.phase, kind, size, fields, frame)

    def carry(
        self,
        sender: str,
        to: tuple[str, ...] | None,
        beam: Beam,
        phase: str,
        kind: str,
        size: int,
        fields: dict[str, Any],
        payload: Any,
    ) -> None:
        """Bring `payload` to every station in `beam`. The other arguments are for the journal.

        Raises:
            BeamError: The sender's radio cannot form the beam.
        """
        station, clock, journal = self.stations[sender], self._clock, self._journal
        if refusal := station.radio.refusal(beam):
            raise BeamError(f"the radio of {sender!r} cannot form this beam: {refusal}")
        clock.spend()
        tally = journal.count_transmission(phase, kind, size, beam)
        flight, now = _Flight(journal.frames, payload, tally), clock.now
        if journal.listeners:
            journal.emit(Sent(now, flight.number, sender, to, kind, phase, size, beam, fields))
        if self._channel:
            self._carry_with_faults(self._channel, station, beam, flight)
            return
        if paths := station.audience(beam):
            paths.sort(key=_delay, reverse=True)
            flight.paths, flight.sent, flight.turn = paths, now, clock.count
            heappush(clock.heap, (now + paths[-1][1], clock.count, self._land, flight))
            clock.count += len(paths)

    def _land(self, flight: _Flight) -> None:
        """Deliver to the next station. A frame waits on the heap for one station at a time, since
        a heap with every delivery of a dense network on it is slow."""
        paths = flight.paths
        station = paths.pop()[2]
        if paths:
            heappush(
                self._clock.heap, (flight.sent + paths[-1][1], flight.turn, self._land, flight)
            )
        station.hear(flight)

    def _carry_with_faults(
        self, channel: Channel, station: Station, beam: Beam, flight: _Flight
    ) -> None:
        clock = self._clock
        if self._collisions:
            channel.occupy(station.id, clock.now + SLOT)  # Half duplex.
        for _, delay, receiver in station.audience(beam):
            extras, cause = channel.fate(station.id, receiver.id, clock.now)
            for extra in extras:
                arrival = clock.now + delay + extra
                if self._collisions and cause != "partition":
                    channel.occupy(receiver.id, arrival)
                clock.schedule(arrival, self._arrive, (receiver, flight, cause))

    def _arrive(self, arrival: tuple[Station, _Flight, DropCause | None]) -> None:
        station, flight, cause = arrival
        assert self._channel
        if not cause and self._collisions and self._channel.collides(station.id, self._clock.now):
            cause = "collision"
        if cause:
            station.drop(flight, cause)
        else:
            station.hear(flight)
