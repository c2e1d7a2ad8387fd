"""Reception by a threshold."""

import numpy as np

from emulator.radio.choice import within
from emulator.radio.units import Floats

_FATAL = 1e6
"""A hazard that loses a frame within a thousandth of a bit, but not within a rounding error."""


class Threshold:
    """A frame is decoded if its SINR never falls below `db`.

    The noise lies that far below the sensitivity, so a lone frame is decoded from a strength of 0.
    Of frames that overlap, only the strongest can pass, and the receiver always follows that one.
    """

    faintest = least_sinr = busy = 0.0
    captures, preamble = True, 0

    def __init__(self, db: float = 6.0) -> None:
        within("the threshold in dB", db, 0.1, 40)
        self.noise = -db
        self._least = 10 ** (db / 10) * (1 - 1e-12)

    def hazard(self, sinr: Floats) -> Floats:
        return np.where(sinr < self._least, _FATAL, 0.0)
