"""A study's report as text."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.experiments.study.report import Report
from emulator.views.study.layout import PRINTED, Layout, layouts, sample_of
from emulator.views.text import printable

_STYLES = {"supported": "green", "contradicted": "red", "undecided": "yellow"}


def report_text(report: Report) -> RenderableType:
    parts: list[RenderableType] = []
    if report.title:
        parts.append(Text(printable(report.title), style="bold"))
    if report.description:
        parts.append(printable(" ".join(report.description.split())))
    parts.append(sample_of(report))
    parts += [Text(printable(f"Warning: {text}"), "bold red") for text in report.warnings]
    for layout in layouts(report):
        title = [Text(layout.title, style="cyan")] if layout.title else []
        parts += ["", *title, _grid(layout), *layout.legend]
    return Group(*parts)


def _grid(layout: Layout) -> Table:
    """Too narrow a terminal wraps the cells. It never cuts a number short."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in layout.left:
        grid.add_column(name, overflow="fold")
    for name in layout.right:
        grid.add_column(name, justify="right", overflow="fold")
    for line in layout.lines:
        cells = [Text(text, _STYLES.get(text, "")) for text in line]
        grid.add_row(*cells, style="dim" if PRINTED in line else None)
    return grid
