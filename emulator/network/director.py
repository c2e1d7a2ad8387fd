"""The course of a run, whatever the transport: when nodes boot and crash, and when it is over."""

from typing import Protocol

from emulator.network.clock import Clock
from emulator.network.events import Crashed, Ended, Restarted
from emulator.network.journal import Journal
from emulator.result import Ending
from emulator.scenario.faults import Crash
from nodes.profile import LinkSettings
from nodes.reliable import detection_time


class Nodes(Protocol):
    """The agents of a run, wherever they live."""

    def boot(self, id: str) -> None:
        """Start a fresh agent on this node, and let it hear."""

    def halt(self, id: str) -> None:
        """Stop this node's agent, and make it deaf."""

    def has_sleepers(self) -> bool:
        """Whether an agent is waiting for an asyncio timer."""


class Director:
    """Puts the boots, the crashes and the watch for a deadlock on `clock`.

    Attributes:
        ending: Why the run has to stop, once it has to.
    """

    def __init__(
        self, nodes: Nodes, settings: LinkSettings, clock: Clock, journal: Journal
    ) -> None:
        self._nodes, self._settings = nodes, settings
        self._clock, self._journal = clock, journal
        self._scenario = journal.scenario
        self._last_restart = max(
            (crash.restart or 0.0 for crash in self._scenario.faults.crashes), default=0.0
        )
        self._abandoned: set[str] = set()
        self.ending: Ending | None = None

    def begin(self) -> None:
        clock = self._clock
        for node in self._scenario.nodes:
            clock.schedule(0.0, self._nodes.boot, node.id)
        for crash in self._scenario.faults.crashes:
            clock.schedule(crash.at, self._crash, crash)
        if self._settings.reliable:
            clock.schedule(0.0, self._look_for_deadlock, -1)

    def abandon(self, id: str) -> None:
        """Crash a node now and for good, whatever the scenario had planned for it."""
        self._crash(Crash(id, self._clock.now))
        self._abandoned.add(id)

    def end(self, ending: Ending) -> None:
        """Stop the clock. The first reason given is the one that counts."""
        self.ending = self.ending or ending
        self._clock.stop()

    def conclude(self, time: float) -> None:
        """End the journal. A network that fell silent for no reason is in a deadlock."""
        self._journal.apply(Ended(time, self.ending or "deadlock"))

    def _crash(self, crash: Crash) -> None:
        if crash.node not in self._journal.down:
            self._nodes.halt(crash.node)
            self._journal.apply(Crashed(self._clock.now, crash.node))
        if crash.restart is not None:
            self._clock.schedule(crash.restart, self._restart, crash.node)
        elif crash.node == self._scenario.source:
            self.end("source-crashed")

    def _restart(self, id: str) -> None:
        if id not in self._abandoned:
            self._journal.apply(Restarted(self._clock.now, id))
            self._nodes.boot(id)

    def _look_for_deadlock(self, frames_before: int) -> None:
        """Nodes that wait for each other keep probing, so the heap never runs empty by itself."""
        now, frames = self._clock.now, self._journal.protocol_frames()
        if frames == frames_before and self._last_restart <= now and not self._nodes.has_sleepers():
            self.end("deadlock")
        self._clock.schedule(
            now + 2 * detection_time(self._settings), self._look_for_deadlock, frames
        )
