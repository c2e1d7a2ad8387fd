"""The messages of `regrow`.

None holds a list. Each is a few numbers and at most one id, so all that can grow in a frame is its
list of addressees, who are neighbours of the sender.
"""

from typing import ClassVar, NamedTuple

from nodes.messages import Message

UNBOUNDED = 1e300
"""Stands in for infinity, which JSON lacks."""


class Trial(NamedTuple):
    """One try at a tree in which no node weighs more than `cap`.

    Attributes:
        patience: A repair is given up when it has made an orphan of one node more often than this.
    """

    number: int
    cap: float
    patience: int


class Token(NamedTuple):
    """The right to change the draft. There is one, so nothing races.

    Attributes:
        left: The transmissions that the trial may still spend, as near as the nodes can count.
        repair: The number of the repair that is under way, counted from 1 in each trial.
        depth: How many nested requests are waiting for the token to come back.
        failed: The repair was given up, and the token is on its way back to the source.
    """

    left: int
    repair: int = 0
    depth: int = 0
    failed: bool = False

    def spend(self, transmissions: int) -> "Token":
        return self._replace(left=self.left - transmissions)


class _Regrowth(Message):
    phase: ClassVar[str] = "regrowth"


# The bound


class Reach(_Regrowth):
    """I can reach you within `limit`: be my child in the flood, `depth` hops from the source."""

    limit: float
    depth: int


class Reached(_Regrowth):
    """The flood has come to me from `parent`. The source has none."""

    parent: str | None


class Spread(_Regrowth):
    """Carry the flood over every link out of your branch that weighs at most `limit`.

    If `refresh`, also make sure of the remembered links that are a little heavier.
    """

    limit: float
    refresh: bool = False


class Echo(_Regrowth):
    """My branch of the flood has spread all it may.

    Attributes:
        lightest: The lightest link out of it.
        floor: The largest weight that one of its destinations has by reception alone.
        stranded: How many of its destinations are outside the tree.
        visits: How often its nodes have been asked to spread, in all rounds.
    """

    lightest: float
    floor: float
    nodes: int
    destinations: int
    stranded: int
    visits: int


# Errands, which carry the token


class Errand(_Regrowth):
    """The base of the requests that lend the token. `Done` brings it back."""

    trial: Trial
    token: Token


class Relieve(Errand):
    """Repair every node of your branch of the tree that is over the cap."""


class Rescue(Errand):
    """Find a parent for every stranded destination in your branch of the flood."""


class Evict(Errand):
    """I have no room for you: find another parent."""


class Adopt(Errand):
    """I take your bid. Evicting me costs `price`. If `loop`, you are below me: find a way out."""

    price: int
    loop: bool


class Leave(Errand):
    """I am not your child any more."""


class Done(_Regrowth):
    """The errand is over, with all that followed from it."""

    token: Token


# The auction


class Ask(_Regrowth):
    """What would it cost you to adopt me?"""

    trial: Trial


class Bid(_Regrowth):
    """I would pay `price`. None refuses: with no other child I would weigh `link`, over the cap."""

    price: int | None
    link: float | None = None


class Climb(_Regrowth):
    """Is `orphan` above you in the draft? Its rank is `rank`, and yours is to be no higher."""

    trial: int
    orphan: str
    rank: int


class Climbed(_Regrowth):
    """Whether it is, my rank, price and depth in the flood, and how many more nodes were asked."""

    loop: bool
    rank: int
    price: int
    depth: int
    hops: int


# The end of a trial


class Keep(_Regrowth):
    """Make the draft the tree, without the repair `failed`, if one did."""

    trial: int
    failed: int | None


class Kept(_Regrowth):
    """The heaviest node of my branch, and the branch's counts."""

    weight: float
    node: str
    nodes: int
    destinations: int
