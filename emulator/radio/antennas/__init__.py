"""Antenna patterns in the horizontal plane. They shape what is sent; every node listens all round.

To add one, extend `Antenna` in a file of its own and name it in `ANTENNAS`.
"""

from emulator.radio.antennas.antenna import Antenna, WithSideLobe
from emulator.radio.antennas.array import CircularArray
from emulator.radio.antennas.cosine import Cosine
from emulator.radio.antennas.measured import Measured
from emulator.radio.antennas.parabolic import Parabolic
from emulator.radio.antennas.sector import Sector
from emulator.radio.pattern import Pattern

ANTENNAS: dict[str, type[Antenna]] = {
    "sector": Sector,
    "cosine": Cosine,
    "parabolic": Parabolic,
    "array": CircularArray,
}


def make_antenna(kind: str | Pattern, side_lobe: float | None = None) -> Antenna:
    """A named or a measured antenna, whose gain is never below `side_lobe` dB."""
    antenna = Measured(kind) if isinstance(kind, Pattern) else ANTENNAS[kind]()
    return antenna if side_lobe is None else WithSideLobe(antenna, side_lobe)


__all__ = ["ANTENNAS", "Antenna", "Pattern", "make_antenna"]
