"""Localisation (Guo et al. 2014, section 8): place a neighbour by its beacons alone.

A beacon names the beam that it was sent on, and each sweep is turned a little against the last. The
direction in which the beacons are strongest is the bearing, and their strength there gives the
distance. Nodes share a compass, so the way back is the opposite one.

A shadow looks like distance, which does no harm: the distance serves only to set a beam's range.
"""

from collections.abc import Sequence
from statistics import fmean, linear_regression
from typing import NamedTuple

from nodes.antenna.radio import FULL_CIRCLE
from nodes.signal import SignalSettings, mean_level

_MAIN_LOBE = 0.75
"""Beacons up to so many widths from the estimate are taken to have come by the main lobe."""
_NOT_A_SIDE_LOBE = 6.0
"""So are those of a flat-topped beam that are within so many dB of the strongest."""


class Sighting(NamedTuple):
    """A beacon's beam, and its gain: its strength less the level of the beam's range."""

    direction: float
    width: float
    gain: float


def locate(sightings: Sequence[Sighting], signal: SignalSettings) -> tuple[float, float]:
    """The bearing from the hearer to the sender, and the gain on the axis of a beam."""
    direction, width, strongest = max(sightings, key=lambda sighting: sighting.gain)
    turns = [(_turn(direction, sighting.direction), sighting.gain) for sighting in sightings]
    if signal.edge_loss and width < FULL_CIRCLE:
        centre = _summit(turns, 0.0, width, signal)
        centre = _summit(turns, centre, width, signal)
    else:
        least = strongest - _NOT_A_SIDE_LOBE * signal.probes**0.5
        inside = [turn for turn, gain in turns if abs(turn) <= width and gain >= least]
        centre = (min(inside) + max(inside)) / 2
    gains = [
        gain + signal.off_axis(turn - centre, width)
        for turn, gain in turns
        if abs(turn - centre) <= width / 2 or turn == 0
    ]
    return (direction + centre + 180.0) % FULL_CIRCLE, mean_level(gains)


def _summit(
    turns: list[tuple[float, float]], guess: float, width: float, signal: SignalSettings
) -> float:
    """Where the main lobe's parabola fits best. Without its curvature, it is a straight line."""
    near = [(turn, gain) for turn, gain in turns if abs(turn - guess) <= _MAIN_LOBE * width]
    xs = [turn for turn, _ in near]
    if len(set(xs)) < 2:
        return fmean(xs) if xs else guess
    line = linear_regression(xs, [gain + signal.off_axis(turn, width) for turn, gain in near])
    summit = line.slope / (2 * signal.off_axis(1.0, width))
    return min(max(summit, guess - width / 2), guess + width / 2)


def _turn(start: float, end: float) -> float:
    return (end - start + 180.0) % FULL_CIRCLE - 180.0
