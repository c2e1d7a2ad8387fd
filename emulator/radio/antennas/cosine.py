"""The cosine pattern, as in ns-3's CosineAntennaModel."""

import math

import numpy as np

from emulator.radio.antennas.antenna import EDGE, Antenna
from emulator.radio.units import SILENCE, Floats


class Cosine(Antenna):
    """The field is cos(offset / 2) to the power that puts the edges 3 dB down. It has one lobe."""

    def shape(self, offset: Floats, width: float) -> Floats:
        at_edge = math.log(math.cos(math.radians(width / 4)))
        return np.maximum(np.log(np.cos(offset * (math.pi / 360))) * (EDGE / at_edge), SILENCE)
