"""A uniform circular array, steered by the phases of its elements.

A ring is the uniform array whose beam keeps its shape in every direction; a line's beam broadens
towards its ends and has a mirror image. With elements at most half a wavelength apart on a ring of
radius a, the field is close to J0(2 k a sin(offset / 2)), where k is the wavenumber. The pattern
here is that limit. Its first side lobes are 7.9 dB down.
"""

import math

import numpy as np

from emulator.radio.antennas.antenna import Antenna
from emulator.radio.units import Floats, decibels

_AT_EDGE = 1.1246098077607924
"""Where the square of J0 is 3 dB down."""


class CircularArray(Antenna):
    """A beam uses the ring whose radius gives it its width."""

    def shape(self, offset: Floats, width: float) -> Floats:
        from scipy.special import j0

        two_ka = _AT_EDGE / math.sin(math.radians(width / 4))
        return decibels(j0(two_ka * np.sin(offset * (math.pi / 360))) ** 2)
