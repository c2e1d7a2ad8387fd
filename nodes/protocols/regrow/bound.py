"""omega_0 by a flood: the least weight at which every destination can be reached at all.

The flood weighs each link as if its sender had no other child. Whatever set of nodes it has
reached, a tree with a destination outside that set has a link out of it. So no tree is lighter than
the lightest link out, and the source raises the flood's limit to that, round after round.

It spreads as Search-and-Grow does, and here too a remembered link can be stale but never too heavy.
Stale links come in crowds, so a round that reaches nobody has the next one refresh them.

On its way the flood finds the destinations that MBLM stranded, and tells each node its
depth.
"""

import asyncio

from nodes.agent import on
from nodes.protocols.regrow.calls import ROUND_TRIP, Caller, answers
from nodes.protocols.regrow.messages import UNBOUNDED, Echo, Reach, Reached, Spread

_HORIZON = 1.15
"""A refresh looks at the links up to this many times the limit."""
_BROADCAST = 7
"""About how many beams it takes to reach all neighbours."""


class Flooder(Caller):
    """A node's part in the flood."""

    def setup(self) -> None:
        super().setup()
        self._is_flooded = False
        self._depth = self._visits = 0
        self._flooded_neighbours: set[str] = set()
        self._dry_links: list[tuple[float, str]] = []  # The heaviest first.
        self._echoes: dict[str, Echo] = {}

    async def _find_bound(self, enough: float) -> tuple[float, int]:
        """At the source: omega_0 for the destinations in range, and how many they are.

        It stops early, with a lower count, when it has shown that no tree is lighter than `enough`.
        """
        self._join_flood(None)
        echo, bound, is_stale = self._echo(), 0.0, False
        while echo.destinations < len(self.profile.destinations) and echo.lightest < UNBOUNDED:
            if (proved := max(echo.lightest, echo.floor)) >= enough:
                return proved, echo.destinations
            before, echo = echo, await self._spread(Spread(echo.lightest, is_stale), self.id)
            is_stale = echo.nodes == before.nodes
            if echo.destinations > before.destinations:
                bound = max(bound, before.lightest, echo.floor)
        return bound, echo.destinations

    def _flood_cost(self) -> int:
        """At the source: about how many transmissions the flood took."""
        echo = self._echo()
        return _BROADCAST * echo.nodes + ROUND_TRIP * echo.visits

    @on(Reach)
    def _reached_by(self, reach: Reach, sender: str) -> None:
        """Take the first offer. `Reached` answers the others too."""
        if not self._is_flooded:
            self._depth = reach.depth
            self._flooded_neighbours.add(sender)
            self._join_flood(sender)
            self.spawn(self._pass_on(reach.limit, sender))

    async def _pass_on(self, limit: float, parent: str) -> None:
        await asyncio.sleep(self.settings.hop_time)  # Hear who else was reached, and skip them.
        await self._answer(Spread(limit), parent)

    @on(Reached)
    def _neighbour_reached(self, reached: Reached, sender: str) -> None:
        self._flooded_neighbours.add(sender)

    @answers(Spread)
    async def _spread(self, spread: Spread, sender: str) -> Echo:
        self._visits += 1
        horizon = spread.limit * (_HORIZON if spread.refresh else 1)
        asked = [child for child, echo in self._echoes.items() if echo.lightest <= horizon]
        if asked:
            self.send(asked, spread)
        offered = []
        while self._lightest_dry_link() <= spread.limit:
            offered.append(self._dry_links.pop()[1])
        if offered:
            self.send(offered, Reach(spread.limit, self._depth + 1))
            news = await self.collect(Reached, offered)
            asked += [id for id, reached in news.items() if reached.parent == self.id]
        self._echoes |= await self.replies(asked, Echo)
        return self._echo()

    def _join_flood(self, parent: str | None) -> None:
        self._is_flooded = True
        self.broadcast(Reached(parent))
        weight, power = self.current_profile.weight, self.radio.link_power
        dry = [node for node in self.neighbours if node.id not in self._flooded_neighbours]
        self._dry_links = sorted([(weight(power(node)), node.id) for node in dry], reverse=True)

    def _lightest_dry_link(self) -> float:
        links = self._dry_links
        while links and links[-1][1] in self._flooded_neighbours:
            links.pop()
        return links[-1][0] if links else UNBOUNDED

    def _echo(self) -> Echo:
        below = self._echoes.values()
        floor = self.current_profile.weight(0.0) if self.is_destination else 0.0
        return Echo(
            lightest=min([self._lightest_dry_link(), *(echo.lightest for echo in below)]),
            floor=max([floor, *(echo.floor for echo in below)]),
            nodes=1 + sum(echo.nodes for echo in below),
            destinations=self.is_destination + sum(echo.destinations for echo in below),
            stranded=(self.is_destination and self.parent is None)
            + sum(echo.stranded for echo in below),
            visits=self._visits + sum(echo.visits for echo in below),
        )
