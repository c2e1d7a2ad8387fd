"""A node's antenna in the medium, and the frames that travel between antennas."""

from collections.abc import Callable
from typing import Any

from msgspec import Struct

from emulator.network.batteries import Batteries
from emulator.network.clock import Clock
from emulator.network.events import DropCause, Dropped, Heard
from emulator.network.journal import Journal
from emulator.result import Traffic
from emulator.scenario.node import Node
from nodes.antenna.radio import Beam


class Transmission(Struct, frozen=True, gc=False):
    """What a node puts on the air. The medium never looks inside `payload`.

    Attributes:
        phase, kind, fields: How the journal counts it, and what a trace shows of it.
        size: In bytes.
    """

    sender: str
    to: tuple[str, ...] | None
    beam: Beam
    phase: str
    kind: str
    size: int
    fields: dict[str, Any]
    payload: Any


class Flight(Struct, gc=False):
    """A transmission on its way.

    Attributes:
        number: Counts the frames of the run from 1.
        tally: The counters that its receptions belong to.
        paths, turn: For a delivery that keeps one heap entry for the whole flight: the stations
            still to hear it, and its place among the events of one instant.
    """

    number: int
    payload: Any
    tally: Traffic
    sent: float
    airtime: float
    paths: list["Path"] = []
    turn: int = 0


class Station:
    """A node's antenna.

    Attributes:
        receiver: Is given the payload of each frame heard. None while the node is down.
        tally: The node's own counters.
    """

    __slots__ = (
        "_batteries",
        "_clock",
        "_journal",
        "_rx_power",
        "id",
        "radio",
        "receiver",
        "tally",
    )

    def __init__(self, node: Node, clock: Clock, journal: Journal, batteries: Batteries) -> None:
        self.id, self.radio, self._rx_power = node.id, node.radio, node.radio.rx_power
        self.receiver: Callable[[Any], None] | None = None
        self.tally = journal.by_node[node.id]
        self._clock, self._journal, self._batteries = clock, journal, batteries

    def drop(self, flight: Flight, cause: DropCause) -> None:
        if self._journal.listeners:
            self._journal.emit(Dropped(self._clock.now, flight.number, self.id, cause))

    def hear(self, flight: Flight) -> None:
        if self.receiver is None:
            self.drop(flight, "down")
            return
        flight.tally.receptions += 1
        self.tally.receptions += 1
        if power := self._rx_power:
            flight.tally.energy += power
            self.tally.energy += power
            self.tally.spent += power * flight.airtime
            self._batteries.owe(self.id, power * flight.airtime, self._clock.now)
        if self._journal.listeners:
            self._journal.emit(Heard(self._clock.now, flight.number, self.id))
        self.receiver(flight.payload)


Path = tuple[float, float, Station]
"""The distance and the delay to a station."""
