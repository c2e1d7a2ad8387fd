"""Text for a terminal. What comes from a file stays text: no markup, no escape codes."""

import sys
from collections.abc import Iterable

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

Row = tuple[str, str] | tuple[str, str, str]
"""Of a summary: a label, its text, and perhaps a style."""


def printable(text: str) -> str:
    """`text` with control and formatting characters written out, as in a Python string."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def clipped(text: str, most: int) -> str:
    """The first so many characters, printable, and a mark if there were more."""
    return printable(text[:most]) + "…" * (len(text) > most)


def number(value: float | None) -> str:
    """Six significant digits. None stands for infinity, as in a result."""
    return "unbounded" if value is None else f"{value:.6g}"


def share(ratio: float) -> str:
    """A ratio as a percentage that reads 100% only if it is."""
    return "100%" if ratio >= 1 - 1e-9 else f"{min(ratio, 0.999):.1%}"


def facts_table(rows: Iterable[Row]) -> Table:
    """Labels in one column, and their texts in another."""
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="cyan", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, text, *style in rows:
        facts.add_row(label, Text(printable(text), *style))
    return facts


def show(renderable: RenderableType) -> None:
    """Print on standard output. Piped, it is plain text with no trailing blanks."""
    screen = console()
    if screen.is_terminal:
        screen.print(renderable)
        return
    with screen.capture() as captured:
        screen.print(renderable)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def console(*, stderr: bool = False) -> Console:
    """A console that interprets nothing. Piped, it does not wrap at a terminal's width."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 120
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)
