"""Split a message that is longer than the MTU into frames, on any channel.

Each frame is sent, counted, paid for and lost by itself. A node gets the message with the last of
them, if it has heard them all.
"""

import math
from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from emulator.network.channel import Channel
from emulator.network.clock import Clock
from emulator.network.station import Piece, Station, Transmission
from nodes.antenna.radio import Beam

HEADER = 5
"""The bytes that say which piece of which message a frame holds, as in 6LoWPAN."""
CONTROL_FRAME = 84
"""The bytes of a usual control message with the reliable link layer's header."""


def frame_sizes(size: int, mtu: int | None) -> list[int]:
    """The bytes of each frame that a message takes."""
    if mtu is None or size <= mtu:
        return [size]
    count = math.ceil(size / (mtu - HEADER))
    return [mtu] * (count - 1) + [size - (count - 1) * (mtu - HEADER) + HEADER]


class Fragmenting:
    """A channel that takes no frame above `mtu` bytes.

    Args:
        spacing: The seconds between a node's frames, where the channel would let them collide.
    """

    def __init__(self, channel: Channel, mtu: int, clock: Clock, spacing: float) -> None:
        self._channel, self._mtu, self._clock, self._spacing = channel, mtu, clock, spacing
        self._free: dict[str, float] = {}

    def carry(self, sender: Station, sent: Transmission) -> None:
        sizes = frame_sizes(sent.size, self._mtu)
        if len(sizes) == 1:
            self._send(sender, sent)
            return
        heard: dict[str, set[int]] = {}
        for index, size in enumerate(sizes):
            fields = sent.fields | {"piece": f"{index + 1}/{len(sizes)}"}
            piece = Piece(index, len(sizes), heard)
            self._send(sender, replace(sent, size=size, fields=fields, piece=piece))

    def served(self, sender: str, beams: Sequence[Beam], time: float) -> set[str]:
        return self._channel.served(sender, beams, time)

    def linked(self, sender: str, time: float) -> set[str]:
        return self._channel.linked(sender, time)

    def _send(self, sender: Station, sent: Transmission) -> None:
        now = self._clock.now
        if not self._spacing:
            self._channel.carry(sender, sent)
            return
        start = max(now, self._free.get(sender.id, 0.0))
        self._free[sender.id] = start + self._spacing
        self._clock.schedule(start, partial(self._channel.carry, sender), sent)
