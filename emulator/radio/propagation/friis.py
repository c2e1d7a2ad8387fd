"""Free space."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emulator.radio.choice import within
from emulator.radio.propagation.propagation import FREQUENCY
from emulator.radio.units import SPEED_OF_LIGHT, Floats
from nodes.signal import Falloff


@dataclass(frozen=True)
class Friis:
    """The received power is (wavelength / (4 pi distance))^2 of that sent."""

    hertz: float = FREQUENCY

    def __post_init__(self) -> None:
        within("the frequency in hertz", self.hertz, 1e5, 1e13)

    def loss(self, distance: ArrayLike) -> Floats:
        loss: Floats = 20 * np.log10(np.multiply(distance, 4 * math.pi / self.wavelength))
        return loss

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.hertz

    @property
    def falloff(self) -> Falloff:
        return Falloff(2.0)
