"""A whole network in one process, on the virtual clock. A seed fixes every event."""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from emulator.network.blame import blame, who_waits_where
from emulator.network.clock import BudgetExhausted, Clock
from emulator.network.director import Director
from emulator.network.host import Host
from emulator.network.job import Job as Job
from emulator.network.journal import Journal
from emulator.network.orders import Order
from emulator.network.real_world import outer_loop_paused
from emulator.network.settings import link_settings
from emulator.network.station import Station
from nodes.notes import Note


class Simulated:
    """The default transport.

    Args:
        meanwhile: Is entered for the length of the run, and may read the journal's counters.
    """

    name = "sim"

    def __init__(
        self, meanwhile: Callable[[Journal], AbstractContextManager[object]] = nullcontext
    ) -> None:
        self._meanwhile = meanwhile

    def carry_out(self, job: Job, journal: Journal) -> list[str]:
        """Run until the source finishes or cannot. Raises `ProtocolError` if an agent raises."""
        with self._meanwhile(journal), outer_loop_paused(), _seldom_collecting():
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
        self._journal = journal
        self._clock = Clock(job.budget)  # type: ignore[abstract]  # It has no I/O methods.
        self._director = Director(job, link_settings(job.scenario), self, self._clock, journal)
        create = job.create or job.agent
        self._host = Host(create, self._clock, self._director.medium.transmit, self._publish)

    def run(self) -> list[str]:
        clock, director, notes = self._clock, self._director, []
        try:
            director.begin()
            clock.advance()
            if failure := self._host.unretrieved():
                clock.now = failure.time
                raise failure.error
            if (director.ending or director.task.fell_silent()) == "deadlock":
                notes = who_waits_where(self._host.tasks())
        except BudgetExhausted:
            director.end("event-budget")
        except (Exception, SystemExit) as error:
            raise blame(error, clock.now) from error
        finally:
            self._host.close()
        director.conclude(clock.now)
        return notes

    def obey(self, order: Order) -> None:
        self._host.obey(order)

    def has_sleepers(self) -> bool:
        return self._host.has_sleepers()

    def connect(self, station: Station) -> None:
        life = self._host.lives[station.id]
        station.receiver, station.shelf = life.receiver, life.agent.frame_put_aside

    def _publish(self, time: float, node: str, note: Note) -> None:
        self._journal.note(time, node, note)
        self._director.task.noted(time, node, note)
