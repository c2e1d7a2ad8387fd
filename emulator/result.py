"""Result format 1: what `run` and `solve` return, print and store.

An unbounded number, such as the lifetime of a tree that spends no power, is None, which is null
in JSON.
"""

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

import msgspec
from msgspec import Struct

from emulator.display import Displayed, short_repr
from emulator.errors import InputError
from emulator.scenario.document import Document
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Beam

FORMAT = 1

Ending = Literal[
    "finished", "deadlock", "missed-beam", "source-crashed", "event-budget", "drained", "endless"
]
RunKind = Literal["tree", "outputs"]
Reason = Literal[
    "out-of-range", "one-way", "weak", "stranded", "crashed", "cut-off", "no-tree", "timeout"
]
LeakKind = Literal["shared-state", "global-random", "wall-clock"]

LEAKS: dict[LeakKind, str] = {
    "shared-state": "the nodes share state through {}, so these are not the figures of a"
    " distributed protocol; keep state on `self`, and send what others need",
    "global-random": "the nodes draw from {}, which they share and the seed does not fix;"
    " use `self.random`",
    "wall-clock": "the nodes use the wall clock, through {}; use `self.now` and `asyncio.sleep`",
}

REASONS: dict[Reason, str] = {
    "out-of-range": "out of range: no chain of links leads there",
    "one-way": "reachable only over one-way links, which protocols do not use",
    "weak": "in range, but only over links that lack the fade margin",
    "stranded": "stranded: in range, but left out, as when a greedy rule has no beam left for it",
    "crashed": "crashed",
    "cut-off": "in range, but missed in a run that had faults or ended early",
    "no-tree": "in range, but it is proved that no tree reaches every destination",
    "timeout": "no tree was found within the time limit",
}

DROPS = {
    "collision": "other frames overlapped it",
    "half-duplex": "the receiver was sending",
    "busy": "the sender kept finding the air busy, and gave up",
    "weak": "it was inside the beam, but below the sensitivity even without fading",
    "fading": "it faded below the sensitivity",
    "noise": "it was strong enough, but noise spoilt a bit",
    "loss": "the link lost it, by a fault or at its measured rate",
    "partition": "a partition stood between the two",
    "down": "the receiver was down",
}


def json_text(value: object) -> str:
    """One strict JSON document, as every `--json` prints it."""
    return msgspec.json.format(msgspec.json.encode(value), indent=2).decode() + "\n"


def finite(value: float | None) -> float | None:
    """The number as a result holds it: None in place of infinity."""
    return value if value is not None and math.isfinite(value) else None


class Tree(Struct, frozen=True):
    """A multicast tree: the parent of every node but the source, and the beams of every relay."""

    parent: dict[str, str] = {}
    beams: dict[str, tuple[Beam, ...]] = {}

    @classmethod
    def from_covers(cls, covers: Mapping[str, Cover]) -> Self:
        """The tree in which each node's children are the members of its cover."""
        parent = {child.id: id for id, cover in covers.items() for child in cover.members}
        beams = {id: cover.beams for id, cover in covers.items() if cover.lobes}
        return cls(dict(sorted(parent.items())), dict(sorted(beams.items())))

    def children(self) -> dict[str, list[str]]:
        """The children of every node that has some."""
        children: dict[str, list[str]] = {}
        for child, parent in self.parent.items():
            children.setdefault(parent, []).append(child)
        return children


class Shift(Struct, frozen=True):
    """A tree of a schedule, and the seconds for which it runs: None if it can run for ever."""

    duration: float | None
    tree: Tree


class Traffic(Struct):
    """Message counts.

    Attributes:
        transmissions: Frames sent, one for each beam used.
        receptions: Frames heard, by addressees and bystanders alike.
        bytes: The size of the frames sent.
        energy: Control energy: a beam's power for each transmission, and the reception power for
            each reception.
    """

    transmissions: int = 0
    receptions: int = 0
    bytes: int = 0
    energy: float = 0.0


class PhaseTraffic(Traffic):
    """The traffic of one phase, in all and by message type."""

    by_type: dict[str, Traffic] = {}


class NodeTraffic(Traffic):
    """What one node sent and heard.

    Attributes:
        spent: What that takes from a battery: each frame's power for as long as it is on the air.
    """

    spent: float = 0.0


class Messages(Traffic):
    """The traffic of a run in all, by phase, by message type and by node.

    Attributes:
        drops: By cause, how often a node missed a frame or could not send one.
    """

    by_phase: dict[str, PhaseTraffic] = {}
    by_type: dict[str, Traffic] = {}
    by_node: dict[str, NodeTraffic] = {}
    drops: dict[str, int] = {}


class Books(Struct, frozen=True):
    """Where one battery's energy went. The three add up to what it held at the start."""

    data: float
    control: float
    left: float


class Stream(Struct, frozen=True, kw_only=True):
    """What became of a stream. Its times are seconds, and those of moments are on the run's clock.

    Attributes:
        lived: From its start to its end.
        delivered: The share of all destination-seconds that were served.
        deliverable: The share in which a path of two-way links existed.
        trees: How many trees the source completed.
        energy: The books of each battery.
        started: When it began to flow. None if it never did.
        complete: For how long every destination was served. This is what the oracle bounds.
        outages: How often a destination was without the stream, however briefly.
        repairs: How often a node that had lost the stream found itself a new parent.
        handovers: How often a node changed its parent before it lost the stream.
        deaths: When each battery that ran out did so.
    """

    lived: float
    delivered: float
    deliverable: float
    trees: int
    energy: dict[str, Books]
    started: float | None
    complete: float
    outages: int
    longest_outage: float
    repairs: int
    handovers: int
    deaths: dict[str, float]

    @property
    def stream_power(self) -> float:
        """The mean power that all nodes together spent on the stream."""
        return sum(books.data for books in self.energy.values()) / (self.lived or 1.0)


class Breach(Struct, frozen=True):
    """When an invariant was first broken, and what its author had to say."""

    time: float
    message: str


class Findings(Struct, frozen=True):
    """What a protocol's own observer found. `RunResult` has the same fields."""

    invariants: dict[str, Breach | None] = {}
    sometimes: dict[str, bool] = {}
    metrics: dict[str, int | float | None] = {}


class ChannelFigures(Struct, frozen=True):
    """A tree on the physical channel. Strengths are in dB above the sensitivity, without fading.

    Attributes:
        fade_margin: The strength that the nodes asked of a link.
        ignored_below: The cut-off: weaker signals did not even interfere.
        usable_links: The number of directed links that have the margin both ways.
        weakest_link: The least strength at which a child gets its parent's beam.
        delivery: The share of data frames that the mean destination would get, if each were sent
            once and met only fading or its links' measured losses.
        radiated_lifetime: The lifetime if each beam paid for all that its antenna radiates, side
            lobes included, and not just for the ideal wedge.
    """

    fade_margin: float
    noise: float
    ignored_below: float
    usable_links: int
    weakest_link: float | None
    delivery: float
    radiated_lifetime: float | None


class Verdict(Struct, frozen=True, kw_only=True):
    """The oracle's judgement of a run.

    Attributes:
        proved: Whether the oracle's best tree is proved optimal, or it is proved that none exists.
        lifetime: The lifetime of the best tree it found.
        value: That tree's value on the objective.
        bound: The value that no tree can beat.
        ratio: How near the run came to the bound, from 0 to 1. None unless its tree is complete.
        optimal: Whether the run's own tree is proved optimal.
        models_channel: False if the run was on the physical channel. All else here is then about
            the ideal channel, and `optimal` is false.
        proof: The kind of proof, in words.
        tree: The best tree, if any is known.
        over_schedules: True for a stream among nodes that stand still. All else here is then about
            mixes of trees: `lifetime` is that of the best mix, `tree` its longest-serving tree,
            and `ratio` is for the seconds in which the run served every destination.
        snapshots: For a stream among moving nodes: at a few moments, the lifetime of the tree in
            use over the bound for the same positions and destinations, both on full batteries.
    """

    objective: str = "lifetime"
    proved: bool
    lifetime: float | None
    value: float | None
    bound: float | None
    ratio: float | None
    optimal: bool
    models_channel: bool = True
    proof: str | None = None
    details: dict[str, Any] = {}
    tree: Tree | None = None
    over_schedules: bool = False
    snapshots: list[tuple[float, float]] = []


class Result(Displayed, Struct, frozen=True, kw_only=True):
    """A tree with its verified figures.

    Attributes:
        lifetime: Of the tree as it stands, even if it misses destinations.
        lifetime_hours: The same in hours, where a preset gives it a unit.
        interference: Where the scenario defines it.
        measures: A valid tree's value on each objective that has no field of its own.
        bottleneck: The node that dies first.
        unreached: The destinations that the tree misses, and `reasons` why.
        violations: What the verifier objects to. Empty for a valid tree.
        timing: Wall-clock seconds. The only field that differs between equal runs.
    """

    format: int
    version: str
    objective: str
    lifetime: float | None
    lifetime_hours: float | None = None
    total_power: float
    interference: float | None = None
    measures: dict[str, float | None] = {}
    depth: int
    bottleneck: str | None
    unreached: list[str]
    reasons: dict[str, Reason]
    violations: list[str]
    notes: list[str]
    tree: Tree
    scenario: Document
    timing: dict[str, float] = {}

    @property
    def ok(self) -> bool:
        """Whether the tree is valid and reaches every destination."""
        return not self.unreached and not self.violations

    def to_json(self) -> str:
        """One strict JSON document."""
        return json_text(self)

    def __repr__(self) -> str:
        names = {name: getattr(self, name, None) for name in ("protocol", "algorithm")}
        figures = {"lifetime": self.lifetime, "total_power": self.total_power}
        figures = figures if self.tree.parent else {}
        return short_repr(self, **names, nodes=len(self.scenario.nodes), ok=self.ok, **figures)


class SolveResult(Result, frozen=True, kw_only=True):
    """The result of a central algorithm. The tree and its figures are those of `Result`.

    Attributes:
        options: The limits and settings that it was given, such as `max_hops`.
        value: The tree's value on the objective, which is what `bound` bounds.
        proved: Whether the tree is proved optimal, or it is proved that none exists.
        bound: The value of the objective that no tree can beat, if the algorithm gives one.
        proof: The kind of proof, in words.
        details: Figures that belong to the algorithm, such as MBLM's mu.
        schedule: From the algorithm of this name: trees that take turns, the longest first, which
            is also `tree`. `lifetime` and `value` are then the sum of their durations, and `proved`
            and `bound` are about all schedules.
    """

    algorithm: str
    options: dict[str, Any]
    value: float | None
    proved: bool
    bound: float | None
    proof: str | None
    details: dict[str, Any]
    schedule: list[Shift] = []


class Leak(Struct, frozen=True):
    """Something that agents used and that real nodes would not have, or no seed would fix.

    Attributes:
        what: The variable or the call, in words.
    """

    kind: LeakKind
    what: str

    def __str__(self) -> str:
        return LEAKS[self.kind].format(self.what)


class RunResult(Result, frozen=True, kw_only=True):
    """The result of a distributed protocol. The tree and its figures are those of `Result`.

    Attributes:
        ending: Why the run stopped. Only "finished" is the end that the protocol is meant for.
        reported_unreached: The destinations that the source itself knew it had missed.
        arcs: |A|, the number of directed links; `one_way_links` of them have no reverse.
        rounds: The number of rounds in each phase that has them.
        attempts: How often the source started to build. More than 1 after a fault, or to rebuild.
        details: What the protocol reported at its end, with `detail_labels` for a summary.
        kind: "outputs" for a protocol that builds no tree. The tree is then empty, and its
            figures mean nothing.
        outputs: Of the nodes that decided and are not crashed; `undecided` are the others.
        decision_time: When the last output was given.
        invariants: Those of the protocol's observer that were tried, each with its first breach or
            None. Each breach is also one of the `violations`.
        sometimes: Whether each state that the observer was looking for came about.
        metrics: The observer's figures, if the run finished.
        channel: If it was the physical one.
        stream: If the run had one. `tree` and its figures are then those of the first tree.
        leaks: What the agents used besides their ports. With any, distrust the figures.
    """

    protocol: str
    seed: int
    options: dict[str, Any]
    transport: str
    ending: Ending
    reported_unreached: list[str] | None
    arcs: int
    one_way_links: int
    rounds: dict[str, int]
    attempts: int
    virtual_time: float
    messages: Messages
    details: dict[str, Any]
    oracle: Verdict | None
    kind: RunKind = "tree"
    outputs: dict[str, Any] = {}
    undecided: list[str] = []
    decision_time: float | None = None
    invariants: dict[str, Breach | None] = {}
    sometimes: dict[str, bool] = {}
    metrics: dict[str, int | float | None] = {}
    stream: Stream | None = None
    leaks: list[Leak] = []
    channel: ChannelFigures | None = None
    detail_labels: dict[str, str] = {}

    @property
    def ok(self) -> bool:
        """Whether it finished with no violation, and missed no destination and no output."""
        return self.ending == "finished" and not self.undecided and super().ok


def load_result(path: str | PathLike[str]) -> RunResult | SolveResult:
    """Read a file that holds what `run --json` or `solve --json` printed."""
    try:
        data = msgspec.json.decode(Path(path).read_bytes())
        if not isinstance(data, dict) or "tree" not in data:
            raise InputError(f"{path}: not the result of `run` or `solve`")
        if data.get("format") != FORMAT:
            raise InputError(
                f"{path}: the result has format {data.get('format')!r},"
                f" but this version reads {FORMAT}"
            )
        if "protocol" in data:
            return msgspec.convert(data, RunResult)
        return msgspec.convert(data, SolveResult)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a readable result: {error}") from None
