"""What every propagation model answers."""

from typing import Protocol

from numpy.typing import ArrayLike

from emulator.radio.units import Floats
from nodes.signal import Falloff

FREQUENCY = 2.4e9
"""In hertz, unless a model is given another."""


class Propagation(Protocol):
    def loss(self, distance: ArrayLike) -> Floats:
        """In dB, between antennas without gain. The distance is positive, and in metres."""

    @property
    def falloff(self) -> Falloff:
        """The same law without its constant, as the nodes are told it."""
