"""Moving load away from nodes as they drain. Each relay watches its own battery, and nothing else.

Soon after it is given a load, and again later, a relay has its children Tender for other parents,
and Transfers those that others can serve for less than it saves. The relays that drain fastest get
there first. Such moves cannot turn a branch round, so a relay that has spent much of what it had
asks for a new tree. That grows by Search-and-Grow at the prices of the moment.
"""

import asyncio
from itertools import combinations
from typing import Any, ClassVar

from nodes.agent import on
from nodes.antenna.best_cover import cheaper_cover
from nodes.growth import Frontier
from nodes.notes import Moved
from nodes.port import Port
from nodes.protocols.mblm import StrictMBLM
from nodes.protocols.sustain.follow import Follower
from nodes.protocols.sustain.messages import Bid, Leave, Quote, Seek, Tender, Transfer
from nodes.protocols.sustain.price import PricedRule
from nodes.tree_agent import serves
from nodes.tree_messages import Data, Rebuild, Receipt

_SHED_AT = (0.03, 0.5)
"""When a relay sheds load, as shares of what it will spend before it asks for a new tree."""
_LEAST_LEFT = 0.01
"""Below this share of its battery, or the cost of two trees, a change costs more than it saves."""
_ASKED_TO_QUOTE = 20
_LEAST_GAIN = 0.02
_MOST_WEIGHED = 7
"""The number of children of which every subset is tried."""


class Sustain(Follower, StrictMBLM):
    """Keeps a stream alive for longer than any one tree could.

    The option `spend` is the share of its battery that a relay gives to one tree.
    """

    options: ClassVar[dict[str, Any]] = {"spend": 0.35}

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        if not 0.01 <= self.options["spend"] <= 1:
            raise ValueError(f"the option spend is {self.options['spend']}, but must be 0.01 to 1")
        self._watch: asyncio.Task[None] | None = None
        self._duties: list[float] = []
        self._load = 0.0
        self._quotes: dict[str, float] = {}
        self._quoted: list[tuple[Bid, str]] = []
        self._tree_cost: float | None = None

    # A new tree

    def _rediscovers(self) -> bool:
        """Each node prices its own links, so it needs no news of its neighbours' batteries."""
        return bool(self.settings.top_speed or self.settings.keep_trying)

    @property
    def _own(self) -> Frontier:
        if self._frontier is None:
            rule = PricedRule(self._price)
            self._frontier = Frontier(self.current_profile, rule, self.neighbours, self._taken)
        return self._frontier

    @serves(Data)
    async def _forward(self, data: Data) -> Receipt:
        self.cover = cheaper_cover(self.cover) or self.cover
        if self._tree_cost is None:
            self._tree_cost = self.current_profile.energy - self._port.battery()
        self._duties = []
        self._watch_anew()
        return await super()._forward(data)

    # Watching the battery

    def stream_sensed(self, flowing: bool) -> None:
        """This is called whenever the gauge is read anew, so also when the load has changed."""
        super().stream_sensed(flowing)
        if (load := self._stream_cover.power if flowing else 0.0) != self._load:
            self._load = load
            self._watch_anew()

    def _watch_anew(self) -> None:
        if self._watch:
            self._watch.cancel()
        self._watch = self._spawn_lasting(self._watch_battery()) if self._load else None

    async def _watch_battery(self) -> None:
        drain = self._load + (0.0 if self.is_source else self.radio.rx_power)
        while duties := self._duties or self._plan_duties():
            await asyncio.sleep(max(0.0, self._port.battery() - duties[0]) / drain)
            del duties[0]
            if self._is_at_its_least():
                continue
            if duties:
                self._spawn_lasting(self._shed())
            else:
                self._request_rebuild(Rebuild(), self.id)

    def _plan_duties(self) -> list[float]:
        """The levels at which to shed load, and the last, at which to ask for a new tree."""
        left = self._port.battery()
        if left > max(_LEAST_LEFT * self._port.profile.energy, 2 * (self._tree_cost or 0.0)):
            self._duties = [left * (1 - share * self.options["spend"]) for share in (*_SHED_AT, 1)]
        return self._duties

    def _is_at_its_least(self) -> bool:
        """Whether this is the source, and no tree could ask less of it."""
        if not self.is_source:
            return False
        least = min(map(self.radio.link_power, self._link.table.nearest_first()), default=0.0)
        return self._planned.power <= least * (1 + _LEAST_GAIN)

    # Shedding load

    async def _shed(self) -> None:
        children, worth = self._stream_cover.ids, self._price * self._planned.power
        self._quotes = {}
        self._link.post(children, Tender(worth))
        await asyncio.sleep(3 * self._exchange)
        own = self._stream_cover.ids
        quotes = {id: cost for id, cost in self._quotes.items() if id in own}
        gain, shed = self._best_to_shed(quotes)
        if gain > _LEAST_GAIN * worth:
            for id in shed:  # One at a time, since each move changes what the next one costs.
                self._link.post([id], Transfer(quotes[id] + gain))
                await asyncio.sleep(self._exchange * (2 + len(self._ancestors)))

    def _best_to_shed(self, quotes: dict[str, float]) -> tuple[float, tuple[str, ...]]:
        """The children whose going saves most beyond what others charge for them, and that gain."""
        cover, own_price = self._planned, self._price
        far = [n.id for n in sorted(cover.members, key=lambda n: -n.distance) if n.id in quotes]
        options = [tuple(far[:count]) for count in range(_MOST_WEIGHED + 1, len(far) + 1)]
        for count in range(1, _MOST_WEIGHED + 1):
            options += combinations(far[:_MOST_WEIGHED], count)
        best: tuple[float, tuple[str, ...]] = 0.0, ()
        for shed in options:
            charged = sum(quotes[id] for id in shed)
            if own_price * cover.power - charged > best[0] and (
                found := self._beams_over([id for id in cover.ids if id not in shed])
            ):
                best = max(best, (own_price * (cover.power - found[0].power) - charged, shed))
        return best

    @on(Tender)
    def _tendered(self, tender: Tender, sender: str) -> None:
        if sender != self._stream_parent:
            self._link.post([sender], Leave())
        elif not self._shopping.locked():
            self._spawn_lasting(self._quote(tender.limit, sender))

    async def _quote(self, limit: float, parent: str) -> None:
        near = [node.id for node in self._link.table.nearest_first() if node.id != parent]
        async with self._shopping:
            bids = await self._collect_bids(near[:_ASKED_TO_QUOTE], Seek(limit))
        self._quoted = [(bid, id) for bid, id in bids if not bid.tight]
        if self._quoted:
            self._link.post([parent], Quote(self._quoted[0][0].cost))

    @on(Quote)
    def _quote_heard(self, quote: Quote, sender: str) -> None:
        self._quotes[sender] = quote.cost

    @on(Transfer)
    def _transferred(self, transfer: Transfer, sender: str) -> None:
        if sender == self._stream_parent and not self._shopping.locked():
            self._spawn_lasting(self._transfer(transfer.limit))

    async def _transfer(self, limit: float) -> None:
        async with self._shopping:
            if await self._move([pair for pair in self._quoted if pair[0].cost < limit], limit):
                self.publish(Moved(repair=False))
