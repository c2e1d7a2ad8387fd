"""A stream: the tree that carries it, who is served, and the batteries as they empty."""

from collections.abc import Iterator

from rich.text import Text

from emulator.errors import listed
from emulator.scenario.readers.wording import counted
from emulator.views.monitor.kinds.tree import TreeView
from emulator.views.monitor.look import (
    BOTTLENECK,
    IDLE,
    REACHED,
    RELAY,
    SOURCE,
    WAITING,
    Ink,
    level_ink,
)
from emulator.views.monitor.scene import Caption, Scene, Strokes
from emulator.views.monitor.widgets import gauge, heading, row
from emulator.views.playback.flow import Flow
from emulator.views.playback.limits import limits_of
from emulator.views.playback.narration import brief
from emulator.views.playback.recording import Recording
from emulator.views.text import number, share

_FLOWING: Caption = [
    ("Stream", Ink.GOOD, "Relays pay for their beams while the stream flows. The bar beside a"),
    ("", Ink.GOOD, "name is its battery. The red beams will empty theirs next."),
]
_REBUILDING: Caption = [
    ("Renew", Ink.GROW, "The nodes build another tree, which is dotted. The old one carries"),
    ("", Ink.GROW, "the stream until the new one stands."),
]
_LEVELS = "▁▂▃▄▅▆▇"


class StreamView(TreeView):
    """Until the stream flows, and for the oracle's tree, this is the view of a tree."""

    terms = (
        ("Beams", "are the sectors. Each drains its node's battery by its power"),
        ("Links", "are green while they carry the stream, and dotted while being built"),
        ("Served", "are the destinations that the stream reaches now"),
        ("Bound", "or Optimum is the most that any mix of trees lives; One tree, any one"),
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
            lived, delivered = flow.lived(snapshot.time), flow.delivered(snapshot.time)
            ended = f"The stream ran for {number(lived)} s, and delivered {share(delivered)}"
            if scene.recording.scenario.world.duration is None:
                dead = listed(sorted(snapshot.emptied), 1)
                ended = f"The stream lived {number(lived)} s, until the battery of {dead} was empty"
            return [("Done", Ink.GOOD, f"{ended}."), *_verdict(scene)]
        if snapshot.ending == "endless":
            return [("Stop", Ink.ALARM, "The stream spends no power, so it would never end.")]
        if not flow or snapshot.ending:
            return super().caption(scene)
        return _REBUILDING if flow.building and scene.paused else _FLOWING

    def mark(self, scene: Scene, id: str) -> tuple[str, Ink]:
        symbol, ink = super().mark(scene, id)
        if not _shown(scene) or symbol in (SOURCE, BOTTLENECK, IDLE):
            return symbol, ink
        return symbol, Ink.ALARM if symbol == WAITING else level_ink(scene.levels[id])

    def badges(self, scene: Scene, id: str) -> list[tuple[str, Ink]]:
        if not _shown(scene) or id in scene.snapshot.down:
            return []
        level = scene.levels[id]
        block = _LEVELS[min(int(level * len(_LEVELS)), len(_LEVELS) - 1)]
        return [(block if scene.look.unicode else f":{min(int(level * 10), 9)}", level_ink(level))]

    def links(self, scene: Scene) -> Iterator[Strokes]:
        if not (flow := _shown(scene)):
            yield from super().links(scene)
            return
        parent, down = scene.tree.parent, scene.snapshot.down
        yield parent.items(), Ink.GOOD, 1
        links = [(id, own.parent) for id, own in flow.carrying.items() if own.parent]
        dry = [link for link in links if link[0] not in parent and down.isdisjoint(link)]
        yield dry, Ink.HOT_BEAM, 3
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
        look, figures = scene.look, scene.figures
        wanted = len(scene.recording.scenario.destinations)
        served = wanted - len(figures.unreached)
        lines = [heading(look, "Stream", width, f"power {brief(figures.total_power)}")]
        lines += _life(scene, flow, search, width)
        so_far = f"{served} of {wanted}; {share(flow.delivered(scene.time))} so far"
        lines += row(look, "Served", so_far, width, Ink.ALARM if served < wanted else Ink.TEXT)[:1]
        moves = [(flow.handovers, "handover"), (flow.repairs, "repair")]
        words = ", ".join(counted(count, noun) for count, noun in moves if count)
        lines += row(look, "Moves", words or "none", width)[:1]
        if scene.result and scene.result.violations:
            lines += row(look, "Invalid", scene.result.violations[0], width, Ink.ALARM)
        return lines

    def battery(self, scene: Scene, id: str) -> str:
        if not (flow := _shown(scene)):
            return super().battery(scene, id)
        left, drain = flow.battery(scene.recording.scenario, id, scene.time)
        lasts = f", for {left / drain:.3g} s" if drain else ""
        return f"{brief(left)} ({scene.levels[id]:.0%}){lasts}"


def _shown(scene: Scene) -> Flow | None:
    return None if scene.showing_best else scene.snapshot.stream


def _verdict(scene: Scene) -> Caption:
    verdict = scene.result and scene.result.oracle
    if not (verdict and verdict.over_schedules and verdict.models_channel and verdict.ratio):
        return []
    limit = f"{share(verdict.ratio)} of the {'optimum' if verdict.proved else 'bound'}"
    return [("", Ink.GOOD, f"Its time with every destination served is {limit}.")]


def _life(scene: Scene, flow: Flow, search: str, width: int) -> list[Text]:
    """How long the stream has lived, beside its set length and what the oracle allows."""
    look, recording, lived = scene.look, scene.recording, flow.lived(scene.time)
    duration = recording.scenario.world.duration
    marks = [("Until", duration, Ink.MUTED)] if duration else []
    if limits := limits_of(recording.result):
        bound = "If ideal" if not limits.models_channel else "Optimum" if limits.proved else "Bound"
        tree = "One tree" if limits.one_tree_proved else "Found tree"
        marks += [(tree, limits.one_tree, Ink.MUTED)] if limits.one_tree else []
        marks += [(bound, limits.bound, Ink.GROW)] if limits.bound else []
    whole = max((seconds for _, seconds, _ in marks), default=0.0)
    lines = [] if marks else row(look, "Lived", _seconds(lived), width)
    for name, seconds, ink in [("Lived", lived, Ink.LINK), *marks] if marks else ():
        lines += gauge(look, name, _seconds(seconds), seconds / max(whole, lived), width, ink)
    if not (recording.result or recording.whereabouts.moving):
        awaited = search if recording.snapshots[-1].ending else "comes at the end"
        lines += row(look, "Oracle", awaited.removeprefix("searching: "), width, Ink.MUTED)[:1]
    return lines


def _seconds(seconds: float) -> str:
    return f"{seconds:,.1f} s" if 1 <= seconds < 1e6 else f"{seconds:.3g} s"
