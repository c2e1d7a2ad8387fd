"""An animated GIF of a tree as it forms, of a stream or of outputs, paced like the monitor."""

import io
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from msgspec.structs import replace
from PIL import Image

from emulator.errors import InputError
from emulator.network.trace import read_trace
from emulator.result import finite
from emulator.views.playback.narration import brief, weight_name
from emulator.views.playback.reading import FilePath, read_recording
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Snapshot
from emulator.views.plots.figure import Figure
from emulator.views.plots.files import rendering
from emulator.views.plots.network import (
    Places,
    add_legend,
    draw_names,
    draw_tree,
    frame,
    is_labelled,
    mark_scale,
    positions,
    sector,
)
from emulator.views.plots.outputs import OutputsReel
from emulator.views.plots.sequence import message_colour
from emulator.views.plots.stream import StreamReel
from emulator.views.plots.style import GREEN, label
from emulator.views.text import number

_FRAME_MS, _LAST_FRAME_MS = 120, 3000
_WIDTH = 4.6
MOST_FRAMES, _MOST_PIXELS = 600, 400_000_000


class Reel(Protocol):
    """The part of the animation that depends on the kind of run.

    Attributes:
        limits: Left, right, bottom and top.
    """

    limits: tuple[float, float, float, float]

    def set_stage(self, figure: Figure, axes: Axes, named: bool) -> None:
        """Draw what never changes."""

    def places(self, time: float) -> Places:
        """Where it draws the nodes."""

    def state(self, snapshot: Snapshot, time: float) -> object:
        """All that `draw` depends on, apart from who is down."""

    def draw(self, axes: Axes, snapshot: Snapshot, time: float) -> None: ...

    def facts(self, snapshot: Snapshot, time: float) -> list[str]:
        """For the title."""


class TreeReel:
    def __init__(self, recording: Recording) -> None:
        self._recording, self._scenario = recording, recording.scenario
        self.limits = frame(recording.scenario, [recording.assess(recording.snapshots[-1])[0]])

    def set_stage(self, figure: Figure, axes: Axes, named: bool) -> None:
        """The names go where they suit the finished tree."""
        scenario, recording = self._scenario, self._recording
        tree, figures = recording.assess(recording.snapshots[-1])
        roles = ["source", "destination", "not reached", "relay", "idle", "bottleneck", "beam"]
        add_legend(figure, roles + ["crashed"] * bool(scenario.faults.crashes), 4)
        if named:
            draw_names(axes, positions(scenario), tree, {scenario.source, figures.bottleneck})

    def places(self, time: float) -> Places:
        return positions(self._scenario)

    def state(self, snapshot: Snapshot, time: float) -> object:
        return self._recording.assess(snapshot)[0]

    def draw(self, axes: Axes, snapshot: Snapshot, time: float) -> None:
        tree, figures = self._recording.assess(snapshot)
        weakest, down = figures.bottleneck, dict.fromkeys(snapshot.down, "crashed")
        draw_tree(axes, self._scenario, tree, bottleneck=weakest, absent=down, labels=False)

    def facts(self, snapshot: Snapshot, time: float) -> list[str]:
        tree, figures = self._recording.assess(snapshot)
        wanted = len(self._scenario.destinations)
        reached = wanted - len(figures.unreached)
        facts = [f"{reached} of {wanted} reached", f"{snapshot.frames:,} sent"]
        return facts + [f"lifetime {number(finite(figures.lifetime))}"] * bool(tree.beams)


def _reel_of(recording: Recording) -> Reel:
    if recording.started.kind == "outputs":
        return OutputsReel(recording)
    changes = recording.scenario.world.stream or recording.whereabouts.moving
    return StreamReel(recording) if changes else TreeReel(recording)


def formation_gif(
    trace: FilePath, *, frames: int = 80, labels: bool | None = None, dpi: int = 130
) -> bytes:
    """The GIF of a trace, in at most `frames` frames. It loops, and rests on the end of the run."""
    if not 2 <= frames <= MOST_FRAMES:
        raise InputError(f"a GIF cannot have {frames} frames; it takes from 2 to {MOST_FRAMES}")
    if frames * (_WIDTH * dpi) ** 2 > _MOST_PIXELS:
        raise InputError(f"{frames} frames at {dpi} dpi make too large a GIF; lower one of them")
    recording = read_recording(read_trace(trace), trace)
    with rendering():
        return encode_gif(list(_images(recording, frames, labels, dpi)), _FRAME_MS)


def encode_gif(images: list[Image.Image], milliseconds: int) -> bytes:
    """Frames with a palette each, as one looping file."""
    file, durations = io.BytesIO(), [milliseconds] * (len(images) - 1) + [_LAST_FRAME_MS]
    images[0].save(file, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
    return file.getvalue()


def _images(
    recording: Recording, frames: int, labels: bool | None, dpi: int
) -> Iterator[Image.Image]:
    """In three layers, each drawn only when it changes: the stage, the tree and the messages."""
    reel = _reel_of(recording)
    figure, axes = _stage(reel, is_labelled(recording.scenario, labels), dpi)
    canvas: Any = FigureCanvasAgg(figure)
    title = axes.set_title("two\nlines", loc="left", linespacing=1.4, animated=True)
    canvas.draw()
    stage = canvas.copy_from_bbox(figure.bbox)
    _stamp(axes)  # Off the axes, or every frame would draw it again.
    shown, backdrop = None, None
    for cue in np.linspace(0, recording.snapshots[-1].cue, frames):
        snapshot, time = recording.at(cue)
        if shown != (state := (reel.state(snapshot, time), snapshot.down)):
            shown = state
            canvas.restore_region(stage)
            reel.draw(axes, snapshot, time)
            _stamp(axes)
            backdrop = canvas.copy_from_bbox(figure.bbox)
        canvas.restore_region(backdrop)
        if not snapshot.stream:  # In a stream, a message is over long before a frame is.
            _draw_flights(axes, recording, reel.places(time), snapshot, time)
            _stamp(axes)
        title.set_text(_title(recording, snapshot, reel.facts(snapshot, time)))
        axes.draw_artist(title)
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
        yield image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def _stage(reel: Reel, named: bool, dpi: int) -> tuple[Figure, Axes]:
    left, right, bottom, top = reel.limits
    height = _WIDTH * min((top - bottom) / (right - left), 1.4) + 1.0
    figure = Figure(figsize=(_WIDTH, height), dpi=dpi, layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
    reel.set_stage(figure, axes, named)
    return figure, axes


def _stamp(axes: Axes) -> None:
    """Draw the shapes onto the pixels that are there, and take them off the axes."""
    shapes: list[Artist] = [*axes.collections, *axes.patches, *axes.lines, *axes.texts]
    for shape in sorted(shapes, key=Artist.get_zorder):
        axes.draw_artist(shape)
        shape.remove()


def _draw_flights(
    axes: Axes, recording: Recording, places: Places, snapshot: Snapshot, time: float
) -> None:
    """A message to somebody is a dot with a tail. One to all is a pulse in its beam's direction."""
    scale = mark_scale(recording.scenario)
    pulse, pulses = 0.07 * scale * max(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())), []
    for flight, receiver, share in snapshot.in_the_air(time, recording.hop):
        sent = flight.sent
        if receiver is None:
            reach = (0.3 + 0.7 * share) * min(sent.beam.range, pulse)
            pulses.append(sector(places[sent.sender], replace(sent.beam, range=reach)))
        elif receiver in places:
            start = np.array(places[sent.sender])
            xs, ys = np.transpose([start, start + share * (places[receiver] - start)])
            colour = message_colour(sent.type)
            axes.plot(xs, ys, "-o", markevery=[1], c=colour, lw=1.6 * scale, ms=5 * scale)
    patches = PatchCollection(pulses, facecolor=to_rgba(GREEN, 0.22), edgecolor="none")
    axes.add_collection(patches, autolim=False)


def _title(recording: Recording, snapshot: Snapshot, facts: list[str]) -> str:
    stage = "done" if snapshot.ending == "finished" else snapshot.ending or label(snapshot.phase)
    if snapshot.round and snapshot.round.weight is not None and not snapshot.ending:
        weight = f"{weight_name(snapshot.phase)} {brief(snapshot.round.weight)}"
        stage += f", round {snapshot.round_number}, {weight}"
    return f"{label(recording.started.protocol)}: {stage or 'start'}\n{', '.join(facts)}"
