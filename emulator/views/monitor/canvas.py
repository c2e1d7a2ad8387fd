"""Drawing finer than characters: each is a Braille pattern of two dots by four.

A character is about twice as high as wide, so the dots are square and a circle is round. A point is
a complex number of dots, x + iy, with y upwards. Shapes come in arrays, and are drawn in one go.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rich.cells import cell_len
from rich.segment import Segment

from emulator.views.monitor.look import Ground, Ink, Look

_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_ARC_PIECES = 24
_FAR = 1e9
"""No point is taken to be more dots away than this, so that arithmetic stays finite."""

Wedge = tuple[complex, float, float, float]
"""A sector: its apex and radius in dots, and its direction and width in degrees."""


def _stroke(pattern: int) -> str:
    """The ASCII character that looks most like a pattern of dots."""
    rows, columns = np.nonzero(_BITS & pattern)
    if len(rows) < 2:
        return " " if not len(rows) else "'" if rows[0] < 2 else "."
    if np.ptp(rows) < 2:
        return "-"
    lean = np.mean(rows * columns) - np.mean(rows) * np.mean(columns)
    return "|" if abs(lean) < 0.1 else "\\" if lean > 0 else "/"


_BRAILLE = np.array([" ", *(chr(0x2800 + pattern) for pattern in range(1, 256))], dtype=object)
_STROKES = np.array([_stroke(pattern) for pattern in range(256)], dtype=object)


class Canvas:
    """A rectangle of characters. Text lies over dots, and dots over the ground."""

    def __init__(self, columns: int, rows: int, look: Look) -> None:
        self.columns, self.rows, self._look = columns, rows, look
        self._dots = np.zeros((4 * rows, 2 * columns), dtype=np.uint8)
        self._ground = np.zeros((rows, columns), dtype=np.uint8)
        self._text: dict[tuple[int, int], tuple[str, Ink, bool, bool]] = {}
        self._busy: list[list[int]] | None = None

    def cell(self, point: complex) -> tuple[int, int]:
        """The row and column of a point."""
        return self.rows - 1 - math.floor(point.imag / 4), math.floor(point.real / 2)

    def lines(self, starts: ArrayLike, ends: ArrayLike, ink: Ink, *, every: int = 1) -> None:
        """Straight lines, solid or of one dot in `every`. What lies outside costs nothing."""
        start = np.asarray(starts, dtype=complex).ravel()
        step = np.asarray(ends, dtype=complex).ravel() - start
        height, width = self._dots.shape
        enter, leave = np.zeros(len(start)), np.ones(len(start))
        for at, by, size in ((start.real, step.real, width), (start.imag, step.imag, height)):
            by = np.where(np.abs(by) < 1e-9, 1e-9, by)
            first, second = -at / by, (size - at) / by
            enter = np.maximum(enter, np.minimum(first, second))
            leave = np.minimum(leave, np.maximum(first, second))
        seen = enter <= leave
        start, step = (start + enter * step)[seen], ((leave - enter) * step)[seen]
        counts = np.ceil(np.maximum(np.abs(step.real), np.abs(step.imag))).astype(int) + 1
        line = np.repeat(np.arange(len(counts)), counts)
        along = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts)
        points = (start[line] + step[line] * along / np.maximum(counts - 1, 1)[line])[::every]
        x = np.clip(points.real.astype(int), 0, width - 1)
        y = height - 1 - np.clip(points.imag.astype(int), 0, height - 1)
        self._dots[y, x] = np.maximum(self._dots[y, x], ink)

    def arcs(self, wedges: Sequence[Wedge], ink: Ink, *, sides: bool, every: int = 1) -> None:
        """The rims of sectors, and their straight sides if asked and not a full circle."""
        if not wedges:
            return
        apex, radius, direction, width = (np.array(part) for part in zip(*wedges, strict=True))
        turns = np.linspace(-0.5, 0.5, _ARC_PIECES + 1)
        angles = np.radians(direction[:, None] + np.minimum(width, 360)[:, None] * turns)
        rim = apex[:, None] + np.clip(radius, 0, _FAR)[:, None] * np.exp(1j * angles)
        self.lines(rim[:, :-1], rim[:, 1:], ink, every=every * 2 - 1)
        if sides:
            cut = width < 360
            self.lines(np.repeat(apex[cut], 2), rim[cut][:, [0, -1]], ink, every=every)

    def shade(self, wedges: Sequence[Wedge], ground: Ground) -> None:
        """Set the ground of the characters whose middle is inside a sector."""
        xs = 2.0 * np.arange(self.columns) + 1
        ys = 4.0 * np.arange(self.rows)[::-1, None] + 2
        for apex, radius, direction, width in wedges:
            radius = min(max(radius, 0.0), _FAR)
            top, left = self.cell(apex + radius * (-1 + 1j))
            bottom, right = self.cell(apex + radius * (1 - 1j))
            rows = slice(max(top, 0), max(bottom + 1, 0))
            columns = slice(max(left, 0), max(right + 1, 0))
            dx, dy = xs[columns] - apex.real, ys[rows] - apex.imag
            if not (dx.size and dy.size):
                continue
            distance, angle = np.sqrt(dx * dx + dy * dy), math.radians(direction)
            ahead = dx * math.cos(angle) + dy * math.sin(angle)
            edge = math.cos(math.radians(width / 2)) - 1e-9
            self._ground[rows, columns][(distance <= radius) & (ahead >= distance * edge)] = ground

    def put(self, point: complex, symbol: str, ink: Ink, *, reverse: bool = False) -> None:
        """One character at a point, in place of any that is there."""
        row, column = self.cell(point)
        if 0 <= row < self.rows and 0 <= column < self.columns:
            self._text[row, column] = symbol, ink, reverse, reverse

    def label(self, point: complex, parts: Sequence[tuple[str, Ink]], *, bold: bool) -> None:
        """Words next to a point, where they hide no text and the fewest dots. Write them last."""
        (row, column), width = self.cell(point), sum(cell_len(words) for words, _ in parts)
        middle = column - width // 2
        beside = [(row, column + 1), (row, column - width), (row - 1, middle), (row + 1, middle)]
        free = [
            (r, c)
            for r, c in beside
            if 0 <= r < self.rows and 0 <= c <= self.columns - width
            if not any(
                (r, i) in self._text and (r, i) != (row, column)
                for i in range(c - 1, c + width + 1)
            )
        ]

        if self._busy is None:
            self._busy = (self._layers() > Ink.MUTED).sum(axis=0).tolist()
        busy = self._busy
        if free and width:
            row, column = min(free, key=lambda at: sum(busy[at[0]][at[1] : at[1] + width]))
            for words, ink in parts:
                for offset in range(cell_len(words)):  # The first holds all, since some are wide.
                    self._text[row, column] = "" if offset else words, ink, bold, False
                    column += 1

    def render(self) -> list[list[Segment]]:
        layers = self._layers()
        ink = layers.max(axis=0)
        patterns = np.tensordot(_BITS.ravel(), (layers == ink) & (ink > 0), axes=1)
        symbols = (_BRAILLE if self._look.unicode else _STROKES)[patterns]
        if not self._look.unicode:
            symbols[(ink > 0) & (ink <= Ink.MUTED)] = "."
        # Each character's style as one number, so that runs of equal style are quick to find. A
        # blank takes the commonest ink, which makes the runs longer.
        codes = np.where(ink, ink, Ink.LINK).astype(int) * 16 + self._ground * 4
        for place, (symbol, own, bold, reverse) in self._text.items():
            symbols[place] = symbol
            codes[place] = own * 16 + int(self._ground[place]) * 4 + bold * 2 + reverse
        styles = {
            code: self._look.style(code // 16, code // 4 % 4, bool(code & 2), bool(code & 1))
            for code in np.unique(codes).tolist()
        }
        lines = []
        for row, runs, changes in zip(
            symbols.tolist(), codes.tolist(), np.diff(codes), strict=True
        ):
            edges = [0, *(changes.nonzero()[0] + 1).tolist(), self.columns]
            lines.append([Segment("".join(row[a:b]), styles[runs[a]]) for a, b in pairwise(edges)])
        return lines

    def _layers(self) -> NDArray[np.uint8]:
        """The inks by dot within the character, row and column."""
        dots = self._dots.reshape(self.rows, 4, self.columns, 2).transpose(1, 3, 0, 2)
        return dots.reshape(8, self.rows, self.columns)
