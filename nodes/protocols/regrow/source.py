"""The source's part in `regrow`: find the bound, choose the caps, and stop.

Each trial's cap is a step below the weight of the tree. A failure halves the step. When it has
become too small to matter, the source starts again with a long step and more patience. It stops
when the tree meets the bound, and so is optimal, or when its effort or its patience is spent.
"""

from typing import Any, ClassVar

from nodes.notes import Bottleneck, Round
from nodes.protocols.regrow.calls import ROUND_TRIP
from nodes.protocols.regrow.messages import UNBOUNDED, Keep, Relieve, Rescue, Token, Trial
from nodes.protocols.regrow.trial import Trier

_LONGEST_STEP, _SHORTEST_STEP = 0.15, 0.005
"""As shares of the tree's weight."""
_PATIENCES = (6, 9, 13, 20, 30, 45, 70, 100)
"""See `Trial`. They do not grow with the network, so neither does the cost of a hopeless repair."""
_RESCUE_PATIENCE = 20
_LEAST_FOR_RESCUE = 20
"""The effort that a rescue has even if the flood has used up the rest."""
_LEAST_FOR_FLOOD = 30
"""A smaller effort is better spent on repairs alone, unless somebody is stranded."""
_ROUNDING = 1 + 1e-9


class Regrow(Trier):
    """EMBLM, then local repairs under a falling cap. It always holds a valid tree.

    The option `effort` is about how many transmissions a node it may spend after EMBLM.
    """

    options: ClassVar[dict[str, Any]] = {"effort": 200.0}
    detail_labels: ClassVar[dict[str, str]] = {
        "optimal_on_two_way_links": "Proved best on two-way links"
    }

    async def build(self) -> None:
        await super().build()
        if self.is_source:
            await self._regrow()

    async def _regrow(self) -> None:
        report, wanted = self._report(), len(self.profile.destinations)
        self._size = max(report.nodes, wanted + 1)
        self._left = int(min(self.options["effort"], 1e9) * self._size)
        self._served, self._trials = report.destinations, 0
        self._best = self._heaviest().weight
        bound = await self._bound_and_rescue()
        for patience in _PATIENCES:
            await self._descend(bound, patience)

        # On a faulty channel a link may have gone unseen, and then the flood proves nothing.
        certain = self._served == wanted and not self.settings.reliable
        self.details["optimal_on_two_way_links"] = certain and self._best <= bound * _ROUNDING

    async def _descend(self, bound: float, patience: int) -> None:
        """Lower the cap towards `bound`, for as long as this much patience gains anything."""
        step = _LONGEST_STEP
        while step >= _SHORTEST_STEP and self._left > 0 and self._best > bound * _ROUNDING:
            cap = max(bound, self._best * (1 - step))
            if not await self._try(Relieve, cap, patience, self._left):
                step = min(step, 1 - cap / self._best) / 2

    async def _bound_and_rescue(self) -> float:
        """Bring in the destinations that MBLM stranded, and return a bound on the weight."""
        own_link = self._lightest_own_link()
        is_complete = self._served == len(self.profile.destinations)
        if self._left <= 0 or (is_complete and self._best <= own_link * _ROUNDING):
            return own_link
        if is_complete and self._left < _LEAST_FOR_FLOOD * self._size:
            return own_link
        self.publish(Round("regrowth"))
        is_early = self.now < self._up_since + self.settings.boot_wait
        bound, in_range = await self._find_bound(self._best if is_complete else UNBOUNDED)
        self._left -= self._flood_cost()
        while self._served < in_range:
            allowance = max(self._left, _LEAST_FOR_RESCUE * self._size)
            is_through = await self._try(Rescue, UNBOUNDED / 2, _RESCUE_PATIENCE, allowance)
            if is_through or self._left <= 0:
                break
        # An early flood misses the links of the nodes that boot after it, so it may be too heavy.
        holds = self._served >= in_range and not is_early
        return max(bound if holds else 0.0, self._lightest_own_link())

    def _lightest_own_link(self) -> float:
        """A bound that costs no message: the source must have a child."""
        powers = [self.radio.link_power(node) for node in self.neighbours]
        return self.current_profile.weight(min(powers)) if self.children and powers else 0.0

    async def _try(
        self, errand: type[Relieve | Rescue], cap: float, patience: int, allowance: int
    ) -> bool:
        """Run one trial and keep what it gained. Returns whether every repair succeeded."""
        self._trials += 1
        self.publish(Round("regrowth", cap if errand is Relieve else None))
        request = errand(Trial(self._trials, cap, patience), Token(allowance))
        token = (await self._answerers[errand](self, request, self.id)).token
        self._left -= max(1, allowance - token.left)
        if token.repair > token.failed:
            failed = token.repair if token.failed else None
            kept = await self._keep(Keep(self._trials, failed), self.id)
            self._left -= ROUND_TRIP * kept.nodes
            self._best, self._served = kept.weight, kept.destinations
            self.publish(Bottleneck(kept.node, kept.weight))
        return not token.failed
