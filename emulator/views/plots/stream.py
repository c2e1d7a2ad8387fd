"""The animation of a world that changes: nodes that move, and batteries that empty."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from emulator.scenario.readers.wording import counted
from emulator.views.playback.flow import HALF, LOW
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Absence, Snapshot
from emulator.views.plots.figure import Figure
from emulator.views.plots.network import Places, add_legend, draw_tree, mark_scale, write_name
from emulator.views.plots.style import GREEN, GREY, ORANGE, VERMILION, label

_ROLES: dict[Absence, str] = {
    "down": "crashed",
    "empty": "empty",
    "late": "asleep",
    "frozen": "asleep",
}
_CELL = 0.045 + 0.012j
"""The width and height of a battery, as shares of the picture's longer side."""


class StreamReel:
    """See `formation.Reel`. It also serves for a tree that forms among moving nodes."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._scenario = recording, recording.scenario
        self._named = False
        left, bottom, right, top = recording.whereabouts.box
        self._span = max(right - left, top - bottom) or 1.0
        across, up = (
            max(0.09 * self._span, (0.4 * self._span - side) / 2)
            for side in (right - left, top - bottom)
        )
        self.limits = left - across, right + across, bottom - up, top + up

    def set_stage(self, figure: Figure, axes: Axes, named: bool) -> None:
        self._named, last = named, self._recording.snapshots[-1]
        faults = self._scenario.faults
        roles = ["source", "destination", "not reached", "relay", "idle", "bottleneck", "beam"]
        roles += ["crashed"] * bool(faults.crashes) + ["empty"] * bool(last.emptied)
        add_legend(figure, roles + ["asleep"] * bool(faults.stagger or faults.freezes), 4)

    def places(self, time: float) -> Places:
        return self._recording.whereabouts.at(time)

    def state(self, snapshot: Snapshot, time: float) -> object:
        return snapshot.cue, time

    def draw(self, axes: Axes, snapshot: Snapshot, time: float) -> None:
        (tree, figures), places = self._recording.assess(snapshot), self.places(time)
        absent = {id: _ROLES[why] for id in places if (why := snapshot.absence(id))}
        draw_tree(
            axes,
            self._scenario,
            tree,
            bottleneck=figures.bottleneck,
            absent=absent,
            labels=False,
            places=places,
        )
        for id, place in places.items() if self._named else ():
            write_name(axes, label(id), place, (0, 1), id == self._scenario.source)
        if snapshot.flow:
            self._draw_batteries(axes, places, snapshot.flow.levels(self._scenario, time))

    def facts(self, snapshot: Snapshot, time: float) -> list[str]:
        wanted = len(self._scenario.destinations)
        reached = f"{wanted - len(self._recording.assess(snapshot)[1].unreached)} of {wanted}"
        if not (flow := snapshot.stream):
            return [f"{reached} reached", f"{snapshot.frames:,} sent"]
        lowest = min(flow.levels(self._scenario, time).values())
        lived = f"{flow.lived(time):,.1f} s on {counted(flow.trees, 'tree')}"
        return [lived, f"{reached} served", f"lowest battery {lowest:.0%}"]

    def _draw_batteries(self, axes: Axes, places: Places, levels: dict[str, float]) -> None:
        """A bar under each node."""
        cell = _CELL * self._span * mark_scale(self._scenario)
        corners = np.array(list(places.values())) - [cell.real / 2, 3 * cell.imag]
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * [cell.real, cell.imag]
        charges = [levels[id] for id in places]
        bars = [at + square * [level, 1] for at, level in zip(corners, charges, strict=True)]
        colours = [VERMILION if c < LOW else ORANGE if c < HALF else GREEN for c in charges]
        cases = PolyCollection([at + square for at in corners], fc="white", ec=GREY, lw=0.4)
        for shapes in (cases, PolyCollection(bars, fc=colours, ec="none")):
            shapes.set_zorder(4.5)
            axes.add_collection(shapes, autolim=False)
