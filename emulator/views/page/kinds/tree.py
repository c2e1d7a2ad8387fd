"""A tree as it forms: its links and beams, whom it reaches, and how long it would live."""

import math
from collections.abc import Callable, Iterable

from emulator.errors import listed
from emulator.oracle.verify import Assessment, verify
from emulator.result import Tree, finite
from emulator.views.page.frames import Frame
from emulator.views.page.kinds.painter import Painter, fact
from emulator.views.page.reel import Fact, Look, Mark, Picture, Stroke, rounded
from emulator.views.playback.recording import Recording
from emulator.views.text import number
from nodes.notes import Links

Lines = Callable[[str], Iterable[tuple[str | None, Stroke]]]
"""For a node, the parents that it may have a line from. Of two lines from one, the first counts."""

_MARKS = [
    ("source", "source"),
    ("reached", "destination"),
    ("waiting", "not reached"),
    ("relay", "relay"),
    ("idle", "other"),
    ("weakest", "bottleneck"),
]
_STROKES = [("claimed", "not agreed yet"), ("agreed", "link"), ("live", "data has crossed")]


class TreePainter(Painter):
    def __init__(self, recording: Recording) -> None:
        super().__init__(recording)
        self._last: tuple[object, Picture] | None = None

    @staticmethod
    def fits(recording: Recording) -> bool:
        return True

    def paint(self, frame: Frame) -> Picture:
        snapshot = frame.snapshot
        state = snapshot.links, snapshot.delivered, snapshot.ending
        if self._last and self._last[0] == state:
            return self._last[1]
        tree, figures = self.recording.assess(snapshot)

        def links(id: str) -> Iterable[tuple[str | None, Stroke]]:
            yield tree.parent.get(id), "live" if id in snapshot.delivered else "agreed"
            if id in snapshot.links:
                yield snapshot.links[id].parent, "claimed"

        looks = self.looks(tree, figures, links, overdue=snapshot.ending is not None)
        for id, own in snapshot.links.items():
            if claims := _claims(id, own, tree):
                look = looks[self.number[id]]
                looks[self.number[id]] = look._replace(facts=look.facts + claims)
        picture = Picture(
            looks, self._figures(tree, figures), self.share(figures), _MARKS + _STROKES
        )
        self._last = state, picture
        return picture

    def best(self) -> Picture | None:
        result = self.recording.result
        verdict = result and result.oracle
        if not verdict or not (tree := verdict.tree) or self.scenario.world.mobility:
            return None
        if verdict.over_schedules:  # One tree of a mix is not the best of anything.
            return None
        figures = verify(self.scenario, tree)
        looks = self.looks(
            tree, figures, lambda id: [(tree.parent.get(id), "agreed")], overdue=True
        )
        claim = f"{'proved best' if verdict.proved else 'best found'} for {verdict.objective}"
        claim += "" if verdict.models_channel else ", on the ideal channel"
        facts = [*self._figures(tree, figures), fact("The oracle's tree", claim)]
        return Picture(looks, facts, self.share(figures), [*_MARKS, ("agreed", "link")])

    def share(self, figures: Assessment) -> float:
        """Of the destinations, those in the tree."""
        return 1 - len(figures.unreached) / (len(self.scenario.destinations) or 1)

    def reached(self, label: str, figures: Assessment) -> Fact:
        wanted = len(self.scenario.destinations)
        count = wanted - len(figures.unreached)
        return fact(label, f"{count} of {wanted}", "good" if count == wanted else "")

    def looks(self, tree: Tree, figures: Assessment, links: Lines, *, overdue: bool) -> list[Look]:
        """If `overdue`, a destination outside the tree is no longer just waiting."""
        children, looks = tree.children(), []
        for id in self.number:
            lines: dict[int, Stroke] = {}
            for parent, stroke in links(id):
                if parent in self.number:
                    lines.setdefault(self.number[parent], stroke)
            facts = [fact("Parent", tree.parent[id])] if id in tree.parent else []
            facts += [fact("Children", listed(children[id], 12))] if id in children else []
            beams = tree.beams.get(id, ())
            if beams:
                facts.append(fact("Power", f"{math.fsum(beam.power for beam in beams):.4g}"))
            shapes = [(beam.direction, beam.width, beam.range, beam.power) for beam in beams]
            looks.append(
                Look(
                    *self._mark(id, id in tree.parent, overdue),
                    weakest=id == figures.bottleneck,
                    links=tuple(lines.items()),
                    beams=tuple(tuple(map(rounded, shape)) for shape in shapes),
                    facts=tuple(facts),
                )
            )
        return looks

    def _mark(self, id: str, inside: bool, overdue: bool) -> tuple[Mark, str]:
        profile = self.scenario.profiles[id]
        if profile.is_source:
            return "source", "source"
        if profile.is_destination:
            return "reached" if inside else "missed" if overdue else "waiting", "destination"
        return ("relay", "relay") if inside else ("idle", "not in the tree")

    def _figures(self, tree: Tree, figures: Assessment) -> list[Fact]:
        return [
            self.reached("Reached", figures),
            fact("Lifetime", number(finite(figures.lifetime)) if tree.beams else "-"),
            fact("Bottleneck", "-" if figures.bottleneck is None else figures.bottleneck),
            fact("Total power", number(figures.total_power)),
        ]


def _claims(id: str, own: Links, tree: Tree) -> tuple[Fact, ...]:
    """What a node says of its links beyond what the tree bears out."""
    claims = []
    if own.parent is not None and own.parent != tree.parent.get(id):
        claims.append(fact("Claims as parent", own.parent))
    if children := [child for child in own.children if tree.parent.get(child) != id]:
        claims.append(fact("Claims as children", listed(children, 12)))
    return tuple(claims)
