"""When may a node send? Medium access control, for the frame at the head of a node's queue.

None of them acknowledges or repeats a frame. That is the work of the nodes' link layer.
"""

import math
from random import Random
from typing import Protocol

from emulator.network.clock import Clock
from emulator.network.physical.air import SharedAir


class Sender(Protocol):
    """A node's radio, with a frame to send."""

    index: int

    @property
    def random(self) -> Random: ...

    def send(self, _: None = None) -> None:
        """Put the frame on the air now."""

    def give_up(self) -> None:
        """Drop the frame."""


class Access(Protocol):
    def request(self, sender: Sender) -> None:
        """See to it that the sender sends or gives up, now or later."""


class Aloha:
    """At once, whatever else is on the air."""

    def request(self, sender: Sender) -> None:
        sender.send()


class Slotted:
    """At the start of the next slot. All nodes share the slots, which begin at time 0."""

    def __init__(self, clock: Clock, slot: float) -> None:
        self._clock, self._slot = clock, slot

    def request(self, sender: Sender) -> None:
        now = self._clock.now
        start = math.ceil(now / self._slot - 1e-6) * self._slot
        self._clock.schedule(max(start, now), sender.send, None)


class Csma:
    """The unslotted CSMA/CA of IEEE 802.15.4, with its default constants.

    Wait for a random number of periods, then listen. If the air is clear, turn round and send.
    If not, double the longest wait and try again, five times in all. A node senses only what
    arrives at it, so two senders that do not hear each other are hidden terminals.
    """

    PERIOD, LISTENING, TURNAROUND = 80, 32, 48
    """In the times of one bit."""
    WINDOWS = (8, 16, 32, 32, 32)

    def __init__(self, clock: Clock, air: SharedAir, bitrate: float) -> None:
        self._clock, self._air, self._bit = clock, air, 1 / bitrate

    def request(self, sender: Sender, tries: int = 0) -> None:
        bits = sender.random.randrange(self.WINDOWS[tries]) * self.PERIOD + self.LISTENING
        self._clock.schedule(self._clock.now + bits * self._bit, self._listen, (sender, tries + 1))

    def _listen(self, attempt: tuple[Sender, int]) -> None:
        sender, tries = attempt
        if not self._air.is_busy(sender.index):
            start = self._clock.now + self.TURNAROUND * self._bit
            self._air.deafen(sender.index, start)
            self._clock.schedule(start, sender.send, None)
        elif tries < len(self.WINDOWS):
            self.request(sender, tries)
        else:
            sender.give_up()
