"""The source's part in `regrow`: choose the caps, pick among the bids, and stop.

It bisects between the weight of its tree and the last cap at which it gave up, and comes back with
more patience when the two meet.

It also keeps a proved bound. When a walk has visited the whole draft and a destination is still
outside, every tree must use a link out of the draft, so none is lighter than the lightest such
link. These cuts lead up to omega_0. A tree that meets the bound is optimal, and the source knows.
"""

import math
from typing import Any, ClassVar

from nodes.notes import Bottleneck, Round
from nodes.protocols.regrow.messages import UNBOUNDED, Keep, Orphan, Token, Walk
from nodes.protocols.regrow.room import CAP_TOLERANCE
from nodes.protocols.regrow.walk import Walker

_FIRST_CAP = 0.6
"""As a share of EMBLM's weight. A bold start finds the cut at omega_0 soon."""
_FIRST_PATIENCE = 10
"""Walks under one cap before giving it up."""


class Regrow(Walker):
    """EMBLM, then local regrowth under a falling cap. It always holds a valid tree.

    The option `effort` is about how many transmissions a node it may spend after EMBLM.
    """

    options: ClassVar[dict[str, Any]] = {"effort": 120.0}

    async def build(self) -> None:
        await super().build()
        if self.is_source:
            await self._regrow()

    async def _regrow(self) -> None:
        report = self._report()
        self._size, self._budget = report.nodes, self.options["effort"] * report.nodes
        self._token = Token(UNBOUNDED, len(self.profile.destinations) - report.destinations)
        self._best, self._bound = self._heaviest().weight, 0.0
        complete = await self._rescue()

        cap, patience = self._best * _FIRST_CAP, _FIRST_PATIENCE
        given_up = cap * _FIRST_CAP
        while self._token.spent < self._budget and not self._is_optimal():
            if await self._try(cap, patience):
                await self._keep_draft()
                if given_up >= self._best * 0.999:
                    given_up = self._best * _FIRST_CAP**2
            elif self._bound > cap * CAP_TOLERANCE:
                cap = given_up = self._bound
                continue
            else:
                given_up = cap
            given_up = max(given_up, self._bound)
            if self._best < given_up * 1.01:
                given_up, patience = max(self._bound, self._best * 0.9), patience * 2
                cap = self._best * (1 - 1e-6)
            else:
                cap = math.sqrt(given_up) * math.sqrt(self._best)
        # On a faulty channel a link may have gone unseen, and then a cut proves nothing.
        certain = complete and not self.settings.reliable
        self.details["optimal_on_two_way_links"] = certain and self._is_optimal()

    def _is_optimal(self) -> bool:
        return self._best <= self._bound * (1 + 1e-9)

    async def _rescue(self) -> bool:
        """Try, with no cap, for the destinations that MBLM stranded. Returns whether all are in."""
        stranded = self._token.missing
        if not stranded:
            return True
        if await self._try(UNBOUNDED / 2, _FIRST_PATIENCE):
            await self._keep_draft()
            return True
        self._token, self._bound = self._token._replace(missing=self._token.missing - stranded), 0.0
        return False

    async def _try(self, cap: float, patience: int) -> bool:
        """Walk until the draft is complete under `cap`, or the cap is disproved or given up."""
        favoured = None
        for _ in range(patience):
            if self._token.spent >= self._budget:
                break
            self.publish(Round("regrowth", cap if cap < UNBOUNDED / 2 else None))
            left_out = favoured is not None
            token = self._token._replace(
                cap=cap,
                shedding=cap < self._token.cap,
                stranger_link=UNBOUNDED,
                orphans=tuple(
                    Orphan(o.id, o.needed, o.urgency + left_out) for o in self._token.orphans
                ),
            )
            self._token = token = (await self._walk(Walk(token, favoured))).token
            self._bound = max(self._bound, token.floor)
            if token.missing <= 0:
                return True
            favoured = None
            if not token.shedding:  # Otherwise some orphans came too late for the early nodes.
                cut = min([token.stranger_link, *(orphan.link for orphan in token.orphans)])
                self._bound = max(self._bound, cut)
                if self._bound > cap * CAP_TOLERANCE:
                    break
                favoured = min(token.orphans, key=lambda orphan: orphan.price).id
        return False

    async def _keep_draft(self) -> None:
        token = self._token
        kept = await self._keep(Keep(tuple(orphan.id for orphan in token.orphans)))
        self._token, self._best = token._replace(spent=token.spent + 2 * self._size), kept.weight
        self.publish(Bottleneck(kept.node, kept.weight))
