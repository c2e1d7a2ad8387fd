"""The course of a run, whatever the transport: when nodes boot, crash and freeze, and the end."""

from typing import Protocol

from emulator.network.clock import Clock
from emulator.network.events import Booted, Crashed, Emptied, Ended, Frozen, Restarted, Resumed
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.medium import Medium
from emulator.network.orders import Boot, Halt, Order, Pause
from emulator.network.settings import believed_profile
from emulator.network.station import Station
from emulator.network.witness import Witness
from emulator.result import Ending
from emulator.scenario.faults import Crash, Freeze
from emulator.scenario.motion import itineraries
from nodes.profile import LinkSettings
from nodes.randomness import stream
from nodes.reliable import detection_time


class Nodes(Protocol):
    """The agents of a run, wherever they live."""

    def obey(self, order: Order) -> None: ...

    def connect(self, station: Station) -> None:
        """Have the station pass what it hears to its node, which has booted."""

    def has_sleepers(self) -> bool:
        """Whether an agent is waiting for an asyncio timer."""


class Director:
    """Sets the stage, and puts the planned faults and the watch for a deadlock on `clock`.

    Args:
        air: The clock and the journal of the medium, if it runs ahead on its own.

    Attributes:
        ending: Why the run has to stop, once it has to.
    """

    def __init__(
        self,
        job: Job,
        settings: LinkSettings,
        nodes: Nodes,
        clock: Clock,
        journal: Journal,
        air: tuple[Clock, Journal] | None = None,
    ) -> None:
        self._scenario, self._seed = scenario, seed = job.scenario, job.seed
        self._nodes, self._settings = nodes, settings
        self.clock, self.journal = clock, journal
        self.task = job.task
        self.medium = Medium(
            scenario, seed, *(air or (clock, journal)), self.task.batteries, job.delivery
        )
        self._itineraries = itineraries(scenario.nodes, scenario.world, seed)
        faults = scenario.faults
        returns = [c.restart or 0.0 for c in faults.crashes] + [f.resume for f in faults.freezes]
        self._last_arrival = max([faults.stagger, *returns])
        self._will_freeze = {freeze.node for freeze in faults.freezes}
        self._gone: set[str] = set()
        self.ending: Ending | None = None
        observer = job.agent._observed_by
        self._witness = Witness(observer, job, journal) if observer else None

    def begin(self) -> None:
        clock, faults = self.clock, self._scenario.faults
        self.task.begin(self)
        for node in self._scenario.nodes:
            delay = faults.stagger and faults.stagger * stream(self._seed, "boot", node.id).random()
            clock.schedule(delay, self._first_boot, node.id)
        for crash in faults.crashes:
            clock.schedule(crash.at, self._crash, crash)
        for freeze in faults.freezes:
            clock.schedule(freeze.at, self._freeze, freeze)
        if self._settings.reliable:
            clock.schedule(0.0, self._look_for_deadlock, -1)

    def command(self, order: Order) -> None:
        self._nodes.obey(order)

    def has_sleepers(self) -> bool:
        return self._nodes.has_sleepers()

    def abandon(self, id: str) -> None:
        """Crash a node now and for good, whatever the scenario had planned for it."""
        self._crash(Crash(id, self.clock.now))
        self._gone.add(id)

    def halt(self, event: Crashed | Emptied) -> None:
        id = event.node
        if isinstance(event, Emptied):
            self._gone.add(id)
        elif id in self.journal.down:
            return
        self.command(Halt(id))
        self._change(event, hears=False)

    def end(self, ending: Ending, at_once: bool = False) -> None:
        """Stop the clock, when this instant is over or else at once. The first reason counts."""
        self.ending = self.ending or ending
        self.clock.stop()
        if at_once:
            self.clock.heap.clear()

    def conclude(self, time: float) -> None:
        """End the journal."""
        self.ending = self.ending or self.task.fell_silent()
        self.task.conclude(time)
        if self._witness:
            self.journal.findings = self._witness.conclude(time, self.ending == "finished")
        self.journal.apply(Ended(time, self.ending))
        for station in self.medium.stations.values():
            station.disconnect()

    def _first_boot(self, id: str) -> None:
        if id in self.journal.ever_down:
            return  # It crashed before it could boot.
        if id in self.journal.asleep:
            self._bring_up(Booted(self.clock.now, id))
        else:
            self._boot(id)

    def _bring_up(self, event: Booted | Restarted) -> None:
        """The event comes first, since a node with a clock of its own sends as it boots."""
        self.journal.apply(event)
        self._boot(event.node)
        self.task.node_changed(event.node)

    def _boot(self, id: str) -> None:
        pace = 1.0 if id in self._will_freeze else None
        if drift := self._scenario.faults.drift:
            pace = 1 + stream(self._seed, "drift", id).uniform(-drift, drift)
        profile = believed_profile(self._scenario, self._seed, id)
        self.command(Boot(profile, self._settings, self._seed, self._itineraries.get(id), pace))
        self._nodes.connect(self.medium.stations[id])

    def _change(self, event: Crashed | Emptied | Frozen | Resumed, hears: bool) -> None:
        station = self.medium.stations[event.node]
        if hears:
            self._nodes.connect(station)
        else:
            station.disconnect()
        self.journal.apply(event)
        self.task.node_changed(event.node)

    def _crash(self, crash: Crash) -> None:
        self.halt(Crashed(self.clock.now, crash.node))
        if crash.restart is not None:
            self.clock.schedule(crash.restart, self._restart, crash.node)
        elif crash.node == self._scenario.source:
            self.task.source_lost()

    def _restart(self, id: str) -> None:
        if id not in self._gone:
            self._bring_up(Restarted(self.clock.now, id))

    def _freeze(self, freeze: Freeze) -> None:
        if self.journal.is_up(freeze.node):
            self.command(Pause(freeze.node, frozen=True))
            self._change(Frozen(self.clock.now, freeze.node), hears=False)
            self.clock.schedule(freeze.resume, self._resume, freeze.node)

    def _resume(self, id: str) -> None:
        if id not in self._gone:
            self._change(Resumed(self.clock.now, id), hears=True)
            self.command(Pause(id, frozen=False))

    def _look_for_deadlock(self, frames_before: int) -> None:
        """Nodes that wait for each other keep probing, so the heap never runs empty by itself."""
        if self.task.may_idle:
            return
        now, frames = self.clock.now, self.journal.protocol_frames()
        if frames == frames_before and self._last_arrival <= now and not self.has_sleepers():
            self.end(self.task.fell_silent())
        self.clock.schedule(
            now + 2 * detection_time(self._settings), self._look_for_deadlock, frames
        )
