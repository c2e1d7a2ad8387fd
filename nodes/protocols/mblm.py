"""Distributed MBLM by Search-and-Grow: a reconstruction from section 8 of Guo et al. 2014.

The source runs rounds. Every node remembers, for each child, the lightest link out of that child's
branch, so the source knows w_min, the lightest link out of the whole tree.

Grow    goes down only into the branches that have a link as light as w_min.
Invite  goes from a tree node to all the outsiders it can adopt by BRA within w_min.
Joined  is an outsider's answer. It takes the first invitation, and tells all its neighbours whose
        that was; this settles conflicts and strikes it off their lists. Then it grows too.
Report  goes back up with the branch's new lightest link. This is the search.
Revise  corrects a report between rounds, when the node at the end of that link joins elsewhere.
Prune   goes, at the end, into the branches that hold a node which is not a destination.

Why it is right: an outsider that joins can only remove links from the others' lists. So a
remembered link is never heavier than the true one, and no round overshoots w_min. A stale one
costs an empty round and nothing else. Hence `Revise` and `Joined` may come late.
"""

import asyncio
from typing import Any, ClassVar

from nodes.agent import on
from nodes.growth import Frontier, GrowthRule, LifetimeRule, Offer
from nodes.messages import Message
from nodes.notes import Round
from nodes.tree_agent import TreeAgent, serves

_REVISION_HOPS = 2


class Grow(Message):
    """Admit the links that `lightest`, the lightest link out of the tree, allows; then report."""

    lightest: Offer


class Invite(Message):
    """Be my child, and grow in this round."""

    lightest: Offer


class Joined(Message):
    """I am in the tree, under `parent`. The source has none."""

    parent: str | None


class Report(Message):
    """My branch has grown all it may. `version` orders a node's reports and revisions."""

    version: int
    lightest: Offer | None
    nodes: int
    destinations: int


class Revise(Message):
    """The link I last reported is gone. This is the lightest now."""

    version: int
    lightest: Offer | None


class Prune(Message):
    """Drop the children that lead to no destination, and leave the tree if you lead to none."""


class Pruned(Message):
    """My branch is pruned."""


class MBLM(TreeAgent):
    """Grows a tree in rounds. For a variant, set `rule` to a `GrowthRule` in a subclass."""

    rule: ClassVar[GrowthRule] = LifetimeRule()
    detail_labels: ClassVar[dict[str, str]] = {"empty_rounds": "Rounds that added nobody"}

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if isinstance(rule := vars(cls).get("rule"), type):
            raise TypeError(f"`rule` must be an instance; write `rule = {rule.__name__}()`")

    def setup(self) -> None:
        self._taken: dict[str, None] = {}  # A set would take twice the memory.
        self._frontier: Frontier | None = None
        self._reports: dict[str, Report] = {}
        self._lightest_below: dict[str, Report | Revise] = {}
        self._version = 0
        self._reported: Offer | None = None
        self._growing = True
        self._revision_due = False

    def admits(self, link: Offer, lightest: Offer) -> bool:
        """Whether `link` may join in the round of `lightest`: if it weighs at most w_min."""
        return link.weight <= lightest.weight + abs(lightest.weight) * 1e-9

    async def build(self) -> None:
        if self.is_source:
            await self.construct()
        else:
            await self.join(*await self.receive(Invite))

    async def join(self, invite: Invite, parent: str) -> None:
        """Take up an invitation, and take part in the round that it belongs to."""
        self._taken[parent] = None
        self.parent = parent
        self.broadcast(Joined(parent))
        await asyncio.sleep(self.settings.hop_time)  # Hear who else joined, and do not invite them.
        self.tell_parent(await self._grow(Grow(invite.lightest)))

    async def construct(self) -> None:
        """At the source: grow until every destination is in, or nobody else can be; then prune."""
        self.broadcast(Joined(None))
        report, empty_rounds = self._report(), 0
        while report.lightest and report.destinations < len(self.profile.destinations):
            self.publish(Round("construction", report.lightest.weight))
            before, report = report, await self._grow(Grow(report.lightest))
            empty_rounds += report.nodes == before.nodes
        self.details["empty_rounds"] = empty_rounds
        await self._prune(Prune())

    # Grow

    @serves(Grow)
    async def _grow(self, grow: Grow) -> Report:
        self._growing = True
        asked = [
            child
            for child, news in self._lightest_below.items()
            if news.lightest and self.admits(news.lightest, grow.lightest)
        ]
        if asked:
            self.send(asked, grow)
        while invited := self._choose(grow.lightest):
            self.send(invited, Invite(grow.lightest))
            answers = await self.collect(Joined, invited)
            accepted = [id for id, answer in answers.items() if answer.parent == self.id]
            self.cover = self._own.cover = self._own.cover.keeping({*self.children, *accepted})
            asked += accepted
        for child, report in (await self.replies(asked, Report)).items():
            self._reports[child] = report
            self._remember(child, report)
        return self._report()

    def _choose(self, lightest: Offer) -> list[str]:
        """Make room in the beams, lightest first, for every outsider that this round admits."""
        chosen = []
        while (link := self._own.offer()) and self.admits(link, lightest):
            self._own.adopt()
            chosen.append(link.child)
        return chosen

    @property
    def _own(self) -> Frontier:
        if self._frontier is None:
            self._frontier = Frontier(self.current_profile, self.rule, self.neighbours, self._taken)
        return self._frontier

    # Search

    def _lightest(self) -> Offer | None:
        links = [self._own.offer(), *(news.lightest for news in self._lightest_below.values())]
        return min(filter(None, links), default=None)

    def _report(self) -> Report:
        self._growing = False
        self._version += 1
        self._reported = self._lightest()
        below = self._reports.values()
        return Report(
            self._version,
            self._reported,
            nodes=1 + sum(report.nodes for report in below),
            destinations=self.is_destination + sum(report.destinations for report in below),
        )

    def _remember(self, child: str, news: Report | Revise) -> None:
        known = self._lightest_below.get(child)
        if known is None or known.version < news.version:
            self._lightest_below[child] = news

    @on(Joined)
    def _joined(self, message: Joined, sender: str) -> None:
        self._strike_off(sender)

    def neighbour_lost(self, id: str) -> None:
        self._strike_off(id)

    def _strike_off(self, id: str) -> None:
        self._taken[id] = None
        link = self._reported
        if link and link.child == id and link.parent == self.id:
            self._revise_soon()

    @on(Revise)
    def _revised(self, message: Revise, sender: str) -> None:
        self._remember(sender, message)
        self._revise_soon()

    def _revise_soon(self) -> None:
        """Wait a little first: joins come in bursts, and one revision can serve for all."""
        if not (self._growing or self._revision_due or self.is_source):
            self._revision_due = True
            self.spawn(self._revise())

    async def _revise(self) -> None:
        await asyncio.sleep(_REVISION_HOPS * self.settings.hop_time)
        self._revision_due = False
        if not self._growing and (lightest := self._lightest()) != self._reported:
            self._version += 1
            self._reported = lightest
            self.tell_parent(Revise(self._version, lightest))

    # Prune

    @serves(Prune)
    async def _prune(self, prune: Prune) -> Pruned:
        reports = self._reports
        await self.ask([id for id, r in reports.items() if r.nodes > r.destinations], prune, Pruned)
        self.cover = self.cover.keeping({id for id, r in reports.items() if r.destinations})
        if not (self.children or self.is_destination):
            self.parent = None
        return Pruned()


class StrictMBLM(MBLM):
    """One link a round, which gives exactly the tree of central MBLM (Algorithm 1)."""

    def admits(self, link: Offer, lightest: Offer) -> bool:
        return link == lightest
