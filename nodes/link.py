"""The link layer for a perfect channel: addressing and aiming, and not one frame more.

`nodes.reliable` extends it for a channel with faults. A protocol sees the same interface either
way, and the same promise: a message reaches each addressee exactly once, not necessarily in order,
or else the sender is told that the neighbour is lost.
"""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import NamedTuple

from nodes.antenna.aim import padded, partition
from nodes.antenna.radio import Beam
from nodes.discovery import Beacon, NeighbourTable, beacon_times
from nodes.messages import Frame, Message
from nodes.port import Port

Aim = tuple[Beam, tuple[str, ...]]
"""A beam and whom it is for."""


class Upcalls(NamedTuple):
    """How the link layer calls the agent above it."""

    deliver: Callable[[Message, str], None]
    neighbour_lost: Callable[[str], None]
    attempt_began: Callable[[], None]


class Link:
    """Sends messages to neighbours by id, and hands up those that are meant for this node.

    Attributes:
        lost: The neighbours that it has given up on.
        unsettled: Whether links came or went in this attempt, so that another might reach more.
    """

    def __init__(self, port: Port, upcalls: Upcalls) -> None:
        self._port = port
        self._id = port.profile.id
        self._deliver = upcalls.deliver
        self._sequence = 0
        self._seen: dict[str, int] = {}
        self._aims: dict[str, list[Aim]] = {}
        self.table = NeighbourTable(port.profile)
        self.lost: set[str] = set()
        self.unsettled = False

    def send_beacons(self) -> None:
        """Each beacon sets the timer for the next, which keeps the clock's heap small."""
        port, own = self._port, self._port.profile
        beacon, start, plan = Beacon(own.x, own.y, own.energy), port.now(), beacon_times(port)

        def send(beam: Beam | None = None) -> None:
            if beam:
                self.transmit(beam, beacon)
            if upcoming := next(plan, None):
                port.call_later(start + upcoming[0] - port.now(), partial(send, upcoming[1]))

        send()

    def transmit(self, beam: Beam, message: Message) -> None:
        """Send one frame to whoever is in `beam`. Nothing acknowledges or repeats it."""
        self._port.transmit(beam, Frame(self._id, None, message))

    def send(self, to: Collection[str], message: Message, beam: Beam | None = None) -> None:
        """Send to some neighbours, on `beam` or else on as few beams as will do."""
        for aimed, ids in [(beam, tuple(to))] if beam else self._aim(to):
            self._port.transmit(aimed, Frame(self._id, ids, message))

    def broadcast(self, message: Message) -> None:
        """Send to all neighbours."""
        aims = self._aim(self.table.by_id)
        sequence = self._next_sequence() if len(aims) > 1 else 0  # Beams can overlap.
        for beam, _ in aims:
            self._port.transmit(beam, Frame(self._id, None, message, sequence))

    def watch(self, ids: Collection[str]) -> None:
        """Find out if any of `ids` dies while it is still in that live collection."""

    async def recheck(self) -> None:
        """Give the lost neighbours a chance to show that they are back."""

    def begin_attempt(self) -> None:
        """At the source: have everything that is under way discarded, everywhere."""
        raise RuntimeError("a new attempt needs the reliable link layer, and so a faulty channel")

    def close(self) -> None:
        """Stop all timers."""

    def frame_received(self, frame: Frame) -> None:
        to = frame.to
        if to is not None and self._id not in to:
            return
        message = frame.message
        if type(message) is Beacon:
            self.table.learn(frame.sender, message.x, message.y, message.energy)
        elif not frame.sequence or self._is_new(frame):
            self._deliver(message, frame.sender)

    def _next_sequence(self) -> int:
        self._sequence += 1
        return self._sequence

    def _is_new(self, frame: Frame) -> bool:
        """Duplicate suppression, with one bit for each of a sender's sequence numbers."""
        seen, bit = self._seen.get(frame.sender, 0), 1 << frame.sequence
        self._seen[frame.sender] = seen | bit
        return not seen & bit

    def _aim(self, ids: Collection[str]) -> list[Aim]:
        if len(ids) != 1:
            return self._beams_for(ids)
        (id,) = ids
        if id not in self._aims:
            self._aims[id] = self._beams_for(ids)
        return self._aims[id]

    def _beams_for(self, ids: Iterable[str]) -> list[Aim]:
        radio = self._port.profile.radio
        margin = 2 * self._port.settings.position_error  # Both ends can be wrong.
        aims: list[Aim] = []
        for lobe in partition(radio, self.table.look_up(ids)):
            members = tuple([node.id for node in lobe.members])
            beam, is_enough = padded(radio, lobe, margin)
            if is_enough or len(members) == 1:
                aims.append((beam, members))
            else:  # Smaller groups leave more room for the margin.
                aims += self._aim(members[: len(members) // 2])
                aims += self._aim(members[len(members) // 2 :])
        return aims
