"""When a frame is decoded, by its signal-to-interference-and-noise ratio (SINR) bit by bit."""

from collections.abc import Callable

from emulator.radio.choice import choose
from emulator.radio.reception.oqpsk import Oqpsk
from emulator.radio.reception.reception import Reception
from emulator.radio.reception.threshold import Threshold

RECEPTIONS: dict[str, Callable[..., Reception]] = {"threshold": Threshold, "802.15.4": Oqpsk}


def make_reception(text: str | None) -> Reception:
    """The model that `text` names. The default is the threshold."""
    return choose("reception", "threshold" if text is None else text, RECEPTIONS)


__all__ = ["RECEPTIONS", "Reception", "make_reception"]
