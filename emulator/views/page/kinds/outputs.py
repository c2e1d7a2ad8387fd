"""Nodes that decide: their outputs on the true graph, and the invariants that have broken."""

from emulator.scenario.graph import build_graph, two_way
from emulator.views.page.frames import Frame
from emulator.views.page.kinds.painter import Painter, fact
from emulator.views.page.reel import Fact, Look, Mark, Picture, Stroke
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Snapshot
from emulator.views.reports.outputs import by_output, edges, output_tag, output_words, pointers
from emulator.views.text import clipped

_MARKS: list[Mark] = ["first", "second", "third", "fourth"]
"""One for each output, as long as there are no more outputs than these."""
_MOST_EDGES, _LONGEST, _LONGEST_TAG = 6000, 400, 16


class OutputsPainter(Painter):
    def __init__(self, recording: Recording) -> None:
        super().__init__(recording)
        self._graph = two_way(build_graph(self.scenario))
        self._last: tuple[Snapshot, list[Look], list[tuple[str, str]]] | None = None

    @staticmethod
    def fits(recording: Recording) -> bool:
        return recording.started.kind == "outputs"

    def edges(self) -> list[tuple[int, int]]:
        """None if they would fill the map, or if they do not last."""
        links = edges(self._graph)
        if len(links) > _MOST_EDGES or self.recording.whereabouts.moving:
            return []
        return [(self.number[a], self.number[b]) for a, b in links]

    def paint(self, frame: Frame) -> Picture:
        snapshot, last = frame.snapshot, self._last
        if not (
            last
            and last[0].outputs is snapshot.outputs
            and last[0].revealed is snapshot.revealed
            and last[0].ending == snapshot.ending
        ):
            last = self._last = snapshot, *self._looks(snapshot)
        decided, alive = len(snapshot.outputs), len(self.number) - len(snapshot.down)
        figures = [
            fact("Decided", f"{decided} of {alive}", "good" if decided == alive else ""),
            fact("Different outputs", f"{len(by_output(snapshot.outputs)):,}"),
            *self._breaches(frame.time),
        ]
        return Picture(last[1], figures, decided / (alive or 1), last[2])

    def _looks(self, snapshot: Snapshot) -> tuple[list[Look], list[tuple[str, str]]]:
        """With the legend."""
        outputs, groups = snapshot.outputs, by_output(snapshot.outputs)
        few = list(zip(_MARKS, groups, strict=False)) if len(groups) <= len(_MARKS) else []
        marks = {id: mark for mark, ids in few for id in ids}
        links: dict[str, list[tuple[int, Stroke]]] = {}
        for id, named in pointers(outputs, self._graph):
            links.setdefault(named, []).append((self.number[id], "agreed"))
        undecided: Mark = "missed" if snapshot.ending else "waiting"
        looks = []
        for id in self.number:
            decided = id in outputs
            shown = [("Output", outputs[id])] if decided else []
            shown += snapshot.revealed.get(id, {}).items()
            looks.append(
                Look(
                    mark=marks.get(id, _MARKS[0]) if decided else undecided,
                    role="decided" if decided else "undecided",
                    tag=clipped(output_tag(outputs[id]), _LONGEST_TAG)
                    if decided and not few
                    else "",
                    links=tuple(links.get(id, ())),
                    facts=tuple(fact(name, output_words(v)[:_LONGEST]) for name, v in shown),
                )
            )
        legend: list[tuple[str, str]] = [(undecided, "undecided")]
        legend += [
            (mark, clipped(output_words(outputs[ids[0]]), _LONGEST_TAG)) for mark, ids in few
        ]
        legend += [(_MARKS[0], "decided")] * (not few)
        return looks, legend + [("agreed", "named in an output")] * bool(links)

    def _breaches(self, time: float) -> list[Fact]:
        result = self.recording.result
        found = result.invariants.items() if result else ()
        return [fact("Broken", name, "bad") for name, b in found if b and b.time <= time]
