"""A message sequence (Lamport) diagram: a line for each node, and an arrow for each message."""

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from emulator.errors import InputError, unknown
from emulator.network.events import Crashed, Dropped, Event, Heard, Noted, Sent
from emulator.network.trace import read_trace
from emulator.views.playback.narration import BEACONS, brief, weight_name
from emulator.views.playback.reading import FilePath, first_event, up_to_damage
from emulator.views.plots.figure import Figure
from emulator.views.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    label,
    paper_style,
)
from nodes.notes import Round

MOST_ARROWS, MOST_NODES = 1500, 80

_COLOURS = {
    ORANGE: ("Invite", "Wave", "Enlist"),
    VERMILION: ("Grow", "SwitchOn", "Notify", "Broken"),
    BLUE: ("Report", "Echo", "Branch", "Heaviest"),
    SKY: ("Revise", "Receipt"),
    GREEN: ("Joined", "Survey"),
    PURPLE: ("Prune", "Pruned", "Trim", "Trimmed"),
    INK: ("Data",),
    GREY: (*BEACONS, "Ack", "Probe"),
}
_ROUTINE = ("Joined", *BEACONS, "Ack")
_STROKES: list[Any] = ["-", "--", ":", "-."]


class Arrow(NamedTuple):
    """A frame's way to one addressee. It ends when the frame is heard, or would have been."""

    type: str
    sender: str
    receiver: str
    start: float
    end: float
    lost: bool


@dataclass
class Span:
    """A part of a trace: the arrows that begin in it, its numbered rounds and its crashes."""

    arrows: list[Arrow] = field(default_factory=list)
    rounds: list[tuple[float, int, Round]] = field(default_factory=list)
    crashes: list[Crashed] = field(default_factory=list)


def message_colour(kind: str) -> str:
    known = [colour for colour, kinds in _COLOURS.items() if kind in kinds]
    return known[0] if known else list(_COLOURS)[zlib.crc32(ascii(kind).encode()) % 6]


def plot_sequence(
    trace: FilePath,
    *,
    start: float | None = None,
    end: float | None = None,
    rounds: tuple[int, int] | None = None,
    nodes: Sequence[str] | None = None,
    types: Sequence[str] | None = None,
    damaged: bool = False,
) -> Figure:
    """Draw the messages that are sent in a span of a trace. Bystanders' receptions are left out.

    Args:
        start, end: The span in virtual seconds. Without a start or rounds, beacons are left out.
        rounds: The span as its first and last round, counted from 1 through all phases.
        nodes: Only the messages between these, whose lines come in this order.
        types: Only messages of these types.
        damaged: Draw a damaged trace as far as it goes, and do not raise `DamagedTrace`.
    """
    events = up_to_damage(trace) if damaged else read_trace(trace)
    started = first_event(events)
    ids = [node.id for node in started.scenario.nodes]
    for id in nodes or ():
        if id not in ids:
            raise InputError(unknown("node", id, ids))
    span = select(events, start, end, rounds, nodes, types)
    # The nodes that act come first, in the order in which they do.
    arrows = sorted(span.arrows, key=lambda arrow: (arrow.type in _ROUTINE, arrow.start))
    ends = [id for arrow in arrows for id in (arrow.sender, arrow.receiver)]
    lanes = list(dict.fromkeys(nodes or ends))
    if len(lanes) > MOST_NODES:
        raise InputError(
            f"the span involves {len(lanes)} nodes, and a diagram holds {MOST_NODES};"
            " narrow it with --rounds, --from, --to or --nodes"
        )
    with paper_style():
        figure = Figure(figsize=(7, 1.4 + 0.24 * max(len(lanes), 4)), layout="constrained")
        axes = figure.subplots()
        _lanes(axes, lanes, started.scenario.source if started.kind == "tree" else None)
        _arrows(figure, axes, span, {id: row for row, id in enumerate(lanes)})
        _rounds(axes, span)
    return figure


def select(
    events: Iterable[Event],
    start: float | None = None,
    end: float | None = None,
    rounds: tuple[int, int] | None = None,
    nodes: Sequence[str] | None = None,
    types: Sequence[str] | None = None,
) -> Span:
    """What `plot_sequence` draws. Only that is kept, so a trace may be of any length."""
    earliest, latest = -math.inf if start is None else start, math.inf if end is None else end
    first, last = rounds or (0, math.inf)
    if not earliest <= latest or not first <= last or (rounds and first < 1):
        raise InputError(
            "the span is empty: it must not end before it starts, and rounds start at 1"
        )
    beacons = start is not None or not set(BEACONS).isdisjoint(types or ())
    span, count, time = Span(), 0, 0.0
    chosen: dict[int, Sent] = {}
    seen: dict[str, None] = {}
    for event in events:
        time = event.time
        if isinstance(event, Noted) and isinstance(event.note, Round):
            count += 1
        inside = earliest <= time <= latest and first <= count <= last
        match event:
            case Heard() | Dropped() if sent := chosen.get(event.frame):
                id, lost = event.receiver, isinstance(event, Dropped)
                if (sent.to is None or id in sent.to) and (not nodes or id in nodes):
                    span.arrows.append(Arrow(sent.type, sent.sender, id, sent.time, time, lost))
            case Sent():
                seen[event.type] = None
                wanted = event.type in types if types else beacons or event.type not in BEACONS
                if inside and wanted and (not nodes or event.sender in nodes):
                    chosen[event.frame] = event
            case Noted(note=Round() as note) if inside:
                span.rounds.append((time, count, note))
            case Crashed() if inside:
                span.crashes.append(event)
        if len(span.arrows) > MOST_ARROWS:
            raise InputError(
                f"the span has more than {MOST_ARROWS:,} messages by {time:.4g} s, too many to"
                " read; narrow it with --rounds, --from, --to, --nodes or --types"
            )
    for kind in types or ():
        if kind not in seen:
            raise InputError(unknown("message type", kind, seen))
    if not span.arrows:
        raise InputError(
            f"no message is sent in that span; the run has {count} rounds and lasts {time:.4g} s"
        )
    return span


def _lanes(axes: Axes, lanes: list[str], source: str | None) -> None:
    names = [label(id) + " (source)" * (id == source) for id in lanes]
    axes.set_yticks(range(len(lanes)), names, parse_math=False)
    axes.set(ylim=(len(lanes) - 0.5, -0.6), xlabel="virtual time (s)")
    axes.grid(axis="y", color=GREY, linewidth=0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "right", "top"]].set_visible(False)
    axes.set_axisbelow(True)


def _arrows(figure: Figure, axes: Axes, span: Span, rows: dict[str, int]) -> None:
    """Types that share a colour differ in stroke. Routine ones are faint among the others."""
    strokes: dict[str, Any] = {}
    for kind in dict.fromkeys(arrow.type for arrow in span.arrows):
        alike = sum(message_colour(other) == message_colour(kind) for other in strokes)
        strokes[kind] = _STROKES[alike % len(_STROKES)]
    for kind, sender, receiver, start, end, lost in span.arrows:
        faint = kind in _ROUTINE and len(strokes) > 1
        tail, head = (start, rows[sender]), (end, rows[receiver])
        if lost:
            axes.plot(*head, "x", color=message_colour(kind), ms=4)
        style: dict[str, Any] = {
            "arrowstyle": "-" if lost else "-|>",
            "color": message_colour(kind),
            "linestyle": strokes[kind],
            "linewidth": 0.45 if faint else 0.9,
            "alpha": 0.45 if faint else 1.0,
            "mutation_scale": 4 if faint else 7,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        axes.add_artist(FancyArrowPatch(tail, head, zorder=3 - faint, in_layout=False, **style))
        axes.update_datalim([tail, head])
    handles = [
        Line2D([], [], color=message_colour(kind), linestyle=stroke, label=label(kind).lstrip("_"))
        for kind, stroke in strokes.items()
    ]
    if any(arrow.lost for arrow in span.arrows):
        handles.append(Line2D([], [], color=INK, linestyle="", marker="x", ms=4, label="lost"))
    if crashes := [crash for crash in span.crashes if crash.node in rows]:
        times, lanes = [crash.time for crash in crashes], [rows[crash.node] for crash in crashes]
        handles += axes.plot(times, lanes, "X", color=VERMILION, ms=7, zorder=4, label="crash")
    axes.margins(x=0.02)
    axes.autoscale_view(scaley=False)
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 7))


def _rounds(axes: Axes, span: Span) -> None:
    """A rule where each round begins, with as much of a caption as there is room for."""
    left, right = axes.get_xlim()
    inside = [entry for entry in span.rounds if left <= entry[0] <= right]
    for (time, count, note), until in zip(
        inside, [*(t for t, *_ in inside), right][1:], strict=True
    ):
        axes.axvline(time, color=GREY, linewidth=0.6, linestyle=":", zorder=1)
        short = f"round {count}\n{label(note.phase)}"
        full = (
            short
            if note.weight is None
            else f"{short}, {weight_name(note.phase)} {brief(note.weight)}"
        )
        room = 135 * (until - time) / (right - left)  # In characters.
        fitting = [t for t in (full, short, str(count)) if len(t.split("\n")[-1]) < room]
        axes.text(
            time, 1.0, [*fitting, ""][0], size=6, va="bottom", transform=axes.get_xaxis_transform()
        )
