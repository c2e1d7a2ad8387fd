"""Measured links, which stand in for propagation and shadowing."""

from collections import Counter
from typing import Literal

from msgspec import Struct

from emulator.errors import InputError

STRENGTH_RANGE = (-200.0, 30.0)
"""The dBm that a measured signal can have."""


class LinkTable(Struct, frozen=True, forbid_unknown_fields=True):
    """What was measured on each directed link. A pair that is not listed hears nothing.

    Attributes:
        kind: Whether a value is a signal in dBm or the share of the frames that arrived.
        links: The sender, the receiver and the value.
    """

    name: str
    kind: Literal["dbm", "ratio"]
    links: tuple[tuple[str, str, float], ...]

    def __post_init__(self) -> None:
        low, high = STRENGTH_RANGE if self.kind == "dbm" else (0.0, 1.0)
        for sender, receiver, value in self.links:
            place = f"the measured link from {sender!r} to {receiver!r}"
            if sender == receiver:
                raise InputError(f"{place} has the same node at both ends")
            if not low <= value <= high:
                raise InputError(f"{place} is {value:g}, but must be from {low:g} to {high:g}")
        for (sender, receiver), count in Counter(row[:2] for row in self.links).most_common(1):
            if count > 1:
                raise InputError(f"the link from {sender!r} to {receiver!r} is measured twice")
