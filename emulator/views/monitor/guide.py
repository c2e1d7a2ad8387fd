"""The words that explain the screen: the caption, the legend and the keys."""

from rich.text import Text

from emulator.views.monitor.look import (
    ABSENT,
    Ink,
    Look,
)
from emulator.views.monitor.scene import Scene, View

_KEYS = [
    ("space", "pause"),
    (", .", "step"),
    ("p n", "round"),
    ("- +", "speed"),
    ("z x", "zoom"),
    ("tab", "node"),
    ("?", "help"),
    ("q", "quit"),
]
_MORE_KEYS = [("arrows", "pick"), ("0-9", "seek")]
_HELP = [
    ("space", "Pause or play. At the end, play again"),
    (". ,", "One message forwards, or back"),
    ("n p", "The next round, or the previous one. In a stream, tree or fault"),
    ("+ -", "Faster, slower"),
    ("0-9 home end", "Seek to that tenth of the run, to its start, to its end"),
    ("z x", "Zoom in on the picked node, zoom out"),
    ("tab arrows", "Pick the next node, or the nearest in that direction"),
    ("/ b esc", "Pick a node by its id, pick the bottleneck, pick none"),
    ("q", "Close the monitor. The run goes on, and prints its result"),
]
_LETTERS = ("Letters", "are messages in flight. A ripple is a message to all in the beam")


def caption(scene: Scene) -> list[Text]:
    """A few lines on what is going on, for someone who has not read the paper."""
    look = scene.look
    return [
        Text.assemble(" ", look.text(title.ljust(7), ink, bold=True), look.text(words))
        for title, ink, words in scene.view.caption(scene)
    ]


def legend(scene: Scene, width: int) -> Text:
    """If not all fits, the marks of absent nodes push out the last of the others."""
    look, snapshot, entries = scene.look, scene.snapshot, scene.view.legend(scene)
    seen = {snapshot.absence(id) for id in snapshot.down | snapshot.late | snapshot.frozen}
    seen |= {"down"} if scene.recording.scenario.faults.crashes else set()
    absent = [(*mark, name) for name, mark in ABSENT.items() if name in seen]
    while absent and entries and sum(len(w) + 4 for *_, w in entries + absent) - 1 > width:
        entries.pop()
    entries += absent
    parts = [
        Text.assemble(look.text(s, ink), look.text(f" {w}", Ink.MUTED)) for s, ink, w in entries
    ]
    return Text.assemble(" ", Text("  ").join(parts))


def key_bar(look: Look, view: View, width: int) -> Text:
    """As many keys as fit, and always those for help and for leaving."""
    keys = [*_KEYS[:-2], *_MORE_KEYS, *(key[:2] for key in view.keys), *_KEYS[-2:]]
    while len(keys) > 2 and sum(len(key) + len(does) + 3 for key, does in keys) - 1 > width:
        del keys[-3]
    parts = [
        Text.assemble(look.text(key, Ink.BRIGHT, bold=True), look.text(f" {does}", Ink.MUTED))
        for key, does in keys
    ]
    return Text.assemble(" ", Text("  ").join(parts))


def help_page(scene: Scene) -> list[Text]:
    look, terms = scene.look, [*scene.view.terms, _LETTERS]
    keys = [*_HELP[:-1], *((key, words) for key, _, words in scene.view.keys), _HELP[-1]]
    return [
        Text.assemble(" ", look.text(key.ljust(width), Ink.GROW), look.text(words))
        for entries, width in ((keys, 13), ([("", ""), *terms], 9))
        for key, words in entries
    ]
