"""What every antenna pattern answers."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from emulator.radio.units import Floats, linear
from nodes.antenna.radio import FULL_CIRCLE

EDGE = -3.0
"""The gain at the edge of a beam: exactly 3 dB down, as in ns-3, and not quite half the power."""
_STEPS = 36_000


class Antenna(ABC):
    """A family of patterns, one for each width of beam."""

    def gain(self, offset: ArrayLike, width: float) -> Floats:
        """In dB relative to the axis, at `offset` degrees counter-clockwise from it.

        A beam of 360 degrees is the same all round, whatever the antenna.
        """
        angles = (np.asarray(offset, dtype=np.float64) + 180.0) % FULL_CIRCLE - 180.0
        return self.shape(angles, width) if width < FULL_CIRCLE else np.zeros_like(angles)

    @abstractmethod
    def shape(self, offset: Floats, width: float) -> Floats:
        """`gain`, for offsets from -180 to 180 and a width below 360."""

    def spread(self, width: float) -> float:
        """The width of the perfect sector that radiates as much power, at equal range."""
        angles = (np.arange(_STEPS) + 0.5) * FULL_CIRCLE / _STEPS
        return float(linear(self.gain(angles, width)).mean()) * FULL_CIRCLE


class WithSideLobe(Antenna):
    """Another antenna, with a floor of `level` dB under its gain."""

    def __init__(self, antenna: Antenna, level: float) -> None:
        self._antenna, self._level = antenna, level

    def shape(self, offset: Floats, width: float) -> Floats:
        return np.maximum(self._antenna.shape(offset, width), self._level)
