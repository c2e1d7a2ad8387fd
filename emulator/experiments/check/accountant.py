"""A second opinion on a stream, from its events alone. It shares no code with the batteries."""

import math
from collections import defaultdict

from emulator.network import events
from emulator.network.events import Event
from emulator.result import Stream
from emulator.scenario.model import Node, Scenario
from nodes.notes import Carries, Finished

_TICKS = 0.003
"""The seconds that the observer may take to notice a charge."""


class Accountant:
    """A listener that keeps books of its own, and notes who sends while down.

    Attributes:
        trees: For each that the source finished while all nodes lived: the time, the destinations
            that it knew it had missed, and those that had no chain of parents up to it.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.trees: list[tuple[float, set[str], set[str]]] = []
        self._ghost = ""
        self._silent = set(scenario.by_id if scenario.faults.stagger else ())
        self._carries: dict[str, Carries] = {}
        self._served: tuple[str, ...] = ()
        self._airtime: dict[int, float] = {}
        self._control: dict[str, float] = defaultdict(float)
        self._data: dict[str, float] = defaultdict(float)
        self._power: dict[str, float] = {}
        self._since = 0.0

    def __call__(self, event: Event) -> None:
        match event:
            case events.Heard():
                power = self._scenario.by_id[event.receiver].radio.rx_power
                self._control[event.receiver] += power * self._airtime[event.frame]
            case events.Sent():
                self._airtime[event.frame] = 8 * event.bytes / self._scenario.world.bitrate
                self._control[event.sender] += event.beam.power * self._airtime[event.frame]
                if event.sender in self._silent and not self._ghost:
                    self._ghost = (
                        f"{event.sender!r} sends {event.type} at {event.time:.6f} s,"
                        " while it is dead or asleep"
                    )
            case events.Noted(note=Carries() as note):
                self._carries[event.node] = note
            case events.Noted(note=Finished() as note) if not self._silent:
                loose = {id for id in self._scenario.destinations if not self._hangs(id)}
                self.trees.append((event.time, set(note.unreached), loose))
            case events.Metered():
                self._book(event.time)
                self._served = self._served if event.served is None else event.served
                self._power = {id: self._power_of(id) for id in self._served}
            case events.Crashed() | events.Emptied():
                self._silent.add(event.node)
                self._carries.pop(event.node, None)
            case events.Frozen():
                self._silent.add(event.node)
            case events.Booted() | events.Restarted() | events.Resumed():
                self._silent.discard(event.node)
            case events.Ended():
                self._book(event.time)

    def objection(self, stream: Stream) -> str:
        """The first thing that is wrong with the stream's figures, if any is."""
        if self._ghost:
            return self._ghost
        for node in self._scenario.nodes:
            books, data = stream.energy[node.id], self._data[node.id]
            control = 0.0 if self._scenario.world.free_control else self._control[node.id]
            due = {"in all": node.energy, "for data": data, "for control frames": control}
            booked = [books.data + books.control + books.left, books.data, books.control]
            # An empty battery paid only a part of the last thing, and the stream ran on to a tick.
            last = 0.0 if books.left else self._last_costs(node)
            for (what, owed), paid, doubt in zip(due.items(), booked, (0, last, last), strict=True):
                if abs(paid - owed) > 1e-7 * node.energy + doubt:
                    return f"the books of {node.id!r} show {paid:.9g} {what}, and not {owed:.9g}"
        return ""

    def _last_costs(self, node: Node) -> float:
        """A bound on what a node can owe when its battery is found empty."""
        radio, frames = node.radio, len(self._scenario.nodes) * 8000 / self._scenario.world.bitrate
        return (radio.beams * radio.p_max + radio.rx_power) * (_TICKS + frames)

    def _book(self, time: float) -> None:
        for id, power in self._power.items():
            self._data[id] += power * (time - self._since)
        self._since = time

    def _power_of(self, id: str) -> float:
        beams = self._carries[id].beams if id in self._carries else ()
        hears = id != self._scenario.source
        return math.fsum(b.power for b in beams) + hears * self._scenario.by_id[id].radio.rx_power

    def _hangs(self, id: str | None) -> bool:
        for _ in self._scenario.nodes:
            if id == self._scenario.source:
                return True
            id = self._carries[id].parent if id in self._carries else None
        return False
