"""What a node is told about a physical channel, so that it can make sense of a signal's strength.

A *strength* is in dB above the receiver's sensitivity. A beam has a strength of 0 at its range, on
its axis, where nothing shadows it.
"""

import math

from msgspec import Struct


class Falloff(Struct, frozen=True):
    """A signal weakens with distance to the power `exponent`, but up to `knee` as its square."""

    exponent: float
    knee: float = 0.0

    def level(self, distance: float) -> float:
        """The loss over a positive distance, in dB and up to a constant."""
        knee = self.knee or 1.0
        exponent = 2.0 if distance < self.knee else self.exponent
        return 10 * exponent * math.log10(distance / knee)

    def stretch(self, distance: float, gain: float) -> float:
        """The range of a beam that is `gain` dB stronger than one of this range."""
        if not (distance and gain):
            return distance
        level = self.level(distance) + gain
        exponent = 2.0 if self.knee and level < 0 else self.exponent
        return (self.knee or 1.0) * math.pow(10, level / (10 * exponent))
