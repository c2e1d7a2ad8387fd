"""The messages of `regrow`. One token is under way at a time, so nothing races."""

from typing import ClassVar, NamedTuple

from nodes.messages import Message

UNBOUNDED = 1e300
"""Stands in for infinity, which JSON lacks."""


class Orphan(NamedTuple):
    """A node outside the draft.

    Attributes:
        needed: Whether it is known to be a destination.
        urgency: How often it has been left out. It is that much dearer to evict later.
        link: The lightest link to it from a draft node that this walk has visited.
        price: The least that such a node would have to evict to make room for it.
    """

    id: str
    needed: bool
    urgency: float = 1.0
    link: float = UNBOUNDED
    price: float = UNBOUNDED


class Token(NamedTuple):
    """The state of a walk.

    Attributes:
        cap: The weight that no draft node may exceed.
        missing: How many destinations the draft lacks.
        orphans: The nodes outside the draft. The others need no mention.
        enlisted: The nodes that MBLM never reached, but that have been listed as orphans since.
        shedding: The cap has just come down, so the walk must visit everybody.
        stranger_link: The lightest link seen to a node that is not even enlisted.
        floor: The largest weight that a destination has by reception alone.
        spent: The transmissions of `regrow` so far, as near as the nodes can count.
    """

    cap: float
    missing: int
    orphans: tuple[Orphan, ...] = ()
    enlisted: tuple[str, ...] = ()
    shedding: bool = False
    stranger_link: float = UNBOUNDED
    floor: float = 0.0
    spent: int = 0


class _Regrowth(Message):
    phase: ClassVar[str] = "regrowth"


class Walk(_Regrowth):
    """Regrow your branch. First, if `favoured` is given, let its best bidder make room for it."""

    token: Token
    favoured: str | None = None


class Adopt(_Regrowth):
    """Be my child in the draft, and regrow from there."""

    token: Token
    urgency: float


class Return(_Regrowth):
    """The token comes back. `needed`: my branch has a destination. None declines an adoption."""

    token: Token
    needed: bool | None


class Evict(_Regrowth):
    """Your whole branch is out of the draft."""


class Evicted(_Regrowth):
    """These were in my branch."""

    orphans: tuple[Orphan, ...]


class Keep(_Regrowth):
    """The draft reaches every destination: prune it and make it the tree. These are not in it."""

    orphans: tuple[str, ...]


class Kept(_Regrowth):
    """Whether my branch stays in the tree, and if so its heaviest node."""

    needed: bool
    weight: float
    node: str
