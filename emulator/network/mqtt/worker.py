"""The agents of one node process. A step goes in and a report comes out; there is no I/O here."""

from collections.abc import Callable
from functools import partial

import msgspec

from emulator.network.blame import blame
from emulator.network.clock import BudgetExhausted, Clock
from emulator.network.host import Life
from emulator.network.mqtt.values import Codec
from emulator.network.mqtt.wire import (
    Act,
    Boot,
    Publish,
    Report,
    Step,
    Transmit,
    WireFrame,
    encode,
)
from nodes.agent import Agent
from nodes.antenna.radio import Beam
from nodes.messages import Frame
from nodes.notes import Note
from nodes.port import BeamError
from nodes.profile import Profile


class Worker:
    """Hosts whichever nodes the medium boots, on a virtual clock of its own."""

    def __init__(self, protocol: type[Agent], token: str) -> None:
        self._protocol, self._token = protocol, token
        self._codec = Codec(protocol)
        self._clock = Clock()  # type: ignore[abstract]  # It has no I/O methods.
        self._lives: dict[str, Life] = {}
        self._acts: list[Act] = []
        self._unreadable = 0

    def take(self, step: Step, dropped: int = 0) -> Report:
        """Run one window. `dropped` is the number of packets that the connection has dropped."""
        clock, error = self._clock, None
        self._acts, before = [], clock.count
        clock.budget = before + step.budget
        try:
            self._run(step)
        except BudgetExhausted:
            self._acts = []  # There may be no end to them. `events` tells the medium.
        except (Exception, SystemExit) as cause:
            self._acts, error = [], str(blame(cause, clock.now))
        failure = clock.unretrieved()
        return Report(
            self._token,
            step.number,
            clock.now,
            self._acts,
            next_timer=clock.heap[0][0] if clock.heap else None,
            events=clock.count - before,
            sleeping=clock.has_sleepers(),
            dropped=dropped + self._unreadable,
            error=error,
            unretrieved=(failure.time, str(blame(failure.error, failure.time)))
            if failure
            else None,
        )

    def close(self) -> None:
        for life in self._lives.values():
            life.end()
        self._clock.close()

    def _run(self, step: Step) -> None:
        clock = self._clock
        for order in step.orders:
            clock.now = step.start
            if isinstance(order, Boot):
                self._at_once(partial(self._boot, order))
            elif life := self._lives.pop(order.node, None):
                self._at_once(life.end)
        frames = {index: self._read(frame) for index, frame in enumerate(step.frames)}
        for delivery in step.deliveries:
            life, frame = self._lives.get(delivery.node), frames.get(delivery.frame)
            if life and frame:
                clock.schedule(delivery.time, life.agent.frame_received, frame)
            else:
                self._unreadable += 1
        clock.advance(step.until)

    def _at_once(self, action: Callable[[], None]) -> None:
        """Run `action` on the clock, ahead of the timers that are due at this same instant."""
        self._clock.call_soon(action)
        self._clock.advance(float("-inf"))

    def _boot(self, boot: Boot) -> None:
        self._lives[boot.profile.id] = Life(
            self._protocol,
            boot.profile,
            boot.settings,
            boot.seed,
            self._clock,
            partial(self._transmit, boot.profile),
            self._publish,
        )

    def _read(self, frame: WireFrame) -> Frame | None:
        message = self._codec.decode(frame.message)
        if message is None:
            return None
        return Frame(frame.sender, frame.to, message, frame.sequence, frame.header)

    def _transmit(self, profile: Profile, beam: Beam, frame: Frame) -> None:
        size = frame.size()
        # The medium checks too, but only here can the error point at the line that sent the beam.
        if refusal := profile.radio.refusal(beam):
            raise BeamError(f"the radio of {profile.id!r} cannot form this beam: {refusal}")
        message = self._codec.encode(frame.message)
        sent = WireFrame(frame.sender, frame.to, message, frame.sequence, frame.header)
        self._record(Transmit(self._clock.now, beam, sent, frame.phase, size))

    def _publish(self, time: float, node: str, note: Note) -> None:
        # Decoded here, so that a note which the medium could not read fails in its author's code.
        self._record(msgspec.json.decode(encode(Publish(time, node, note)), type=Publish))

    def _record(self, act: Act) -> None:
        self._clock.spend()
        self._acts.append(act)
