"""A study's tables as lines of words, which the terminal and LaTeX each set in their own way."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from emulator.experiments.study.complexity import LINEAR, QUANTITIES, Claim, Complexity, Growth
from emulator.experiments.study.report import Report
from emulator.experiments.study.rows import OPTION
from emulator.experiments.study.statistics import Estimate
from emulator.experiments.study.tables import Cell, Comparison, Filled
from emulator.views.study.words import (
    exponent_text,
    name_of,
    protocol_of,
    regime_of,
    rounded,
    text_of,
    title_of,
    with_interval,
    with_margin,
)
from emulator.views.text import printable

PRINTED = "printed"
"""Labels a line of published figures."""

_SYMBOLS = {"nodes": "n", "arcs": "|A|"}
_VERDICTS = (
    f"A claim is supported if the whole interval is at most {LINEAR}, and contradicted if it is all"
    " above.\nThat holds for these sizes; it is no proof. Each count per link or node is given at"
    " the smallest and the largest size."
)


@dataclass
class Layout:
    """One table.

    Attributes:
        left, right: The headings of the columns of labels, and of those of figures.
        across: The setting whose values are the headings in `right`, if they are values.
    """

    title: str
    left: list[str]
    right: list[str]
    across: str = ""
    lines: list[list[str]] = field(default_factory=list)
    legend: list[str] = field(default_factory=list)

    def marked(self, text: str, count: int, runs: int, unit: str = "runs") -> str:
        """A figure that rests on `count` of its `runs`. If some lack, it and the legend say so."""
        if count == runs:
            return text
        if (key := f"[k/n]: only k of the n {unit} count.") not in self.legend:
            self.legend.append(key)
        return f"{text} [{count}/{runs}]"


def sample_of(report: Report) -> str:
    return (
        f"{len(report.rows):,} runs, on {report.seeds:,} network{'s' * (report.seeds > 1)} at each"
        " point. Means, with 95% confidence intervals."
    )


def layouts(report: Report) -> list[Layout]:
    found = [_table(filled) for filled in report.tables if filled.table.show != "plot"]
    if report.complexity:
        found += _complexity(report.complexity, report.seeds)
    return found


def _table(filled: Filled) -> Layout:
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
        if across and across.startswith(OPTION) and at[across] is None:
            heading = "not taken"
        headings[heading] = None
        lines.setdefault(tuple(at[name] for name in stubs), {})[heading] = cell
    compared = any(cell.printed for cell in filled.cells)
    title, left = title_of(table), [*map(name_of, stubs), *[""] * compared]
    if across:
        title = f"{title or ', '.join(map(name_of, table.measures))}, by {name_of(across)}"
    layout = Layout(title, left, list(headings), name_of(across or ""))
    for point, line in lines.items():
        labels = list(map(text_of, stubs, point))
        cells = [line.get(heading) for heading in headings]
        ours = [_measured(layout, cell, table.equals is not None) for cell in cells]
        layout.lines.append([*labels, *["ours"] * compared, *ours])
        if any(cell and cell.printed for cell in cells):
            theirs = [_printed(cell.printed) if cell and cell.printed else "" for cell in cells]
            layout.lines.append([*[""] * len(labels), PRINTED, *theirs])
    layout.legend += _legend(filled.cells)
    return layout


def _measured(layout: Layout, cell: Cell | None, is_share: bool) -> str:
    if cell is None:
        return "-"
    if (estimate := cell.estimate) is None:
        return layout.marked("-", 0, cell.runs) if cell.lacking else "-"
    text = with_interval(estimate) if is_share else with_margin(estimate)
    if cell.printed and cell.printed.variance is not None and estimate.variance is not None:
        text += f" ({estimate.variance:.3f})"
    return layout.marked(text, estimate.count, cell.runs)


def _printed(printed: Comparison) -> str:
    mean = f"{printed.mean:.2f}" if round(printed.mean, 2) == printed.mean else f"{printed.mean:g}"
    words = ["*"] * (printed.agrees is False) + [printed.relation] * (printed.relation != "=")
    variance = "" if printed.variance is None else f" ({printed.variance:.3f})"
    return " ".join([*words, mean]) + variance


def _legend(cells: list[Cell]) -> Iterator[str]:
    printed = [cell.printed for cell in cells if cell.printed]
    if any(figure.variance is not None for figure in printed):
        yield "In parentheses: the variance."
    if tested := [figure.agrees for figure in printed if figure.agrees is not None]:
        yield (
            f"* Differs from the measurement at the 5% level: {tested.count(False)} of"
            f" {len(tested)} printed figures."
        )


def _complexity(report: Complexity, seeds: int) -> Iterator[Layout]:
    regimes: dict[float | None, list[Growth]] = {}
    for growth in report.growth:
        regimes.setdefault(growth.at["degree"], []).append(growth)
    for degree, entries in regimes.items():
        regime = regime_of(degree).capitalize()
        last = max((size for growth in entries for size in growth.sizes), key=lambda s: s.nodes)
        title = f"{regime}: the mean at n = {last.nodes:,}, |A| = {last.arcs:,.0f}"
        yield _by_phase(title, entries, partial(_mean_at, nodes=last.nodes, seeds=seeds))
        yield _by_phase(
            f"{regime}: the exponent against n",
            entries,
            lambda layout, growth: _exponent(layout, growth.by_nodes, seeds),
        )
    phases = list(dict.fromkeys(claim.phase for claim in report.claims))
    for phase in phases:
        layout = _claims([claim for claim in report.claims if claim.phase == phase], seeds)
        layout.legend += [_VERDICTS] * (phase == phases[-1])
        yield layout


def _by_phase(
    title: str, entries: Iterable[Growth], figure: Callable[[Layout, Growth], str]
) -> Layout:
    phases: dict[tuple[str, str], dict[str, Growth]] = {}
    for growth in entries:
        phases.setdefault((protocol_of(growth.at), growth.phase), {})[growth.quantity] = growth
    layout, previous = Layout(title, ["protocol", "phase"], list(QUANTITIES)), None
    for (protocol, phase), own in phases.items():
        figures = [figure(layout, own[name]) if name in own else "-" for name in QUANTITIES]
        layout.lines.append(["" if protocol == previous else protocol, printable(phase), *figures])
        previous = protocol
    return layout


def _mean_at(layout: Layout, growth: Growth, nodes: int, seeds: int) -> str:
    estimate = next((size.estimate for size in growth.sizes if size.nodes == nodes), None)
    if estimate is None:
        return layout.marked("-", 0, seeds)
    return layout.marked(rounded(estimate.mean), estimate.count, seeds) if estimate.mean else "-"


def _exponent(layout: Layout, exponent: Estimate | None, seeds: int) -> str:
    text = exponent_text(exponent)
    return layout.marked(text, exponent.count, seeds, "seeds") if exponent else text


def _claims(claims: list[Claim], seeds: int) -> Layout:
    symbol = _SYMBOLS[claims[0].against]
    layout = Layout(
        f"The claim of O({symbol}) messages: {claims[0].phase}",
        ["regime", "protocol", "count"],
        [f"exponent against {symbol}", f"count / {symbol}", "claim"],
    )
    previous: list[str] = []
    for claim in sorted(claims, key=lambda claim: claim.at["degree"] or 0):
        labels = [regime_of(claim.at["degree"]), protocol_of(claim.at)]
        ends = (
            layout.marked(rounded(share), size.estimate.count, seeds)
            + ("" if claim.exponent else f" (n = {size.nodes:,})")
            for share, size in zip((claim.first, claim.last), claim.ends, strict=True)
        )
        layout.lines.append(
            [
                "" if labels[:1] == previous[:1] else labels[0],
                "" if labels == previous else labels[1],
                claim.quantity,
                _exponent(layout, claim.exponent, seeds),
                " to ".join(ends),
                claim.verdict,
            ]
        )
        previous = labels
    return layout
