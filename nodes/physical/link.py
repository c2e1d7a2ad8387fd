"""The reliable link layer, for frames that take time and arrive with a strength."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import ClassVar

from nodes.antenna.cover import Cover, lobe_over
from nodes.antenna.radio import FULL_CIRCLE, Beam, angle_between
from nodes.calibration import Calibrate
from nodes.link import Aim, Upcalls
from nodes.link_messages import Ack, Probe, Upkeep
from nodes.messages import Frame, Message
from nodes.physical.calibration import calibrate
from nodes.physical.table import SignalTable
from nodes.port import Port
from nodes.reliable import ReliableLink
from nodes.signal import mean_level

_HEADROOM = 3.0
"""The dB that a control frame is given beyond the margin, against interference."""
_FULL_POWER = 200.0


class Sounding(Probe):
    """A beacon that names its beam. Where I am, and my energy, are in the frame's header."""

    phase: ClassVar[str] = "discovery"
    direction: float
    width: float
    range: float


class Level(Ack):
    """I heard your calibration probe at this strength."""

    phase: ClassVar[str] = "calibration"
    strength: float


class PhysicalLink(ReliableLink):
    table: SignalTable

    def __init__(self, port: Port, upcalls: Upcalls, rediscovers: bool) -> None:
        super().__init__(port, upcalls, rediscovers)
        assert port.settings.signal
        self._signal = port.settings.signal
        self.table = SignalTable(port, self._signal)
        self._levels: dict[Beam | None, dict[str, list[float]]] = {}
        self.access_time = port.settings.contention * port.settings.slot

    def transmit(self, beam: Beam, message: Message) -> None:
        """The frame has no header, and goes straight to the medium access control. Upkeep is the
        exception, since whoever hears it has to find the sender in its table."""
        if isinstance(message, Upkeep):
            super().transmit(beam, message)
        else:
            self._port.transmit(beam, Frame(self._id, None, message))

    def show_presence(self, hello: Upkeep) -> None:
        """Only a beacon that names its beam tells the hearer whether the link is usable."""
        for beam in self._turned_sweep(self._port.random().random()):
            self._emit(beam, self._sounding(beam))

    def backlog(self) -> float:
        return max(0.0, self._air_free - self._port.now())

    def planned(self, cover: Cover) -> Cover:
        if self._settings.top_speed:
            return cover
        lobes = [lobe_over(cover.radio, lobe.members) or lobe for lobe in cover.lobes]
        return Cover(cover.radio, tuple(lobes))

    async def calibrated(self, cover: Cover, lasting: float) -> Cover:
        if self._settings.top_speed:  # A beam has to hold where the children will be.
            return await super().calibrated(cover, lasting)
        measure = self._measured if self._signal.measures else self._predicted
        return await calibrate(measure, cover, self.table)

    def frame_received(self, frame: Frame) -> None:
        header, sender, message = frame.header, frame.sender, frame.message
        assert frame.strength is not None, "the physical channel gives every frame its strength"
        self.strengths[sender] = frame.strength
        if header is None:
            self._deliver(message, sender)
            return
        if type(message) is Sounding:
            beam = Beam(message.direction, message.width, message.range, 0.0)
            self.table.sight(sender, header, beam, frame.strength)
            self._aims.pop(sender, None)
        elif frame.to and self._id in frame.to:
            self.table.insist(sender)
        super().frame_received(frame)

    # Discovery

    def _beacon_times(self) -> Iterator[tuple[float, Beam]]:
        """Each sweep is turned against the last, so that some beam has each node near its axis.

        Where frames collide, its beams come in a random order, or all who stand to one side of a
        node would point at it at the same time.
        """
        sweeps, times = self._settings.sweeps, super()._beacon_times()
        for sweep in range(sweeps):
            for beam in self._turned_sweep(sweep / sweeps):
                yield next(times)[0], beam

    def _turned_sweep(self, share: float) -> Iterator[Beam]:
        """The beams of one sweep, turned by this share of the angle between two of them."""
        radio = self._port.profile.radio
        beams: Sequence[Beam] = radio.sweep()
        turn = 0.0 if radio.sectors else FULL_CIRCLE / len(beams) * share
        if self._settings.slot:
            beams = self._port.random().sample(beams, len(beams))
        for beam in beams:
            yield radio.beam(beam.direction + turn, beam.width, beam.range)

    def _send_beacon(self, beam: Beam, beacon: Message) -> None:
        self._port.transmit(beam, self._sounding(beam))

    def _sounding(self, beam: Beam) -> Frame:
        sounding = Sounding(beam.direction, beam.width, beam.range)
        return Frame(self._id, None, sounding, 0, self._header())

    # Control frames

    def _beams_for(self, ids: Iterable[str], gain: float = _HEADROOM) -> list[Aim]:
        return self._beams_over([self.table.stretched(n, gain) for n in self.table.look_up(ids)])

    def _aim_again(self, ids: Collection[str]) -> list[Aim]:
        """Where the table may be far out, each gets a beam of its own at full power. A measured
        link, for one, can be much weaker one way than the beacons showed the other way. So does
        a neighbour that even the longest beam may miss, unless it stands near the axis."""
        signal = self._signal
        if not (signal.follows_distance and signal.has_positions):
            return [aim for id in ids for aim in self._beams_for([id], _FULL_POWER)]
        alone = self.table.at_the_limit(ids) if signal.edge_loss > signal.fade_margin else []
        rest = [id for id in ids if id not in alone]
        return [aim for group in (rest, *([id] for id in alone)) for aim in self._aim(group)]

    def _airtime(self, frame: Frame) -> float:
        return max(self._settings.slot, frame.size() * self._signal.byte_time)

    # Calibration

    def _acknowledgement(self, frame: Frame, boot: float) -> Ack:
        ack = super()._acknowledgement(frame, boot)
        if type(frame.message) is not Calibrate:
            return ack
        return Level(ack.sequence, ack.boot, ack.refused, self.strengths[frame.sender])

    def _acknowledged(self, sender: str, ack: Ack) -> None:
        if type(ack) is Level and (pending := self._pending.get(ack.sequence)):
            self._levels.get(pending.beam, {}).setdefault(sender, []).append(ack.strength)
        super()._acknowledged(sender, ack)

    async def _measured(self, ids: list[str], beam: Beam) -> dict[str, float]:
        levels = self._levels[beam] = {}
        try:
            for _ in range(self._signal.probes):
                await self.unanswered(Calibrate(), ids, beam)
                if not all(id in levels for id in ids):
                    break
        finally:
            if self._levels.get(beam) is levels:
                del self._levels[beam]
        return {id: mean_level(levels[id]) for id in ids if id in levels}

    async def _predicted(self, ids: list[str], beam: Beam) -> dict[str, float]:
        """Where nothing shadows a link, its strength follows from the positions."""
        level, levels = self.table.falloff.level, {}
        for node in self.table.look_up(ids):
            distance = self.table.least_range(node.id)
            offset = angle_between(node.bearing, beam.direction)
            loss = level(distance) + self._signal.off_axis(offset, beam.width) if distance else -999
            levels[node.id] = level(beam.range) - loss
        return levels
