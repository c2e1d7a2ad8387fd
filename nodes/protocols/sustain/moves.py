"""The move: a node changes its parent while the stream flows, with no gap and no loop.

Seek     asks some neighbours what they would charge. Those that have the stream Bid.
Vouch    goes to the best bidder, and on up its branch to the source.
Vouched  comes back the same way. The bidder adopts the node as it passes on the answer.
Leave    then goes to the old parent.

Why there is no loop: a node that is moving refuses every Vouch, its own included. Suppose that some
moves made a loop, and take the one that began last. Its Vouch reached the source, so it left the
loop at a node whose parent was still an old one. But that node was moving then, and refused.
"""

import asyncio
from collections.abc import Collection, Iterable
from contextlib import suppress

from nodes.agent import on
from nodes.antenna.best_cover import best_cover
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover
from nodes.port import Port
from nodes.protocols.sustain.messages import Bid, Leave, Lineage, Seek, Vouch, Vouched
from nodes.protocols.sustain.price import price
from nodes.tree_agent import TreeAgent, serves
from nodes.tree_messages import Data, Receipt

_BIDS_TRIED = 3
_LONGEST_VOUCH = 150
"""In round trips. It runs out only if a node on the way dies."""


class Mover(TreeAgent):
    """A tree agent whose stream links can change between the source's attempts."""

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._flowing = False
        self._switching: int | None = None
        self._ancestors: tuple[str, ...] = ()
        self._bids: dict[str, Bid] = {}
        self._ticket = 0
        self._verdict: asyncio.Future[bool] | None = None
        self._calibration: asyncio.Task[None] | None = None
        self._shopping = asyncio.Lock()
        # The time for a question and its answer, with room for the repeats that losses call for.
        self._exchange = 2.2 * self.settings.hop_time * self.settings.sweeps
        self._exchange += 4 * self._link.access_time

    def stream_sensed(self, flowing: bool) -> None:
        self._flowing = flowing

    # The node's own beams

    @property
    def _price(self) -> float:
        return price(self._port.profile, self._port.battery())

    @property
    def _planned(self) -> Cover:
        """The beams that carry the stream, on the same terms as those that `_beams_over` gives."""
        return self._link.planned(self._stream_cover)

    def _switch_to(self, cover: Cover) -> None:
        """Carry the stream under these beams, and where signals have a strength, calibrate them."""
        self._carry_stream(self._stream_parent, cover)
        if self._calibration:
            self._calibration.cancel()
        if self.settings.signal and not self.settings.top_speed:
            self._calibration = self.spawn(self._calibrate(cover))

    async def _calibrate(self, cover: Cover) -> None:
        calibrated = await self._link.calibrated(cover, 0.0)
        if self._stream_cover == cover:
            self._carry_stream(self._stream_parent, calibrated)

    def _beams_over(self, children: Iterable[str]) -> tuple[Cover, list[str]] | None:
        """Beams for these children, and those of them that the beams may soon lose."""
        cover = best_cover(self.radio, self._link.table.look_up(children))
        return (cover, []) if cover else None

    def _offer_for(self, child: str) -> tuple[Bid, Cover] | None:
        found = self._beams_over(dict.fromkeys([*self._stream_cover.ids, child]))
        if found is None:
            return None
        cover, exposed = found
        return Bid(bool(exposed), self._price * (cover.power - self._planned.power)), cover

    def _bid_for(self, child: str) -> Bid | None:
        """A quick estimate by BRA, which is never too low."""
        before = self._planned
        cover = reassign(before, *self._link.table.look_up([child]))
        if cover and child not in before.ids:
            return Bid(False, self._price * (cover.power - before.power))
        return offer[0] if (offer := self._offer_for(child)) else None

    def _drop(self, children: Collection[str]) -> None:
        kept = [id for id in self._stream_cover.ids if id not in children]
        if len(kept) < len(self._stream_cover.ids):
            found = self._beams_over(kept)
            self._switch_to(found[0] if found else self._stream_cover.keeping(kept))

    @on(Leave)
    def _left(self, message: Leave, sender: str) -> None:
        self._drop([sender])

    # Asking

    async def _collect_bids(self, ids: Collection[str] | None, seek: Seek) -> list[tuple[Bid, str]]:
        """The best first. With no `ids`, ask whoever is in reach."""
        self._bids = {}
        if ids is None:
            for beam in self.radio.sweep():
                self.transmit(beam, seek)
        else:
            self._link.hail(ids, seek)
        await asyncio.sleep(self._link.backlog() + self._exchange)
        return sorted((bid, id) for id, bid in self._bids.items())

    async def _move(self, bids: list[tuple[Bid, str]], limit: float | None = None) -> bool:
        """Go to the first of these bidders for which the source vouches."""
        for _, bidder in bids[:_BIDS_TRIED]:
            self._ticket += 1
            verdict = self._verdict = asyncio.get_running_loop().create_future()
            self._link.post([bidder], Vouch(self._ticket, limit, (self.id,)))
            try:
                with suppress(TimeoutError):
                    if await asyncio.wait_for(verdict, _LONGEST_VOUCH * self._exchange):
                        return True
            finally:
                self._verdict = None
        return False

    @on(Bid)
    def _bid_heard(self, bid: Bid, sender: str) -> None:
        self._bids[sender] = bid

    # Answering

    @on(Seek)
    def _sought(self, seek: Seek, sender: str) -> None:
        is_mine = seek.limit is not None and sender in self._stream_cover.ids
        is_below = not {sender, seek.helping}.isdisjoint((*self._ancestors, self.id))
        if self._flowing and not (is_below or is_mine):
            bid = self._bid_for(sender)
            if bid and (seek.limit is None or bid.cost < seek.limit):
                self._link.post([sender], bid, persist=False)

    @on(Vouch)
    def _vouch(self, vouch: Vouch, sender: str) -> None:
        is_settled = self._verdict is None and self._switching != self._attempts
        may = self._flowing and is_settled and self.id not in vouch.route
        if may and self._stream_parent:
            route = (*vouch.route, self.id)
            self._link.post([self._stream_parent], Vouch(vouch.ticket, vouch.limit, route))
        else:
            self._pass_back(Vouched(vouch.ticket, vouch.limit, vouch.route, may and self.is_source))

    def _pass_back(self, answer: Vouched) -> None:
        *rest, following = answer.route
        granted = answer.granted and (bool(rest) or self._take_in(following, answer.limit))
        self._link.post([following], Vouched(answer.ticket, answer.limit, tuple(rest), granted))
        if granted and not rest:
            self._link.post([following], Lineage((*self._ancestors, self.id)))

    def _take_in(self, child: str, limit: float | None) -> bool:
        offer = self._offer_for(child)
        if not offer or (limit is not None and offer[0].cost >= limit):
            return False
        self._switch_to(offer[1])
        return True

    @on(Vouched)
    def _vouched(self, answer: Vouched, sender: str) -> None:
        verdict, former = self._verdict, self._stream_parent
        if answer.route:
            self._pass_back(answer)
        elif verdict and not verdict.done() and answer.ticket == self._ticket:
            verdict.set_result(answer.granted)
            if answer.granted:
                self._carry_stream(sender, self._stream_cover)
                if former not in (None, sender):
                    self._link.post([former], Leave(), persist=not self.settings.top_speed)
        elif answer.granted and sender != former:
            self._link.post([sender], Leave())

    # Who is above whom. This only spares useless bids; the Vouch is what makes a move safe.

    @on(Lineage)
    def _descend(self, lineage: Lineage, sender: str) -> None:
        if self.id not in lineage.ancestors:
            self._ancestors = lineage.ancestors
            self._link.post(self._stream_cover.ids, Lineage((*lineage.ancestors, self.id)))

    @serves(Data)
    async def _forward(self, data: Data) -> Receipt:
        """A new tree overrides any move, and none passes here until this branch has switched."""
        self._switching, self._ancestors = self._attempts, ()
        if self._calibration:
            self._calibration.cancel()
        if self._verdict and not self._verdict.done():
            self._verdict.set_result(False)
        receipt = await super()._forward(data)
        self._switching = None
        if self.is_source and self.settings.streaming:
            self._descend(Lineage(()), self.id)
        return receipt
