"""Nodes that decide: their outputs on the true graph, and the verdict of their observer."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.text import Text

from emulator.errors import listed
from emulator.scenario.graph import build_graph, two_way
from emulator.views.monitor.look import BOTTLENECK, REACHED, RELAY, SOURCE, WAITING, Ink
from emulator.views.monitor.scene import LISTEN, Caption, Scene, Strokes
from emulator.views.monitor.widgets import gauge, heading, neighbour_words, row
from emulator.views.playback.recording import Recording
from emulator.views.reports.outputs import (
    STOPS,
    by_output,
    edges,
    metric_words,
    output_tag,
    output_words,
    pointers,
)

_MARKS = [(REACHED, Ink.LINK), (RELAY, Ink.GROW), (SOURCE, Ink.SEARCH), (BOTTLENECK, Ink.GOOD)]
"""One for each output, as long as there are no more outputs than these."""
_MOST_ARCS = 4000
"""More would fill the map."""


class OutputsView:
    keys = ()
    terms = (
        ("Outputs", "have a mark each. If there are more than four, they stand beside the ids"),
        ("Links", "are faint, and bright where a field of an output names a neighbour"),
        ("Held", "are the author's invariants that were never broken in this run"),
    )

    def __init__(self, recording: Recording) -> None:
        drawn = len(recording.scenario.geometry) <= _MOST_ARCS
        self._graph = two_way(build_graph(recording.scenario)) if drawn else {}
        self._edges = edges(self._graph)
        self._outputs: Mapping[str, Any] = {}
        self._groups: list[list[str]] = []
        self._marks: dict[str, tuple[str, Ink]] = {}

    @staticmethod
    def fits(recording: Recording) -> bool:
        return recording.started.kind == "outputs"

    def subtitle(self, scene: Scene) -> str:
        return ""

    def caption(self, scene: Scene) -> Caption:
        snapshot = scene.snapshot
        if breaches := _breaches(scene):
            return [("Broken", Ink.ALARM, words) for words in breaches]
        if snapshot.ending == "finished":
            return [("Done", Ink.GOOD, "Every node that is up has an output.")]
        if snapshot.ending:
            return [
                ("Stop", Ink.ALARM, f"{STOPS.get(snapshot.ending, snapshot.ending).capitalize()}.")
            ]
        if snapshot.phase in ("", "discovery") and not snapshot.outputs:
            return LISTEN
        return [("Decide", Ink.GROW, "Each node works out its own output, by messages alone.")]

    def mark(self, scene: Scene, id: str) -> tuple[str, Ink]:
        if id not in scene.snapshot.outputs:
            return WAITING, Ink.ALARM if scene.snapshot.ending else Ink.TEXT
        self._group(scene)
        return self._marks.get(id, _MARKS[0])

    def badges(self, scene: Scene, id: str) -> list[tuple[str, Ink]]:
        return []

    def label(self, scene: Scene, id: str) -> str:
        outputs = scene.snapshot.outputs
        self._group(scene)
        return f"{id}:{output_tag(outputs[id])}" if id in outputs and not self._marks else id

    def foremost(self, scene: Scene) -> list[str | None]:
        return []

    def links(self, scene: Scene) -> Iterator[Strokes]:
        if self._graph:
            yield self._edges, Ink.FAINT, 1 if scene.look.shaded else 3
            yield pointers(scene.snapshot.outputs, self._graph), Ink.LINK, 1

    def legend(self, scene: Scene) -> list[tuple[str, Ink, str]]:
        groups = self._group(scene)
        entries = [(*self._marks[ids[0]], self._words(ids)[:14]) for ids in groups if self._marks]
        return [(WAITING, Ink.TEXT, "undecided"), *(entries or [(*_MARKS[0], "decided")])]

    def figures(self, scene: Scene, bound: float | None, search: str, width: int) -> list[Text]:
        look, snapshot, groups = scene.look, scene.snapshot, self._group(scene)
        decided, alive = (
            len(snapshot.outputs),
            len(scene.recording.scenario.nodes) - len(snapshot.down),
        )
        title = "Outputs" if snapshot.ending else "Outputs so far"
        lines = [heading(look, title, width, f"{len(groups):,} different" if groups else "")]
        lines += gauge(look, "Decided", f"{decided} of {alive}", decided / (alive or 1), width)
        for ids in groups if self._marks else ():
            where = f"at {listed(ids, 1)}" if len(ids) == 1 else f"at {len(ids):,} nodes"
            lines += row(look, self._words(ids)[:11], where, width, self._marks[ids[0]][1])[:1]
        for words in _breaches(scene):
            lines += row(look, "Broken", words, width, Ink.ALARM)
        if result := scene.result:
            held = [name for name, breach in result.invariants.items() if not breach]
            lines += row(look, "Held", ", ".join(held), width, Ink.GOOD)
            metrics = [f"{name} {metric_words(value)}" for name, value in result.metrics.items()]
            lines += row(look, "Metrics", ", ".join(metrics), width)
        return lines

    def node(self, scene: Scene, id: str, width: int) -> list[Text]:
        look, snapshot = scene.look, scene.snapshot
        decided = id in snapshot.outputs
        state = snapshot.absence(id) or ("decided" if decided else "undecided")
        rows = [
            ("Output", output_words(snapshot.outputs[id]) if decided else "none"),
            ("Neighbours", neighbour_words(scene, id, width)),
            *((name[:11], output_words(v)) for name, v in snapshot.revealed.get(id, {}).items()),
        ]
        lines = [line for label, words in rows for line in row(look, label, words[:400], width)]
        return [heading(look, f"Node {id}", width, state), *lines]

    def _group(self, scene: Scene) -> list[list[str]]:
        """The nodes by output. Snapshots share their outputs until one changes."""
        if scene.snapshot.outputs is not self._outputs:
            self._outputs = scene.snapshot.outputs
            self._groups = by_output(self._outputs)
            few = self._groups if len(self._groups) <= len(_MARKS) else []
            self._marks = {id: _MARKS[i] for i, ids in enumerate(few) for id in ids}
        return self._groups

    def _words(self, group: list[str]) -> str:
        return output_words(self._outputs[group[0]])


def _breaches(scene: Scene) -> list[str]:
    """Those up to this snapshot. They are known once the whole run is."""
    found = scene.recording.result.invariants.items() if scene.recording.result else ()
    return [
        f"{name}: {b.message[:400]}" for name, b in found if b and b.time <= scene.snapshot.time
    ]
