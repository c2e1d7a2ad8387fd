"""A stream at one instant: whom it reaches, over which links, and what the batteries hold."""

import math
from collections.abc import Mapping

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from numpy.typing import NDArray

from emulator.network.events import Emptied, Event, Metered, Noted, Restarted
from emulator.network.journal import Journal
from emulator.oracle.verify import Assessment, hop_counts
from emulator.result import Tree
from emulator.scenario.model import Scenario
from nodes.notes import Carries, Finished, Moved, StartedOver

HALF, LOW = 0.5, 0.15
"""The shares of its battery below which a node is shown as running down, and as nearly empty."""


class Flow(Struct, frozen=True, kw_only=True):
    """All that is known of a stream. It holds until the next event, so its figures take a time.

    Attributes:
        gauges: Three rows with a column for each node: a time, the energy left then, and its drain.
        started: When the stream began to flow. None until it does.
        served: The nodes that it reaches, and `share` how much of the destinations these are.
        enjoyed: The integral of `share` up to the time `since`.
        building: Whether the source is having a tree built.
        trees: How many it has completed.
    """

    gauges: NDArray[np.float64]
    started: float | None = None
    carrying: Mapping[str, Carries] = {}
    served: frozenset[str] = frozenset()
    share: float = 0.0
    enjoyed: float = 0.0
    since: float = 0.0
    building: bool = True
    trees: int = 0
    repairs: int = 0
    handovers: int = 0

    def left(self, time: float) -> NDArray[np.float64]:
        """The energy in each battery, in the order of the scenario's nodes."""
        since, energy, drain = self.gauges
        return np.asarray(np.maximum(energy - drain * np.maximum(time - since, 0.0), 0.0))

    def levels(self, scenario: Scenario, time: float) -> dict[str, float]:
        """The share of its battery that each node has left."""
        pairs = zip(scenario.nodes, self.left(time).tolist(), strict=True)
        return {node.id: left / node.energy for node, left in pairs}

    def battery(self, scenario: Scenario, id: str, time: float) -> tuple[float, float]:
        """The energy that one node has left, and the power at which that falls."""
        column = list(scenario.by_id).index(id)
        return float(self.left(time)[column]), float(self.gauges[2, column])

    def lived(self, time: float) -> float:
        return 0.0 if self.started is None else time - self.started

    def delivered(self, time: float) -> float:
        """The share of all destination-seconds so far that were served."""
        lived = self.lived(time)
        return (self.enjoyed + self.share * (time - self.since)) / lived if lived else self.share

    def assess(self, scenario: Scenario) -> tuple[Tree, Assessment]:
        """The tree that carries the stream. Its `lifetime` is the time at which, if nothing
        changed, the next battery would be empty, and its `bottleneck` is that node."""
        own = {id: self.carrying[id] for id in sorted(self.served) if id in self.carrying}
        tree = Tree(
            {id: says.parent for id, says in own.items() if says.parent is not None},
            {id: says.beams for id, says in own.items() if says.beams},
        )
        ends = [
            (since + energy / drain, id)
            for id, (since, energy, drain) in zip(
                scenario.by_id, self.gauges.T.tolist(), strict=True
            )
            if drain > 0
        ]
        end, weakest = min(ends, default=(math.inf, None))
        hops = hop_counts(scenario.source, tree)
        return tree, Assessment(
            lifetime=end,
            total_power=math.fsum(beam.power for beams in tree.beams.values() for beam in beams),
            depth=max(hops.get(id, 0) for id in (scenario.source, *scenario.destinations)),
            bottleneck=weakest,
            unreached=[id for id in scenario.destinations if id not in self.served],
            violations=[],
        )


class FlowMeter:
    """Follows a stream through the events that `journal` has just folded."""

    def __init__(self, journal: Journal) -> None:
        self._journal, scenario = journal, journal.scenario
        self._column = {id: column for column, id in enumerate(scenario.by_id)}
        self._gauges = np.array([(0.0, node.energy, 0.0) for node in scenario.nodes]).T
        self._metered = self._switched = False
        self._flow = Flow(gauges=self._gauges.copy())

    @property
    def flowing(self) -> bool:
        return self._flow.started is not None

    @property
    def building(self) -> bool:
        return self._flow.building

    @property
    def trees(self) -> int:
        return self._flow.trees

    def read(self) -> Flow:
        """The flow now. It shares with the last reading whatever has not changed."""
        if self._metered:
            self._flow = replace(self._flow, gauges=self._gauges.copy())
        if self._switched:
            self._flow = replace(self._flow, carrying=dict(self._journal.carrying))
        self._metered = self._switched = False
        return self._flow

    def is_news(self, event: Metered) -> bool:
        """Whether the stream changes, and not just what a few control frames have cost."""
        drains, column = self._gauges[2], self._column
        return event.served is not None or any(
            drain != drains[column[id]] for id, (_, drain) in event.batteries.items()
        )

    def follow(self, event: Event) -> None:
        flow, source = self._flow, self._journal.scenario.source
        match event:
            case Metered():
                for id, level in event.batteries.items():
                    self._gauges[:, self._column[id]] = event.time, *level
                self._metered = True
                if event.served is not None:
                    self._serve(event.time)
            case Emptied():
                self._gauges[:, self._column[event.node]] = event.time, 0.0, 0.0
                self._metered = True
            case Noted(note=Carries()):
                self._switched = True
            case Noted(note=Moved(repair=True)):
                self._flow = replace(flow, repairs=flow.repairs + 1)
            case Noted(note=Moved()):
                self._flow = replace(flow, handovers=flow.handovers + 1)
            case Noted(note=Finished(details=details)):
                trees = flow.trees + (not details.get("gave_up"))
                self._flow = replace(flow, building=False, trees=trees)
            case Noted(note=StartedOver()) | Restarted() if event.node == source:
                self._flow = replace(flow, building=True)

    def _serve(self, time: float) -> None:
        flow, served = self._flow, self._journal.served
        wanted = self._journal.scenario.destinations
        self._flow = replace(
            flow,
            started=time if flow.started is None else flow.started,
            served=served,
            share=len(served.intersection(wanted)) / len(wanted) if wanted else 1.0,
            enjoyed=flow.enjoyed + flow.share * (time - flow.since),
            since=time,
        )
