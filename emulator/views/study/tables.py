"""A study's report as text."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.experiments.study.complexity import LINEAR, QUANTITIES, Claim, Complexity, Growth
from emulator.experiments.study.report import Report
from emulator.experiments.study.tables import Cell, Comparison, Filled
from emulator.views.study.words import (
    exponent_text,
    name_of,
    protocol_of,
    regime_of,
    rounded,
    text_of,
    with_interval,
    with_margin,
)
from emulator.views.text import printable

_SYMBOLS = {"nodes": "n", "arcs": "|A|"}
_STYLES = {"supported": "green", "contradicted": "red", "undecided": "yellow"}


def report_text(report: Report) -> RenderableType:
    parts: list[RenderableType] = []
    if report.title:
        parts.append(Text(printable(report.title), style="bold"))
    if report.description:
        parts.append(printable(" ".join(report.description.split())))
    parts.append(
        f"{len(report.rows):,} runs, on {report.seeds:,} network{'s' * (report.seeds > 1)} at each"
        " point. Means, with 95% confidence intervals."
    )
    for filled in report.tables:
        if filled.table.show != "plot":
            parts += ["", *_table(filled)]
    if report.complexity and report.complexity.growth:
        parts += _complexity(report.complexity, report.seeds)
    return Group(*parts)


def _grid(left: Iterable[str], right: Iterable[str]) -> Table:
    """Too narrow a terminal wraps the cells. It never cuts a number short."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in left:
        grid.add_column(name, overflow="fold")
    for name in right:
        grid.add_column(name, justify="right", overflow="fold")
    return grid


def _heading(text: str) -> Text:
    return Text(printable(text), style="cyan")


def _table(filled: Filled) -> Iterator[RenderableType]:
    """The columns are the values of `across` if there is one, and otherwise the measures."""
    table, across = filled.table, filled.table.across
    stubs = [name for name in filled.axes if name != across]
    if across and len(table.measures) > 1:
        stubs.insert(0, "measure")
    lines: dict[tuple[Any, ...], dict[str, Cell]] = {}
    headings: dict[str, None] = {}
    for cell in filled.cells:
        at = cell.at | {"measure": name_of(cell.measure)}
        heading = text_of(across, at[across]) if across else at["measure"]
        headings[heading] = None
        lines.setdefault(tuple(at[name] for name in stubs), {})[heading] = cell
    compared = any(cell.printed for cell in filled.cells)
    grid = _grid([*map(name_of, stubs), *[""] * compared], headings)
    for point, line in lines.items():
        labels = list(map(text_of, stubs, point))
        cells = [line.get(heading) for heading in headings]
        ours = [_measured(cell, table.equals is not None) for cell in cells]
        grid.add_row(*labels, *["ours"] * compared, *ours)
        if any(cell and cell.printed for cell in cells):
            theirs = [_printed(cell.printed) if cell and cell.printed else "" for cell in cells]
            grid.add_row(*[""] * len(labels), "printed", *theirs, style="dim")
    title = table.title or (", ".join(map(name_of, table.measures)) if across else "")
    if title:
        yield _heading(f"{title}, by {name_of(across)}" if across else title)
    yield grid
    yield from _legend(filled.cells)


def _measured(cell: Cell | None, is_share: bool) -> str:
    if cell is None or cell.estimate is None:
        return "-"
    estimate = cell.estimate
    text = with_interval(estimate) if is_share else with_margin(estimate)
    if cell.printed and cell.printed.variance is not None and estimate.variance is not None:
        text += f" ({estimate.variance:.3f})"
    return text if estimate.count == cell.runs else f"{text} [{estimate.count}/{cell.runs}]"


def _printed(printed: Comparison) -> str:
    mean = f"{printed.mean:.2f}" if round(printed.mean, 2) == printed.mean else f"{printed.mean:g}"
    words = ["*"] * (printed.agrees is False) + [printed.relation] * (printed.relation != "=")
    variance = "" if printed.variance is None else f" ({printed.variance:.3f})"
    return " ".join([*words, mean]) + variance


def _legend(cells: list[Cell]) -> Iterator[str]:
    if any(cell.estimate and cell.estimate.count < cell.runs for cell in cells):
        yield "[k/n]: only k of the n runs count."
    printed = [cell.printed for cell in cells if cell.printed]
    if any(figure.variance is not None for figure in printed):
        yield "In parentheses: the variance."
    if tested := [figure.agrees for figure in printed if figure.agrees is not None]:
        yield (
            f"* Differs from the measurement at the 5% level: {tested.count(False)} of"
            f" {len(tested)} printed figures."
        )


def _complexity(report: Complexity, seeds: int) -> Iterator[RenderableType]:
    regimes: dict[float | None, list[Growth]] = {}
    for growth in report.growth:
        regimes.setdefault(growth.at["degree"], []).append(growth)
    for degree, entries in regimes.items():
        regime = regime_of(degree).capitalize()
        last = max((size for growth in entries for size in growth.sizes), key=lambda s: s.nodes)
        yield ""
        yield _heading(f"{regime}: the mean at n = {last.nodes:,}, |A| = {last.arcs:,.0f}")
        yield _by_phase(entries, partial(_mean_at, nodes=last.nodes))
        yield ""
        yield _heading(f"{regime}: the exponent against n")
        yield _by_phase(entries, lambda growth: exponent_text(growth.by_nodes))
    for phase in dict.fromkeys(claim.phase for claim in report.claims):
        yield from _claims([claim for claim in report.claims if claim.phase == phase], seeds)
    if report.claims:
        yield (
            f"\nA claim is supported if the whole interval is at most {LINEAR}, and contradicted if"
            " it is all above.\nThat holds for these sizes; it is no proof. Each count per link or"
            " node is given at the smallest and the largest size."
        )


def _by_phase(entries: list[Growth], figure: Callable[[Growth], str]) -> Table:
    phases: dict[tuple[str, str], dict[str, Growth]] = {}
    for growth in entries:
        phases.setdefault((protocol_of(growth.at), growth.phase), {})[growth.quantity] = growth
    grid, previous = _grid(["protocol", "phase"], QUANTITIES), None
    for (protocol, phase), own in phases.items():
        figures = [figure(own[name]) if name in own else "-" for name in QUANTITIES]
        grid.add_row("" if protocol == previous else protocol, printable(phase), *figures)
        previous = protocol
    return grid


def _mean_at(growth: Growth, nodes: int) -> str:
    mean = next((size.estimate.mean for size in growth.sizes if size.nodes == nodes), None)
    return rounded(mean) if mean else "-"


def _claims(claims: list[Claim], seeds: int) -> Iterator[RenderableType]:
    symbol = _SYMBOLS[claims[0].against]
    headings = [f"exponent against {symbol}", f"count / {symbol}", "claim"]
    grid = _grid(["regime", "protocol", "count"], headings)
    previous: list[str] = []
    for claim in sorted(claims, key=lambda claim: claim.at["degree"] or 0):
        labels = [regime_of(claim.at["degree"]), protocol_of(claim.at)]
        exponent = exponent_text(claim.exponent)
        if claim.exponent and claim.exponent.count < seeds:
            exponent += f" from {claim.exponent.count} seeds"
        grid.add_row(
            "" if labels[:1] == previous[:1] else labels[0],
            "" if labels == previous else labels[1],
            claim.quantity,
            exponent,
            f"{rounded(claim.first)} to {rounded(claim.last)}",
            Text(claim.verdict, _STYLES[claim.verdict]),
        )
        previous = labels
    yield from ("", _heading(f"The claim of O({symbol}) messages: {claims[0].phase}"), grid)
