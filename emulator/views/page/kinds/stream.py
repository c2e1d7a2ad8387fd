"""A stream: the tree that carries it, and whom it serves. Until it flows, this is a tree."""

from collections.abc import Iterable

from emulator.views.page.frames import Frame
from emulator.views.page.kinds.painter import fact
from emulator.views.page.kinds.tree import TreePainter
from emulator.views.page.reel import Picture, Stroke
from emulator.views.playback.recording import Recording
from emulator.views.text import share

_LEGEND = [
    ("source", "source"),
    ("reached", "served"),
    ("missed", "cut off"),
    ("relay", "relay"),
    ("weakest", "empties next"),
    ("live", "carries the stream"),
    ("claimed", "being built"),
    ("broken", "dry"),
]


class StreamPainter(TreePainter):
    @staticmethod
    def fits(recording: Recording) -> bool:
        return recording.scenario.world.stream

    def paint(self, frame: Frame) -> Picture:
        snapshot = frame.snapshot
        if not (flow := snapshot.stream):
            return super().paint(frame)
        tree, figures = self.recording.assess(snapshot)

        def links(id: str) -> Iterable[tuple[str | None, Stroke]]:
            yield tree.parent.get(id), "live"
            if id in flow.carrying and id not in snapshot.down:
                yield flow.carrying[id].parent, "broken"
            if flow.building and id in snapshot.links:
                yield snapshot.links[id].parent, "claimed"

        facts = [
            self.reached("Served", figures),
            fact("Delivered so far", share(flow.delivered(frame.time))),
            fact("Total power", f"{figures.total_power:.4g}"),
            fact("Trees", f"{flow.trees:,}"),
            fact("Handovers", f"{flow.handovers:,}"),
            fact("Repairs", f"{flow.repairs:,}"),
        ]
        looks = self.looks(tree, figures, links, overdue=True)
        return Picture(looks, facts, self.share(figures), _LEGEND)
