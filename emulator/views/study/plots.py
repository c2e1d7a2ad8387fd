"""A study's figures: one for each table, and those of the complexity report."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, NullLocator

from emulator.experiments.study.complexity import QUANTITIES, STEP, TOTAL, Complexity, Growth
from emulator.experiments.study.report import Report
from emulator.experiments.study.statistics import Estimate
from emulator.experiments.study.store import writing
from emulator.experiments.study.tables import Cell, Filled
from emulator.views.study.words import label_of, name_of, regime_of, text_of
from emulator.views.text import printable

# The palette of Okabe and Ito. Markers differ too, so that the series survive a grey print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "os^Dv<P>X"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "0.92",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "text.parse_math": False,  # Names come from the user's files.
    "savefig.dpi": 120,
    "svg.hashsalt": "beamcast",
}
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_PANEL = (3.3, 2.6)
_MOST_PANELS = 24
_MOST_TICKS = 10
_CONTESTANT = ("contestant", "kind", "objective", "options")

T = TypeVar("T")


def save_plots(report: Report, format: str = "png") -> list[Path]:
    """Write the figures into the study's folder."""
    paths = []
    with matplotlib.rc_context(_STYLE):
        for name, figure in _figures(report):
            paths.append(path := report.folder / f"{name}.{format}")
            with writing(path):
                figure.savefig(path, metadata=_UNDATED[format])
    return paths


def _figures(report: Report) -> Iterator[tuple[str, Figure]]:
    drawn = [filled for filled in report.tables if filled.table.show != "table"]
    figures = (figure for filled in drawn for figure in _table_figures(filled, report.title))
    for number, figure in enumerate(figures, 1):
        yield f"figure-{number}", figure
    if report.complexity and report.complexity.growth:
        yield from _complexity_figures(report.complexity)


def _grouped(items: Iterable[T], key: Callable[[T], str]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


class _Sheet:
    """Panels under one title and over one legend. A series looks the same in all of them."""

    def __init__(self, title: str, panels: int, columns: int) -> None:
        rows = math.ceil(panels / columns)
        size = max(_PANEL[0] * columns, 6.4), max(_PANEL[1] * rows, 3.2) + 0.8
        self._figure = Figure(figsize=size, layout="constrained")
        self._figure.suptitle(title, fontsize=10, wrap=True)
        self.panels = [self._figure.add_subplot(rows, columns, i + 1) for i in range(panels)]
        self._looks: dict[str, dict[str, Any]] = {}
        self.keys: dict[str, Any] = {}

    def series(
        self, axes: Axes, label: str, points: Sequence[tuple[float, Estimate]], joined: bool = True
    ) -> str:
        """Draw means with their intervals, and return their colour."""
        number = len(self._looks)
        look = self._looks.setdefault(
            label,
            {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number % len(_MARKERS)]},
        )
        below = [0 if e.low is None else e.mean - e.low for _, e in points]
        above = [0 if e.high is None else e.high - e.mean for _, e in points]
        drawn = axes.errorbar(
            [x for x, _ in points],
            [estimate.mean for _, estimate in points],
            [below, above],
            linestyle="-" if joined else "none",
            elinewidth=0.7,
            markerfacecolor="none",  # Equal series must not hide each other.
            **look,
        )
        if label:
            self.keys.setdefault(label, drawn.lines[0])
        return str(look["color"])

    def finished(self) -> Figure:
        if self.keys:
            widest = max(map(len, self.keys)) * 0.075 + 0.7
            columns = max(1, int(self._figure.get_figwidth() / widest))
            rows = math.ceil(len(self.keys) / columns)
            self._figure.set_figheight(self._figure.get_figheight() + 0.2 * (rows - 1))
            keys, labels = list(self.keys.values()), list(self.keys)
            columns = math.ceil(len(keys) / rows)
            self._figure.legend(keys, labels, loc="outside lower center", ncols=columns)
        return self._figure


def _table_figures(filled: Filled, title: str) -> Iterator[Figure]:
    """A panel for each measure. Unless the table says otherwise, a series is a contestant."""
    table, cells = filled.table, [cell for cell in filled.cells if cell.estimate]
    settings = [name for name in filled.axes if name not in _CONTESTANT]
    across = table.across or max(
        settings, key=lambda name: len({cell.at[name] for cell in cells}), default=None
    )
    facets = table.panels
    if facets is None:
        facets = settings if len(settings) < len(filled.axes) else []
    facets = [name for name in filled.axes if name in facets and name != across]
    rest = [name for name in filled.axes if name not in (*facets, across)]

    def label(names: list[str]) -> Callable[[Cell], str]:
        return lambda cell: label_of({name: cell.at[name] for name in names})

    by_measure = _grouped(cells, lambda cell: cell.measure).values()
    panels = [own for group in by_measure for own in _grouped(group, label(facets)).items()]
    columns = len(_grouped(cells, label(facets))) if facets else len(panels)
    columns = columns if columns <= 3 else 2 if columns == 4 and not facets else 4 if facets else 3
    heading = "\n".join(printable(text) for text in (title, table.title) if text)
    for start in range(0, len(panels), _MOST_PANELS):
        page = panels[start : start + _MOST_PANELS]
        sheet = _Sheet(heading, len(page), columns)
        first_of: dict[str, Axes] = {}
        for axes, (name, own) in zip(sheet.panels, page, strict=True):
            measure = own[0].measure
            if (first := first_of.setdefault(measure, axes)) is not axes:
                axes.sharey(first)
            suffix = " ratio" if table.relative_to else ""
            axes.set(title=name, ylabel=name_of(measure) + suffix)
            _panel(sheet, axes, _grouped(own, label(rest)), across)
        if sheet.keys.pop("printed", None) is not None:
            (key,) = sheet.panels[0].plot([], [], "x:", color="0.3")
            sheet.keys["printed"] = key
        yield sheet.finished()


def _panel(sheet: _Sheet, axes: Axes, series: dict[str, list[Cell]], across: str | None) -> None:
    if across is None:  # Nothing varies but the contestant.
        for place, (label, (cell,)) in enumerate(series.items()):
            assert cell.estimate
            sheet.series(axes, label, [(place, cell.estimate)])
        axes.set(xticks=[], xlim=(-0.5, len(series) - 0.5))
        return
    values = list(dict.fromkeys(cell.at[across] for own in series.values() for cell in own))
    numeric = all(type(value) in (int, float) for value in values)
    place_of = {value: value if numeric else place for place, value in enumerate(values)}
    for label, own in series.items():
        own.sort(key=lambda cell: place_of[cell.at[across]])
        points = [(place_of[cell.at[across]], cell.estimate) for cell in own if cell.estimate]
        colour = sheet.series(axes, label, points, joined=numeric and across != "seed")
        printed = [(place_of[cell.at[across]], cell.printed.mean) for cell in own if cell.printed]
        if printed:
            sheet.keys["printed"] = axes.plot(*zip(*printed, strict=True), "x:", color=colour)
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

    def figure(title: str, panels: list[tuple[str, str, str]]) -> Figure:
        sheet = _Sheet(title, len(regimes) * len(panels), len(panels))
        wanted = itertools.product(regimes.items(), panels)
        for axes, ((regime, entries), (phase, quantity, against)) in zip(
            sheet.panels, wanted, strict=True
        ):
            own = [g for g in entries if (g.phase, g.quantity) == (phase, quantity)]
            axes.set(title=f"{printable(phase)}, {regime}", ylabel=quantity)
            _growth_panel(sheet, axes, own, against)
        if "slope 1" in sheet.keys:
            sheet.keys["slope 1"] = sheet.keys.pop("slope 1")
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


def _growth_panel(sheet: _Sheet, axes: Axes, entries: list[Growth], against: str) -> None:
    drawn: list[tuple[float, float]] = []
    for growth in entries:
        if points := _points(growth, against):
            label = label_of({name: v for name, v in growth.at.items() if name != "degree"})
            sheet.series(axes, label, points)
            drawn += [(x, estimate.mean) for x, estimate in points]
    if not drawn:
        axes.set_axis_off()
        return
    xs, (left, bottom) = sorted({x for x, _ in drawn}), min(drawn)
    guide = [bottom * 0.7 * x / left for x in xs]
    (sheet.keys["slope 1"],) = axes.plot(xs, guide, "--", color="0.6", linewidth=0.8)
    axes.set(xscale="log", yscale="log", xlabel="nodes, n" if against == "nodes" else "links, |A|")
    # An interval that reaches below zero would stretch a logarithmic axis without end.
    heights = [y for _, y in drawn] + guide
    axes.set_ylim(min(heights) / 2, max(heights) * 2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        axis.set_minor_formatter(NullFormatter())
    if against == "nodes" and len(xs) <= _MOST_TICKS:
        _ticks(axes, xs, [f"{x:,}" for x in xs])
