"""Fast fading: a factor of mean 1 on the power of each frame, drawn anew for each receiver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from emulator.radio.choice import choose, within
from emulator.radio.units import Floats


class Fading(Protocol):
    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """So many independent factors."""

    def survival(self, strength: float) -> float:
        """The share of frames that stay at or above the sensitivity, given their mean strength."""

    def margin(self, share: float) -> float:
        """The mean strength at which this share of the frames survives."""


@dataclass(frozen=True)
class Rician:
    """A steady ray and many scattered ones. Without the steady ray, this is Rayleigh fading.

    Attributes:
        k: The power of the steady ray over that of the rest. It is a ratio, and not in dB.
    """

    k: float

    def __post_init__(self) -> None:
        within("K", self.k, 0, 1e6)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        return random.noncentral_chisquare(2, 2 * self.k, count) / (2 * self.k + 2)

    def survival(self, strength: float) -> float:
        from scipy.special import chndtr

        return 1 - float(chndtr((2 * self.k + 2) * 10 ** (-strength / 10), 2, 2 * self.k))

    def margin(self, share: float) -> float:
        from scipy.special import chndtrix

        return -10 * math.log10(chndtrix(1 - share, 2, 2 * self.k) / (2 * self.k + 2))


FADINGS: dict[str, Callable[..., Fading | None]] = {
    "none": lambda: None,
    "rayleigh": lambda: Rician(0.0),
    "rician": Rician,
}


def make_fading(text: str) -> Fading | None:
    """The model that `text` names, or None for no fading."""
    return choose("fading", text, FADINGS)
