"""The medium's side of a run: virtual time, one window after another. There is no I/O here.

No frame arrives sooner than `SHORTEST_DELAY` after it was sent. So nothing that a node does in a
window of that length can reach another within it, and all processes can work through the window at
once, in any order and at any speed. This is conservative synchronisation with a fixed lookahead.

Each window takes three moves.

1. Run the channel through the window, to learn who hears what. Its events go into a draft.
2. Send a step to each process that has something to hear or to do, and wait for the reports.
3. Put the reported frames on the air. Merge draft and reports by time, into the journal.

Idle time is skipped, and a window ends early at an event of the director or the task. Where frames
collide, a node that transmits is deafened at once; there is no lookahead then, and a window is one
instant.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from emulator.errors import ProtocolError
from emulator.network.clock import Clock
from emulator.network.director import Director
from emulator.network.events import Dropped, Event, Heard, Noted
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.latency import SHORTEST_DELAY
from emulator.network.mqtt.values import class_name, plain_fields
from emulator.network.mqtt.wire import Act, Delivery, Publish, Report, Step, WireFrame
from emulator.network.orders import Order
from emulator.network.station import Station, Transmission
from nodes.notes import Finished
from nodes.port import BeamError
from nodes.profile import LinkSettings


class Crew(Protocol):
    """The node processes, each known by its token.

    Attributes:
        token: The medium's own.
        homes: The process of each node.
    """

    token: str
    homes: dict[str, str]

    def in_doubt(self) -> set[str]:
        """The processes that may have died, and should get a step even if they have no work."""

    def exchange(self, steps: Mapping[str, Step]) -> dict[str, Report]:
        """Each process's answer to its step. One that has died is left out."""


@dataclass
class _Work:
    """What is in store for one process in the coming window."""

    orders: list[Order] = field(default_factory=list)
    frames: list[WireFrame] = field(default_factory=list)
    deliveries: list[Delivery] = field(default_factory=list)
    index_of: dict[int, int] = field(default_factory=dict)


class Conductor:
    """Drives one run.

    Attributes:
        deaths: When a process died, and its nodes.
    """

    def __init__(self, job: Job, settings: LinkSettings, crew: Crew, journal: Journal) -> None:
        self._job, self._crew, self._journal = job, crew, journal
        self._rank = {node.id: rank for rank, node in enumerate(job.scenario.nodes)}
        self._plan = Clock()  # type: ignore[abstract]  # The director's and the task's.
        self._air = Clock()  # type: ignore[abstract]  # The channel's: frames on their way.
        self._draft: list[Event] = []
        scratch = Journal(job.scenario, [self._draft.append])
        self._director = Director(job, settings, self, self._plan, journal, (self._air, scratch))
        self._work: defaultdict[str, _Work] = defaultdict(_Work)
        self._latest: dict[str, Report] = {}
        self._dead: set[str] = set()
        self._budget = job.budget
        self._now = 0.0
        self.deaths: list[tuple[float, list[str]]] = []

    def run(self) -> None:
        """Fill the journal up to its end. Raises `ProtocolError` if an agent raises."""
        director = self._director
        director.begin()
        while not director.ending and (start := self._next_event()) < math.inf:
            self._plan.advance(start)
            self._plan.now = self._now = start
            if not director.ending:
                self._window(start, self._end_of_window(start))
        if failures := [r.unretrieved for r in self._latest.values() if r.unretrieved]:
            raise ProtocolError(min(failures)[1])
        director.conclude(self._now)

    # What the director asks of the nodes

    def obey(self, order: Order) -> None:
        if (process := self._crew.homes[order.node]) not in self._dead:
            self._work[process].orders.append(order)

    def connect(self, station: Station) -> None:
        station.receiver = partial(self._deliver, station.id)

    def has_sleepers(self) -> bool:
        return any(report.sleeping for report in self._latest.values())

    # Time

    def _timers(self) -> dict[str, float]:
        reports = self._latest.items()
        return {process: r.next_timer for process, r in reports if r.next_timer is not None}

    def _next_event(self) -> float:
        return min(_due(self._plan), _due(self._air), *self._timers().values())

    def _end_of_window(self, start: float) -> float:
        """The last instant that belongs to the window."""
        if self._job.scenario.faults.collisions:
            return start
        beyond = min(start + SHORTEST_DELAY, _due(self._plan))
        return max(start, math.nextafter(beyond, -math.inf))

    # One window

    def _window(self, start: float, until: float) -> None:
        self._air.advance(until)
        steps = self._steps(start, until)
        answers = self._crew.exchange(steps)
        reports = {process: answers[process] for process in steps if process in answers}
        for process, report in reports.items():
            self._check(steps[process], process, report)
        if failed := [report for report in reports.values() if report.error]:
            raise ProtocolError(min(failed, key=lambda report: report.time).error)
        self._latest |= reports
        for process in steps:
            if process not in reports:
                self._bury(process, start)
        self._budget -= sum(report.events for report in reports.values())
        if self._budget < 0:
            self._director.end("event-budget")
        if not self._director.ending:
            self._now = max(start, self._air.now, *(report.time for report in reports.values()))
            self._commit([act for report in reports.values() for act in report.acts])

    def _deliver(self, node: str, frame: WireFrame) -> None:
        """A frame that several nodes of a process hear is sent to it once."""
        work = self._work[self._crew.homes[node]]
        index = work.index_of.setdefault(id(frame), len(work.frames))
        if index == len(work.frames):
            work.frames.append(frame)
        work.deliveries.append(Delivery(self._air.now, node, index))

    def _steps(self, start: float, until: float) -> dict[str, Step]:
        due = [process for process, time in self._timers().items() if time <= until]
        steps = {}
        for process in dict.fromkeys([*self._work, *due, *self._crew.in_doubt()]):
            work, last = self._work.pop(process, _Work()), self._latest.get(process)
            steps[process] = Step(
                self._crew.token,
                last.number + 1 if last else 1,
                start,
                until,
                self._budget,
                work.orders,
                work.frames,
                work.deliveries,
            )
        return steps

    def _check(self, step: Step, process: str, report: Report) -> None:
        """A process, perhaps written by somebody else, speaks for its own nodes and window only."""
        for act in report.acts:
            who = f"node {act.node!r}"
            if self._crew.homes.get(act.node) != process or act.node in self._journal.down:
                raise ProtocolError(f"a process acted for {who}, which it is not running")
            if not step.start <= act.time <= step.until:
                raise ProtocolError(f"{who} acted at {act.time} s, outside its step")
            if _finishes(act) and act.node != self._job.scenario.source:
                raise ProtocolError(f"{who} tried to finish, but only the source can")
        complete = not report.error and report.events <= step.budget
        late = report.time > step.until
        if late or (complete and report.next_timer is not None and report.next_timer <= step.until):
            raise ProtocolError(f"a process did not run exactly up to {step.until} s in its step")

    def _bury(self, process: str, start: float) -> None:
        """The nodes of a dead process crash at the start of the window that it left unanswered."""
        lost = [id for id in self._rank if self._crew.homes[id] == process]
        self.deaths.append((start, lost))
        self._dead.add(process)
        for id in lost:
            self._director.abandon(id)
        self._latest.pop(process, None)
        self._work.pop(process, None)
        self._draft[:] = [
            Dropped(event.time, event.frame, event.receiver, "down")
            if isinstance(event, Heard) and event.receiver in self._journal.down
            else event
            for event in self._draft
        ]

    def _commit(self, acts: list[Act]) -> None:
        """Like the virtual clock, finish the instant in which the task ends the run."""
        last = math.inf
        for act in sorted(acts, key=self._turn):
            if act.time <= last:
                self._perform(act)
                if self._director.ending:
                    self._now = last = act.time
        for event in sorted(self._draft, key=lambda event: event.time):
            if event.time <= last:
                self._journal.apply(event)
        self._draft.clear()

    def _turn(self, act: Act) -> tuple[float, int]:
        """An order that depends neither on where the nodes run, nor on who answered first."""
        return act.time, self._rank[act.node]

    def _perform(self, act: Act) -> None:
        if isinstance(act, Publish):
            self._draft.append(Noted(act.time, act.node, act.note))
            self._director.task.noted(act.time, act.node, act.note)
            return
        frame, message = act.frame, act.frame.message
        self._air.now = act.time  # Back within the window. The frame arrives beyond it.
        try:
            kind, fields = class_name(message), plain_fields(message)
            what = act.beam, act.phase, kind, act.bytes, fields, frame
            self._director.medium.carry(Transmission(frame.sender, frame.to, *what))
        except (BeamError, RecursionError) as error:
            raise ProtocolError(f"at virtual time {act.time:.6f} s, {error}") from None


def _due(clock: Clock) -> float:
    return clock.heap[0][0] if clock.heap else math.inf


def _finishes(act: Act) -> bool:
    return isinstance(act, Publish) and isinstance(act.note, Finished)
