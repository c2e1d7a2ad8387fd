"""The papers' beam: a perfect wedge."""

import numpy as np

from emulator.radio.antennas.antenna import Antenna
from emulator.radio.units import SILENCE, Floats
from nodes.antenna.radio import ANGLE_TOLERANCE


class Sector(Antenna):
    """Full gain up to and on its edges, and nothing beyond."""

    def shape(self, offset: Floats, width: float) -> Floats:
        return np.where(np.abs(offset) <= width / 2 + ANGLE_TOLERANCE, 0.0, SILENCE)
