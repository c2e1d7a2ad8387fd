"""What travels through the air: immutable messages, inside frames."""

from typing import ClassVar, dataclass_transform

import msgspec
from msgspec import Struct


@dataclass_transform(frozen_default=True)  # Tells type checkers that subclasses are frozen too.
class Message(Struct, frozen=True):
    """The base of all messages. Declare fields as annotations, and use tuples for collections.

    `phase` says under which heading the message is counted.
    """

    phase: ClassVar[str] = "construction"


class Header(Struct, frozen=True, array_like=True, gc=False):
    """What the reliable link layer adds to a frame.

    Attributes:
        boot: When the sender last started. A new value means that it has forgotten everything.
        attempt: When the source began the attempt that this frame belongs to.
        x, y, energy: As in a beacon, so that a receiver that missed the beacons can answer.
        retry: Whether the frame is a repeat. Repeats are counted as link traffic.
    """

    boot: float
    attempt: float
    x: float
    y: float
    energy: float
    retry: bool = False


class Frame(Struct, frozen=True, gc=False):
    """One transmission.

    Attributes:
        to: The addressees, or None for whoever hears it. Bystanders hear a frame and discard it.
        sequence: The sender's number for it, if a receiver could hear it twice; otherwise 0.
        header: Absent on a perfect channel.
    """

    sender: str
    to: tuple[str, ...] | None
    message: Message
    sequence: int = 0
    header: Header | None = None

    @property
    def phase(self) -> str:
        return "link" if self.header and self.header.retry else self.message.phase

    def size(self) -> int:
        """Its bytes: one for the message type, and the rest as a MessagePack array of values."""
        try:
            hash(self.message)
            values = msgspec.structs.astuple(self.message)
            return 1 + len(_pack((self.sender, self.to, self.sequence, self.header, *values)))
        except TypeError as error:
            raise TypeError(
                f"{type(self.message).__name__} cannot be sent: a message extends Message and"
                f" holds only numbers, strings, None and tuples of them ({error})"
            ) from None


_pack = msgspec.msgpack.Encoder().encode
