"""A tree as it forms: its links, its lifetime against the bound, and what each phase is for."""

import math
from collections.abc import Iterator, Sequence

from rich.text import Text

from emulator.errors import listed
from emulator.result import finite
from emulator.views.monitor.look import BOTTLENECK, IDLE, REACHED, RELAY, SOURCE, WAITING, Ink
from emulator.views.monitor.scene import LISTEN, Caption, Scene, Strokes
from emulator.views.monitor.widgets import gauge, heading, neighbour_words, row
from emulator.views.playback.narration import brief, judgement, weight_name
from emulator.views.playback.recording import Recording
from emulator.views.text import number, share

_SEARCH_AND_GROW: Caption = [
    (
        "Search",
        Ink.SEARCH,
        "Reports climb to the source, which finds the lightest link out: w_min.",
    ),
    ("Grow", Ink.GROW, "Nodes invite outsiders over links that light, and re-aim their beams."),
]
_WEIGHT: Caption = [
    ("Weight", Ink.MUTED, "A link weighs the power its sender would then need, over its battery."),
]
_WEIGHED_BY_LIFETIME = ("mblm", "mblm-strict", "emblm", "regrow")
_PRUNE: Caption = [
    ("Prune", Ink.PRUNE, "Growth is over. Branches that hold no destination are cut off,"),
    ("", Ink.PRUNE, "and the beams that served them shrink."),
]
_BY_PHASE: dict[str, Caption] = {
    "discovery": LISTEN,
    "construction": [("Build", Ink.GROW, "The nodes choose parents and beams, by messages alone.")],
    "improvement": [
        (
            "Relieve",
            Ink.IMPROVE,
            "The node that drains its battery first sets the tree's lifetime.",
        ),
        ("", Ink.IMPROVE, "The source finds it, and has it look for cheaper beams."),
    ],
    "regrowth": [
        (
            "Regrow",
            Ink.IMPROVE,
            "The nodes try out other trees, with a cap on every node's weight.",
        ),
        ("", Ink.IMPROVE, "The map changes when they keep one."),
    ],
    "recovery": [("Recover", Ink.ALARM, "A link has failed. The source is told, and starts over.")],
    "data": [
        ("Test", Ink.GOOD, "One packet travels over the chosen beams, and receipts come back."),
    ],
}


class TreeView:
    keys = (("o", "oracle's tree", "Show the oracle's best tree in place of the protocol's"),)
    terms: Sequence[tuple[str, str]] = (
        ("Beams", "are the sectors. Wider and longer ones cost more power"),
        ("Weight", "is power over battery, for lifetime protocols. Lighter lasts longer"),
        ("Lifetime", "is that of the bottleneck, the first node to run empty"),
        ("Links", "are dotted until both ends agree, and green once data has crossed"),
    )

    def __init__(self, recording: Recording) -> None:
        self._source = recording.scenario.source

    @staticmethod
    def fits(recording: Recording) -> bool:
        return True

    def subtitle(self, scene: Scene) -> str:
        return f", attempt {scene.snapshot.attempt}" if scene.snapshot.attempt > 1 else ""

    def caption(self, scene: Scene) -> Caption:
        snapshot, missed = scene.snapshot, len(scene.figures.unreached)
        if scene.showing_best:
            return [
                (
                    "Oracle",
                    Ink.GROW,
                    "The best tree found with the whole network in view. o goes back.",
                )
            ]
        if snapshot.ending == "finished" and not missed:
            return [("Done", Ink.GOOD, "The tree reaches every destination.")]
        if snapshot.ending == "finished":
            return [("Done", Ink.ALARM, f"The tree misses {missed} of the destinations.")]
        if snapshot.ending:
            return [("Stop", Ink.ALARM, f"The source did not finish: {snapshot.ending}.")]
        if snapshot.phase == "construction" and snapshot.round:
            kinds = [flight.sent.type for flight in snapshot.flights]
            latest = [
                kind for kind in kinds if kind in ("Joined", "Grow", "Report", "Prune", "Pruned")
            ]
            if latest and latest[-1].startswith("Prune"):
                return _PRUNE
            if latest:
                return _SEARCH_AND_GROW + _WEIGHT * (
                    scene.recording.started.protocol in _WEIGHED_BY_LIFETIME
                )
        return _BY_PHASE.get(snapshot.phase, [])

    def mark(self, scene: Scene, id: str) -> tuple[str, Ink]:
        profile, weakest = scene.recording.scenario.profiles[id], id == scene.figures.bottleneck
        if profile.is_source:
            return SOURCE, Ink.ALARM if weakest else Ink.BRIGHT
        if weakest:
            return BOTTLENECK, Ink.ALARM
        if id in scene.tree.parent:
            ink = (
                Ink.GOOD if id in scene.snapshot.delivered and not scene.showing_best else Ink.LINK
            )
            return REACHED if profile.is_destination else RELAY, ink
        if profile.is_destination:
            return WAITING, Ink.ALARM if scene.snapshot.ending else Ink.TEXT
        return IDLE, Ink.MUTED

    def badges(self, scene: Scene, id: str) -> list[tuple[str, Ink]]:
        return []

    def label(self, scene: Scene, id: str) -> str:
        return id

    def foremost(self, scene: Scene) -> list[str | None]:
        return [scene.figures.bottleneck, self._source]

    def links(self, scene: Scene) -> Iterator[Strokes]:
        parent, snapshot = scene.tree.parent, scene.snapshot
        yield parent.items(), Ink.LINK, 1
        if not scene.showing_best:
            yield [link for link in parent.items() if link[0] in snapshot.delivered], Ink.GOOD, 1
            claimed = [(id, own.parent) for id, own in snapshot.links.items() if own.parent]
            yield [(a, b) for a, b in claimed if parent.get(a) != b], Ink.LINK, 3

    def legend(self, scene: Scene) -> list[tuple[str, Ink, str]]:
        return [
            (SOURCE, Ink.BRIGHT, "source"),
            (WAITING, Ink.TEXT, "destination"),
            (REACHED, Ink.LINK, "reached"),
            (RELAY, Ink.LINK, "relay"),
            (IDLE, Ink.MUTED, "other"),
            (BOTTLENECK, Ink.ALARM, "bottleneck"),
        ]

    def figures(self, scene: Scene, bound: float | None, search: str, width: int) -> list[Text]:
        look, figures, snapshot = scene.look, scene.figures, scene.snapshot
        wanted = len(scene.recording.scenario.destinations)
        reached = wanted - len(figures.unreached)
        title = (
            "The oracle's tree"
            if scene.showing_best
            else "Tree"
            if snapshot.ending
            else "Tree so far"
        )
        lines = [heading(look, title, width, f"power {number(figures.total_power)}")]
        lines += gauge(look, "Reached", f"{reached} of {wanted}", reached / (wanted or 1), width)
        lifetime = number(finite(figures.lifetime)) if scene.tree.beams or snapshot.ending else "-"
        weakest = f", set by {figures.bottleneck}" if figures.bottleneck else ""
        lines += row(look, "Lifetime", lifetime + weakest, width, Ink.BRIGHT)[:1]

        name, limit = _limit(scene, bound)
        if limit and not figures.unreached and figures.lifetime < math.inf:
            ratio = figures.lifetime / limit
            lines += gauge(look, name, f"{number(limit)}: {share(ratio)}", ratio + 1e-9, width)
        else:
            lines += row(look, name, f"{number(limit)} for a whole tree" if limit else "-", width)

        if scene.result and scene.result.oracle:
            verdict = scene.result.oracle
            words = judgement(verdict)
            if scene.showing_best:
                words = f"for {verdict.objective}, " + (
                    "optimal" if verdict.proved else "not proved"
                )
                words += "" if verdict.models_channel else " on the ideal channel"
                words = "the main tree of its best mix" if verdict.over_schedules else words
            lines += row(look, "Oracle", words, width, Ink.GOOD if verdict.optimal else Ink.GROW)
        elif snapshot.ending:
            lines += row(look, "Oracle", "no verdict" if scene.result else search, width, Ink.MUTED)
        elif (latest := snapshot.round) and latest.weight is not None:
            words = f"{snapshot.round_number}, {weight_name(latest.phase)} {brief(latest.weight)}"
            lines += row(look, "Round", words, width, Ink.GROW)[:1]
        else:
            lines += row(look, "Round", str(snapshot.round_number) if latest else "-", width)
        if scene.result and scene.result.violations:
            lines += row(look, "Invalid", scene.result.violations[0], width, Ink.ALARM)
        return lines

    def node(self, scene: Scene, id: str, width: int) -> list[Text]:
        look, tree, profile = scene.look, scene.tree, scene.recording.scenario.profiles[id]
        role = "source" if profile.is_source else "destination" if profile.is_destination else ""
        role = role or ("relay" if id in tree.parent else "other")
        role += f", {absence}" if (absence := scene.snapshot.absence(id)) else ""
        beams, inside = tree.beams.get(id, ()), profile.is_source or id in tree.parent
        children = [child for child, parent in tree.parent.items() if parent == id]
        place = [f"under {tree.parent[id]}"] if id in tree.parent else []
        place += [f"over {listed(children, 3)}"] if children else []
        rows = [
            ("Battery", self.battery(scene, id)),
            ("Neighbours", neighbour_words(scene, id, width)),
            ("In the tree", "; ".join(place) or ("alone" if inside else "no")),
        ]
        for beam in beams[:4]:
            aim = f"{beam.width:.3g}° wide at {beam.direction:.0f}°"
            rows.append(("Beam", f"{aim}, range {brief(beam.range)}, power {brief(beam.power)}"))
        lines = [heading(look, f"Node {id}", width, role)]
        return lines + [line for label, words in rows for line in row(look, label, words, width)]

    def battery(self, scene: Scene, id: str) -> str:
        tree, profile = scene.tree, scene.recording.scenario.profiles[id]
        power = math.fsum(beam.power for beam in tree.beams.get(id, ()))
        weight = profile.weight(power) if profile.is_source or id in tree.parent else 0.0
        return number(profile.energy) + (f", lasts {number(1 / weight)}" if weight else "")


def _limit(scene: Scene, bound: float | None) -> tuple[str, float | None]:
    """The lifetime that no complete tree on the nodes that are up can exceed, and its name."""
    recording, down = scene.recording, scene.snapshot.down
    verdict = recording.result and recording.result.oracle
    verdict = None if verdict and verdict.over_schedules else verdict
    if verdict and verdict.objective == "lifetime" and down == recording.snapshots[-1].down:
        if not verdict.models_channel:
            return "If ideal", verdict.bound
        return "Optimum" if verdict.proved else "Bound", verdict.bound
    return "If ideal" if recording.scenario.world.is_physical else "Bound", None if down else bound
