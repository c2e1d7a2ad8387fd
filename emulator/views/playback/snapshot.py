"""One instant of a run, as the monitor and the animation show it."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from itertools import groupby
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from emulator.network.events import Sent
from emulator.result import Ending
from emulator.views.playback.flow import Flow
from nodes.notes import Links, Round

Absence = Literal["down", "empty", "late", "frozen"]


class Flight(Struct, gc=False):
    """A frame on its way. `arrivals` and `missed` fill up as its addressees hear it, or do not."""

    sent: Sent
    arrivals: dict[str, float] = {}
    missed: set[str] = set()


class Count(NamedTuple):
    phase: str
    type: str
    transmissions: int
    receptions: int


class Line(NamedTuple):
    """A line of the event log. A headline concerns the whole run, and not one node's links."""

    time: float
    words: str
    headline: bool


class Snapshot(Struct, frozen=True, kw_only=True):
    """All that is known at one instant.

    Attributes:
        cue: When it is shown, in seconds at normal speed. Idle stretches are cut short.
        chapter: Goes up with each new round or phase.
        round: The latest round of this phase, and `round_number` its number.
        flights: The latest frames, of which some have landed.
        down: The nodes that are crashed or dead, and `emptied` those whose battery ran out.
        late: The nodes that have yet to boot.
        flow: In a run with a stream: the batteries, and the stream once it has begun.
    """

    time: float
    cue: float
    chapter: int
    phase: str
    round: Round | None
    round_number: int
    attempt: int
    links: Mapping[str, Links]
    outputs: Mapping[str, Any]
    revealed: Mapping[str, Mapping[str, Any]]
    delivered: frozenset[str]
    down: frozenset[str]
    emptied: frozenset[str]
    late: frozenset[str]
    frozen: frozenset[str]
    flow: Flow | None
    frames: int
    counts: tuple[Count, ...]
    drops: Mapping[str, int]
    flights: tuple[Flight, ...]
    log: tuple[Line, ...]
    ending: Ending | None

    @property
    def stream(self) -> Flow | None:
        """The flow, from when the stream begins."""
        return self.flow if self.flow and self.flow.started is not None else None

    def absence(self, id: str) -> Absence | None:
        """Why a node takes no part at this snapshot, if it does not."""
        if id in self.down:
            return "empty" if id in self.emptied else "down"
        return "late" if id in self.late else "frozen" if id in self.frozen else None

    def sendings(self) -> list[list[Sent]]:
        """The latest messages, each as the frames that carry it: one for each beam."""
        frames = [flight.sent for flight in self.flights]
        groups = groupby(frames, lambda sent: (sent.time, sent.sender, sent.type, sent.fields))
        return [list(group) for _, group in groups]

    def in_the_air(self, time: float, hop: float) -> Iterator[tuple[Flight, str | None, float]]:
        """Each frame that is under way, its addressee if any, and the share of the way behind it.

        A frame for nobody in particular is taken to need `hop`, the longest that any can.
        """
        for flight in self.flights:
            start = flight.sent.time
            for receiver in flight.sent.to or (None,):
                end = flight.arrivals.get(receiver or "", start + hop)
                if start <= time < end:
                    yield flight, receiver, (time - start) / (end - start)


def thinned(snapshots: list[Snapshot]) -> list[Snapshot]:
    """The first, the last, and of each two between them the one that is on screen for longer."""
    triples = zip(snapshots[1::2], snapshots[2::2], snapshots[3::2], strict=False)
    kept = [a if b.cue - a.cue > after.cue - b.cue else b for a, b, after in triples]
    return [snapshots[0], *kept, snapshots[-1]]


def size_of(before: Snapshot, snapshot: Snapshot) -> int:
    """Roughly the bytes that `snapshot` holds and does not share with the one before."""
    parts = ["links", "delivered", "outputs", "revealed", "down", "late", "frozen"]
    pairs = [(getattr(before, name), getattr(snapshot, name)) for name in parts]
    size = 1500 + 120 * len(snapshot.counts)
    if (old := before.flow) and (new := snapshot.flow):
        pairs += [(old.carrying, new.carrying), (old.served, new.served)]
        size += (old.gauges is not new.gauges) * new.gauges.nbytes
    size += 50 * sum(len(now) for then, now in pairs if now is not then)
    return size + 1200 * min(snapshot.frames - before.frames, len(snapshot.flights))


def snapshot_index(snapshots: list[Snapshot], cue: float) -> int:
    """The place of the last snapshot that is shown at or before `cue`."""
    return max(bisect_right(snapshots, cue, key=attrgetter("cue")) - 1, 0)
