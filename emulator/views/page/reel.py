"""The data that a page plays. `web/scripts/reel.js` reads it.

Nodes and message types go by their number, so an id is only ever a label. Times are whole
microseconds. A list of `Deltas` holds the differences between its values, which compress well.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Generic, Literal, NamedTuple, TypeVar

from msgspec import Struct

Tick = int
Deltas = list[int]
Tone = Literal["", "good", "bad"]
T = TypeVar("T")

Mark = Literal[
    "source", "reached", "waiting", "missed", "relay", "idle", "down", "asleep",
    "first", "second", "third", "fourth",
]  # fmt: skip
"""The last four are for outputs."""
Stroke = Literal["agreed", "live", "claimed", "broken"]


def ticks(seconds: float) -> Tick:
    return round(seconds * 1e6)


def deltas(values: Iterable[int]) -> Deltas:
    return [after - before for before, after in pairwise([0, *values])]


def rounded(value: float) -> float:
    """To the four digits that the page prints."""
    return float(f"{value:.4g}")


class Fact(NamedTuple):
    label: str
    text: str
    tone: Tone = ""


class Track(Struct, Generic[T]):
    """A value that changes now and then: the frames at which it does, and what it becomes."""

    frames: Deltas
    values: list[T]


class Tally(Struct):
    """A track of a count."""

    frames: Deltas
    values: Deltas


class Curve(Struct):
    """A value that runs straight from each of these points in time to the next."""

    times: Deltas
    values: list[float]


class Look(NamedTuple):
    """How one node appears.

    Attributes:
        weakest: Whether its battery would be the first to run out.
        tag: Stands beside its id.
        links: The nodes from which a line leads to this one.
        beams: The direction, width, range and power of each.
    """

    mark: Mark
    role: str
    weakest: bool = False
    tag: str = ""
    links: tuple[tuple[int, Stroke], ...] = ()
    beams: tuple[tuple[float, ...], ...] = ()
    facts: tuple[Fact, ...] = ()


class Picture(Struct):
    """All that one frame shows, but for messages and batteries.

    Attributes:
        progress: From 0 to 1, the share of the nodes that have what they should.
        legend: The marks and strokes, with their meanings.
    """

    looks: list[Look]
    figures: list[Fact]
    progress: float
    legend: list[tuple[str, str]]


class NodeReel(Struct):
    """`battery` is the share left of `energy`, and `totals` are for the whole run."""

    id: str
    x: Curve
    y: Curve
    energy: float
    battery: Curve | None
    looks: Track[Look]
    neighbours: Track[list[int] | None]
    totals: list[Fact]


class TypeReel(Struct):
    """A type of message. A routine one is drawn faintly."""

    name: str
    routine: bool
    sent: Tally
    heard: Tally


class Fate(NamedTuple):
    """What became of a frame at an addressee. All but the first two fates are losses."""

    name: str
    meaning: str


class Gap(NamedTuple):
    """A span whose messages are not on the page."""

    start: Tick
    end: Tick
    messages: int


class Messages(Struct):
    """Columns. Each message has so many `legs`, which take the next rows of the last three.

    Attributes:
        beams: Places in `shapes`, each of which is a direction, a width and a range.
    """

    numbers: Deltas
    times: Deltas
    senders: list[int] = []
    types: list[int] = []
    beams: list[int] = []
    shapes: list[tuple[float, ...]] = []
    words: list[str] = []
    fields: list[str] = []
    legs: list[int] = []
    receivers: list[int] = []
    delays: list[Tick] = []
    fates: list[int] = []


class Log(Struct):
    """Columns. A line shows from its frame on."""

    frames: Deltas
    times: Deltas
    words: list[str]
    headlines: list[bool]


class Step(NamedTuple):
    """Of the way to a failure. `message` is a frame's number."""

    time: Tick
    node: int
    text: str
    message: int | None
    odd: bool


class Case(Struct):
    """A failure that `check` found."""

    complaint: str
    circumstances: list[str]
    steps: list[Step]


class Heading(Struct):
    """What the page says of the run as a whole."""

    title: str
    setting: str
    verdict: str
    tone: Tone
    result: list[Fact]
    notes: list[str]
    case: Case | None


class Reel(Struct, kw_only=True):
    """
    Attributes:
        times, cues: For each frame, its virtual time, and when it is shown at normal speed.
        hop: The longest that a frame takes to arrive.
        box: The left, bottom, right and top of all positions.
        edges: The links of the network, if they are to be drawn.
        chapters: The phase, and the number of its round or 0.
        incidents: When nodes went down, fell asleep or came back, with the words for it.
        drops: The count for each fate that occurs.
        best: The oracle's tree.
        left_out: Sentences on what the page does not hold.
    """

    heading: Heading
    times: Deltas
    cues: Deltas
    hop: Tick
    box: tuple[float, float, float, float]
    edges: list[tuple[int, int]]
    nodes: list[NodeReel]
    figures: Track[list[Fact]]
    progress: Track[float]
    legend: Track[list[tuple[str, str]]]
    chapters: Track[tuple[str, int]]
    incidents: list[tuple[int, str]]
    types: list[TypeReel]
    fates: list[Fate]
    drops: list[tuple[int, Tally]]
    messages: Messages
    gaps: list[Gap]
    log: Log
    best: Picture | None
    left_out: list[str]
