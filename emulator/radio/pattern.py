"""A measured antenna pattern, as a scenario holds it."""

from itertools import pairwise

from msgspec import Struct

from emulator.errors import InputError
from nodes.antenna.radio import FULL_CIRCLE

_MOST_GAIN = 1000.0


class Pattern(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The horizontal cut of a real antenna.

    Attributes:
        angles: Rising from 0 to below 360 degrees, counter-clockwise.
        gains: In dB at those angles. Only their differences matter.
        peak_dbi: The gain that the maker states. It is shown, and plays no part in a run.
    """

    name: str
    angles: tuple[float, ...]
    gains: tuple[float, ...]
    peak_dbi: float | None = None

    def __post_init__(self) -> None:
        if len(self.angles) != len(self.gains) or len(self.angles) < 4:
            raise InputError("a pattern needs at least 4 angles, and one gain for each")
        if not all(0 <= a < b < FULL_CIRCLE for a, b in pairwise(self.angles)):
            raise InputError("a pattern's angles must rise from 0 to below 360")
        if not all(abs(gain) <= _MOST_GAIN for gain in self.gains):
            raise InputError(f"a pattern's gains must be numbers within {_MOST_GAIN:g} dB of zero")
