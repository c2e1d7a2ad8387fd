"""A repair: a node evicts children, and each finds another parent, who may evict in its turn.

Evict    tells a child that it is an orphan. It keeps its own children, and holds an auction.
Adopt    goes to the winner, which evicts the children that it bid.
Leave    goes to the parent of a node that moves away or drops out.

A winner that is below the orphan, or outside the draft, then looks for a parent itself. That is how
a branch comes to be entered at another node, and how new relays join. A relay that is not a
destination drops out when it has no children left, or when they are cheaper to place than it is.

The errands nest. So when the token is back at the node that began the repair, and has not failed,
every orphan has been placed and the draft is a tree again. It fails if it keeps coming back to one
node, or if the trial has nothing left to spend.
"""

from nodes.antenna.cover import Cover
from nodes.protocols.regrow.auction import Auctioneer
from nodes.protocols.regrow.calls import answers
from nodes.protocols.regrow.draft import Draft
from nodes.protocols.regrow.messages import Adopt, Done, Evict, Leave, Token, Trial


class Repairer(Auctioneer):
    """A node's part in repairs."""

    def _draft_to_change(self, trial: Trial, token: Token) -> Draft:
        draft = self._draft_of(trial.number)
        draft.take_part(token.repair)
        return draft

    # The parent's side

    @answers(Adopt)
    async def _adopt(self, adopt: Adopt, sender: str) -> Done:
        trial, token = adopt.trial, adopt.token
        draft = self._draft_to_change(trial, token)
        self._child_prices[sender] = adopt.price
        evicted, draft.cover = self._left_out_of(self._offered), self._offered
        if adopt.loop:
            token = await self._leave_parent(trial, token)
        return Done(await self._settle(trial, await self._evict(evicted, trial, token)))

    async def _shed(self, cover: Cover, trial: Trial, token: Token) -> Token:
        """Keep only the children under `cover`, and see the others placed."""
        draft = self._draft_to_change(trial, token)
        evicted, draft.cover = self._left_out_of(cover), cover
        return await self._settle(trial, await self._evict(evicted, trial, token))

    async def _evict(self, children: list[str], trial: Trial, token: Token) -> Token:
        """One at a time. Until its turn, an evicted child still takes this node for its parent."""
        for child in children:
            if child not in self._draft.cover.ids:  # An earlier one's repair can bring it back.
                token = await self._lend(child, Evict, trial, token)
        return token

    @answers(Leave)
    async def _let_go(self, leave: Leave, sender: str) -> Done:
        draft, token = self._draft_to_change(leave.trial, leave.token), leave.token
        draft.cover = draft.cover.keeping(set(draft.cover.ids) - {sender})
        return Done(token if self._is_needed() else await self._leave_parent(leave.trial, token))

    # The child's side

    @answers(Evict)
    async def _evicted(self, evict: Evict, sender: str) -> Done:
        draft = self._draft_to_change(evict.trial, evict.token)
        if draft.parent != sender:
            return Done(evict.token)  # It has left of its own accord.
        draft.parent = None
        return Done(await self._settle(evict.trial, evict.token))

    def _is_needed(self) -> bool:
        return self.is_source or self.is_destination or bool(self._draft.cover.lobes)

    async def _settle(self, trial: Trial, token: Token) -> Token:
        """Have a parent if this node is needed, and none if it is not."""
        if not self._is_needed():
            return await self._leave_parent(trial, token)
        if self._draft.parent is not None or self.is_source or token.failed:
            return token
        self._draft.auctions += 1
        if token.left <= 0 or self._draft.auctions > trial.patience:
            return token._replace(failed=True)
        best, token = await self._auction(trial, token)
        if best and (self.is_destination or best.price <= self._price_of(self._draft.cover.ids)):
            self._draft.parent = best.bidder
            return await self._lend(
                best.bidder, Adopt, trial, token, price=self._price, loop=bool(best.loop)
            )
        if self.is_destination:
            return token._replace(failed=True)
        return await self._shed(Cover(self.radio), trial, token)

    async def _leave_parent(self, trial: Trial, token: Token) -> Token:
        parent, self._draft.parent = self._draft.parent, None
        return token if parent is None else await self._lend(parent, Leave, trial, token)
