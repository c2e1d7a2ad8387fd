"""The recording of a run: the snapshots that the monitor and the animation show, in bounded memory.

It folds each event into a `Journal`, and after each step keeps a `Snapshot`, which shares whatever
did not change with the one before. A step is one message, with what its sender noted at that
instant. Showing any instant, earlier or later, is then a look-up.

When the snapshots outgrow their memory, one of each two is dropped, and from then on they are kept
half as often. So a long run loses detail, and never its beginning, its end or a count.

One thread may record while another reads: snapshots are only appended, or replaced as a whole list.
"""

from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

from emulator.experiments.outcome import agreed_tree
from emulator.network.events import (
    Concluded,
    Crashed,
    Dropped,
    Emptied,
    Ended,
    Event,
    Heard,
    Metered,
    Noted,
    Restarted,
    Sent,
    Started,
    Withheld,
)
from emulator.network.journal import Journal
from emulator.network.settings import link_settings
from emulator.oracle.verify import Assessment, verify
from emulator.result import Ending, RunResult, Tree
from emulator.scenario.complete import complete
from emulator.views.playback.flow import FlowMeter
from emulator.views.playback.narration import BEACONS, NARRATORS, StreamNarrator, is_headline
from emulator.views.playback.pace import Pace
from emulator.views.playback.snapshot import (
    Count,
    Flight,
    Line,
    Snapshot,
    size_of,
    snapshot_index,
    thinned,
)
from emulator.views.playback.whereabouts import Whereabouts
from nodes.notes import (
    Decided,
    Delivered,
    Discovered,
    Finished,
    Links,
    Revealed,
    Round,
    StartedOver,
)

MEMORY = 96 * 2**20
"""About how many bytes the snapshots may take."""

_FLIGHTS, _LINES, _AWAITED = 64, 48, 4096


class Inconsistent(ValueError):
    """An event contradicts those before it."""


class Recording:
    """Records the events that follow `started`.

    Args:
        narrate: Is given each line of the log as it is written.

    Attributes:
        stride: How many steps lie between two snapshots. 1 until they have had to be thinned.
        phases: The phases so far, in order of first appearance.
        result: Known once the run has concluded.
    """

    def __init__(
        self,
        started: Started,
        narrate: Callable[[Line], None] | None = None,
        memory: int = MEMORY,
    ) -> None:
        self.started, self.scenario = started, complete(started.scenario)
        self.scenario.require_positions("a trace")
        self.journal = Journal(self.scenario)
        self.hop = link_settings(self.scenario).hop_time
        self.whereabouts = Whereabouts(self.scenario, started.seed)
        self.stride = 1
        self.phases: list[str] = []
        self.result: RunResult | None = None
        self._narrate, self._memory = narrate, memory
        self._pace = Pace(self.scenario.world, self.hop)
        self._meter = FlowMeter(self.journal) if self.scenario.world.stream else None
        self._words = StreamNarrator(self._meter) if self._meter else NARRATORS[started.kind]
        self._neighbours: dict[str, list[tuple[float, tuple[str, ...]]]] = {}
        self._flights: deque[Flight] = deque(maxlen=_FLIGHTS)
        self._awaited: OrderedDict[int, Flight] = OrderedDict()
        self._log: deque[Line] = deque(maxlen=_LINES)
        self._phase, self._entered = "", {"link"}
        self._step: tuple[float, str | None] | None = None
        self._step_type: str | None = None
        self._time = self._cue = 0.0
        self._steps = self._chapter = self._size = 0
        self._links: Mapping[str, Links] | None = None
        self._outputs: Mapping[str, Any] | None = None
        self._revealed: Mapping[str, Mapping[str, Any]] | None = None
        self._delivered: frozenset[str] | None = None
        self._absent: dict[str, frozenset[str]] | None = None
        self._emptied: set[str] = set()
        self._flowing = self._unkept = False
        self._first: Journal | None = None
        self._assessed: tuple[Snapshot, Tree, Assessment] | None = None
        self.snapshots = [self._snapshot()]

    # Reading

    def neighbours(self, id: str, time: float) -> tuple[str, ...] | None:
        """What a node had discovered by `time`, or None if it was not done."""
        known = [ids for since, ids in self._neighbours.get(id, ()) if since <= time]
        return known[-1] if known else None

    def at(self, cue: float) -> tuple[Snapshot, float]:
        """The snapshot on screen at `cue`, and the virtual time its frames have flown to."""
        snapshots = self.snapshots
        index = snapshot_index(snapshots, cue)
        snapshot, following = snapshots[index], snapshots[min(index + 1, len(snapshots) - 1)]
        if following.cue <= snapshot.cue:
            return snapshot, snapshot.time
        share = (cue - snapshot.cue) / (following.cue - snapshot.cue)
        gap = following.time - snapshot.time
        return snapshot, snapshot.time + share * (gap if snapshot.stream else min(gap, self.hop))

    def assess(self, snapshot: Snapshot) -> tuple[Tree, Assessment]:
        """The links that both ends agree on in a snapshot, and the verifier's figures for them.

        Once a stream flows, they are the links that carry it: see `Flow.assess`.
        """
        if snapshot.stream:
            return snapshot.stream.assess(self.scenario)
        world, scene = self.scenario.world, self.whereabouts.scenario_at
        if snapshot.ending and self.result and (world.mobility or world.is_physical):
            tree = self.result.tree  # Without the links that the packet crossed, but that fail.
            return tree, verify(scene(snapshot.time), tree, by_position=not world.is_physical)
        last = self._assessed
        if not last or last[0].links is not snapshot.links or last[0].ending != snapshot.ending:
            built = self._as_built(snapshot.links, snapshot.delivered, snapshot.ending)
            tree, _ = agreed_tree(built)
            last = self._assessed = snapshot, tree, verify(scene(snapshot.time), tree)
        return last[1:]

    def _as_built(
        self, links: Mapping[str, Links], delivered: Iterable[str], ending: Ending | None
    ) -> Journal:
        """A journal with just what `agreed_tree` reads."""
        journal = Journal(self.scenario)
        journal.links, journal.delivered, journal.ending = dict(links), set(delivered), ending
        return journal

    # Recording

    def record(self, event: Event) -> None:
        """Take the next event. Raises `Inconsistent`, and is then as it was before."""
        if isinstance(event, Heard | Dropped):
            self._land(event)
        elif isinstance(event, Metered):
            self._read_meter(event)
        elif isinstance(event, Withheld):
            self._fold(event)
        elif isinstance(event, Started):
            raise Inconsistent("a second run starts here")
        elif isinstance(event, Ended | Concluded):
            self._end(event)
        else:
            node = event.sender if isinstance(event, Sent) else event.node
            self._require(node)
            self._join_step(event, node)
            self._fold(event)
            if isinstance(event, Sent):
                self._launch(event)
            elif isinstance(event, Noted):
                self._note(event)
            else:
                self._links = self._delivered = self._outputs = self._revealed = None
                self._absent = None
                self._chapter += self._flowing
                if isinstance(event, Emptied):
                    self._emptied.add(node)
                if node == self.scenario.source and isinstance(event, Crashed | Restarted):
                    self._entered = {"link"}

    def cut(self) -> None:
        """Keep a snapshot with all that has been recorded, as at the end of a damaged trace."""
        self._step = None
        self._advance(max(self.journal.time, self._time))
        self._keep()

    def _require(self, id: str) -> None:
        if id not in self.scenario.by_id:
            raise Inconsistent(f"{id!r} is not a node of the scenario")

    def _fold(self, event: Event) -> None:
        if words := self._words(event, self.journal):
            self._log.append(line := Line(event.time, words, is_headline(event)))
            if self._narrate:
                self._narrate(line)
        self.journal.apply(event)
        if self._meter:
            self._meter.follow(event)

    def _read_meter(self, event: Metered) -> None:
        if not self._meter:
            raise Inconsistent("batteries are metered in a run that has no stream")
        for id in (*event.batteries, *(event.served or ())):
            self._require(id)
        if self._meter.is_news(event):
            self._join_step(event, None)
        self._fold(event)
        if self._meter.flowing and not self._flowing:
            self._enter("stream")
            self._flowing = True
            self._first = self._as_built(self.journal.links, self.journal.delivered, "finished")
            self._first.carrying = dict(self.journal.carrying)
            self._pace.flow(self._meter.read().assess(self.scenario)[1].lifetime - event.time)

    def _launch(self, sent: Sent) -> None:
        self._flights.append(flight := Flight(sent))
        if sent.to:
            self._awaited[sent.frame] = flight
            if len(self._awaited) > _AWAITED:
                self._awaited.popitem(last=False)
        if sent.phase not in self._entered:  # A straggler does not bring an old phase back.
            self._enter(sent.phase)

    def _land(self, event: Heard | Dropped) -> None:
        if self._step:
            self._close_step()
        self._require(event.receiver)
        try:
            self.journal.apply(event)
        except KeyError:
            raise Inconsistent(f"frame {event.frame} is heard, but was never sent") from None
        flight = self._awaited.get(event.frame)
        if flight and event.receiver in (flight.sent.to or ()):
            flight.arrivals.setdefault(event.receiver, event.time)
            if isinstance(event, Dropped):
                flight.missed.add(event.receiver)

    def _note(self, event: Noted) -> None:
        match event.note:
            case Links():
                self._links = None
            case Decided():
                self._outputs = None
            case Revealed():
                self._revealed = None
            case Delivered():
                self._delivered = None
            case Round(phase=phase):
                self._enter(phase)
            case Finished():
                self._chapter += self._flowing
            case StartedOver():
                self._links = self._delivered = None
                if event.node == self.scenario.source:
                    self._entered = {"link", "discovery"}
            case Discovered(neighbours=ids):
                nodes = self.scenario.by_id  # Its strings are shared; a trace's are each a copy.
                known = tuple([nodes[id].id for id in ids if id in nodes])
                history = self._neighbours.setdefault(event.node, [])
                if not history or history[-1][1] != known:
                    history.append((event.time, known))

    def _enter(self, phase: str) -> None:
        if self._flowing:  # A stream is one phase, whose chapters are its trees and its faults.
            return
        self._phase = phase
        self._chapter += 1
        self._entered.add(phase)
        if phase not in self.phases:
            self.phases.append(phase)

    def _end(self, event: Ended | Concluded) -> None:
        if self._step:
            self._close_step()
        if isinstance(event, Concluded):
            self._check(event.result)
            self.result = event.result
        self._fold(event)
        self._flights.clear()
        self.cut()

    def _check(self, result: RunResult) -> None:
        """A trace that has lost a whole line still parses, but does not add up."""
        counted, stated = self.journal.messages(), result.messages
        for name in ("transmissions", "receptions", "bytes"):
            if (ours := getattr(counted, name)) != (theirs := getattr(stated, name)):
                raise Inconsistent(f"the result has {theirs:,} {name}, but the events {ours:,}")
        world, kept = self.scenario.world, result.tree.parent
        holds = (lambda _, __, id: id in kept) if world.mobility or world.is_physical else None
        if (first := self._first) and world.mobility:  # Beams may have followed their children.
            for id, own in first.carrying.items():
                if (built := first.links.get(id)) and own.beams == result.tree.beams.get(id):
                    first.links[id] = Links(built.parent, built.children, own.beams)
        if agreed_tree(self._first or self.journal, holds)[0] != result.tree:
            raise Inconsistent("the result's tree is not the one that the events build")
        if self.journal.outputs != result.outputs:
            raise Inconsistent("the result's outputs are not those that the nodes gave")

    # Steps and snapshots

    def _join_step(self, event: Event, node: str | None) -> None:
        """Count `event` to the open step, or begin another. All nodes discover as one."""
        kind = event.type if isinstance(event, Sent) else None
        note = event.note if isinstance(event, Noted) else None
        together = kind in BEACONS or isinstance(note, Discovered)
        step = event.time, None if together else node
        second_message = kind and self._step_type not in (None, kind)
        if step != self._step or second_message or isinstance(note, Round):
            if self._step:
                self._close_step()
            self._advance(event.time)
            self._step, self._step_type = step, None
            self._cue += self._pace.round * isinstance(note, Round)
        self._step_type = kind or self._step_type

    def _advance(self, time: float) -> None:
        seconds = self._pace.seconds(max(time - self._time, 0.0))
        if self._flowing and self._unkept and seconds > self._cue / len(self.snapshots):
            self._keep()  # Or a passing state would stay on screen through the lull.
        self._cue += seconds
        self._time = time

    def _close_step(self) -> None:
        self._step = None
        self._steps += 1
        self._unkept = True
        if self._steps % self.stride == 0:
            self._keep()

    def _keep(self) -> None:
        snapshot, self._unkept = self._snapshot(), False
        self._size += size_of(self.snapshots[-1], snapshot)
        self.snapshots.append(snapshot)
        while self._size > self._memory and len(self.snapshots) > 8:
            self.snapshots = thinned(self.snapshots)
            self.stride *= 2
            self._size = sum(size_of(*pair) for pair in pairwise(self.snapshots))

    def _snapshot(self) -> Snapshot:
        journal = self.journal
        if self._links is None:
            self._links = dict(journal.links)
        if self._delivered is None:
            self._delivered = frozenset(journal.delivered)
        if self._outputs is None:
            self._outputs = dict(journal.outputs)
        if self._revealed is None:
            self._revealed = dict(journal.revealed)
        if self._absent is None:
            self._absent = {
                "down": frozenset(journal.down),
                "emptied": frozenset(self._emptied),
                "late": frozenset(journal.asleep - journal.ever_down),
                "frozen": frozenset(journal.asleep & journal.ever_down),
            }
        return Snapshot(
            outputs=self._outputs,
            revealed=self._revealed,
            time=self._time,
            cue=self._cue,
            chapter=self._chapter,
            phase=self._phase,
            round=journal.round if journal.round and journal.round.phase == self._phase else None,
            round_number=journal.rounds.get(self._phase, 0),
            attempt=journal.attempts,
            links=self._links,
            delivered=self._delivered,
            **self._absent,
            flow=self._meter.read() if self._meter else None,
            frames=journal.frames,
            drops=dict(self.journal.drops),
            counts=tuple(
                [Count(*key, t.transmissions, t.receptions) for key, t in journal.tallies.items()]
            ),
            flights=tuple(self._flights),
            log=tuple(self._log),
            ending=journal.ending,
        )
