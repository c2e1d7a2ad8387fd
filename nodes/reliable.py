"""The link layer for a channel with faults: acknowledgements, retries and failure detection.

Three ideas keep the protocols above it simple.

* Losing is mutual. A node gives up on a neighbour that does not answer, or that has restarted. It
  then refuses that neighbour's frames, so the neighbour gives up too and nobody waits for ever.
* Waiting is watched. A silent neighbour that the agent is waiting for is probed now and then.
* An attempt is named by the time at which it began, so a source that restarts needs no memory.
  A lost neighbour that has been heard again is taken back at the next attempt, but only a few
  times, so that attempts run out. A new discovery takes everybody back.
"""

import asyncio
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial

from nodes.antenna.aim import with_margin
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Beam
from nodes.calibration import calibrate
from nodes.discovery import Beacon, discovery_time
from nodes.link import Aim, Link, Upcalls
from nodes.link_messages import Ack, Probe, Upkeep, Urgent
from nodes.messages import Frame, Header, Message
from nodes.notes import Lost
from nodes.port import Port
from nodes.profile import LinkSettings

_PARDONS = 2
_LONGEST_BACKOFF = 8
"""The most by which the wait for an acknowledgement is stretched, in round trips."""
_PROBE_ROUND_TRIPS = 12


def round_trip(settings: LinkSettings) -> float:
    """How long a sender waits for an acknowledgement at first."""
    return 2.2 * settings.hop_time + 2 * settings.contention * settings.slot


def detection_time(settings: LinkSettings) -> float:
    """A generous bound on how long a node waits for a dead neighbour."""
    return round_trip(settings) * (2 * _PROBE_ROUND_TRIPS + 2 * _LONGEST_BACKOFF * settings.tries)


def _crowding(addressees: Collection[str]) -> float:
    """By how much addressees stretch their back-off, so that their acknowledgements fit in."""
    return 1 + len(addressees) / 2


@dataclass(slots=True)
class _Peer:
    boot: float
    heard: float = 0.0
    pardons: int = _PARDONS
    is_back: bool = False
    probing: bool = False


@dataclass(slots=True)
class _Pending:
    """A message that some addressees have not acknowledged yet."""

    message: Message
    waiting: list[str]
    beam: Beam | None
    most_tries: int
    on_end: Callable[[list[str]], None]
    tries: int = field(default=0, init=False)
    first_sent: float = field(default=0.0, init=False)


class ReliableLink(Link):
    def __init__(self, port: Port, upcalls: Upcalls, rediscovers: bool) -> None:
        super().__init__(port, upcalls, rediscovers)
        self._copies_apart = math.inf
        self._settings = port.settings
        self._round_trip = round_trip(port.settings)
        self._boot = self._attempt_heard = port.now()
        self._attempt = self._boot if port.profile.is_source else 0.0
        self._attempts = int(self._attempt > 0)
        self._discovery_ends = self._boot + discovery_time(self._settings)
        self._peers: dict[str, _Peer] = {}
        self._pending: dict[int, _Pending] = {}
        self._watched: list[Collection[str]] = []
        self._broadcasts: list[Message] = []
        self._untold: set[str] = set()
        self._patrolling = False
        self._air_free = 0.0
        self.quickest_round_trip: float = self._round_trip

    # Sending

    def send_beacons(self) -> float:
        takes = super().send_beacons()
        if self.rediscovers:
            self._discovery_ends = self._port.now() + takes
        return takes

    def transmit(self, beam: Beam, message: Message) -> None:
        sequence = 0 if type(message) is Beacon else self._next_sequence()
        self._emit(beam, Frame(self._id, None, message, sequence, self._header()))

    def send(self, to: Collection[str], message: Message, beam: Beam | None = None) -> None:
        alive = [id for id in to if id not in self.lost]
        self._start(_Pending(message, alive, beam, self._settings.tries, self._lose_all))

    def broadcast(self, message: Message) -> None:
        for id in sorted(self._untold):
            self._catch_up(id)
        self._broadcasts.append(message)
        self.send(self.table.by_id, message)

    def post(
        self,
        to: Collection[str],
        message: Upkeep,
        *,
        persist: bool = True,
        on_end: Callable[[list[str]], None] = lambda silent: None,
    ) -> None:
        tries = self._settings.tries if persist else self._settings.sweeps
        self._start(_Pending(message, list(to), None, tries, on_end))

    async def calibrated(self, cover: Cover, lasting: float) -> Cover:
        settings = self._settings
        if settings.top_speed:
            margin = self.table.doubt(cover.ids) + 2 * settings.top_speed * lasting
            found = with_margin(cover.radio, self.table.look_up(cover.ids), margin)
            return found[0] if found else cover
        if settings.position_error:
            return await calibrate(self.unanswered, cover, settings.position_error)
        return cover

    async def unanswered(
        self, probe: Probe, ids: Collection[str], beam: Beam | None = None
    ) -> list[str]:
        """Probe `ids` a few times, and return those that stay silent. They are not given up."""
        result: asyncio.Future[list[str]] = asyncio.get_running_loop().create_future()

        def on_end(silent: list[str]) -> None:
            if not result.done():
                result.set_result(silent)

        self._start(_Pending(probe, list(ids), beam, self._settings.sweeps + 1, on_end))
        return await result

    def _start(self, pending: _Pending) -> None:
        sequence = self._next_sequence()
        self._pending[sequence] = pending
        pending.first_sent = self._port.now()
        self._try(sequence)

    def _try(self, sequence: int) -> None:
        if (pending := self._pending.get(sequence)) is None:
            return
        if not pending.waiting or pending.tries == pending.most_tries:
            self._pending.pop(sequence).on_end(pending.waiting)
            return
        stretch = min(1.3**pending.tries, _LONGEST_BACKOFF)
        waiting = pending.waiting
        aim = self._aim_again if pending.tries else self._aim
        aims = [(pending.beam, tuple(waiting))] if pending.beam else aim(waiting)
        copies = (self._settings.sweeps + 1) // 2 if isinstance(pending.message, Urgent) else 1
        for copy in range(copies):
            header = self._header(retry=bool(pending.tries or copy))
            for beam, ids in aims:
                self._emit(beam, Frame(self._id, ids, pending.message, sequence, header), stretch)
        pending.tries += 1
        queued = max(0.0, self._air_free - self._port.now())
        queued += self._settings.slot * self._settings.contention * _crowding(waiting)
        self._port.call_later(queued + self._round_trip * stretch, partial(self._try, sequence))

    def _emit(self, beam: Beam, frame: Frame, stretch: float = 1.0) -> None:
        """Transmit at once or, where frames collide, in turn and after a random back-off."""
        port, slot = self._port, self._settings.slot
        if not slot:
            port.transmit(beam, frame)
            return
        window = 0 if type(frame.message) is Beacon else self._settings.contention * stretch
        start = max(port.now(), self._air_free) + slot * window * port.random().random()
        self._air_free = start + self._airtime(frame)
        port.call_later(start - port.now(), partial(port.transmit, beam, frame))

    def _aim_again(self, ids: Collection[str]) -> list[Aim]:
        """The beams for a repeated frame, and for the answer to one."""
        return self._aim(ids)

    def _airtime(self, frame: Frame) -> float:
        return self._settings.slot

    def _acknowledgement(self, frame: Frame, boot: float) -> Ack:
        return Ack(frame.sequence, boot, refused=frame.sender in self.lost)

    def _header(self, retry: bool = False) -> Header:
        port = self._port
        return Header(self._boot, self._attempt, *port.position(), port.battery(), retry)

    # Receiving

    def frame_received(self, frame: Frame) -> None:
        if frame.to is not None and self._id not in frame.to:
            return
        header, sender, message = frame.header, frame.sender, frame.message
        assert header, "every node of a deployment runs the same link layer"
        kinds = type(message).__mro__
        if not self._recognise(sender, header, takes_part=not (Upkeep in kinds or Ack in kinds)):
            return
        if header.attempt > self._attempt:
            # The source can hear of a later attempt only from a former life with a fast clock.
            (self._begin_after if self._port.profile.is_source else self._follow)(header.attempt)
            self.table.learn(sender, header.x, header.y, header.energy)
        if isinstance(message, Ack):
            self._acknowledged(sender, message)
            return
        if frame.to is not None:
            ack = self._acknowledgement(frame, header.boot)
            for beam, ids in (self._aim_again if header.retry else self._aim)((sender,)):
                self._emit(beam, Frame(self._id, ids, ack, 0, self._header()), _crowding(frame.to))
        if Upkeep in kinds:
            if self._is_new(frame):
                self._upcalls.deliver_upkeep(message, sender)
        elif (
            not (Beacon in kinds or Probe in kinds)
            and header.attempt == self._attempt
            and sender not in self.lost
            and self._is_new(frame)
        ):
            self._deliver(message, sender)

    def _recognise(self, sender: str, header: Header, takes_part: bool) -> bool:
        """Note that `sender` is alive. False if it is out of reach or the frame is outdated."""
        is_news = sender not in self.table.by_id
        if not self.table.learn(sender, header.x, header.y, header.energy):
            return False
        now, peer = self._port.now(), self._peers.get(sender)
        if peer is None or header.boot > peer.boot:
            self._peers[sender] = _Peer(header.boot)
            self._seen.pop(sender, None)
            if peer:
                self._lose(sender)
        elif header.boot < peer.boot:
            return False
        if is_news and now > self._discovery_ends:
            self.unsettled = True
            self._untold.add(sender)  # Its beacons were lost or late.
        if takes_part and sender in self._untold:
            self._catch_up(sender)
        if peer is not self._peers[sender]:
            if header.boot > self._boot:
                self._probe(sender)  # It started late, so it has missed our beacons.
            self.started_late |= header.boot + discovery_time(self._settings) < self._boot
        peer = self._peers[sender]
        peer.heard = now
        if sender in self.lost and peer.pardons:
            peer.is_back = self.unsettled = True
        return True

    def _catch_up(self, id: str) -> None:
        """Send a new neighbour the broadcasts that it has missed."""
        self._untold.remove(id)
        for message in self._broadcasts:
            self.send((id,), message)

    def _acknowledged(self, sender: str, ack: Ack) -> None:
        pending = self._pending.get(ack.sequence)
        if pending and ack.boot == self._boot and sender in pending.waiting:
            pending.waiting.remove(sender)
            took = self._port.now() - pending.first_sent
            self.quickest_round_trip = min(self.quickest_round_trip, took)
            if not pending.waiting:
                self._try(ack.sequence)
            if ack.refused:
                self._lose(sender)

    # Failure detection

    def watch(self, ids: Collection[str]) -> None:
        self._watched.append(ids)
        if not self._patrolling:
            self._patrolling = True
            self._port.call_later(self._round_trip * _PROBE_ROUND_TRIPS, self._patrol)

    async def recheck(self) -> None:
        doubtful = [id for id, peer in self._peers.items() if id in self.lost and peer.pardons]
        if doubtful:
            await self.unanswered(Probe(), doubtful)

    def _patrol(self) -> None:
        interval = self._round_trip * _PROBE_ROUND_TRIPS
        self._watched = [ids for ids in self._watched if ids]
        for id in [id for ids in self._watched for id in ids]:
            if self._port.now() - self._peers[id].heard >= interval / 2:
                self._probe(id)
        self._patrolling = bool(self._watched)
        if self._patrolling:
            self._port.call_later(interval, self._patrol)

    def _probe(self, id: str) -> None:
        peer = self._peers[id]

        def on_end(silent: list[str]) -> None:
            peer.probing = False
            self._lose_all(silent)

        if not peer.probing:
            peer.probing = True
            self._start(_Pending(Probe(), [id], None, self._settings.tries, on_end))

    def _lose_all(self, ids: list[str]) -> None:
        attempt = self._attempt
        for id in ids:
            if attempt == self._attempt:
                self._lose(id)

    def _lose(self, id: str) -> None:
        if id not in self.lost:
            self.lost.add(id)
            # It was alive in this attempt, so it may have taken a branch with it.
            self.unsettled |= self._peers[id].heard >= self._attempt_heard
            self._port.publish(Lost(id))
            self._upcalls.neighbour_lost(id)

    # Attempts

    def begin_attempt(self) -> None:
        self._begin_after(self._attempt)

    def close(self) -> None:
        super().close()
        self._stop_timers()

    def _stop_timers(self) -> None:
        self._pending.clear()
        self._watched.clear()
        self._broadcasts.clear()
        self._untold.clear()

    def _begin_after(self, attempt: float) -> None:
        self._follow(max(self._port.now(), attempt + 1e-9, math.nextafter(attempt, math.inf)))

    def _follow(self, attempt: float) -> None:
        posted = {n: p for n, p in self._pending.items() if isinstance(p.message, Upkeep)}
        self._stop_timers()
        self._pending |= posted
        self._attempt, self._attempt_heard = attempt, self._port.now()
        self.unsettled = False
        for id, peer in self._peers.items():
            peer.probing = False
            if peer.is_back or self.rediscovers:
                peer.is_back = False
                peer.pardons -= not (self.rediscovers or self._settings.streaming)
                self.lost.discard(id)
        self._enter(self._attempts + 1)
