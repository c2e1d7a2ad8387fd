"""The one record of a run: counters, the nodes' state, and events for whoever listens.

The counters are always kept. Event objects are made only if there is a listener, so a run that
nobody watches pays for little else. `Journal.apply` folds those events into the same state again,
which is how a replay comes to end on the same numbers.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import msgspec

from emulator.network.events import (
    Booted,
    Crashed,
    Dropped,
    Emptied,
    Ended,
    Event,
    Frozen,
    Heard,
    Metered,
    Noted,
    Restarted,
    Resumed,
    Sent,
    Withheld,
)
from emulator.result import Ending, Findings, Messages, NodeTraffic, PhaseTraffic, Traffic
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam
from nodes.notes import (
    Bottleneck,
    Carries,
    Decided,
    Delivered,
    Finished,
    Links,
    Note,
    Revealed,
    Round,
    StartedOver,
)

Listener = Callable[[Event], None]


class ListenerError(BaseException):
    """Carries a listener's exception out through the agent that happened to be running."""

    def __init__(self, cause: Exception) -> None:
        self.cause = cause


class Journal:
    """What the observer knows of a run so far.

    Attributes:
        tallies: The traffic by (phase, message type), in order of first use.
        by_node: The traffic of each node.
        drops: By cause, the frames that a node missed or could not send.
        links: What each node last said of its place in the tree.
        delivered: The nodes that the data packet has reached in the current attempt.
        outputs: What each node last decided, and `decision_time` when the latest did.
        revealed: What each node has shown of its state.
        before_change: Is told the time and the node, just before a node's state changes here.
        findings: What became of the author's invariants and metrics, once the run has ended.
        carrying: Where a stream runs: what each node last said of the links that carry it.
        served: The nodes that the stream reaches.
        gauges: For each battery that drains, a time, what was left then, and its fall a second.
        down: The nodes that are crashed or dead now.
        asleep: The nodes that have not booted yet, or are frozen.
        ever_down: The nodes that have crashed, died or frozen so far.
        rounds: How many rounds the source has begun in each phase, over all attempts.
        round: The latest round, and `bottleneck` the latest that the source knows of.
    """

    def __init__(self, scenario: Scenario, listeners: Iterable[Listener] = ()) -> None:
        self.scenario = scenario
        self.listeners = list(listeners)
        self.time = 0.0
        self.frames = 0
        self.tallies: dict[tuple[str, str], Traffic] = {}
        self.by_node = {node.id: NodeTraffic() for node in scenario.nodes}
        self.drops: Counter[str] = Counter()
        self.links: dict[str, Links] = {}
        self.outputs: dict[str, Any] = {}
        self.decision_time: float | None = None
        self.revealed: dict[str, dict[str, Any]] = {}
        self.before_change: Callable[[float, str], None] | None = None
        self.findings = Findings()
        self.carrying: dict[str, Carries] = {}
        self.served: frozenset[str] = frozenset()
        self.gauges: dict[str, tuple[float, float, float]] = {}
        self.asleep = set(scenario.by_id if scenario.faults.stagger else ())
        self.delivered: set[str] = set()
        self.down: set[str] = set()
        self.ever_down: set[str] = set()
        self.rounds: dict[str, int] = {}
        self.round: Round | None = None
        self.bottleneck: Bottleneck | None = None
        self.attempts = 1
        self.finished: Finished | None = None
        self.ending: Ending | None = None
        self._tally_of_frame: dict[int, tuple[Traffic, int]] = {}

    def emit(self, event: Event) -> None:
        """Pass an event to the listeners. Whoever drives the run unwraps `ListenerError`."""
        try:
            for listener in self.listeners:
                listener(event)
        except Exception as error:
            raise ListenerError(error) from error

    def is_up(self, node: str) -> bool:
        return node not in self.down and node not in self.asleep

    def count_transmission(
        self, sender: str, phase: str, kind: str, size: int, beam: Beam
    ) -> Traffic:
        """Count a frame, and return the tally that its receptions belong to."""
        self.frames += 1
        tally = self.tallies.get((phase, kind))
        if tally is None:
            tally = self.tallies[phase, kind] = Traffic()
        tally.transmissions += 1
        tally.bytes += size
        tally.energy += beam.power
        own = self.by_node[sender]
        own.transmissions += 1
        own.bytes += size
        own.energy += beam.power
        own.spent += beam.power * self.scenario.world.airtime(size)
        return tally

    def note(self, time: float, node: str, note: Note) -> None:
        """Record a node's note."""
        self._fold(time, node, note)
        if self.listeners:
            self.emit(Noted(time, node, note))

    def apply(self, event: Event) -> None:
        """Fold an event into the state, and pass it to the listeners."""
        self.time = event.time
        match event:
            case Heard():
                tally, size = self._tally_of_frame[event.frame]
                own, power = (
                    self.by_node[event.receiver],
                    self.scenario.by_id[event.receiver].radio.rx_power,
                )
                own.spent += power * self.scenario.world.airtime(size)
                for counters in (tally, own):
                    counters.receptions += 1
                    counters.energy += power
            case Sent():
                tally = self.count_transmission(
                    event.sender, event.phase, event.type, event.bytes, event.beam
                )
                self._tally_of_frame[event.frame] = tally, event.bytes
            case Dropped():
                self.drops[event.cause] += 1
            case Withheld():
                self.drops["busy"] += 1
            case Noted():
                self._fold(event.time, event.node, event.note)
            case Metered():
                self.gauges |= {id: (event.time, *level) for id, level in event.batteries.items()}
                if event.served is not None:
                    self.served = frozenset(event.served)
            case Booted() | Resumed():
                self.asleep.discard(event.node)
            case Frozen():
                self.asleep.add(event.node)
                self.ever_down.add(event.node)
            case Crashed() | Emptied():
                self._announce(event.time, event.node)
                self.asleep.discard(event.node)
                self.carrying.pop(event.node, None)
                self.down.add(event.node)
                self.ever_down.add(event.node)
                self._forget(event.node)
            case Restarted():
                self._announce(event.time, event.node)
                self.down.discard(event.node)
                if event.node == self.scenario.source:
                    self._fold(event.time, event.node, StartedOver())
            case Ended():
                self.ending = event.ending
        self.emit(event)

    def protocol_frames(self) -> int:
        """The number of transmissions that are not the link layer's own."""
        return sum(t.transmissions for (phase, _), t in self.tallies.items() if phase != "link")

    def messages(self) -> Messages:
        """The counters in all, by phase, by type and by node."""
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
            drops=dict(sorted(self.drops.items())),
            by_node={id: msgspec.structs.replace(tally) for id, tally in self.by_node.items()},
        )

    def _announce(self, time: float, node: str) -> None:
        if self.before_change:
            self.before_change(time, node)

    def _fold(self, time: float, node: str, note: Note) -> None:
        if self.before_change and isinstance(note, Links | Decided | Revealed | StartedOver):
            self.before_change(time, node)
        match note:
            case Links():
                self.links[node] = note
            case Decided():
                self.outputs[node], self.decision_time = note.output, time
            case Revealed():
                self.revealed[node] = self.revealed.get(node, {}) | note.facts
            case Carries():
                self.carrying[node] = note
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
        self.outputs.pop(node, None)
        self.revealed.pop(node, None)
        self.delivered.discard(node)


def _total(tallies: Iterable[Traffic]) -> Mapping[str, Any]:
    rows = [msgspec.structs.astuple(tally) for tally in tallies]
    return {name: sum(row[i] for row in rows) for i, name in enumerate(Traffic.__struct_fields__)}
