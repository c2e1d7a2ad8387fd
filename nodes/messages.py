"""What travels through the air: immutable messages, inside frames."""

import dataclasses
import functools
from collections.abc import Collection
from enum import Enum
from typing import Any, ClassVar, dataclass_transform

import msgspec
from msgspec import Struct, StructMeta
from msgspec.structs import astuple


class _MessageType(StructMeta):
    def __init__(
        cls, name: str, bases: tuple[type, ...], body: dict[str, Any], **options: Any
    ) -> None:
        phase = body.get("phase")
        if isinstance(phase, str) and vars(cls).get("phase") is not phase:
            raise TypeError(
                f"{name}.phase has an annotation, which makes it a field that is sent with every"
                f" message. To count the message under that heading, write `phase = {phase!r}`;"
                " to send such a field, give it another name or no default"
            )


@dataclass_transform(frozen_default=True)  # Tells type checkers that subclasses are frozen too.
class Message(Struct, frozen=True, metaclass=_MessageType):
    """The base of all messages. Declare fields as annotations, and use tuples for collections.

    The class attribute `phase` says under which heading the message is counted.
    """

    phase: ClassVar[str] = "construction"


def require_kind(kind: object) -> None:
    if isinstance(kind, Message):
        raise TypeError(f"cannot wait for {kind!r}: give a class, and test fields with `where`")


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
        attempt: On a perfect channel, how often the source has started over. It travels in the
            header's place.
        strength: On the physical channel, what the receiver measured: dB above its sensitivity.
    """

    sender: str
    to: tuple[str, ...] | None
    message: Message
    sequence: int = 0
    header: Header | None = None
    attempt: int = 0
    strength: float | None = None

    @property
    def phase(self) -> str:
        return "link" if self.header and self.header.retry else phase_of(type(self.message))

    def size(self) -> int:
        """Its bytes: one for the message type, and the rest as a MessagePack array of values."""
        message = self.message
        if not (isinstance(message, Message) and _are_immutable(values := astuple(message))):
            raise TypeError(_why_unsendable(message))
        header = self.header or self.attempt or None
        return 1 + len(_pack((self.sender, self.to, self.sequence, header, *values)))


_pack = msgspec.msgpack.Encoder().encode
_SCALARS = frozenset([str, int, float, bool, bytes, type(None)])


def _why_unsendable(message: object) -> str:
    if isinstance(message, _MessageType):
        name, fields = message.__name__, ", ".join(message.__struct_fields__)
        return f"{name} is a class and cannot be sent: send an instance, as in {name}({fields})"
    return (
        f"{type(message).__name__} cannot be sent: a message extends Message and holds only"
        " Python's own numbers, strings, None, and tuples or frozen records of them"
    )


@functools.lru_cache(maxsize=256)
def phase_of(kind: type[Message]) -> str:
    """The class attribute, even if the message also has a field of that name."""
    return next(phase for base in kind.__mro__ if isinstance(phase := vars(base).get("phase"), str))


def _are_immutable(values: Collection[object]) -> bool:
    """So that no node can hand another something that they would then share."""
    return _SCALARS.issuperset(map(type, values)) or all(map(is_immutable, values))


def is_immutable(value: Any) -> bool:
    if isinstance(value, tuple | frozenset):
        return _are_immutable(value)
    if type(value) in _SCALARS or isinstance(value, Enum):
        return True
    if isinstance(value, Struct):
        return value.__struct_config__.frozen and _are_immutable(astuple(value))
    frozen = getattr(getattr(value, "__dataclass_params__", None), "frozen", False)
    return frozen and _are_immutable([getattr(value, f.name) for f in dataclasses.fields(value)])
