"""Neighbour discovery: every node sweeps the circle with narrow, full-power beacons.

A beacon proves that its sender reaches the hearer, and its position tells the hearer whether it
can reach back. So both ends of a two-way link learn of it with no reply, and a one-way link enters
neither table.
"""

from collections.abc import Iterator
from typing import ClassVar

from nodes.antenna.radio import Beam
from nodes.messages import Frame, Message
from nodes.port import Port
from nodes.profile import LinkSettings

_SWEEP_TIME = 0.01


class Beacon(Message):
    """I am here, with this much energy."""

    phase: ClassVar[str] = "discovery"
    x: float
    y: float
    energy: float


def can_wait(frame: Frame) -> bool:
    """Whether a node would only put the frame aside, until it next looks at its neighbours.

    Half of all the frames that nodes hear are such beacons, and need not wake them.
    """
    return type(frame.message) is Beacon and not (frame.header or frame.attempt)


def discovery_time(settings: LinkSettings) -> float:
    """How long after it starts a node has heard every beacon that it is going to hear."""
    return settings.sweeps * _sweep_time(settings) + 1.5 * settings.hop_time


def beacon_times(port: Port) -> Iterator[tuple[float, Beam]]:
    """When, from now, to send a beacon on which beam."""
    beams, period = port.profile.radio.sweep(), _sweep_time(port.settings)
    for turn in range(port.settings.sweeps):
        for index, beam in enumerate(beams):
            offset = port.random().random() if port.settings.slot else 0.0
            yield period * (turn + (index + offset) / len(beams)), beam


def _sweep_time(settings: LinkSettings) -> float:
    return max(_SWEEP_TIME, settings.slot * settings.sweep_slots)
