"""A study's figures: one for each table, and those of the complexity report."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from emulator.experiments.study.complexity import QUANTITIES, STEP, TOTAL, Complexity, Growth
from emulator.experiments.study.report import Report
from emulator.experiments.study.rows import CONTESTANT, OPTION
from emulator.experiments.study.statistics import Estimate
from emulator.experiments.study.tables import Cell, Filled
from emulator.views.plots.figure import Figure
from emulator.views.plots.files import rendering, save_figure
from emulator.views.plots.style import GREY, INK
from emulator.views.study.sheet import Sheet
from emulator.views.study.words import label_of, name_of, protocol_of, regime_of, text_of, title_of
from emulator.views.text import printable

_STYLE: Any = {
    "axes.grid": True,
    "axes.titley": 1.0,  # Saves measuring each panel.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "0.93",
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
}
_DPI = 130
_MOST_PANELS = 24
_MOST_TICKS = 10

T = TypeVar("T")


def save_plots(report: Report, format: str = "png") -> list[Path]:
    """Write the figures into the study's folder."""
    paths = []
    with rendering(), matplotlib.rc_context(_STYLE):
        for name, figure in figures(report):
            paths.append(path := report.folder / f"{name}.{format}")
            save_figure(figure, path, _DPI)
    return paths


def drawn_figures(report: Report, most: int) -> list[Figure]:
    """The first few, in the style in which they are saved."""
    with rendering(), matplotlib.rc_context(_STYLE):
        return [figure for _, figure in itertools.islice(figures(report), most)]


def figures(report: Report) -> Iterator[tuple[str, Figure]]:
    """Each with the name of its file."""
    drawn = [filled for filled in report.tables if filled.table.show != "table"]
    pages = (figure for filled in drawn for figure in _table_figures(filled, report.title))
    for number, figure in enumerate(pages, 1):
        yield f"figure-{number}", figure
    if report.complexity and report.complexity.growth:
        yield from _complexity_figures(report.complexity)


def _grouped(items: Iterable[T], key: Callable[[T], str]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _table_figures(filled: Filled, title: str) -> Iterator[Figure]:
    """A panel for each measure. Unless the table says otherwise, a series is a contestant."""
    table, cells = filled.table, [cell for cell in filled.cells if cell.estimate]
    settings = [n for n in filled.axes if n not in CONTESTANT and not n.startswith(OPTION)]
    settings = [name for name in settings if not _goes_with_contestant(name, cells)]
    across = table.across or _widest_axis(filled, settings, cells)
    facets = table.panels
    if facets is None:
        facets = settings if len(settings) < len(filled.axes) else []
    facets = [name for name in filled.axes if name in facets and name != across]
    rest = [name for name in filled.axes if name not in (*facets, across)]

    def label(names: list[str]) -> Callable[[Cell], str]:
        return lambda cell: label_of(
            {name: cell.at[name] for name in names if name in settings or cell.at[name] is not None}
        )

    by_measure = _grouped(cells, lambda cell: cell.measure).values()
    panels = [own for group in by_measure for own in _grouped(group, label(facets)).items()]
    abreast = len(_grouped(cells, label(facets))) if facets else len(panels)
    columns = 2 if abreast == 4 else min(abreast, 3)
    heading = "\n".join(printable(text) for text in (title, title_of(table)) if text)
    for start in range(0, len(panels), _MOST_PANELS):
        page = panels[start : start + _MOST_PANELS]
        sheet = Sheet(heading, len(page), columns)
        first_of: dict[str, Axes] = {}
        for axes, (name, own) in zip(sheet.panels, page, strict=True):
            measure = own[0].measure
            if (first := first_of.setdefault(measure, axes)) is not axes:
                axes.sharey(first)
            suffix = " ratio" if table.relative_to else ""
            axes.set(title=name, ylabel=name_of(measure) + suffix)
            _panel(sheet, axes, _grouped(own, label(rest)), across)
        yield sheet.finished()


def _goes_with_contestant(setting: str, cells: list[Cell]) -> bool:
    """Whether each contestant ran at one value of it, so that it only describes a series."""
    pairs = {(cell.at.get("contestant"), cell.at[setting]) for cell in cells}
    return 1 < len(pairs) == len({contestant for contestant, _ in pairs})


def _widest_axis(filled: Filled, settings: list[str], cells: list[Cell]) -> str | None:
    """The setting or the numeric option that has the most values."""
    counts = {name: len({cell.at[name] for cell in cells}) for name in settings}
    for name in filled.axes:
        values = {cell.at[name] for cell in cells} - {None}
        if name.startswith(OPTION) and len(values) > 1 and _are_numbers(values):
            counts[name] = len(values)
    return max(counts, key=counts.__getitem__, default=None)


def _are_numbers(values: Iterable[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _panel(sheet: Sheet, axes: Axes, series: dict[str, list[Cell]], across: str | None) -> None:
    if across is None:  # Nothing varies but the contestant.
        for place, (label, (cell,)) in enumerate(series.items()):
            assert cell.estimate
            sheet.series(axes, label, [(place, cell.estimate)])
        axes.set(xticks=[], xlim=(-0.5, len(series) - 0.5))
        return
    for label, (cell, *_) in list(series.items()):
        if across.startswith(OPTION) and cell.at[across] is None:  # It does not take the option.
            assert cell.estimate
            sheet.level(axes, label, cell.estimate)
            del series[label]
    values = list(dict.fromkeys(cell.at[across] for own in series.values() for cell in own))
    numeric = bool(values) and _are_numbers(values)
    place_of = {value: value if numeric else place for place, value in enumerate(values)}
    for label, own in series.items():
        own.sort(key=lambda cell: place_of[cell.at[across]])
        points = [(place_of[cell.at[across]], cell.estimate) for cell in own if cell.estimate]
        colour = sheet.series(axes, label, points, joined=numeric and across != "seed")
        printed = [(place_of[cell.at[across]], cell.printed.mean) for cell in own if cell.printed]
        if printed:
            axes.plot(*zip(*printed, strict=True), "x:", color=colour)
            sheet.guides["printed"] = Line2D([], [], marker="x", linestyle=":", color=INK)
    if numeric and min(values) > 0 and max(values) / min(values) > 10 and across != "seed":
        axes.set_xscale("log")
    if len(values) <= _MOST_TICKS or not numeric:
        _ticks(axes, list(place_of.values()), [text_of(across, value) for value in values])
    axes.set_xlabel(name_of(across))


def _ticks(axes: Axes, places: Sequence[float], labels: Sequence[str]) -> None:
    axes.set_xticks(places, labels)
    axes.xaxis.set_minor_locator(NullLocator())


def _complexity_figures(report: Complexity) -> Iterator[tuple[str, Figure]]:
    """A row of panels for each regime: first the two claims, then each quantity phase by phase."""
    regimes = _grouped(report.growth, lambda growth: regime_of(growth.at["degree"]))
    phases = sorted(dict.fromkeys(g.phase for g in report.growth), key=lambda p: p == TOTAL)
    protocols = [protocol_of(growth.at) for growth in report.growth]

    def figure(title: str, panels: list[tuple[str, str, str]]) -> Figure:
        sheet = Sheet(title, len(regimes) * len(panels), len(panels), protocols)
        wanted = itertools.product(regimes.items(), panels)
        for axes, ((regime, entries), (phase, quantity, against)) in zip(
            sheet.panels, wanted, strict=True
        ):
            own = [g for g in entries if (g.phase, g.quantity) == (phase, quantity)]
            axes.set(title=f"{printable(phase)}, {regime}", ylabel=quantity)
            _growth_panel(sheet, axes, own, against)
        return sheet.finished()

    main = "construction" if "construction" in phases else TOTAL
    headline = [(main, "transmissions", "nodes")]
    headline += [(main, quantity, "arcs") for quantity in ("transmissions", "receptions")]
    headline += [(STEP, "transmissions", "nodes")] * (STEP in phases)
    yield "complexity", figure("Message complexity", headline)
    for quantity in QUANTITIES:
        used = {g.phase for g in report.growth if g.quantity == quantity and _points(g, "nodes")}
        if panels := [(phase, quantity, "nodes") for phase in phases if phase in used - {STEP}]:
            yield f"complexity-{quantity}", figure(f"{quantity.capitalize()} by phase", panels)


def _points(growth: Growth, against: str) -> list[tuple[float, Estimate]]:
    """Those that a logarithmic plot can show."""
    points = [(getattr(size, against), size.estimate) for size in growth.sizes]
    return [(x, estimate) for x, estimate in points if x > 0 and estimate.mean > 0]


def _growth_panel(sheet: Sheet, axes: Axes, entries: list[Growth], against: str) -> None:
    drawn: list[tuple[float, float]] = []
    for growth in entries:
        if points := _points(growth, against):
            sheet.series(axes, protocol_of(growth.at), points)
            drawn += [(x, estimate.mean) for x, estimate in points]
    if not drawn:
        axes.set_axis_off()
        return
    xs, (left, bottom) = sorted({x for x, _ in drawn}), min(drawn)
    guide = [bottom * 0.7 * x / left for x in xs]
    (sheet.guides["slope 1"],) = axes.plot(xs, guide, "--", color=GREY, linewidth=0.8)
    axes.set(xscale="log", yscale="log", xlabel="nodes, n" if against == "nodes" else "links, |A|")
    # An interval that reaches below zero would stretch a logarithmic axis without end.
    heights = [y for _, y in drawn] + guide
    axes.set_ylim(min(heights) / 2, max(heights) * 2)
    for axis, values in ((axes.xaxis, xs), (axes.yaxis, heights)):
        steps = (1.0,) if max(values) > 100 * min(values) else (1.0, 2.0, 5.0)
        axis.set_major_locator(LogLocator(subs=steps, numticks=12))
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        axis.set_minor_locator(NullLocator())
    if against == "nodes" and len(xs) <= _MOST_TICKS:
        _ticks(axes, xs, [f"{x:,}" for x in xs])
