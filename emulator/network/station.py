"""A node's antenna in the medium, and the frames that travel between antennas."""

from collections.abc import Callable
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from emulator.network.batteries import Batteries
from emulator.network.clock import Clock
from emulator.network.events import DropCause, Dropped, Heard, Sent, Withheld
from emulator.network.journal import Journal
from emulator.result import Traffic
from emulator.scenario.node import Node
from nodes.antenna.radio import Beam


class Piece(Struct, frozen=True):
    """One of the `count` frames of a message. All share `heard`: who has which of them so far."""

    index: int
    count: int
    heard: dict[str, set[int]]

    def completes(self, receiver: str) -> bool:
        """Note that it was heard, and say whether it was the last that the receiver lacked."""
        pieces = self.heard.setdefault(receiver, set())
        pieces.add(self.index)
        if len(pieces) < self.count:
            return False
        del self.heard[receiver]
        return True


class Transmission(Struct, frozen=True, gc=False):
    """What a node puts on the air. The medium never reads `payload`.

    Attributes:
        phase, kind, fields: How the journal counts it, and what a trace shows of it.
        size: In bytes.
        can_wait: Whether it may go to a station's `shelf`.
    """

    sender: str
    to: tuple[str, ...] | None
    beam: Beam
    phase: str
    kind: str
    size: int
    fields: dict[str, Any]
    payload: Any
    can_wait: bool = False
    piece: Piece | None = None


class Flight(Struct, gc=False):
    """A transmission on its way.

    Attributes:
        number: Counts the frames of the run from 1.
        tally: The counters that its receptions belong to.
        strengths: On the physical channel: at each station that decoded it.
        turn: Orders its arrivals among the events of an instant, where they wait in a batch.
    """

    number: int
    payload: Any
    tally: Traffic
    sent: float
    airtime: float
    can_wait: bool = False
    piece: Piece | None = None
    strengths: dict[str, float] | None = None
    turn: int = 0


class Station:
    """A node's antenna.

    Attributes:
        receiver: Is given the payload of each frame heard. None while the node is down.
        shelf: If there is one, it is given those that can wait, which is quicker.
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
        "shelf",
        "tally",
    )

    def __init__(self, node: Node, clock: Clock, journal: Journal, batteries: Batteries) -> None:
        self.id, self.radio, self._rx_power = node.id, node.radio, node.radio.rx_power
        self.receiver: Callable[[Any], None] | None = None
        self.shelf: Callable[[Any], None] | None = None
        self.tally = journal.by_node[node.id]
        self._clock, self._journal, self._batteries = clock, journal, batteries

    def disconnect(self) -> None:
        self.receiver = self.shelf = None

    def send(self, sent: Transmission) -> Flight | None:
        """Pay for a frame that goes on the air now, and count it. None if it cannot be paid."""
        id, beam, journal, now = self.id, sent.beam, self._journal, self._clock.now
        airtime = journal.scenario.world.airtime(sent.size)
        if not self._batteries.pay(id, beam.power * airtime, now):
            return None
        tally = journal.count_transmission(id, sent.phase, sent.kind, sent.size, beam)
        if journal.listeners:
            what = sent.to, sent.kind, sent.phase, sent.size, beam, sent.fields
            journal.emit(Sent(now, journal.frames, id, *what))
        return Flight(journal.frames, sent.payload, tally, now, airtime, sent.can_wait, sent.piece)

    def withhold(self, sent: Transmission) -> None:
        """Count a frame that never went on the air, because the air stayed busy."""
        self._journal.drops["busy"] += 1
        if self._journal.listeners:
            self._journal.emit(Withheld(self._clock.now, self.id, sent.kind))

    def drop(self, flight: Flight, cause: DropCause) -> None:
        self._journal.drops[cause] += 1
        if self._journal.listeners:
            self._journal.emit(Dropped(self._clock.now, flight.number, self.id, cause))

    def hear(self, flight: Flight) -> None:
        receiver = (flight.can_wait and self.shelf) or self.receiver
        if receiver is None:
            self.drop(flight, "down")
            return
        flight.tally.receptions += 1
        self.tally.receptions += 1
        if power := self._rx_power:
            flight.tally.energy += power
            self.tally.energy += power
            self.tally.spent += power * flight.airtime
            self._batteries.owe(self.id, power * flight.airtime, self._clock.now)
        payload, strength = flight.payload, None
        if flight.strengths:
            payload = replace(payload, strength=(strength := flight.strengths[self.id]))
        if self._journal.listeners:
            self._journal.emit(Heard(self._clock.now, flight.number, self.id, strength))
        if flight.piece is None or flight.piece.completes(self.id):
            receiver(payload)


Path = tuple[float, float, Station]
"""The distance and the delay to a station."""
