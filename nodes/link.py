"""The link layer for a perfect channel: addressing and aiming, and not one frame more.

`nodes.reliable` extends it for a channel with faults. A protocol sees the same interface either
way, and the same promise: a message reaches each addressee exactly once, not necessarily in order,
or else the sender is told that the neighbour is lost.

Attempts do not mix. The source can start over, and each frame names its attempt. A frame from a
newer attempt resets the node that hears it, and one from an older attempt is discarded.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from nodes.antenna.aim import padded, partition
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Beam, Neighbour
from nodes.discovery import Beacon, beacon_times, discovery_time
from nodes.link_messages import Upkeep
from nodes.messages import Frame, Message
from nodes.neighbours import MovingTable, NeighbourTable
from nodes.port import Port

Aim = tuple[Beam, tuple[str, ...]]
"""A beam and whom it is for."""


class Upcalls(NamedTuple):
    """How the link layer calls the agent above it."""

    deliver: Callable[[Message, str], None]
    deliver_upkeep: Callable[[Message, str], None]
    neighbour_lost: Callable[[str], None]
    attempt_began: Callable[[], None]


_NOBODY = Upcalls(*[lambda *_: None] * len(Upcalls._fields))


class Link:
    """Sends messages to neighbours by id, and hands up those that are meant for this node.

    Args:
        rediscovers: Whether each new attempt begins with a new discovery.

    Attributes:
        lost: The neighbours that it has given up on.
        unsettled: Whether links came or went in this attempt, so that another might reach more.
        strengths: On a physical channel, that of the latest frame from each sender.
        started_late: Whether it has heard a node that was up well before this one.
        quickest_round_trip: The least time that it has seen an acknowledgement take, or None if
            there are none, since nodes cannot die.
        access_time: On a physical channel, how long a frame may wait for its turn on the air.
    """

    access_time = 0.0

    def __init__(self, port: Port, upcalls: Upcalls, rediscovers: bool) -> None:
        self._port, self._upcalls = port, upcalls
        self._id = port.profile.id
        self._deliver = upcalls.deliver
        self._sequence = self._attempts = 0
        self._seen: dict[str, int] = {}
        self._seen_until = 0.0
        self._copies_apart = port.settings.hop_time  # The most between two copies of a frame.
        self._aims: dict[str, list[Aim]] = {}
        self.rediscovers = rediscovers
        self.table = (MovingTable if port.settings.top_speed else NeighbourTable)(port)
        self.lost: set[str] = set()
        self.strengths: dict[str, float] = {}
        self.unsettled = self.started_late = False
        self.quickest_round_trip: float | None = None

    def send_beacons(self) -> float:
        """Begin a discovery, and return how long it takes.

        A later one spreads as a wave, so a neighbour may begin its own only when this is over.
        """
        port = self._port
        beacon = Beacon(*port.position(), port.battery())
        self._sweep(beacon, port.now(), self._beacon_times())
        return discovery_time(port.settings) * (2 if self.rediscovers and self._attempts else 1)

    def transmit(self, beam: Beam, message: Message) -> None:
        """Send one frame to whoever is in `beam`. Nothing acknowledges or repeats it."""
        self._port.transmit(beam, Frame(self._id, None, message, 0, None, self._attempts))

    def send(self, to: Collection[str], message: Message, beam: Beam | None = None) -> None:
        """Send to some neighbours, on `beam` or else on as few beams as will do."""
        for aimed, ids in [(beam, tuple(to))] if beam else self._aim(to):
            self._port.transmit(aimed, Frame(self._id, ids, message, 0, None, self._attempts))

    def broadcast(self, message: Message) -> None:
        """Send to all neighbours."""
        aims = self._aim(self.table.by_id)
        sequence = self._next_sequence() if len(aims) > 1 else 0  # Beams can overlap.
        for beam, _ in aims:
            self._port.transmit(
                beam, Frame(self._id, None, message, sequence, None, self._attempts)
            )

    def post(
        self,
        to: Collection[str],
        message: Upkeep,
        *,
        persist: bool = True,
        on_end: Callable[[list[str]], None] = lambda silent: None,
    ) -> None:
        """Send outside any attempt. `on_end` may be told who never answered; nobody is given up.

        Args:
            persist: Try as often as `send` does, and not just a few times.
        """
        self.send(to, message)

    def hail(self, ids: Collection[str], message: Upkeep) -> None:
        """Send once towards some neighbours, to whoever is there. Their ids take no room."""
        for beam, _ in self._aim(ids):
            self.transmit(beam, message)

    def show_presence(self, hello: Upkeep) -> None:
        """Sweep the circle once, so that those who have come into reach learn of this node."""
        for beam in self._port.profile.radio.sweep():
            self.transmit(beam, hello)

    def backlog(self) -> float:
        """On a physical channel, the seconds until all that was sent so far is on the air."""
        return 0.0

    def watch(self, ids: Collection[str]) -> None:
        """Find out if any of `ids` dies while it is still in that live collection."""

    async def recheck(self) -> None:
        """Give the lost neighbours a chance to show that they are back."""

    async def calibrated(self, cover: Cover, lasting: float) -> Cover:
        """The cover with beams that really reach its members, for `lasting` seconds to come."""
        return cover

    def planned(self, cover: Cover) -> Cover:
        """The cover as it was before calibration by strength, to compare with others like it."""
        return cover

    def begin_attempt(self) -> None:
        """At the source: have everything that is under way discarded, everywhere."""
        self._enter(self._attempts + 1)

    def close(self) -> None:
        """Stop all timers, and let go of the agent, so that neither needs the garbage collector."""
        self._upcalls, self._deliver = _NOBODY, _NOBODY.deliver

    def frame_received(self, frame: Frame) -> None:
        to = frame.to
        if to is not None and self._id not in to:
            return
        kind = type(message := frame.message)
        if frame.attempt > self._attempts:
            self._enter(frame.attempt)
        if kind is Beacon:
            self.table.beacons.append(frame)
        elif Upkeep in kind.__mro__:  # For messages, `isinstance` is several times slower.
            if frame.sender in self.table:
                self._upcalls.deliver_upkeep(message, frame.sender)
        elif frame.attempt == self._attempts and (not frame.sequence or self._is_new(frame)):
            self._deliver(message, frame.sender)

    def _sweep(
        self,
        beacon: Beacon,
        start: float,
        plan: Iterator[tuple[float, Beam]],
        beam: Beam | None = None,
    ) -> None:
        """Each beacon sets the timer for the next, which keeps the clock's heap small."""
        if beam:
            self._send_beacon(beam, beacon)
        if upcoming := next(plan, None):
            delay = start + upcoming[0] - self._port.now()
            self._port.call_later(delay, partial(self._sweep, beacon, start, plan, upcoming[1]))

    def _beacon_times(self) -> Iterator[tuple[float, Beam]]:
        return beacon_times(self._port)

    def _send_beacon(self, beam: Beam, beacon: Message) -> None:
        self.transmit(beam, beacon)

    def _enter(self, attempts: int) -> None:
        self._attempts = attempts
        if self.rediscovers:
            self.table.forget(self.table.by_id)
        self._upcalls.attempt_began()

    def _next_sequence(self) -> int:
        self._sequence += 1
        return self._sequence

    def _is_new(self, frame: Frame) -> bool:
        """Duplicate suppression, with one bit for each of a sender's sequence numbers."""
        now, sender = self._port.now(), frame.sender
        if now > self._seen_until:
            self._seen.clear()
        self._seen_until = now + self._copies_apart
        seen, bit = self._seen.get(sender, 0), 1 << frame.sequence
        self._seen[sender] = seen | bit
        return not seen & bit

    def _aim(self, ids: Collection[str]) -> list[Aim]:
        if len(ids) != 1 or self._port.settings.top_speed:
            return self._beams_for(ids)
        (id,) = ids
        if id not in self._aims:
            self._aims[id] = self._beams_for(ids)
        return self._aims[id]

    def _beams_for(self, ids: Iterable[str]) -> list[Aim]:
        return self._beams_over(self.table.look_up(ids))

    def _beams_over(self, nodes: list[Neighbour]) -> list[Aim]:
        radio = self._port.profile.radio
        aims: list[Aim] = []
        for lobe in partition(radio, nodes):
            members = tuple([node.id for node in lobe.members])
            beam, is_enough = padded(radio, lobe, self.table.doubt(members))
            if is_enough or len(members) == 1:
                aims.append((beam, members))
            else:  # Smaller groups leave more room for the margin.
                aims += self._aim(members[: len(members) // 2])
                aims += self._aim(members[len(members) // 2 :])
        return aims
