"""What `sustain` says once a tree stands. Prices are explained in `price`."""

from typing import ClassVar

from nodes.link_messages import Upkeep


class Seek(Upkeep):
    """What would you charge to adopt me? Answer only if it is less than `limit`.

    If you have no stream yourself, get it, and keep it for `help` seconds. A node that is
    helping names whom, since nobody in that one's branch is of any use to it.
    """

    limit: float | None = None
    help: float = 0.0
    helping: str | None = None


class Bid(Upkeep, order=True):
    """This much. If the bid is `tight`, I could hardly follow you as you move."""

    tight: bool
    cost: float


class Vouch(Upkeep):
    """The first of `route` wants to be the child of the second. Pass this on to the source."""

    ticket: int
    limit: float | None
    route: tuple[str, ...]


class Vouched(Upkeep):
    """The answer, on its way back along `route`."""

    ticket: int
    limit: float | None
    route: tuple[str, ...]
    granted: bool


class Leave(Upkeep):
    """I am not your child."""


class Lineage(Upkeep):
    """These are your ancestors, so do not bid for them."""

    ancestors: tuple[str, ...]


class Hold(Upkeep):
    """I have lost the stream too, and am seeing to it."""


class Tender(Upkeep):
    """Find out what others would charge for you, up to `limit`."""

    phase: ClassVar[str] = "balance"
    limit: float


class Quote(Upkeep):
    """The least that anybody would."""

    phase: ClassVar[str] = "balance"
    cost: float


class Transfer(Upkeep):
    """Go to whoever quoted for you, if that still costs less than `limit`."""

    phase: ClassVar[str] = "balance"
    limit: float


class Release(Upkeep):
    """You are leaving my beams. Find another parent; I serve you for as long as I can."""


class Hello(Upkeep):
    """I am here now, as this frame's header says."""
