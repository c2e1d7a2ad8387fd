"""A measured pattern, turned and stretched to stand for a beam of any direction and width.

A real antenna has one width, while a protocol chooses its beams' widths. So the pattern is
stretched round the circle by tan(measured / 2) = k tan(offset / 2), with the k that gives the
beam's 3 dB width. That scales the main lobe evenly, keeps every side lobe at its level and the back
at the back, and at the antenna's own width changes nothing.
"""

import math
from functools import lru_cache

import numpy as np

from emulator.radio.antennas.antenna import EDGE, Antenna
from emulator.radio.pattern import Pattern
from emulator.radio.units import Floats
from nodes.antenna.radio import FULL_CIRCLE


class Measured(Antenna):
    """Linear in dB between the measured angles.

    Attributes:
        axis: The angle of the pattern's peak, which a node points along its beam.
        width: The pattern's own 3 dB width: 360 if it is omnidirectional, and is never stretched.
    """

    def __init__(self, pattern: Pattern) -> None:
        angles, gains = np.array(pattern.angles), np.array(pattern.gains) - max(pattern.gains)
        self.axis = _peak(angles, gains)
        turned = (angles - self.axis) % FULL_CIRCLE
        order = np.argsort(turned)
        self._angles = np.concatenate([turned[order] - FULL_CIRCLE, turned[order]])
        self._gains = np.tile(gains[order], 2)
        self._angles = np.append(self._angles, turned.min() + FULL_CIRCLE)
        self._gains = np.append(self._gains, self._gains[0])
        self._edges = (self._edge(1), self._edge(-1))
        self.width = FULL_CIRCLE if max(self._edges) >= 180 else sum(self._edges)

    def gain_as_measured(self, offset: Floats) -> Floats:
        """At the antenna's own width, for offsets from -360 to 360."""
        gain: Floats = np.interp(offset, self._angles, self._gains)
        return gain

    def shape(self, offset: Floats, width: float) -> Floats:
        if self.width < FULL_CIRCLE:
            stretch = _stretch(*self._edges, width)
            offset = np.arctan(stretch * np.tan(offset * (math.pi / 360))) * (360 / math.pi)
        return self.gain_as_measured(offset)

    def _edge(self, side: int) -> float:
        """How far to this side of the axis the gain first falls below the edge's."""
        inner, inner_gain = 0.0, 0.0
        for angle, gain in sorted(zip(side * self._angles, self._gains, strict=True)):
            if angle > 0:
                if gain < EDGE:
                    return float(
                        inner + (angle - inner) * (EDGE - inner_gain) / (gain - inner_gain)
                    )
                inner, inner_gain = angle, gain
        return 180.0


def _peak(angles: Floats, gains: Floats) -> float:
    """Straight ahead if the gain is highest there, and otherwise the middle of its first top."""
    if np.interp(0.0, angles, gains, period=FULL_CIRCLE) == 0:
        return 0.0
    first = last = int(np.argmax(gains))
    while last + 1 < len(gains) and gains[last + 1] == 0:
        last += 1
    return float(angles[first] + angles[last]) / 2


@lru_cache(maxsize=1024)
def _stretch(left: float, right: float, width: float) -> float:
    """The k that puts edges at `left` and `right` so far apart.

    By the tangent of a sum, it is the positive root of t k^2 - (a + b) k - t a b = 0.
    """
    a, b = math.tan(math.radians(left / 2)), math.tan(math.radians(right / 2))
    sine, cosine = math.sin(math.radians(width / 2)), math.cos(math.radians(width / 2))
    root = math.hypot((a + b) * cosine, 2 * sine * math.sqrt(a * b))
    return ((a + b) * cosine + root) / (2 * sine)
