"""What every model of a receiver answers."""

from typing import Protocol

from emulator.radio.units import Floats


class Reception(Protocol):
    """A receiver follows one frame at a time. All else that it hears meanwhile is interference.

    Attributes:
        noise: The strength of the noise. It is negative, as the sensitivity lies above the noise.
        faintest: The least strength of a frame that the receiver starts to follow.
        least_sinr: The least SINR at which it does, as a ratio.
        busy: The strength of all signals together at which it finds the channel busy. It also
            does while it follows a frame.
        captures: Whether it leaves a frame for a stronger one that starts later.
        preamble: The bytes that go on the air before each frame.
    """

    noise: float
    faintest: float
    least_sinr: float
    busy: float
    captures: bool
    preamble: int

    def hazard(self, sinr: Floats) -> Floats:
        """Minus the logarithm of the chance that one bit is right, at an SINR given as a ratio.

        Hazards add up over the bits of a frame.
        """
