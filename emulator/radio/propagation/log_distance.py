"""A straight line in dB against the logarithm of the distance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emulator.radio.choice import within
from emulator.radio.propagation.friis import Friis
from emulator.radio.units import Floats
from nodes.signal import Falloff


@dataclass(frozen=True)
class LogDistance:
    """The line goes on below one metre, so that a shorter beam is always a weaker one.

    Attributes:
        loss_at_1m: In dB. The default is that of free space at 2.4 GHz.
    """

    exponent: float = 3.0
    loss_at_1m: float = float(Friis().loss(1.0))

    def __post_init__(self) -> None:
        within("the exponent", self.exponent, 1, 10)
        within("the loss at 1 m in dB", self.loss_at_1m, 0, 200)

    def loss(self, distance: ArrayLike) -> Floats:
        loss: Floats = self.loss_at_1m + 10 * self.exponent * np.log10(distance)
        return loss

    @property
    def falloff(self) -> Falloff:
        return Falloff(self.exponent)
