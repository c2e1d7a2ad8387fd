"""Boots agents on a clock, and cuts them off when they crash. Every transport uses it."""

from collections.abc import Callable

from emulator.network.clock import Clock
from nodes.agent import Agent
from nodes.antenna.radio import Beam
from nodes.messages import Frame
from nodes.notes import Note
from nodes.port import Port
from nodes.profile import LinkSettings, Profile
from nodes.randomness import stream


class Life:
    """One agent from boot to crash. Create it while its clock is advancing.

    Args:
        transmit, publish: Where the agent's frames and notes go, for as long as it lives.
    """

    def __init__(
        self,
        protocol: type[Agent],
        profile: Profile,
        settings: LinkSettings,
        seed: int,
        clock: Clock,
        transmit: Callable[[Beam, Frame], None],
        publish: Callable[[float, str, Note], None],
    ) -> None:
        self._alive = True
        self._id, self._clock = profile.id, clock
        self._transmit, self._publish = transmit, publish
        random = stream(seed, "node", profile.id, repr(clock.now))
        self.agent = protocol(
            Port(profile, settings, random, clock.time, clock.after, self._send, self._note)
        )
        self.agent.node_booted()

    def end(self) -> None:
        self._alive = False
        self.agent.node_halted()

    def _send(self, beam: Beam, frame: Frame) -> None:
        if self._alive:
            self._transmit(beam, frame)

    def _note(self, note: Note) -> None:
        if self._alive:
            self._publish(self._clock.now, self._id, note)
