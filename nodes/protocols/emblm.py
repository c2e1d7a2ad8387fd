"""Distributed EMBLM (Guo et al. 2014, Algorithm 2 and section 8): MBLM, then improvement steps.

Survey    goes once over the whole tree, so that each node learns the heaviest node of each branch.
Notify    follows that knowledge from the source to the bottleneck, which solves Fig. 6.
Heaviest  answers both, and brings the knowledge up to date on its way back.

The source repeats Notify until the bottleneck cannot save power. The tree's links never change.
"""

from typing import ClassVar

from nodes.antenna.best_cover import cheaper_cover
from nodes.messages import Message
from nodes.notes import Bottleneck, Round
from nodes.protocols.mblm import MBLM
from nodes.tree_agent import serves


class Survey(Message):
    """Which node of your branch is the heaviest?"""

    phase: ClassVar[str] = "improvement"


class Notify(Message):
    """The bottleneck is in your branch: have it find the cheapest beams for its children."""

    phase: ClassVar[str] = "improvement"


class Heaviest(Message, order=True):
    """The heaviest node of my branch. On a tie, the one with the largest id."""

    phase: ClassVar[str] = "improvement"
    weight: float
    node: str


class EMBLM(MBLM):
    """MBLM, after which the node that would die first improves its beams until none can."""

    detail_labels: ClassVar[dict[str, str]] = {"improvements": "Bottleneck improvements"}

    def setup(self) -> None:
        super().setup()
        self._heaviest_below: dict[str, Heaviest] = {}

    async def build(self) -> None:
        await super().build()
        if self.is_source:
            await self.improve()

    async def improve(self) -> Heaviest:
        """At the source: notify the bottleneck until it stays as it is, and return it."""
        before, bottleneck = None, await self._survey(Survey())
        self.details["improvements"] = -1
        while bottleneck != before:
            self.details["improvements"] += 1
            self.publish(Round("improvement", bottleneck.weight))
            self.publish(Bottleneck(bottleneck.node, bottleneck.weight))
            before, bottleneck = bottleneck, await self._notify(Notify())
        return bottleneck

    @serves(Survey)
    async def _survey(self, survey: Survey) -> Heaviest:
        self._heaviest_below = await self.ask(self.children, survey, Heaviest)
        return self._heaviest()

    @serves(Notify)
    async def _notify(self, notify: Notify) -> Heaviest:
        heaviest = self._heaviest()
        if heaviest.node == self.id:
            self.cover = cheaper_cover(self.cover) or self.cover
        else:
            toward = [id for id, below in self._heaviest_below.items() if below == heaviest]
            self._heaviest_below |= await self.ask(toward, notify, Heaviest)
        return self._heaviest()

    def _heaviest(self) -> Heaviest:
        own = Heaviest(self.current_profile.weight(self.cover.power), self.id)
        return max([own, *self._heaviest_below.values()])
