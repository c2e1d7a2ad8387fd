"""The agents of one node process. A step goes in and a report comes out; there is no I/O here."""

import msgspec

from emulator.network.blame import blame
from emulator.network.clock import BudgetExhausted, Clock
from emulator.network.host import Host
from emulator.network.mqtt.values import Codec
from emulator.network.mqtt.wire import (
    Act,
    Publish,
    Report,
    Step,
    Transmit,
    WireFrame,
    encode,
)
from emulator.network.orders import Boot
from nodes.agent import Agent
from nodes.antenna.radio import Beam, Radio
from nodes.messages import Frame
from nodes.notes import Note
from nodes.port import BeamError


class Worker:
    """Hosts whichever nodes the medium boots, on a virtual clock of its own."""

    def __init__(self, protocol: type[Agent], token: str) -> None:
        self._token = token
        self._codec = Codec(protocol)
        self._clock = Clock()  # type: ignore[abstract]  # It has no I/O methods.
        self._host = Host(protocol, self._clock, self._transmit, self._publish)
        self._radios: dict[str, Radio] = {}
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
        failure = self._host.unretrieved()
        return Report(
            self._token,
            step.number,
            clock.now,
            self._acts,
            next_timer=clock.heap[0][0] if clock.heap else None,
            events=clock.count - before,
            sleeping=self._host.has_sleepers(),
            dropped=dropped + self._unreadable,
            error=error,
            unretrieved=(failure.time, str(blame(failure.error, failure.time)))
            if failure
            else None,
        )

    def close(self) -> None:
        self._host.close()

    def _run(self, step: Step) -> None:
        clock = self._clock
        for order in step.orders:
            clock.now = step.start
            if isinstance(order, Boot):
                self._radios[order.node] = order.profile.radio
            clock.call_soon(self._host.obey, order)
            clock.advance(float("-inf"))  # Ahead of the timers that are due at this same instant.
        frames = {index: self._read(frame) for index, frame in enumerate(step.frames)}
        for delivery in step.deliveries:
            life, frame = self._host.lives.get(delivery.node), frames.get(delivery.frame)
            if life and frame:
                clock.schedule(delivery.time, life.receiver, frame)
            else:
                self._unreadable += 1
        clock.advance(step.until)

    def _read(self, frame: WireFrame) -> Frame | None:
        message = self._codec.decode(frame.message)
        if message is None:
            return None
        link = frame.sequence, frame.header, frame.attempt
        return Frame(frame.sender, frame.to, message, *link, frame.strength)

    def _transmit(self, beam: Beam, frame: Frame) -> None:
        size = frame.size()
        # The medium checks too, but only here can the error point at the line that sent the beam.
        if refusal := self._radios[frame.sender].refusal(beam):
            raise BeamError(f"the radio of {frame.sender!r} cannot form this beam: {refusal}")
        message = self._codec.encode(frame.message)
        sent = WireFrame(
            frame.sender, frame.to, message, frame.sequence, frame.header, frame.attempt
        )
        self._record(Transmit(self._clock.now, beam, sent, frame.phase, size))

    def _publish(self, time: float, node: str, note: Note) -> None:
        # Decoded here, so that a note which the medium could not read fails in its author's code.
        self._record(msgspec.json.decode(encode(Publish(time, node, note)), type=Publish))

    def _record(self, act: Act) -> None:
        self._clock.spend()
        self._acts.append(act)
