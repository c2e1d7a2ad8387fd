"""The settings of the channel. They are part of `World`, and docs/radio.md explains each."""

import math
import os
from typing import Any

from msgspec import Struct
from msgspec.structs import force_setattr

from emulator.errors import InputError, unknown
from emulator.radio.link_table import LinkTable
from emulator.radio.pattern import Pattern
from emulator.radio.presets import PRESETS

CHANNELS = ("ideal", "physical")
MACS = ("csma", "aloha", "slotted", "none")
ON_EITHER_CHANNEL = ("channel", "mtu", "preset")
SMALLEST_MTU = 16


class ChannelSettings(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """None stands for the default, which is the first choice named.

    Attributes:
        channel: "ideal" or "physical".
        preset: A real radio, which takes the place of the scenario's powers.
        mtu: The most bytes in a frame. A longer message is split.
        antenna: "sector", another name, or a measured pattern: its file, or its content once read.
        side_lobe: A floor under the antenna's gain, in dB relative to the axis.
        propagation: "power-law", or another model with its parameters.
        shadowing: The standard deviation of a pair's fixed gain, in dB.
        fading: "none", "rayleigh" or "rician:K".
        link_table: Measured links in place of propagation and shadowing: the file, or its content.
        link_column: The column of that file to read.
        sensitivity: In dBm, for a table of signal strengths.
        reception: "threshold", "threshold:DB" or "802.15.4".
        cutoff: Signals that are so many dB below the noise are ignored.
        mac: How nodes share the air: "csma", "aloha", "slotted", or "none" for no contention.
        slot: The seconds of a slot.
        fade_margin: The dB above the sensitivity that nodes ask of a link.
        localise: Whether nodes lack coordinates, and place their neighbours by what they hear.
    """

    channel: str | None = None
    preset: str | None = None
    mtu: int | None = None
    antenna: str | Pattern | None = None
    side_lobe: float | None = None
    propagation: str | None = None
    shadowing: float = 0.0
    fading: str = "none"
    link_table: str | LinkTable | None = None
    link_column: str | None = None
    sensitivity: float | None = None
    reception: str | None = None
    cutoff: float = 10.0
    mac: str | None = None
    slot: float | None = None
    fade_margin: float | None = None
    localise: bool = False

    def __post_init__(self) -> None:
        for name, known in (("channel", CHANNELS), ("mac", MACS), ("preset", tuple(PRESETS))):
            if (value := getattr(self, name)) not in (None, *known):
                raise InputError(unknown(name, str(value), known))
        for name in ("side_lobe", "mtu"):
            if getattr(self, name) == "none":
                force_setattr(self, name, None)
        for name, kind in (("antenna", Pattern), ("link_table", LinkTable)):
            if isinstance(value := getattr(self, name), os.PathLike):
                force_setattr(self, name, os.fspath(value))
            elif not isinstance(value, str | kind | None):
                raise InputError(f"{name} is {value!r}, but must be a name or a path")
        self._switch("localise")
        self._number("side_lobe", -200, 0)
        self._number("shadowing", 0, 30)
        self._number("sensitivity", -200, 0)
        self._number("cutoff", 0, 60)
        self._number("slot", 1e-9, 1e3)
        self._number("fade_margin", 0, 60)
        self._number("mtu", SMALLEST_MTU, 1e9)
        if self.mtu is not None:
            if self.mtu % 1:
                raise InputError(f"mtu is {self.mtu:g}, but must be a whole number of bytes")
            force_setattr(self, "mtu", int(self.mtu))
        if self.propagation is not None or self.reception is not None or self.fading != "none":
            self._check_models()

    @property
    def is_physical(self) -> bool:
        return self.channel == "physical"

    def _check_models(self) -> None:
        from emulator.radio.fading import make_fading
        from emulator.radio.propagation import make_propagation
        from emulator.radio.reception import make_reception

        make_fading(self.fading)
        make_propagation(self.propagation, alpha=2.0)
        make_reception(self.reception)

    def _switch(self, name: str) -> None:
        if getattr(self, name) not in (True, False):
            raise InputError(f"{name} is {getattr(self, name)!r}, but must be true or false")
        force_setattr(self, name, bool(getattr(self, name)))

    def _number(self, name: str, low: float, high: float, other: str = "") -> None:
        if (value := getattr(self, name)) is None:
            return
        if not low <= (number := as_float(value)) <= high:
            raise InputError(
                f"{name} is {value!r}, but must be {other}a number from {low:g} to {high:g}"
            )
        force_setattr(self, name, number)


def as_float(value: Any) -> float:
    """NaN if it is no number."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan
