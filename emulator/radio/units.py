"""Decibels, and the arrays that the models work on."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

SPEED_OF_LIGHT = 299_792_458.0
SILENCE = -1000.0
"""The decibels of no signal at all. Unlike minus infinity, it is safe in any sum."""


def decibels(ratio: ArrayLike) -> Floats:
    """A ratio of powers in dB."""
    level: Floats = 10 * np.log10(np.maximum(ratio, 10 ** (SILENCE / 10)))
    return level


def linear(level: ArrayLike) -> Floats:
    """The ratio of powers that so many dB stand for."""
    ratio: Floats = np.power(10.0, np.divide(level, 10))
    return ratio
