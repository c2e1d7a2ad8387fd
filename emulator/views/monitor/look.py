"""The monitor's colours and symbols, and what is left of them on a plainer terminal.

Nothing is told by colour alone: roles differ in shape, links in stroke, and messages by letter.
"""

import locale
import os
import zlib
from enum import IntEnum, auto
from functools import cache

from rich.console import Console
from rich.style import Style
from rich.text import Text

from emulator.views.playback.flow import HALF, LOW
from emulator.views.playback.snapshot import Absence
from emulator.views.text import printable


class Ink(IntEnum):
    """What is drawn. Where two inks meet in one character of the map, the later one wins."""

    FAINT = auto()
    RIPPLE = auto()
    BEAM = auto()
    HOT_BEAM = auto()
    MUTED = auto()
    LINK = auto()
    GOOD = auto()
    GROW = auto()
    SEARCH = auto()
    PRUNE = auto()
    IMPROVE = auto()
    ALARM = auto()
    TEXT = auto()
    BRIGHT = auto()


class Ground(IntEnum):
    """What lies behind a character."""

    PAPER = 0
    BEAM = auto()
    HOT_BEAM = auto()
    BAR = auto()


# Of 256 colours on the monitor's own dark ground, and of 16 on the terminal's.
_COLOURS = {
    Ink.FAINT: (239, "bright_black"),
    Ink.RIPPLE: (65, "bright_black"),
    Ink.BEAM: (24, "blue"),
    Ink.HOT_BEAM: (131, "red"),
    Ink.MUTED: (245, "bright_black"),
    Ink.LINK: (81, "cyan"),
    Ink.GOOD: (114, "green"),
    Ink.GROW: (221, "yellow"),
    Ink.SEARCH: (213, "magenta"),
    Ink.PRUNE: (209, "red"),
    Ink.IMPROVE: (147, "blue"),
    Ink.ALARM: (203, "red"),
    Ink.TEXT: (252, "default"),
    Ink.BRIGHT: (231, "default"),
}
# Of 256 colours, which have no dark tints, and of all.
_GROUNDS = {
    Ground.PAPER: ("color(233)", "#10141b"),
    Ground.BEAM: ("color(235)", "#142234"),
    Ground.HOT_BEAM: ("color(237)", "#361c22"),
    Ground.BAR: ("color(236)", "#222b38"),
}
_MESSAGE_INKS = {
    Ink.GROW: ("Grow", "Invite", "Wave", "SwitchOn", "Enlist"),
    Ink.SEARCH: ("Report", "Revise", "Echo", "Branch"),
    Ink.PRUNE: ("Prune", "Pruned", "Trim", "Trimmed"),
    Ink.IMPROVE: ("Survey", "Notify", "Heaviest"),
    Ink.GOOD: ("Joined", "Data", "Receipt"),
    Ink.MUTED: ("Beacon", "Sounding", "Ack", "Probe"),
    Ink.ALARM: ("Broken",),
}
_SPARE_INKS = (Ink.GROW, Ink.SEARCH, Ink.PRUNE, Ink.IMPROVE)

SOURCE, REACHED, WAITING, RELAY, IDLE, DOWN, BOTTLENECK = "◆●○■·✕▲"
ABSENT: dict[Absence, tuple[str, Ink]] = {
    "down": (DOWN, Ink.ALARM),
    "empty": ("∅", Ink.ALARM),
    "late": ("◌", Ink.MUTED),
    "frozen": ("*", Ink.IMPROVE),
}
_ASCII = str.maketrans("◆●○■·✕▲∅◌━╸─│▸▶‖…°", "S@o#.X!0z==-|>>|~d")


@cache
def message_ink(kind: str) -> Ink:
    """The ink of a message type. An unknown type gets one that depends on its name alone."""
    known = [ink for ink, kinds in _MESSAGE_INKS.items() if kind in kinds]
    return known[0] if known else _SPARE_INKS[zlib.crc32(ascii(kind).encode()) % len(_SPARE_INKS)]


def level_ink(level: float) -> Ink:
    """The ink of a battery with this share left."""
    return Ink.ALARM if level < LOW else Ink.GROW if level < HALF else Ink.GOOD


def message_letter(kind: str) -> str:
    """What stands for a message on the map."""
    return {"Revise": "V", "Pruned": "p", "Receipt": "r"}.get(kind) or ascii(kind + "?")[1]


class Look:
    """Styles and text for one terminal.

    Args:
        unicode: Whether it shows more than ASCII.
        colours: Rich's name for its colours. It is `shaded` if they are enough for grounds.
    """

    def __init__(self, *, unicode: bool = True, colours: str | None = "truecolor") -> None:
        self.unicode, self.shaded = unicode, colours in ("256", "truecolor")
        self._tinted = colours == "truecolor"
        self.style = cache(self._style)

    @classmethod
    def of(cls, console: Console, *, ascii_only: bool = False) -> "Look":
        encodings = [console.encoding, locale.getencoding() if os.name == "posix" else "utf"]
        unicode = all(name.lower().startswith("utf") for name in encodings)
        lacks_braille = os.environ.get("TERM") == "linux" or console.legacy_windows
        return cls(
            unicode=unicode and not (ascii_only or lacks_braille),
            colours=None if console.no_color else console.color_system,
        )

    def safe(self, text: str) -> str:
        """Any text in a form that the terminal shows, and does not obey."""
        text = printable(text)
        if self.unicode:
            return text
        return text.translate(_ASCII).encode("ascii", "backslashreplace").decode()

    def text(self, words: str, ink: Ink = Ink.TEXT, *, bold: bool = False) -> Text:
        return Text(self.safe(words), self.style(ink, None, bold))

    def chip(self, words: str, ink: Ink) -> Text:
        """Text in reverse."""
        return Text(self.safe(words), self.style(ink, None, True, True))

    def _style(
        self, ink: Ink, ground: Ground | None = None, bold: bool = False, reverse: bool = False
    ) -> Style:
        shade, name = _COLOURS[ink]
        return Style(
            color=f"color({shade})" if self.shaded else name,
            bgcolor=_GROUNDS[ground][self._tinted] if self.shaded and ground is not None else None,
            bold=bold or None,
            reverse=reverse or None,
        )
