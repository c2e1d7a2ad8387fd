"""The parabolic pattern, as in ns-3's ParabolicAntennaModel."""

import numpy as np

from emulator.radio.antennas.antenna import EDGE, Antenna
from emulator.radio.units import SILENCE, Floats


class Parabolic(Antenna):
    """The gain in dB is a parabola in the angle. Its usual floor of -20 dB is a side-lobe level."""

    def shape(self, offset: Floats, width: float) -> Floats:
        return np.maximum(EDGE * (2 * offset / width) ** 2, SILENCE)
