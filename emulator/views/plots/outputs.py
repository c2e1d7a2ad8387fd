"""The nodes' outputs on the true graph, at the end of a run or as they come."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from emulator.result import RunResult, Tree
from emulator.scenario.complete import complete
from emulator.scenario.graph import build_graph, two_way
from emulator.scenario.model import Scenario
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Snapshot
from emulator.views.plots.figure import Figure
from emulator.views.plots.network import (
    ROLES,
    Places,
    draw_links,
    draw_names,
    frame,
    is_labelled,
    mark_scale,
    positions,
)
from emulator.views.plots.style import BLUE, COLUMN, GREEN, GREY, ORANGE, PURPLE, label, paper_style
from emulator.views.reports.outputs import (
    by_output,
    edges,
    metric_words,
    output_tag,
    output_words,
    outputs_headline,
    pointers,
)

_MARKS = [
    ROLES["destination"] | {"marker": marker, "mfc": colour, "ms": 5.5}
    for marker, colour in [("o", BLUE), ("s", ORANGE), ("D", PURPLE), ("^", GREEN)]
]
_MOST_METRICS = 2


class OutputsMap:
    """Draws outputs. If those of `final` are few, each has a mark, and otherwise a label."""

    def __init__(self, scenario: Scenario, final: Mapping[str, Any]) -> None:
        self._scenario, self._places = scenario, positions(scenario)
        self._graph = two_way(build_graph(scenario))
        values = sorted((final[ids[0]] for ids in by_output(final)), key=output_words)
        self._marked = values if len(values) <= len(_MARKS) else []

    def draw_graph(self, axes: Axes) -> None:
        ends = [(self._places[a], self._places[b]) for a, b in edges(self._graph)]
        width = 0.4 * mark_scale(self._scenario)
        axes.add_collection(LineCollection(ends, color=GREY, lw=width, alpha=0.7), autolim=False)

    def draw(self, axes: Axes, outputs: Mapping[str, Any], down: Collection[str]) -> None:
        scale = mark_scale(self._scenario)
        draw_links(axes, self._places, pointers(outputs, self._graph), scale)
        for _, marks, ids in self._roles(outputs, down):
            xs, ys = zip(*(self._places[id] for id in ids), strict=True)
            sized = marks | {name: marks[name] * scale for name in ("ms", "mew")}
            axes.plot(xs, ys, linestyle="", zorder=4, **sized)

    def name(self, axes: Axes, outputs: Mapping[str, Any]) -> None:
        """Each node's id, with its output unless the mark tells that."""
        tags = {} if self._marked else {id: output_tag(output) for id, output in outputs.items()}
        links = Tree(dict(pointers(outputs, self._graph)))
        draw_names(axes, self._places, links, (), tags)

    def legend(self, figure: Figure, outputs: Mapping[str, Any], down: Collection[str]) -> None:
        handles = [
            Line2D([], [], linestyle="", label=words, **marks)
            for words, marks, _ in self._roles(outputs, down)
        ]
        columns = math.ceil(len(handles) / math.ceil(len(handles) / 3))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, handletextpad=0.2)

    def _roles(
        self, outputs: Mapping[str, Any], down: Collection[str]
    ) -> list[tuple[str, dict[str, Any], list[str]]]:
        """The words, the mark and the nodes of each role that some node has."""
        roles = [
            (f"output {label(output_words(v))}", mark, [id for id in outputs if outputs[id] == v])
            for v, mark in zip(self._marked, _MARKS, strict=False)
        ]
        other = ROLES["destination"] if self._marked else _MARKS[0]
        waiting = [id for id in self._places if id not in outputs and id not in down]
        roles += [
            ("decided", other, [id for id in outputs if outputs[id] not in self._marked]),
            ("undecided", ROLES["not reached"], waiting),
            ("crashed", ROLES["crashed"], sorted(down)),
        ]
        return [role for role in roles if role[2]]


def plot_outputs(result: RunResult, labels: bool | None) -> Figure:
    scenario, outputs = complete(result.scenario), result.outputs
    down = scenario.by_id.keys() - outputs.keys() - set(result.undecided)
    left, right, bottom, top = frame(scenario, [])
    room = 0.04 * (right - left)  # For the labels of the outermost nodes.
    left, right, drawing = left - room, right + room, OutputsMap(scenario, outputs)
    metrics = [f"{label(name)} {metric_words(value)}" for name, value in result.metrics.items()]
    facts = ", ".join([outputs_headline(result), *metrics[:_MOST_METRICS] * result.ok])
    with paper_style():
        height = (COLUMN - 0.35) * min((top - bottom) / (right - left), 1.6) + 1.1
        figure = Figure(figsize=(COLUMN, height), layout="constrained")
        axes = figure.subplots()
        drawing.draw_graph(axes)
        drawing.draw(axes, outputs, down)
        if is_labelled(scenario, labels):
            drawing.name(axes, outputs)
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.set_title(f"{label(result.protocol)}\n{facts}", loc="left", linespacing=1.4)
        drawing.legend(figure, outputs, down)
    return figure


class OutputsReel:
    """For the animation. See `formation.Reel`."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._last = recording, recording.snapshots[-1]
        self._map = OutputsMap(recording.scenario, self._last.outputs)
        self.limits = frame(recording.scenario, [])

    def set_stage(self, figure: Figure, axes: Axes, named: bool) -> None:
        self._map.draw_graph(axes)
        self._map.legend(figure, self._last.outputs, self._last.down)
        if named:
            self._map.name(axes, {})

    def places(self, time: float) -> Places:
        return positions(self._recording.scenario)

    def state(self, snapshot: Snapshot, time: float) -> object:
        return snapshot.outputs

    def draw(self, axes: Axes, snapshot: Snapshot, time: float) -> None:
        self._map.draw(axes, snapshot.outputs, snapshot.down)

    def facts(self, snapshot: Snapshot, time: float) -> list[str]:
        alive = len(self._recording.scenario.nodes) - len(snapshot.down)
        return [f"{len(snapshot.outputs)} of {alive} decided", f"{snapshot.frames:,} sent"]
