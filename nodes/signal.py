"""What a node is told about a physical channel, so that it can make sense of a signal's strength.

A *strength* is in dB above the receiver's sensitivity. A beam has a strength of 0 at its range, on
its axis, where nothing shadows it.
"""

import math
from collections.abc import Collection

from msgspec import Struct

from nodes.antenna.radio import FULL_CIRCLE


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


class SignalSettings(Struct, frozen=True):
    """How the radios are set up for a physical channel. The same on every node.

    Attributes:
        fade_margin: The strength that a link must have on average.
        falloff: None if it is the power law of the node's own radio.
        edge_loss: By how many dB the antenna is weaker at a beam's edge than on its axis.
        byte_time: The seconds that a byte is on the air.
        slot: The seconds of a slot under slotted access, and otherwise 0.
        measures: Whether a link's strength has to be measured, as positions do not tell it.
        probes: How many measurements of a beam it takes to see through the fading.
        least_beacons: How many beacons of one discovery must arrive from a neighbour.
        has_positions: Whether nodes know their coordinates.
        follows_distance: Whether strength goes by distance, give or take the shadowing. Then no
            node counts on a link being stronger than its length suggests.
    """

    fade_margin: float = 0.0
    falloff: Falloff | None = None
    edge_loss: float = 0.0
    byte_time: float = 0.0
    slot: float = 0.0
    measures: bool = False
    probes: int = 1
    least_beacons: int = 1
    has_positions: bool = True
    follows_distance: bool = True

    def off_axis(self, offset: float, width: float) -> float:
        """The dB lost at so many degrees from the axis of a beam. Main lobes are near parabolas."""
        return self.edge_loss * (2 * offset / width) ** 2 if width < FULL_CIRCLE else 0.0


def mean_level(levels: Collection[float]) -> float:
    """The level of the mean power. Fading has a mean power of 1, but not a mean level of 0."""
    top = max(levels)
    return top + 10 * math.log10(sum(10 ** ((level - top) / 10) for level in levels) / len(levels))
