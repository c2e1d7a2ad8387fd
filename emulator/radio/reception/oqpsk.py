"""The error curve of IEEE 802.15.4 at 2.4 GHz, with the receiver of ns-3's lr-wpan."""

import math

import numpy as np
from numpy.typing import ArrayLike

from emulator.radio.units import Floats, decibels

_SYMBOLS = 16
_K = np.arange(2, _SYMBOLS + 1)
_WEIGHTS = np.array([(-1) ** k * math.comb(_SYMBOLS, k) / 30 for k in _K.tolist()])
_TABLE = np.linspace(0.0, 5.0, 5001)
"""The SINRs at which the curve is tabulated. Beyond the last, a bit fails once in 10^21 times."""


def bit_error_rate(sinr: ArrayLike) -> Floats:
    """Of O-QPSK with 16 nearly orthogonal chip sequences, at an SINR given as a ratio."""
    rate: Floats = np.exp(20 * np.multiply.outer(sinr, 1 / _K - 1)) @ _WEIGHTS
    return rate


class Oqpsk:
    """The receiver keeps to the first frame that it finds, and each bit of it can fail.

    The standard puts the sensitivity where 1% of the frames with 20 bytes are lost, which on this
    curve is 0.4 dB above the noise. Weaker frames are sometimes decoded too.
    """

    least_sinr, busy = 10**-0.5, 10.0
    captures, preamble = False, 6

    def __init__(self) -> None:
        self._hazards = -np.log1p(-bit_error_rate(_TABLE))
        allowed = -math.log(0.99) / (8 * 20)
        self.noise = -float(decibels(np.interp(-allowed, -self._hazards, _TABLE)))
        self.faintest = self.noise + float(decibels(self.least_sinr))

    def hazard(self, sinr: Floats) -> Floats:
        hazard: Floats = np.interp(sinr, _TABLE, self._hazards)
        return hazard
