"""A whole network in one process, on the virtual clock. A seed fixes every event."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from emulator.network.blame import blame
from emulator.network.channel import believed_profile, link_settings
from emulator.network.clock import BudgetExhausted, Clock
from emulator.network.events import Crashed, Ended, Restarted
from emulator.network.host import Life
from emulator.network.journal import Journal
from emulator.network.medium import Medium
from emulator.network.protocols import ProtocolSpec
from emulator.result import Ending
from emulator.scenario.faults import Crash
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.notes import Note
from nodes.reliable import detection_time


@dataclass(frozen=True)
class Job:
    """What a transport is asked to run.

    Attributes:
        protocol, options: As the user gave them, and `agent` the class that they lead to.
        budget: The most events that the run may take.
    """

    scenario: Scenario
    protocol: ProtocolSpec
    options: dict[str, Any]
    agent: type[Agent]
    seed: int
    budget: int


class Simulated:
    """The default transport."""

    name = "sim"

    def carry_out(self, job: Job, journal: Journal) -> list[str]:
        """Run until the source finishes or cannot. Raises `ProtocolError` if an agent raises."""
        simulation = _Simulation(job, journal)
        if asyncio._get_running_loop() is None:
            simulation.run()
        else:  # A notebook's own loop is running in this thread.
            with ThreadPoolExecutor(1) as pool:
                pool.submit(simulation.run).result()
        return []


class _Simulation:
    def __init__(self, job: Job, journal: Journal) -> None:
        self._scenario, self._protocol, self._seed = job.scenario, job.agent, job.seed
        self._journal = journal
        self._clock = Clock(job.budget)  # type: ignore[abstract]  # It has no I/O methods.
        self._medium = Medium(job.scenario, job.seed, self._clock, journal)
        self._settings = link_settings(job.scenario.faults)
        self._lives: dict[str, Life] = {}
        self._ending: Ending | None = None

    def run(self) -> None:
        clock, faults = self._clock, self._scenario.faults
        for node in self._scenario.nodes:
            clock.schedule(0.0, self._boot, node.id)
        for crash in faults.crashes:
            clock.schedule(crash.at, self._crash, crash)
        if self._settings.reliable:
            clock.schedule(0.0, self._look_for_deadlock, -1)
        try:
            clock.advance()
        except BudgetExhausted:
            self._end("event-budget")
        except (Exception, SystemExit) as error:
            raise blame(error, clock.now) from error
        finally:
            for life in self._lives.values():
                life.end()
            clock.close()
        self._journal.apply(Ended(clock.now, self._ending or "deadlock"))

    def _end(self, ending: Ending) -> None:
        self._ending = self._ending or ending
        self._clock.stop()

    def _boot(self, id: str) -> None:
        profile = believed_profile(self._scenario, self._seed, id)
        medium = self._medium
        life = self._lives[id] = Life(
            self._protocol,
            profile,
            self._settings,
            self._seed,
            self._clock,
            medium.transmit,
            self._publish,
        )
        medium.stations[id].receiver = life.agent.frame_received

    def _publish(self, time: float, node: str, note: Note) -> None:
        self._journal.note(time, node, note)
        if self._journal.finished:
            self._end("finished")

    def _crash(self, crash: Crash) -> None:
        self._lives.pop(crash.node).end()
        self._medium.stations[crash.node].receiver = None
        self._journal.apply(Crashed(self._clock.now, crash.node))
        if crash.restart is not None:
            self._clock.schedule(crash.restart, self._restart, crash.node)
        elif crash.node == self._scenario.source:
            self._end("source-crashed")

    def _restart(self, id: str) -> None:
        self._journal.apply(Restarted(self._clock.now, id))
        self._boot(id)

    def _look_for_deadlock(self, frames_before: int) -> None:
        """Nodes that wait for each other keep probing, so the heap never runs empty by itself."""
        journal, clock = self._journal, self._clock
        frames = journal.protocol_frames()
        if frames == frames_before and not clock.has_sleepers():
            restarts = [crash.restart or 0.0 for crash in self._scenario.faults.crashes]
            if max(restarts, default=0.0) <= clock.now:
                self._end("deadlock")
        clock.schedule(
            clock.now + 2 * detection_time(self._settings), self._look_for_deadlock, frames
        )
