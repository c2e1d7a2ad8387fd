"""The one record of a run: counters, the nodes' state, and events for whoever listens.

The counters are always kept. Event objects are made only if there is a listener, so a run that
nobody watches pays for little else. `Journal.apply` folds those events into the same state again,
which is how a replay comes to end on the same numbers.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import msgspec

from emulator.network.events import Crashed, Ended, Event, Heard, Noted, Restarted, Sent
from emulator.result import Ending, Messages, PhaseTraffic, Traffic
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam
from nodes.notes import Bottleneck, Delivered, Finished, Links, Note, Round, StartedOver

Listener = Callable[[Event], None]


class ListenerError(BaseException):
    """Carries a listener's exception out through the agent that happened to be running."""

    def __init__(self, cause: Exception) -> None:
        self.cause = cause


class Journal:
    """What the observer knows of a run so far.

    Attributes:
        tallies: The traffic by (phase, message type), in order of first use.
        links: What each node last said of its place in the tree.
        delivered: The nodes that the data packet has reached in the current attempt.
        down: The nodes that are crashed now; `ever_down` includes those that restarted.
        rounds: How many rounds the source has begun in each phase, over all attempts.
        round: The latest round, and `bottleneck` the latest that the source knows of.
    """

    def __init__(self, scenario: Scenario, listeners: Iterable[Listener] = ()) -> None:
        self.scenario = scenario
        self.listeners = list(listeners)
        self.time = 0.0
        self.frames = 0
        self.tallies: dict[tuple[str, str], Traffic] = {}
        self.links: dict[str, Links] = {}
        self.delivered: set[str] = set()
        self.down: set[str] = set()
        self.ever_down: set[str] = set()
        self.rounds: dict[str, int] = {}
        self.round: Round | None = None
        self.bottleneck: Bottleneck | None = None
        self.attempts = 1
        self.finished: Finished | None = None
        self.ending: Ending | None = None
        self._tally_of_frame: dict[int, Traffic] = {}

    def emit(self, event: Event) -> None:
        """Pass an event to the listeners. Whoever drives the run unwraps `ListenerError`."""
        try:
            for listener in self.listeners:
                listener(event)
        except Exception as error:
            raise ListenerError(error) from error

    def count_transmission(self, phase: str, kind: str, size: int, beam: Beam) -> Traffic:
        """Count a frame, and return the tally that its receptions belong to."""
        self.frames += 1
        tally = self.tallies.get((phase, kind))
        if tally is None:
            tally = self.tallies[phase, kind] = Traffic()
        tally.transmissions += 1
        tally.bytes += size
        tally.energy += beam.power
        return tally

    def note(self, time: float, node: str, note: Note) -> None:
        """Record a node's note."""
        self._fold(node, note)
        if self.listeners:
            self.emit(Noted(time, node, note))

    def apply(self, event: Event) -> None:
        """Fold an event into the state, and pass it to the listeners."""
        self.time = event.time
        match event:
            case Heard():
                tally = self._tally_of_frame[event.frame]
                tally.receptions += 1
                tally.energy += self.scenario.by_id[event.receiver].radio.rx_power
            case Sent():
                tally = self.count_transmission(event.phase, event.type, event.bytes, event.beam)
                self._tally_of_frame[event.frame] = tally
            case Noted():
                self._fold(event.node, event.note)
            case Crashed():
                self.down.add(event.node)
                self.ever_down.add(event.node)
                self._forget(event.node)
            case Restarted():
                self.down.discard(event.node)
                if event.node == self.scenario.source:
                    self._fold(event.node, StartedOver())
            case Ended():
                self.ending = event.ending
        self.emit(event)

    def protocol_frames(self) -> int:
        """The number of transmissions that are not the link layer's own."""
        return sum(t.transmissions for (phase, _), t in self.tallies.items() if phase != "link")

    def messages(self) -> Messages:
        """The counters in all, by phase and by type."""
        by_phase: dict[str, dict[str, Traffic]] = {}
        by_type: dict[str, list[Traffic]] = {}
        for (phase, kind), tally in self.tallies.items():
            by_phase.setdefault(phase, {})[kind] = Traffic(**_total([tally]))
            by_type.setdefault(kind, []).append(tally)
        return Messages(
            **_total(self.tallies.values()),
            by_phase={
                phase: PhaseTraffic(**_total(kinds.values()), by_type=kinds)
                for phase, kinds in by_phase.items()
            },
            by_type={kind: Traffic(**_total(tallies)) for kind, tallies in by_type.items()},
        )

    def _fold(self, node: str, note: Note) -> None:
        match note:
            case Links():
                self.links[node] = note
            case Delivered():
                self.delivered.add(node)
            case Round():
                self.round = note
                self.rounds[note.phase] = self.rounds.get(note.phase, 0) + 1
            case Bottleneck():
                self.bottleneck = note
            case StartedOver():
                self._forget(node)
                if node == self.scenario.source:
                    self.attempts += 1
                    self.delivered.clear()
                    self.round = self.bottleneck = None
            case Finished():
                self.finished = note

    def _forget(self, node: str) -> None:
        self.links.pop(node, None)
        self.delivered.discard(node)


def _total(tallies: Iterable[Traffic]) -> Mapping[str, Any]:
    rows = [msgspec.structs.astuple(tally) for tally in tallies]
    return {name: sum(row[i] for row in rows) for i, name in enumerate(Traffic.__struct_fields__)}
