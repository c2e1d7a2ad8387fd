"""A stream: the tree that carries it, who is served, and the batteries as they empty."""

import math
from collections.abc import Iterator

from rich.text import Text

from emulator.errors import listed
from emulator.views.monitor.kinds.tree import TreeView
from emulator.views.monitor.look import BOTTLENECK, IDLE, REACHED, RELAY, SOURCE, WAITING, Ink
from emulator.views.monitor.scene import Caption, Scene, Strokes
from emulator.views.monitor.widgets import bar, gauge, heading, row
from emulator.views.playback.flow import LOW, Flow
from emulator.views.playback.narration import brief
from emulator.views.playback.recording import Recording
from emulator.views.text import number, share

_FLOWING: Caption = [
    ("Stream", Ink.GOOD, "Each relay pays for its beams for as long as the stream flows. The"),
    ("", Ink.GOOD, "bar beside its name is what it has left. Red beams run out first."),
]
_REBUILDING: Caption = [
    ("Renew", Ink.GROW, "The nodes build another tree, which is dotted. The old one carries"),
    ("", Ink.GROW, "the stream until the new one stands."),
]
_LEVELS = "▁▂▃▄▅▆▇█"
_BATTERY_ROWS, _LEAST_BAR = 5, 4


class StreamView(TreeView):
    """Until the stream flows, and for the oracle's tree, this is the view of a tree."""

    terms = (
        ("Beams", "are the sectors. Each drains its node's battery by its power"),
        ("Links", "are green while they carry the stream, and dotted while being built"),
        ("Served", "are the destinations that the stream reaches at this snapshot"),
        ("Bound", "is the longest that any mix of trees could serve them all"),
    )

    @staticmethod
    def fits(recording: Recording) -> bool:
        return recording.scenario.world.stream

    def subtitle(self, scene: Scene) -> str:
        return f", tree {flow.trees}" if (flow := _shown(scene)) else super().subtitle(scene)

    def caption(self, scene: Scene) -> Caption:
        snapshot, flow = scene.snapshot, _shown(scene)
        if snapshot.ending == "drained":
            return [("Stop", Ink.ALARM, "A battery was empty before any stream could flow.")]
        if flow and snapshot.ending == "finished":
            ended = f"The stream lived {number(flow.lived(snapshot.time))} s"
            if scene.recording.scenario.world.duration is None:
                ended += f", until the battery of {listed(sorted(snapshot.emptied), 1)} was empty"
            return [("Done", Ink.GOOD, f"{ended}.")]
        if snapshot.ending == "endless":
            return [("Stop", Ink.ALARM, "The stream spends no power, so it would never end.")]
        if not flow or snapshot.ending:
            return super().caption(scene)
        return _REBUILDING if flow.building and scene.paused else _FLOWING

    def mark(self, scene: Scene, id: str) -> tuple[str, Ink]:
        symbol, ink = super().mark(scene, id)
        if not _shown(scene) or symbol in (SOURCE, BOTTLENECK, IDLE):
            return symbol, ink
        return symbol, Ink.ALARM if symbol == WAITING else Ink.GOOD

    def label(self, scene: Scene, id: str) -> str:
        if not _shown(scene) or id in scene.snapshot.down:
            return id
        level = scene.levels[id]
        if scene.look.unicode:
            return f"{id}{_LEVELS[min(int(level * len(_LEVELS)), len(_LEVELS) - 1)]}"
        return f"{id}:{level:.0%}"

    def links(self, scene: Scene) -> Iterator[Strokes]:
        if not (flow := _shown(scene)):
            yield from super().links(scene)
            return
        parent = scene.tree.parent
        yield parent.items(), Ink.GOOD, 1
        dry = [(id, own.parent) for id, own in flow.carrying.items() if own.parent]
        yield (
            [link for link in dry if not {*link} & scene.snapshot.down and link[0] not in parent],
            Ink.HOT_BEAM,
            3,
        )
        if flow.building:
            claimed = [(id, own.parent) for id, own in scene.snapshot.links.items() if own.parent]
            yield [(a, b) for a, b in claimed if parent.get(a) != b], Ink.LINK, 3

    def legend(self, scene: Scene) -> list[tuple[str, Ink, str]]:
        if not _shown(scene):
            return super().legend(scene)
        return [
            (SOURCE, Ink.BRIGHT, "source"),
            (REACHED, Ink.GOOD, "served"),
            (WAITING, Ink.ALARM, "cut off"),
            (RELAY, Ink.GOOD, "relay"),
            (BOTTLENECK, Ink.ALARM, "empties next"),
        ]

    def figures(self, scene: Scene, bound: float | None, search: str, width: int) -> list[Text]:
        if not (flow := _shown(scene)):
            return super().figures(scene, bound, search, width)
        look, figures, wanted = (
            scene.look,
            scene.figures,
            len(scene.recording.scenario.destinations),
        )
        served = wanted - len(figures.unreached)
        lines = [heading(look, "Stream", width, f"power {brief(figures.total_power)}")]
        lines += _life(scene, flow, search, width)
        lines += gauge(look, "Served", f"{served} of {wanted}", served / (wanted or 1), width)
        lines += row(look, "Delivered", share(flow.delivered(scene.time)), width)
        if moves := flow.handovers + flow.repairs:
            lines += row(look, "Moves", f"{moves:,} ({flow.repairs:,} in repair)", width)[:1]
        if scene.result and scene.result.violations:
            lines += row(look, "Invalid", scene.result.violations[0], width, Ink.ALARM)
        return lines if scene.picked else lines + _batteries(scene, width)

    def battery(self, scene: Scene, id: str) -> str:
        if not (flow := _shown(scene)):
            return super().battery(scene, id)
        column = list(scene.levels).index(id)
        left, drain = float(flow.left(scene.time)[column]), float(flow.gauges[2, column])
        lasts = f", for {left / drain:.3g} s" if drain else ""
        return f"{brief(left)} ({scene.levels[id]:.0%}){lasts}"


def _shown(scene: Scene) -> Flow | None:
    return None if scene.showing_best else scene.snapshot.stream


def _life(scene: Scene, flow: Flow, search: str, width: int) -> list[Text]:
    """How long the stream has lived, against its set length or else the oracle's bound."""
    look, recording, lived = scene.look, scene.recording, flow.lived(scene.time)
    verdict = recording.result and recording.result.oracle
    limit = verdict.bound if verdict and verdict.over_schedules else None
    whole = recording.scenario.world.duration or limit
    words = f"{lived:.4g} s"
    lines = (
        gauge(look, "Lived", words, lived / whole, width)
        if whole
        else row(look, "Lived", words, width)
    )
    if verdict and limit:
        name = (
            "If ideal" if not verdict.models_channel else "Optimum" if verdict.proved else "Bound"
        )
        reached = f": {share(verdict.ratio)}" if scene.result and verdict.ratio is not None else ""
        return lines + row(look, name, f"{limit:.4g} s{reached}", width, Ink.GROW)
    if recording.whereabouts.moving:
        return lines
    awaited = search if recording.snapshots[-1].ending else "-"
    return lines + row(look, "Bound", "none" if recording.result else awaited, width, Ink.MUTED)[:1]


def _batteries(scene: Scene, width: int) -> list[Text]:
    """A bar for each node, or for the emptiest if there is no room for all."""
    look, levels = scene.look, scene.levels
    name = min(max(len(look.safe(id)) for id in levels), 8)
    most = max((width + 1) // (name + _LEAST_BAR + 2), 1)
    across = min(math.ceil(len(levels) / _BATTERY_ROWS), most)
    ids, aside = list(levels), f"mean {math.fsum(levels.values()) / len(levels):.0%}"
    if len(ids) > across * _BATTERY_ROWS:
        ids = sorted(ids, key=levels.__getitem__)[: across * _BATTERY_ROWS]
        aside = f"{len(ids)} lowest; {aside}"
    cells = []
    for id in ids:
        level = levels[id]
        ink = Ink.ALARM if level < LOW else Ink.GROW if level < 0.5 else Ink.GOOD
        label = look.text(id, Ink.ALARM if id in scene.snapshot.down else Ink.MUTED)
        label.truncate(name, pad=True)
        length = (width + 1) // across - name - 2
        filled = math.ceil(level * length) / length  # Only an empty battery has no bar.
        cells.append(Text.assemble(label, " ", bar(look, filled, length, ink)))
    rows = [Text(" ").join(cells[i : i + across]) for i in range(0, len(cells), across)]
    return [heading(look, "Batteries", width, aside), *rows]
