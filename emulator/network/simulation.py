"""A whole network in one process, on the virtual clock. A seed fixes every event."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from emulator.network.blame import blame, who_waits_where
from emulator.network.channel import believed_profile, link_settings
from emulator.network.clock import BudgetExhausted, Clock
from emulator.network.director import Director
from emulator.network.host import Life
from emulator.network.journal import Journal
from emulator.network.medium import Medium
from emulator.network.protocols import ProtocolSpec
from emulator.network.real_world import outer_loop_paused
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.notes import Note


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
        with outer_loop_paused():
            return _Simulation(job, journal).run()


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A run holds millions of objects and makes few cycles, so most collections are wasted."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _Simulation:
    def __init__(self, job: Job, journal: Journal) -> None:
        self._scenario, self._protocol, self._seed = job.scenario, job.agent, job.seed
        self._journal = journal
        self._clock = Clock(job.budget)  # type: ignore[abstract]  # It has no I/O methods.
        self._medium = Medium(job.scenario, job.seed, self._clock, journal)
        self._settings = link_settings(job.scenario.faults)
        self._director = Director(self, self._settings, self._clock, journal)
        self._lives: dict[str, Life] = {}

    def run(self) -> list[str]:
        clock, notes = self._clock, []
        try:
            self._director.begin()
            with _seldom_collecting():
                clock.advance()
            if self._director.ending in (None, "deadlock"):
                notes = who_waits_where(clock.tasks())
        except BudgetExhausted:
            self._director.end("event-budget")
        except (Exception, SystemExit) as error:
            raise blame(error, clock.now) from error
        finally:
            for life in self._lives.values():
                life.end()
            clock.close()
        self._director.conclude(clock.now)
        return notes

    def boot(self, id: str) -> None:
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

    def halt(self, id: str) -> None:
        self._lives.pop(id).end()
        self._medium.stations[id].receiver = None

    def has_sleepers(self) -> bool:
        return self._clock.has_sleepers()

    def _publish(self, time: float, node: str, note: Note) -> None:
        self._journal.note(time, node, note)
        if self._journal.finished:
            self._director.end("finished")
