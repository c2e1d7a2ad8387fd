"""A stream: once the first tree stands, it flows and drains the batteries until the run ends.

The observer works in ticks. Whatever a node does, such as sending a frame or switching a beam,
takes effect at a tick about 2 ms later. Changes that come together are then settled together, and
nodes in other processes, which run 1 ms ahead, see the same as on the virtual clock. A death, or
the end of the stream, has a tick at its exact time.
"""

import copy
import math

from emulator.errors import listed
from emulator.network.batteries import DrainingBatteries
from emulator.network.events import Emptied, Metered
from emulator.network.journal import Journal
from emulator.network.latency import SHORTEST_DELAY
from emulator.network.orders import Gauge
from emulator.network.task import Task, flow
from emulator.network.task.service import Service
from emulator.result import Ending, Stream, Tree
from emulator.scenario.model import Scenario
from nodes.notes import Carries, Finished, Moved, Note

_SNAPSHOTS = 4
_SILENCE = 60.0
"""After so many seconds without a frame, none is under way or about to be repeated."""


class StreamTask(Task):
    """Says who is served, keeps the books, and ends the run.

    Attributes:
        first: The journal as it was when the first tree stood.
        snapshots: Where nodes move: a few moments, evenly spread, with the tree of each.
        violations: Loops, and beams that a radio cannot form.
    """

    batteries: DrainingBatteries

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.batteries = DrainingBatteries(scenario, self._tick_soon)
        self.first: Journal | None = None
        self.snapshots: list[tuple[float, Tree]] = []
        self.violations: dict[str, str] = {}
        self.deaths: dict[str, float] = {}
        self._ticks: set[float] = set()
        self._alarm = self._end = self._next_look = math.inf
        self._start = 0.0
        self._service: Service | None = None
        self._served: dict[str, str | None] = {}
        self._reachable: set[str] = set()
        self._switched: set[str] = set()
        self._trees = self._repairs = self._handovers = self._looks = 0
        self._stride = 1
        self._frames_seen, self._silent_since = 0, 0.0
        self._splits: list[float] = []
        self._stands = self._shaken = False

    def noted(self, time: float, node: str, note: Note) -> None:
        match note:
            case Finished():
                self._stands = True
                self._trees += not note.details.get("gave_up")
            case Carries():
                self._switched.add(node)
            case Moved():
                self._repairs += note.repair
                self._handovers += not note.repair
            case _:
                return
        self._tick_soon(time)

    def node_changed(self, node: str) -> None:
        self._shaken = True
        self.batteries.unsettled.add(node)
        self._tick(self.stage.clock.now)

    def fell_silent(self) -> Ending:
        return "endless" if self._service else super().fell_silent()

    def conclude(self, time: float) -> None:
        self._end = time
        for account in self.batteries.accounts.values():
            account.settle(time, 0.0)
        if self._service:
            self._service.close(time)

    def figures(self) -> Stream:
        """Once the run is over."""
        service = self._service or Service((), self._end)
        lived = self._end - self._start if self._service else 0.0
        due = lived * len(self.scenario.destinations)
        return Stream(
            lived=lived,
            delivered=min(1.0, service.served / due) if due else float(bool(lived)),
            deliverable=min(1.0, service.reachable / due) if due else float(bool(lived)),
            trees=self._trees,
            energy={id: account.books() for id, account in self.batteries.accounts.items()},
            started=self._start if self._service else None,
            complete=service.complete,
            outages=service.outages,
            longest_outage=service.longest,
            repairs=self._repairs,
            handovers=self._handovers,
            deaths=self.deaths,
        )

    # Ticks

    def _tick_soon(self, time: float) -> None:
        self._tick_at(max(time, (math.floor(time / SHORTEST_DELAY + 0.5) + 2) * SHORTEST_DELAY))

    def _tick_at(self, time: float) -> None:
        if time not in self._ticks and time < math.inf:
            self._ticks.add(time)
            self.stage.clock.schedule_first(time, self._tick, time)

    def _tick(self, now: float) -> None:
        self._ticks.discard(now)
        stage, accounts = self.stage, self.batteries.accounts
        if self._stands and not self._service:
            self._begin(now)
        if now >= self._alarm:
            self._alarm = math.inf
            self.batteries.unsettled |= {id for id, a in accounts.items() if a.runs_out <= now}
        before = self._served
        if self._service:
            self._follow(now, self._service)
        unsettled, self.batteries.unsettled = sorted(self.batteries.unsettled), set()
        for id in unsettled:
            accounts[id].settle(now, self._drain(id))
            stage.command(Gauge(id, accounts[id].left(now), accounts[id].drain, id in self._served))
        served = None if before.keys() == self._served.keys() else tuple(self._served)
        if unsettled:
            levels = {id: (accounts[id].left(now), accounts[id].drain) for id in unsettled}
            stage.journal.apply(Metered(now, levels, served))
        watched = accounts if self._alarm == math.inf else unsettled
        self._alarm = min([self._alarm, *(accounts[id].runs_out for id in watched)])
        self._tick_at(self._alarm)
        self._bury([id for id in unsettled if accounts[id].is_empty], now)
        if self.batteries.outlast_the_clock:
            stage.end("event-budget", at_once=True)
        if now >= self._end:
            stage.end("finished", at_once=True)

    def _begin(self, now: float) -> None:
        scenario, journal = self.scenario, self.stage.journal
        self.may_idle = self._shaken = True
        self._start, self._service = now, Service(scenario.destinations, now)
        self._end = now + (scenario.world.duration or math.inf)
        self._next_look = now
        self.first = first = copy.copy(journal)
        for name in ("links", "delivered", "down", "ever_down", "asleep"):
            setattr(first, name, getattr(journal, name).copy())
        first.time, first.ending = now, "finished"
        if scenario.world.mobility:
            first.links |= flow.aimed_again(journal, self.stage.medium.channel, now)
        splits = [time for part in scenario.faults.partitions for time in (part.at, part.heal)]
        self._splits = sorted(time for time in splits if time and time > now)
        for time in [self._end, *self._splits]:
            self._tick_at(time)

    def _bury(self, empty: list[str], now: float) -> None:
        dead = [id for id in empty if id not in self.deaths]
        self.deaths |= dict.fromkeys(dead, now)
        for id in dead:
            self.stage.halt(Emptied(now, id))
        if dead and not self._service:
            self.stage.end("drained", at_once=True)
        elif dead and self.scenario.world.duration is None:
            self.stage.end("finished", at_once=True)

    # The flow

    def _follow(self, now: float, service: Service) -> None:
        """Find out whom the stream reaches now, if anything can have changed that."""
        journal, channel = self.stage.journal, self.stage.medium.channel
        while self._splits and self._splits[0] <= now:
            self._shaken = bool(self._splits.pop(0))
        looks = now >= self._next_look
        if not (looks or self._shaken or self._switched):
            return
        before, self._served = self._served, flow.served(journal, channel, now)
        self.batteries.unsettled |= self._switched | (before.keys() ^ self._served.keys())
        missing = [id for id in self.scenario.destinations if id not in self._served]
        if looks or self._shaken or not self._reachable.issuperset(self._served):
            self._reachable = (
                flow.connected(journal, channel, now, self._served)
                if missing
                else set(self._served)
            )
        service.change(now, self._served, self._reachable)
        for id in sorted(self._switched):
            self._inspect(id, now)
        if looks:
            self._look(now)
        if self._is_endless(missing, now):
            self.stage.end("endless", at_once=True)
        self._switched, self._shaken = set(), False

    def _is_endless(self, missing: list[str], now: float) -> bool:
        """Whether the stream waits for a death, but spends nothing and will reach nobody more."""
        scenario, journal = self.scenario, self.stage.journal
        if scenario.world.duration or self.deaths or not journal.is_up(scenario.source):
            return False
        if any(map(self._drain, self._served)):
            return False
        restarts = any(now < (crash.restart or 0.0) for crash in scenario.faults.crashes)
        if missing and (restarts or self._splits or journal.asleep):
            return False
        moves = now < self.stage.medium.places.moves_until
        may_reach = not self._reachable.isdisjoint(missing) or (moves and missing)
        return not may_reach or self._has_given_up(now)

    def _has_given_up(self, now: float) -> bool:
        """Looking at nodes that move is an event too, so such a run never falls silent."""
        if (frames := self.stage.journal.frames) != self._frames_seen:
            self._frames_seen, self._silent_since = frames, now
        return now > self._silent_since + _SILENCE and not self.stage.has_sleepers()

    def _drain(self, id: str) -> float:
        if id not in self._served:
            return 0.0
        own = self.stage.journal.carrying.get(id)
        receiving = 0.0 if id == self.scenario.source else self.scenario.by_id[id].radio.rx_power
        return math.fsum(beam.power for beam in (own.beams if own else ())) + receiving

    def _look(self, now: float) -> None:
        """Moving nodes are looked at again and again, and a few of the looks are kept."""
        places = self.stage.medium.places
        self._next_look = now + places.steady_for if now < places.moves_until else math.inf
        self._tick_at(self._next_look)
        if self.scenario.world.mobility and self._looks % self._stride == 0:
            if len(self.snapshots) == 2 * _SNAPSHOTS:
                self.snapshots, self._stride = self.snapshots[::2], 2 * self._stride
            carrying = self.stage.journal.carrying
            parents = {id: parent for id, parent in self._served.items() if parent is not None}
            beams = {id: carrying[id].beams for id in self._served if id in carrying}
            self.snapshots.append((now, Tree(parents, beams)))
        self._looks += 1

    def _inspect(self, id: str, now: float) -> None:
        own, radio = self.stage.journal.carrying.get(id), self.scenario.by_id[id].radio
        beams = own.beams if own else ()
        when = f"at {now:.6g} s of the run"
        if id not in self._served and (loop := flow.loop_through(self.stage.journal, id)):
            self.violations.setdefault(
                "loop", f"{when}, the stream's links form a loop: {listed(loop, 8)}"
            )
        if len(beams) > radio.beams:
            self.violations.setdefault(
                "beams",
                f"{when}, {id!r} streams on {len(beams)} beams, but its radio has {radio.beams}",
            )
        for refusal in filter(None, map(radio.refusal, beams)):
            self.violations.setdefault("refusal", f"{when}, {id!r} cannot form a beam: {refusal}")
