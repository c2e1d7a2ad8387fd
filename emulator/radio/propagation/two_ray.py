"""A direct ray and one reflected by flat ground, as in ns-2 and ns-3."""

import math

import numpy as np
from numpy.typing import ArrayLike

from emulator.radio.choice import within
from emulator.radio.propagation.friis import Friis
from emulator.radio.propagation.propagation import FREQUENCY
from emulator.radio.units import Floats
from nodes.signal import Falloff


class TwoRay:
    """Free space up to the crossover distance, and beyond it (h_t h_r)^2 / distance^4.

    Args:
        height: Of both antennas in metres, or the geometric mean of the two heights.
    """

    def __init__(self, height: float = 1.5, hertz: float = FREQUENCY) -> None:
        within("the height in metres", height, 1e-3, 1e4)
        self._height, self._free_space = height, Friis(hertz)
        crossover = 4 * math.pi * height**2 / self._free_space.wavelength
        self.falloff = Falloff(4.0, crossover)

    def loss(self, distance: ArrayLike) -> Floats:
        reflected = 40 * np.log10(np.divide(distance, self._height))
        loss: Floats = np.maximum(self._free_space.loss(distance), reflected)
        return loss
