"""What every node does in `regrow`: keep a draft of its links, and pass the token.

The draft is a second tree, in which no node may weigh more than the cap. A node over the cap evicts
children, whose branches become orphans. The token walks the draft depth first with the list of
orphans, and each node adopts those that fit. An adopted node takes its former children back first,
so a branch that was sound grows again as it was, and only the trouble is regrown.

For an orphan that does not fit, a node bids the price of the children it would have to evict. A
child's price rises each time it is hard to place, which steers the search away from its own tracks.

The tree that will carry the data stays as it is until a draft reaches every destination.
"""

from nodes.agent import on
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.protocols.emblm import EMBLM
from nodes.protocols.mblm import Invite
from nodes.protocols.regrow.messages import (
    UNBOUNDED,
    Adopt,
    Evict,
    Evicted,
    Keep,
    Kept,
    Orphan,
    Return,
    Token,
    Walk,
)
from nodes.protocols.regrow.room import Room
from nodes.tree_agent import serves

_NOISE = 0.5
"""Up to this much is added to a bid at random, so that equal bids take turns."""


class Walker(EMBLM):
    """EMBLM, and the node's part in the walks that follow it."""

    def setup(self) -> None:
        super().setup()
        self._room = Room(self.profile)
        self._in_draft = self.is_source
        self._draft_parent: str | None = None
        self._drafted: Cover | None = None
        self._former_children: tuple[str, ...] = ()
        self._urgency = 1.0
        self._urgency_of: dict[str, float] = {}
        self._needed: dict[str, bool] = {}
        self._times_favoured: dict[str, int] = {}
        # For each neighbour: the weight of serving it alone.
        self._links: dict[str, tuple[float, Neighbour]] = {}
        # For each orphan whose best bid came from this branch: the cover here, or the child.
        self._bids: dict[str, Cover | str] = {}

    async def build(self) -> None:
        if self.is_source:
            await super().build()
            return
        invite, sender = await self.receive(Invite, Adopt)
        if isinstance(invite, Invite):
            self._in_draft, self._draft_parent = True, sender
            await self.join(invite, sender)

    @property
    def _draft(self) -> Cover:
        """This node's children in the draft. The first draft is MBLM's tree before pruning."""
        if self._drafted is None:
            grown = self._own.cover
            self._drafted = self.cover if set(grown.ids) == set(self.children) else grown
            self._needed = {id: report.destinations > 0 for id, report in self._reports.items()}
            self._links = {
                node.id: (self.profile.weight(self.radio.link_power(node)), node)
                for node in self.neighbours
            }
        return self._drafted

    # The walk

    @serves(Walk)
    async def _walk(self, walk: Walk) -> Return:
        token, favoured, unvisited = walk.token, walk.favoured, list(self._draft.ids)
        self._room.cap = token.cap
        bid, self._bids = self._bids.get(favoured or ""), {}
        if isinstance(bid, str):
            unvisited.remove(bid)
            token = await self._lend(bid, walk)
        elif bid and favoured:
            self._times_favoured[favoured] = self._times_favoured.get(favoured, 0) + 1
            token = await self._adopt(bid, favoured, await self._evict_all_but(bid, token))
        if not self._room.allows(self._draft.power):
            token = await self._evict_all_but(self._slimmed(), token)
        token = self._bid(await self._adopt_what_fits(self._enlist_strangers(token)))
        for child in unvisited:
            if child in self._draft.ids and (token.shedding or token.missing > 0):
                token = await self._lend(child, Walk(token))
        if self.is_destination:
            token = token._replace(floor=max(token.floor, self.profile.weight(0.0)))
        return Return(token, self.is_destination or any(self._needed[c] for c in self._draft.ids))

    async def _lend(self, child: str, message: Walk | Adopt) -> Token:
        """Lend the token to a child, and note the orphans for which its branch bid best."""
        prices = {orphan.id: orphan.price for orphan in message.token.orphans}
        reply = (await self.ask([child], message, Return))[child]
        if reply.needed is None:
            self._drafted = self._draft.keeping(set(self._draft.ids) - {child})
        self._needed[child] = bool(reply.needed)
        for orphan in reply.token.orphans:
            if orphan.price < prices.get(orphan.id, UNBOUNDED):
                self._bids[orphan.id] = child
        return reply.token._replace(spent=reply.token.spent + 2)

    # Adopting

    def _enlist_strangers(self, token: Token) -> Token:
        """List the affordable neighbours that MBLM never reached, as they may be of use."""
        for id, (weight, _) in self._links.items():
            if id in self._taken or id in token.enlisted:
                continue
            if self._room.admits(weight):
                orphans = (*token.orphans, Orphan(id, needed=False))
                token = token._replace(orphans=orphans, enlisted=(*token.enlisted, id))
            elif weight < token.stranger_link:
                token = token._replace(stranger_link=weight)
        return token

    async def _adopt_what_fits(self, token: Token) -> Token:
        """One at a time, since each may bring the others back with it."""
        former, self._former_children = self._former_children, ()
        queue = sorted(
            (o.id not in former, -o.urgency, not o.needed, link[1].distance, o.id)
            for o in token.orphans
            if (link := self._links.get(o.id)) and self._room.admits(link[0])
        )
        waiting = {orphan.id for orphan in token.orphans}
        for *_, id in queue:
            if token.missing <= 0:
                break
            if id in waiting and (cover := self._room.add(self._draft, self._links[id][1])):
                token = await self._adopt(cover, id, token)
                waiting = {orphan.id for orphan in token.orphans}
        return token

    async def _adopt(self, cover: Cover, id: str, token: Token) -> Token:
        self._drafted = cover
        self._urgency_of[id] = next(o.urgency for o in token.orphans if o.id == id)
        others = tuple([orphan for orphan in token.orphans if orphan.id != id])
        return await self._lend(id, Adopt(token._replace(orphans=others), self._urgency_of[id]))

    @on(Adopt)
    def _adopted(self, adopt: Adopt, sender: str) -> None:
        async def walk() -> None:
            token = adopt.token._replace(missing=adopt.token.missing - self.is_destination)
            self.send(sender, await self._walk(Walk(token)))

        if self._in_draft:  # The sender has yet to hear that this node joined MBLM's tree.
            self.send(sender, Return(adopt.token, None))
        else:
            self._in_draft, self._draft_parent, self._urgency = True, sender, adopt.urgency
            self._asker = sender
            self.spawn(walk())

    # Bidding and evicting

    def _price(self, child: Neighbour) -> float:
        """What it costs to evict a child. A branch with no destination starts at nothing."""
        return self._urgency_of.get(child.id, 1.0) - (not self._needed[child.id])

    def _dearest_first(self) -> list[Neighbour]:
        return sorted(self._draft.members, key=lambda node: (-self._price(node), node.distance))

    def _slimmed(self) -> Cover:
        """The draft's cover brought under the cap: by better beams, or else by fewer children."""
        tight = self._room.tightest(self._draft)
        return tight if self._room.allows(tight.power) else self._room.fill(self._dearest_first())

    def _bid(self, token: Token) -> Token:
        children, orphans = self._dearest_first(), []
        cheapest = self._price(children[-1]) if children else 0.0
        for orphan in token.orphans:
            if link := self._links.get(orphan.id):
                weight, node = link
                if weight < orphan.link:
                    orphan = orphan._replace(link=weight)
                price: float = self._times_favoured.get(node.id, 0)
                if self._room.admits(weight) and price + cheapest < orphan.price:
                    cover = self._room.fill([node, *children])
                    price += sum(self._price(c) for c in children if c not in cover.members)
                    price += _NOISE * self.random.random()
                    if price < orphan.price:
                        self._bids[node.id] = cover
                        orphan = orphan._replace(price=price)
            orphans.append(orphan)
        return token._replace(orphans=tuple(orphans))

    async def _evict_all_but(self, cover: Cover, token: Token) -> Token:
        evicted = await self._evict([id for id in self._draft.ids if id not in cover.ids])
        self._drafted = cover
        return token._replace(
            orphans=token.orphans + evicted,
            missing=token.missing + sum(orphan.needed for orphan in evicted),
            spent=token.spent + 2 * len(evicted),
        )

    async def _evict(self, children: list[str]) -> tuple[Orphan, ...]:
        replies = await self.ask(children, Evict(), Evicted)
        return tuple([orphan for reply in replies.values() for orphan in reply.orphans])

    @serves(Evict)
    async def _leave_draft(self, evict: Evict) -> Evicted:
        self._former_children = self._draft.ids
        self._in_draft, self._drafted = False, Cover(self.radio)
        below = await self._evict(list(self._former_children))
        return Evicted((Orphan(self.id, self.is_destination, self._urgency), *below))

    # Keeping a draft

    @serves(Keep)
    async def _keep(self, keep: Keep) -> Kept:
        """A node of the old tree that is not in the draft is told so by its old parent."""
        dropped = [id for id in self.children if id in keep.orphans]
        replies = await self.ask([*self._draft.ids, *dropped], keep, Kept)
        below = {id: kept for id, kept in replies.items() if kept.needed}
        needed = self._in_draft and (self.is_destination or bool(below))
        self.cover = self._room.tightest(self._draft.keeping(below))
        if self.parent != (parent := self._draft_parent if needed else None):
            self.parent = parent
        weights = [(kept.weight, kept.node) for kept in below.values()]
        return Kept(needed, *max([(self.profile.weight(self.cover.power), self.id), *weights]))
