"""MST-B with each increment of C(T) divided by the number of nodes that it brings in.

A sector's *newcomers* are the nodes in it that are outside the tree. Their number falls whenever
one of them joins elsewhere, so what the source has been told of it may be too high.

Joined      tells a new node's neighbours to stop counting it. It only saves rounds.
Tally       is a `Branch` with the number of newcomers of each sector.
SwitchOnIf  goes to the owner of the sector that seems the cheapest.
Poll        goes from there to the supposed newcomers, who answer `Polled`. If all are still
            outside, the sector is switched on. If not, the round is empty and corrects the tallies.

Why it is right: a count that is too high makes a sector look cheaper than it is, never dearer. So a
sector that looks the cheapest, and whose count is confirmed, is the cheapest. Nobody joins between
the poll and the enlisting, so no delay can change the tree.
"""

import asyncio
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nodes.agent import on
from nodes.messages import Message
from nodes.notes import Round
from nodes.profile import Tolerances
from nodes.protocols.mblm import Joined
from nodes.protocols.mst_b import MSTB, Branch, Option, SwitchOn
from nodes.tree_agent import serves


class Bid(NamedTuple):
    """A sector that is off, and how many nodes it would bring in."""

    option: Option
    newcomers: int

    def rank(self) -> tuple[float, float, int, str, int]:
        """Settles equal prices: least power, least interference, most newcomers, node, sector."""
        power, interference, node, sector = self.option
        return power, interference, -self.newcomers, node, sector

    def price(self, tolerances: Tolerances, power: float, interference: float) -> float:
        """What it adds to the C(T) of a tree with these totals, for each newcomer."""
        after = tolerances.cost(power + self.option.power, interference + self.option.interference)
        return (after - tolerances.cost(power, interference)) / self.newcomers


def cheapest(bids: Iterable[Bid], tolerances: Tolerances, power: float, interference: float) -> Bid:
    """The greedy step, which the central algorithm shares."""
    return min(bids, key=lambda bid: (bid.price(tolerances, power, interference), bid.rank()))


def contenders(bids: Iterable[Bid]) -> list[Bid]:
    """The bids that could win for some totals: no other is as cheap, as quiet and as large."""
    front: list[Bid] = []
    for bid in sorted(bids, key=Bid.rank):
        if not any(
            other.option.interference <= bid.option.interference
            and other.newcomers >= bid.newcomers
            for other in front
        ):
            front.append(bid)
    return front


class Tally(Branch):
    """My branch, with the number of newcomers of each of its options."""

    newcomers: tuple[int, ...] = ()


class SwitchOnIf(SwitchOn):
    """Switch this sector on, if it still has so many newcomers."""

    newcomers: int


class Poll(Message):
    """Are you in the tree?"""


class Polled(Message):
    """Whether I am in the tree."""

    inside: bool


def _bids(branch: Branch) -> Iterator[Bid]:
    assert isinstance(branch, Tally)
    return map(Bid, branch.options, branch.newcomers)


class MSTBPerNode(MSTB):
    """At most one sector a round, which gives exactly the tree of the central algorithm."""

    answer = Tally

    async def _enter(self) -> None:
        self.broadcast(Joined(self.parent))
        await asyncio.sleep(self.settings.hop_time)  # Hear who else joined, and do not count them.

    async def _choose_sectors(self, tolerances: Tolerances) -> None:
        tree, power, interference, empty_rounds = self._branch(), 0.0, 0.0, 0
        while tree.options and tree.destinations < len(self.profile.destinations):
            bid = cheapest(_bids(tree), tolerances, power, interference)
            self.publish(Round("construction", bid.price(tolerances, power, interference)))
            before, tree = tree, await self._switch_on_if(SwitchOnIf(*bid))
            if tree.nodes == before.nodes:
                empty_rounds += 1
            else:
                power += bid.option.power
                interference += bid.option.interference
        self.details["empty_rounds"] = empty_rounds

    @serves(SwitchOnIf)
    async def _switch_on_if(self, request: SwitchOnIf) -> Branch:
        if request.option.node != self.id or await self._confirm(request):
            return await self._switch_on(request)
        return self._branch()

    async def _confirm(self, request: SwitchOnIf) -> bool:
        """Whether the sector has its newcomers. A poll is needed only if it may have."""
        sector = request.option.sector
        if len(supposed := self._outsiders(sector)) >= request.newcomers:
            self.send(supposed, Poll())
            answers = await self.collect(Polled, supposed)
            self._taken |= {id: None for id in supposed if id not in answers or answers[id].inside}
        return len(self._outsiders(sector)) >= request.newcomers

    @on(Poll)
    def _polled(self, poll: Poll, sender: str) -> None:
        self.send(sender, Polled(self.is_source or self.parent is not None))

    def _branch(self) -> Branch:
        own = [Bid(option, len(self._outsiders(option.sector))) for option in self._off]
        below = [bid for branch in self._branches.values() for bid in _bids(branch)]
        bids = contenders(bid for bid in own + below if bid.newcomers)
        options, newcomers = tuple(b.option for b in bids), tuple(b.newcomers for b in bids)
        return Tally(options, *self._size(), newcomers)
