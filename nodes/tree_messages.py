"""The messages that every tree protocol shares: the data packet, recovery and rebuilding."""

from typing import ClassVar

from nodes.link_messages import Upkeep, Urgent
from nodes.messages import Message


class Data(Message):
    """The multicast packet itself."""

    phase: ClassVar[str] = "data"


class Receipt(Message):
    """So many destinations in my branch have the packet.

    `height` is the branch's, in hops. `unsettled`: links came or went during this attempt.
    """

    phase: ClassVar[str] = "data"
    destinations: int
    height: int
    unsettled: bool


class RollCall(Message):
    """The count is short. Which destinations are in your branch?"""

    phase: ClassVar[str] = "data"


class Present(Message):
    """These."""

    phase: ClassVar[str] = "data"
    destinations: tuple[str, ...]


class LastCall(Urgent):
    """Is your whole branch still alive?"""

    phase: ClassVar[str] = "recovery"


class Alive(Urgent):
    """It is."""

    phase: ClassVar[str] = "recovery"


class Rebuild(Upkeep):
    """Tell the source that I would like a new tree."""


class Broken(Message):
    """A link in my branch has failed. Tell the source to start over."""

    phase: ClassVar[str] = "recovery"
