"""A figure of several panels under one title and over one legend."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from emulator.experiments.study.statistics import Estimate
from emulator.views.plots.figure import Figure
from emulator.views.plots.style import BLUE, GREEN, INK, ORANGE, PURPLE, SKY, VERMILION

_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
_MARKERS = "os^Dv<P>X"
"""They differ as well as the colours, so that the series survive a grey print."""

# In inches. Margins are fixed, because a layout engine takes several times as long as the drawing.
_PANEL_WIDTH, _PANEL_HEIGHT = 2.2, 1.75
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.85, 0.15, 0.25, 0.5
_NARROWEST = 5.5
_LINE, _LETTER, _KEY = 0.19, 0.068, 0.6


class Sheet:
    """A series looks the same in every panel.

    Attributes:
        guides: Legend entries that are no series. They come last.
    """

    def __init__(self, title: str, panels: int, columns: int, order: Iterable[str] = ()) -> None:
        """The series in `order` get the first looks, so that several sheets can agree."""
        self._title, self._rows, self._columns = title, math.ceil(panels / columns), columns
        self._figure = Figure()
        self.panels = [self._figure.add_subplot(self._rows, columns, i + 1) for i in range(panels)]
        self.guides: dict[str, Any] = {}
        self._keys: dict[str, Any] = {}
        self._numbers = {label: number for number, label in enumerate(dict.fromkeys(order))}

    def series(
        self, axes: Axes, label: str, points: Sequence[tuple[float, Estimate]], joined: bool = True
    ) -> str:
        """Draw means with their intervals, and return their colour."""
        colour, marker = self._look(label)
        below = [0 if e.low is None else e.mean - e.low for _, e in points]
        above = [0 if e.high is None else e.high - e.mean for _, e in points]
        drawn = axes.errorbar(
            [x for x, _ in points],
            [estimate.mean for _, estimate in points],
            [below, above],
            color=colour,
            linestyle="-" if joined else "none",
            elinewidth=0.7,
            marker=marker,
            markerfacecolor="none",  # Equal series must not hide each other.
        )
        if label:
            self._keys.setdefault(label, drawn.lines[0])
        return colour

    def level(self, axes: Axes, label: str, estimate: Estimate) -> None:
        """Draw a mean that does not depend on the x axis as a line, and its interval as a band."""
        colour, _ = self._look(label)
        self._keys.setdefault(label, axes.axhline(estimate.mean, color=colour, linestyle="--"))
        if estimate.low is not None and estimate.high is not None:
            axes.axhspan(estimate.low, estimate.high, color=colour, alpha=0.1, linewidth=0)

    def _look(self, label: str) -> tuple[str, str]:
        number = self._numbers.setdefault(label, len(self._numbers))
        return _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]

    def finished(self) -> Figure:
        """Size the figure around its panels, its title and its legend."""
        figure, keys = self._figure, self._keys | self.guides
        key_width = _KEY + _LETTER * max(map(len, keys), default=0)
        width = max(self._columns * (_LEFT + _PANEL_WIDTH) + _RIGHT, _NARROWEST, key_width)
        panel_width = (width - _RIGHT) / self._columns - _LEFT
        panel_height = _PANEL_HEIGHT * math.sqrt(panel_width / _PANEL_WIDTH)
        title = [
            line
            for text in self._title.splitlines()
            for line in textwrap.wrap(text, int(width / _LETTER) - 4)
        ]
        abreast = int(width / key_width)
        key_rows = math.ceil(len(keys) / abreast)
        top, bottom = _LINE * len(title) + 0.1, _LINE * key_rows + 0.1
        height = top + self._rows * (_ABOVE + panel_height + _BELOW) + bottom
        figure.set_size_inches(width, height)
        figure.subplots_adjust(
            left=_LEFT / width,
            right=1 - _RIGHT / width,
            top=1 - (top + _ABOVE) / height,
            bottom=(bottom + _BELOW) / height,
            wspace=_LEFT / panel_width,
            hspace=(_ABOVE + _BELOW) / panel_height,
        )
        figure.suptitle("\n".join(title), y=1 - 0.08 / height, fontsize=9)
        if keys:
            abreast = math.ceil(len(keys) / key_rows)
            figure.legend(list(keys.values()), list(keys), loc="lower center", ncols=abreast)
        return figure
