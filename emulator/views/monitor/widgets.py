"""The pieces of which panels are made."""

import math
import textwrap

from rich.text import Text

from emulator.errors import listed
from emulator.views.monitor.look import Ink, Look
from emulator.views.monitor.scene import Scene

_LABEL = 12


def heading(look: Look, title: str, width: int, aside: str = "") -> Text:
    left, right = look.text(f"{title} ", Ink.BRIGHT, bold=True), look.text(aside, Ink.MUTED)
    rule = "─" * (width - left.cell_len - right.cell_len - bool(aside)) + " " * bool(aside)
    return Text.assemble(left, look.text(rule, Ink.FAINT), right)


def bar(look: Look, ratio: float, width: int, ink: Ink) -> Text:
    filled = math.floor(min(max(ratio, 0), 1) * width + 1e-6)
    return Text.assemble(look.text("━" * filled, ink), look.text("─" * (width - filled), Ink.FAINT))


def charge(look: Look, level: float, width: int, ink: Ink) -> Text:
    """A bar in half characters, rounded up: only an empty battery has none."""
    whole, half = divmod(math.ceil(min(level, 1) * 2 * width), 2)
    rest = look.text("─" * (width - whole - half), Ink.FAINT)
    return Text.assemble(look.text("━" * whole + "╸" * half, ink), rest)


def row(look: Look, label: str, words: str, width: int, ink: Ink = Ink.TEXT) -> list[Text]:
    room = max(width - _LABEL, 8)
    parts = textwrap.wrap(
        look.safe(words), room, max_lines=3, placeholder="...", break_on_hyphens=False
    )
    return [
        Text.assemble(
            look.text(("" if i else label).ljust(_LABEL), Ink.MUTED), look.text(part, ink)
        )
        for i, part in enumerate(parts)
    ]


def gauge(
    look: Look, label: str, words: str, ratio: float, width: int, ink: Ink | None = None
) -> list[Text]:
    start = [look.text(label.ljust(_LABEL), Ink.MUTED), look.text(words.ljust(11) + " ")]
    room = width - sum(part.cell_len for part in start)
    return [
        Text.assemble(*start, bar(look, ratio, room, ink or (Ink.GOOD if ratio >= 1 else Ink.LINK)))
    ]


def neighbour_words(scene: Scene, id: str, width: int) -> str:
    near = scene.recording.neighbours(id, scene.snapshot.time)
    return "not known yet" if near is None else f"{len(near)}: {listed(near, width // 16)}"
