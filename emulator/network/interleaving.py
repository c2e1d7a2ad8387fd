"""A delivery in which a chooser says in what order frames arrive, among themselves and the timers.

The channel gives a frame a window, from the shortest delay to the longest that the nodes were
promised. Once its window opens, a frame waits at its receiver. In each instant at which anything
happens, the chooser is asked which of a node's waiting frames it hears next, if any: once before
the timers of that instant, and once after. A frame whose window closes is heard regardless.

So frames land in the very instant of other frames and of timers, and a race is met however narrow
its window is. Beacons, drops and what bystanders overhear take the shortest delay. The chooser also
orders a node's asyncio timers that are due in the same instant.
"""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextvars import Context, ContextVar
from dataclasses import dataclass
from heapq import heappush
from typing import NamedTuple

from emulator.errors import InputError
from emulator.network.clock import Clock
from emulator.network.delivery import FaultyDelivery
from emulator.network.events import DropCause
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.latency import SHORTEST_DELAY, longest_delay
from emulator.network.simulation import Simulated
from emulator.network.station import Flight, Path, Station
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.discovery import Beacon
from nodes.port import Port

INSTANT = 1e-11
"""Times that are nearer than this differ by rounding alone."""
_MARGIN = 1e-9
"""A window closes this much early, so that a node that waits for the longest delay has it all."""


class Name(NamedTuple):
    """The `nth` frame of this type, from 1, to get through from this sender to this receiver."""

    sender: str
    receiver: str
    type: str
    nth: int


TIMER = "timer"
"""The type in the name of a timer that is tied with another. It is from its node to its node."""

_NODE: ContextVar[str] = ContextVar("node")


@dataclass(slots=True, eq=False)
class Turn:
    """A frame or a timer that waits at a node.

    Attributes:
        name: None if its order is of no consequence.
        delay: How long the frame has been under way.
        passed: How often the chooser has passed it over in this instant.
    """

    name: Name | None
    delay: float
    passed: int


@dataclass(slots=True, eq=False)
class _Arrival(Turn):
    station: Station
    flight: Flight
    sent: float
    cause: DropCause | None


Chooser = Callable[[Sequence[Turn], bool], int]
"""Is given what waits at one node, oldest first, and whether all of it may wait longer. Returns the
index of the one whose turn it is, or their number for none."""


def can_interleave(scenario: Scenario) -> bool:
    """Where frames take airtime and collide, their order is the channel's."""
    return not (scenario.faults.collisions or scenario.world.is_physical)


class Interleaved:
    """A transport for `emulator.run`: the virtual clock, with arrivals in a chooser's order.

    Attributes:
        held: After a run, the frames that did not arrive at their first chance, if they did at all.
    """

    name = Simulated.name

    def __init__(self, choose: Chooser) -> None:
        self._choose = choose
        self.held: dict[Turn, None] = {}

    def carry_out(self, job: Job, journal: Journal) -> list[str]:
        if not can_interleave(job.scenario):
            raise InputError("--order contradicts a channel on which frames collide")

        def delivery(faults: Faults, seed: int, clock: Clock) -> _InterleavedDelivery:
            return _InterleavedDelivery(faults, seed, clock, self._choose, self.held)

        def create(port: Port) -> Agent:
            _NODE.set(port.profile.id)  # Each node has a context, which its timers inherit.
            return (job.create or job.agent)(port)

        self.held.clear()
        chosen = dataclasses.replace(job, delivery=delivery, create=create)
        return Simulated().carry_out(chosen, journal)


class _InterleavedDelivery(FaultyDelivery):
    """Losses and copies are drawn as ever, and the delays are chosen.

    While anything is left to happen, one call of `_step` is on the clock's heap, either first or
    last in its instant. Each call lands one frame at most, so that tasks get their turn in between.
    """

    def __init__(
        self, faults: Faults, seed: int, clock: Clock, choose: Chooser, held: dict[Turn, None]
    ) -> None:
        super().__init__(faults, seed, clock)
        self._choose, self._held = choose, held
        self._longest = longest_delay(faults) - _MARGIN
        self._counts: Counter[tuple[str, ...]] = Counter()
        self._flying: deque[_Arrival] = deque()
        self._waiting: dict[str, list[_Arrival]] = {}
        self._to_ask: dict[str, None] = {}
        self._instant = -math.inf
        self._come_back(clock.now, first=False)

    def deliver(self, sender: Station, flight: Flight, paths: list[Path]) -> None:
        frame, now = flight.payload, self._clock.now
        for _, _, station in paths:
            copies, cause = self._fate(sender.id, station.id)
            is_for_it = frame.to is None or station.id in frame.to
            for _ in copies:
                self._clock.spend()
                name = None
                if is_for_it and not cause and type(frame.message) is not Beacon:
                    name = self._name(sender.id, station.id, type(frame.message).__name__)
                self._flying.append(_Arrival(name, SHORTEST_DELAY, 0, station, flight, now, cause))

    def _name(self, *link: str) -> Name:
        self._counts[link] += 1
        return Name(link[0], link[1], link[2], self._counts[link])

    def _come_back(self, time: float, first: bool, ask_anew: bool = True) -> None:
        heappush(self._clock.heap, (time, -math.inf if first else math.inf, self._step, ask_anew))  # type: ignore[misc]

    def _step(self, ask_anew: bool) -> None:
        now = self._clock.now
        if ask_anew:
            self._to_ask = dict.fromkeys(self._waiting)
        if now > self._instant + INSTANT:
            self._instant = now
            self._clock.rearrange_timers(self._order_of_timers)
            for arrival in (arrival for queue in self._waiting.values() for arrival in queue):
                arrival.delay, arrival.passed = now - arrival.sent, 0
        if chosen := self._admit(now) or self._ask():
            self._come_back(now, first=True, ask_anew=False)
            self._arrive((chosen.station, chosen.flight, chosen.cause))
        else:
            self._move_on(now)

    def _admit(self, now: float) -> _Arrival | None:
        """Queue the frames whose windows open, up to one that needs no asking."""
        while self._flying and self._flying[0].sent + SHORTEST_DELAY <= now + INSTANT:
            arrival = self._flying.popleft()
            if arrival.name is None:
                return arrival
            self._waiting.setdefault(arrival.station.id, []).append(arrival)
            self._to_ask[arrival.station.id] = None
        return None

    def _ask(self) -> _Arrival | None:
        for id in list(self._to_ask):
            queue = self._waiting[id]
            may_wait = queue[0].delay < self._longest - INSTANT
            if (index := self._pick(queue, may_wait)) == len(queue):
                del self._to_ask[id]
                continue
            chosen = queue.pop(index)
            if not queue:
                del self._waiting[id], self._to_ask[id]
            return chosen
        return None

    def _pick(self, queue: Sequence[Turn], may_wait: bool) -> int:
        index = self._choose(queue, may_wait) if may_wait or len(queue) > 1 else 0
        for turn in queue[:index]:
            turn.passed += 1
            self._held[turn] = None
        return index

    def _order_of_timers(self, contexts: list[Context]) -> list[int]:
        """Each node's timers change places among themselves."""
        order, owners = list(range(len(contexts))), [context.get(_NODE) for context in contexts]
        for id in [id for id, count in Counter(owners).items() if id and count > 1]:
            places = [place for place, owner in enumerate(owners) if owner == id]
            turns = {Turn(self._name(id, id, TIMER), 0.0, 0): place for place in places}
            for place in places:
                queue = list(turns)
                order[place] = turns.pop(queue[self._pick(queue, may_wait=False)])
        return order

    def _move_on(self, now: float) -> None:
        """Let this instant's timers run, or else go to the next at which anything happens."""
        heap = self._clock.heap
        timer = heap[0][0] if heap else math.inf
        if timer <= self._instant + INSTANT:
            self._come_back(timer, first=False)
        elif heap or self._flying or self._waiting:
            closes = [queue[0].sent + self._longest for queue in self._waiting.values()]
            opens = self._flying[0].sent + SHORTEST_DELAY if self._flying else math.inf
            self._come_back(min(timer, opens, *closes), first=True)
