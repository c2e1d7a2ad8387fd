"""What a notebook shows of a value: its picture, the words that the command prints, its notes."""

import base64
import html
import io
from collections.abc import Callable, Iterable
from functools import singledispatch
from typing import NamedTuple

from rich.console import Console, Group, RenderableType
from rich.text import Text

from emulator.display import Bundle
from emulator.errors import InputError
from emulator.experiments.check.failure import account
from emulator.experiments.check.report import CheckReport
from emulator.experiments.compare import Comparison
from emulator.experiments.study.report import Report
from emulator.result import RunResult, SolveResult
from emulator.scenario.complete import complete
from emulator.scenario.document import Document
from emulator.scenario.equipment import ready_to_run
from emulator.scenario.model import Scenario
from emulator.scenario.reach import range_advice
from emulator.views.plots import plot_scenario, plot_tree
from emulator.views.plots.figure import Figure
from emulator.views.reports.check import check_summary
from emulator.views.reports.comparison import comparison_table
from emulator.views.reports.scenario import scenario_headline, scenario_rows
from emulator.views.reports.summary import summary
from emulator.views.study.plots import drawn_figures
from emulator.views.study.tables import report_text
from emulator.views.text import facts_table, printable

MOST_DRAWN = 5_000
"""A larger network takes too long to draw unasked."""
_MOST_FIGURES = 4
_COLUMNS = 96
_WORDS = '<pre style="margin:0;font-size:12px;line-height:1.35;overflow-x:auto">{code}</pre>'


class Card(NamedTuple):
    words: RenderableType
    figures: list[Figure]
    notes: list[str]


def present(value: object) -> Bundle:
    """HTML, and the first picture alone for a viewer or an exporter that shows none."""
    words, figures, notes = card(value)
    images = [figure._repr_png_() for figure in figures]
    pictures = [
        f'<img src="data:image/png;base64,{_text(png)}" width="{size["width"]}"'
        f' style="max-width:100%" alt="A picture of {html.escape(repr(value))}">'
        for png, size in images
    ]
    page = (
        '<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">'
        f"{_as_html(words)}{''.join(pictures)}</div>"
        + "".join(f"<div><b>Note:</b> {html.escape(printable(note))}</div>" for note in notes)
    )
    data, metadata = {"text/html": page}, {}
    if images:
        data["image/png"], metadata["image/png"] = _text(images[0][0]), images[0][1]
    return data, metadata


@singledispatch
def card(value: object) -> Card:
    """What to show. Each class that is `Displayed` registers its own."""
    raise TypeError(f"there is no card for a {type(value).__name__}")


@card.register
def _scenario(scenario: Scenario) -> Card:
    scenario = ready_to_run(scenario)
    title = Text(scenario_headline(scenario), "bold")
    notes = [*scenario.notes, *range_advice(scenario)]
    placed = scenario.links is None
    figures = (
        _picture(len(scenario.nodes), lambda: plot_scenario(scenario), notes) if placed else []
    )
    return Card(Group(title, facts_table(scenario_rows(scenario))), figures, notes)


@card.register
def _document(document: Document) -> Card:
    return card(complete(document))


@card.register
def _result(result: RunResult | SolveResult) -> Card:
    notes = list(result.notes)
    figures = _picture(len(result.scenario.nodes), lambda: plot_tree(result), notes)
    return Card(summary(result), figures, notes)


@card.register
def _check(report: CheckReport) -> Card:
    lines: Iterable[str] = account(report.failure) if report.failure else ()
    return Card(Group(check_summary(report), *map(printable, lines)), [], report.notes)


@card.register
def _comparison(comparison: Comparison) -> Card:
    return Card(comparison_table(comparison), [], comparison.notes)


@card.register
def _study(report: Report) -> Card:
    figures = drawn_figures(report, _MOST_FIGURES + 1)
    more = [f"Only the first {_MOST_FIGURES} figures are shown."] * (len(figures) > _MOST_FIGURES)
    return Card(report_text(report), figures[:_MOST_FIGURES], [*report.notes, *more])


def _picture(nodes: int, draw: Callable[[], Figure], notes: list[str]) -> list[Figure]:
    """The words are worth showing even where there can be no picture. A note then says why."""
    if nodes > MOST_DRAWN:
        notes.append(
            f"The picture is left out, as it is for more than {MOST_DRAWN:,} nodes."
            " `plot_scenario` and `plot_tree` draw it."
        )
        return []
    try:
        return [draw()]
    except InputError as error:
        notes.append(f"The picture is left out: {error}")
        return []


def _as_html(words: RenderableType) -> str:
    console = Console(
        file=io.StringIO(),
        record=True,
        width=_COLUMNS,
        force_jupyter=False,
        markup=False,
        emoji=False,
        highlight=False,
    )
    console.print(words)
    return console.export_html(inline_styles=True, code_format=_WORDS)


def _text(png: bytes) -> str:
    return base64.b64encode(png).decode()
