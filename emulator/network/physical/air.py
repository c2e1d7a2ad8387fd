"""Which of the frames that overlap does a receiver decode?

Every node has a running sum of the power at its antenna, and follows at most one frame. Whenever
the sum changes, the bits of that frame since the last change are charged with the hazard of their
SINR. A frame therefore costs the same work however many others are on the air.
"""

from typing import Protocol

import numpy as np
from msgspec import Struct

from emulator.network.physical.signals import AT_SENSITIVITY
from emulator.radio.reception import Reception
from emulator.radio.units import Floats, Indices, linear

_STEP, _MOST = 2.0**-20, 2.0**27
"""Powers are multiples of the first, up to the second (81 dB), so that their sums are exact."""


def powers(strengths: Floats) -> Floats:
    """As the air adds them up. A strength that counts as 0 gives exactly 1."""
    return np.floor(np.minimum(linear(strengths - AT_SENSITIVITY), _MOST) / _STEP) * _STEP


class Wave(Struct, gc=False):
    """A frame on the air.

    Attributes:
        who, power: All the nodes that it arrives at, and its power at each.
        listeners, signal: The same for those whose verdict on it is wanted.
    """

    number: int
    sender: int
    start: float
    airtime: float
    who: Indices
    power: Floats
    listeners: Indices
    signal: Floats


class Air(Protocol):
    def begin(self, wave: Wave) -> float:
        """Returns the time at which to call `end`."""

    def end(self, wave: Wave) -> Floats:
        """For each listener, the frame's sum of hazards: infinite if it did not follow it.

        A frame survives a sum h with the probability exp(-h).
        """

    def was_deaf(self, node: int, wave: Wave) -> bool:
        """Whether the node was sending during the wave."""


class EmptyAir:
    """No contention: each frame has the air to itself, and takes none of its time."""

    def __init__(self, reception: Reception, bitrate: float) -> None:
        self._reception, self._bitrate = reception, bitrate
        self._noise = float(linear(reception.noise))
        self._faintest = float(powers(np.array(reception.faintest)))

    def begin(self, wave: Wave) -> float:
        return wave.start

    def end(self, wave: Wave) -> Floats:
        hazard = self._reception.hazard(wave.signal / self._noise) * wave.airtime * self._bitrate
        return np.where(wave.signal >= self._faintest, hazard, np.inf)

    def was_deaf(self, node: int, wave: Wave) -> bool:
        return False


class SharedAir:
    """Frames add up at every antenna, and a node that sends hears nothing."""

    def __init__(self, reception: Reception, bitrate: float, nodes: int) -> None:
        self._reception, self._bitrate = reception, bitrate
        self._noise = float(linear(reception.noise))
        self._faintest, self._busy = powers(np.array([reception.faintest, reception.busy]))
        self._total, self._deaf_until = np.zeros(nodes), np.zeros(nodes)
        # Of the frame that each node follows. Its signal is 0 if there is none.
        self._number = np.zeros(nodes, np.int64)
        self._signal, self._began, self._charged, self._hazard = np.zeros((4, nodes))

    def is_busy(self, node: int) -> bool:
        """What a node finds when it listens before it sends."""
        return bool(self._signal[node] or self._total[node] >= self._busy)

    def deafen(self, node: int, until: float) -> None:
        """A node turns to sending, and loses the frame that it follows."""
        self._deaf_until[node], self._signal[node], self._number[node] = until, 0.0, 0

    def was_deaf(self, node: int, wave: Wave) -> bool:
        return bool(self._deaf_until[node] > wave.start)

    def begin(self, wave: Wave) -> float:
        now, nodes, signal, reception = wave.start, wave.listeners, wave.signal, self._reception
        self.deafen(wave.sender, now + wave.airtime)
        self._charge(wave.who, now)
        self._total[wave.who] += wave.power
        followed = self._signal[nodes]
        turns = (signal > followed) & (signal >= self._faintest) & (self._deaf_until[nodes] <= now)
        if not reception.captures:
            turns &= (followed == 0) | (self._began[nodes] == now)
            turns &= signal >= reception.least_sinr * (self._total[nodes] - signal + self._noise)
        nodes = nodes[turns]
        self._number[nodes], self._signal[nodes] = wave.number, signal[turns]
        self._began[nodes] = self._charged[nodes] = now
        self._hazard[nodes] = 0.0
        return now + wave.airtime

    def end(self, wave: Wave) -> Floats:
        self._charge(wave.who, wave.start + wave.airtime)
        self._total[wave.who] -= wave.power
        followed = self._number[wave.listeners] == wave.number
        self._signal[wave.listeners[followed]] = 0.0
        return np.where(followed, self._hazard[wave.listeners], np.inf)

    def _charge(self, nodes: Indices, now: float) -> None:
        """Book the bits that these nodes have received since the power at them last changed."""
        nodes = nodes[self._signal[nodes] > 0]
        if len(nodes):
            signal = self._signal[nodes]
            hazard = self._reception.hazard(signal / (self._total[nodes] - signal + self._noise))
            self._hazard[nodes] += hazard * ((now - self._charged[nodes]) * self._bitrate)
            self._charged[nodes] = now
