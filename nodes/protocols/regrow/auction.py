"""An auction: an *orphan*, a node that has lost its parent in the draft, looks for another.

Ask      goes from the orphan to a few neighbours.
Bid      names the price of the children that a neighbour would evict to make room: often none.
Climb    goes up from the best bidder, to see whether it is below the orphan.

A bidder below the orphan would close a loop, and one outside the draft leads nowhere. Either would
have to find a new parent itself, so its own price is added to its bid.

A climb stays short because each node has a *rank*, never less than its parent's. The orphan cannot
be above a node of lower rank than its own, so the climb ends at the first such node. On its way
back it lowers each rank to the orphan's at most, so that the rule still holds if the bidder wins.
Ranks begin unknown: a trial's first climb goes to the source, and later ones end on its path.

A node's price rises with each auction that it holds. So those who are hard to place come to stay
where they are, and the easy ones make way. This is the row weighting of set-cover heuristics.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from nodes.agent import on
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.protocols.regrow.bound import Flooder
from nodes.protocols.regrow.calls import ROUND_TRIP, answers
from nodes.protocols.regrow.draft import UNRANKED, Draft
from nodes.protocols.regrow.messages import UNBOUNDED, Ask, Bid, Climb, Climbed, Token, Trial
from nodes.protocols.regrow.room import Room, is_within
from nodes.protocols.regrow.suitors import Suitors

_WEARINESS = 2
"""Added to a bid for each time that the orphan has paid to go there, so it tries other ways."""
_TURNING = 2
"""The factor on the price of a bidder below the orphan, since the whole branch stays unplaced."""


class Tender(NamedTuple):
    """A bid as the orphan sees it. The least is the best.

    Attributes:
        lot: A random number, so that equal bids take turns.
        loop: Whether the bidder is below the orphan, or None until that is known.
    """

    price: int
    lot: float
    bidder: str
    loop: bool | None


class Auctioneer(Flooder):
    """A node that holds auctions, and bids in those of its neighbours."""

    def setup(self) -> None:
        super().setup()
        self._draft = Draft(0, None, Cover(self.radio))
        self._room = Room(self.current_profile)
        self._suitors = Suitors(self.radio, self.random)
        self._price = 1
        self._child_prices: dict[str, int] = {}
        self._times_paid: Counter[str] = Counter()
        self._offered = Cover(self.radio)  # The beams behind this node's latest bid.

    def _draft_of(self, trial: int) -> Draft:
        if self._draft.trial != trial:
            self._draft = Draft(trial, self.parent, self.cover)
        return self._draft

    # The orphan

    async def _auction(self, trial: Trial, token: Token) -> tuple[Tender | None, Token]:
        """Ask neighbours, a few at a time, and return the best bid. A free one ends the auction."""
        panel, reserves = self._suitors.line_up(self.neighbours, trial.cap)
        if not self._draft.cover.lobes:
            self._draft.rank = UNRANKED  # So that a leaf can go anywhere, with no climb.
        climb, tenders = Climb(trial.number, self.id, self._draft.rank), list[Tender]()
        while panel or (reserves and not tenders):
            asked = (panel or reserves).pop(0)
            tenders += await self._hear(asked, trial)
            token = token.spend(ROUND_TRIP * len(asked))
            while tenders and (best := min(tenders)).loop is None and not (best.price and panel):
                # It is about to win: it is free, or nobody is left to ask.
                climbed = (await self.ask([best.bidder], climb, Climbed))[best.bidder]
                token = token.spend(ROUND_TRIP * (1 + climbed.hops))
                tenders[tenders.index(best)] = self._after_climb(best, climbed)
            if tenders and not min(tenders).price:
                break
        self._price += 1
        winner = min(tenders, default=None)
        if winner and winner.price:
            self._times_paid[winner.bidder] += 1
        return winner, token

    async def _hear(self, asked: list[str], trial: Trial) -> list[Tender]:
        self.send(asked, Ask(trial))
        tenders, loop = [], None if self._draft.cover.lobes else False  # Nobody is below a leaf.
        for id, bid in (await self.collect(Bid, asked)).items():
            self._suitors.note(id, bid, trial.cap)
            if bid.price is not None:
                price = bid.price and bid.price + self._weariness(id)
                tenders.append(Tender(price, self.random.random(), id, loop))
        return tenders

    def _after_climb(self, tender: Tender, climbed: Climbed) -> Tender:
        """Each step away from the source costs as much as the orphan itself. Otherwise the search
        would drift off to where nobody has held an auction, and so every price is low."""
        if not climbed.loop:
            return tender._replace(loop=False)
        turning = climbed.price + self._price * max(0, climbed.depth - self._depth)
        price = (tender.price or self._weariness(tender.bidder)) + _TURNING * turning
        return tender._replace(price=price, loop=True)

    def _weariness(self, bidder: str) -> int:
        return _WEARINESS * self._times_paid[bidder]

    # The bidder

    @on(Ask)
    def _bid(self, ask: Ask, sender: str) -> None:
        draft, cap, room = self._draft_of(ask.trial.number), ask.trial.cap, self._room
        (orphan,) = self._link.table.look_up([sender])
        if not is_within(link := self.current_profile.weight(self.radio.link_power(orphan)), cap):
            self.send(sender, Bid(None, min(link, UNBOUNDED)))
            return
        as_well = room.add(draft.cover, orphan, cap)
        self._offered = as_well or room.fill([orphan, *self._dearest_first()], cap)
        price = 0 if as_well else self._price_of(self._left_out_of(self._offered))
        is_outside = draft.parent is None and not self.is_source
        self.send(sender, Bid(price + is_outside * self._price))

    def _dearest_first(self) -> list[Neighbour]:
        members = self._draft.cover.members
        return sorted(members, key=lambda node: (-self._price_of([node.id]), node.distance))

    def _left_out_of(self, cover: Cover) -> list[str]:
        kept = set(cover.ids)
        return [node.id for node in self._dearest_first() if node.id not in kept]

    def _price_of(self, children: Iterable[str]) -> int:
        return sum(self._child_prices.get(child, 1) for child in children)

    @answers(Climb)
    async def _climb(self, climb: Climb, sender: str) -> Climbed:
        draft, loop, hops = self._draft_of(climb.trial), False, 0
        if sender != climb.orphan and sender not in draft.cover.ids:
            return Climbed(loop, climb.rank, 0, 0, hops)  # The sender has yet to hear its `Evict`.
        if self.is_source:
            draft.rank = 0
        elif self.id == climb.orphan:
            loop = True
        elif draft.parent is not None and draft.rank >= climb.rank:
            above = (await self.ask([draft.parent], climb, Climbed))[draft.parent]
            loop, hops, draft.rank = above.loop, above.hops + 1, min(draft.rank, above.rank + 1)
        draft.rank = min(draft.rank, climb.rank)
        return Climbed(loop, draft.rank, self._price, self._depth, hops)
