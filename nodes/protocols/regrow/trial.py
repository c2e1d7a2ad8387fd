"""A trial: the token goes to the nodes in trouble, and each begins a repair.

Relieve  follows the tree into the branches that have a node over the cap, the heaviest first.
Rescue   follows the flood into the branches that have a stranded destination.
Keep     ends the trial: it goes over the draft once, and makes it the tree.

The first repair that fails ends the trial, and `Keep` undoes that one alone. A repair puts no node
over the cap, so the tree that results is valid, and no heavier than the one before a `Relieve`.
"""

from nodes.protocols.emblm import Heaviest
from nodes.protocols.mblm import Invite
from nodes.protocols.regrow.calls import answers
from nodes.protocols.regrow.messages import Done, Keep, Kept, Relieve, Rescue, Token, Trial
from nodes.protocols.regrow.repair import Repairer
from nodes.protocols.regrow.room import is_within


class Trier(Repairer):
    """All that a node other than the source does in `regrow`."""

    def setup(self) -> None:
        super().setup()
        self._has_sought_rescue = False
        self._rescued_branches: set[str] = set()

    async def build(self) -> None:
        if self.is_source:
            await super().build()
            return
        first, sender = await self.receive(Invite, Keep)  # The two ways into the tree.
        if isinstance(first, Invite):
            await self.join(first, sender)

    @answers(Relieve)
    async def _relieve(self, relieve: Relieve, sender: str) -> Done:
        trial, token = relieve.trial, relieve.token
        weights = {child: below.weight for child, below in self._heaviest_below.items()}
        weights[self.id] = self.current_profile.weight(self.cover.power)
        for id in sorted(weights, key=weights.__getitem__, reverse=True):
            if token.failed or is_within(weights[id], trial.cap):
                break
            if id == self.id:
                token = await self._slim_down(trial, token)
            else:
                token = await self._lend(id, Relieve, trial, token)
        return Done(token)

    async def _slim_down(self, trial: Trial, token: Token) -> Token:
        cover = self._draft_of(trial.number).cover
        if self._room.allows(cover, trial.cap):
            return token  # An earlier repair has seen to it.
        token = token._replace(repair=token.repair + 1)
        cover = self._room.slimmed(cover, self._dearest_first(), trial.cap)
        if self.is_destination and not self._room.allows(cover, trial.cap):
            return token._replace(failed=True)  # Reception alone is too much.
        return await self._shed(cover, trial, token)

    @answers(Rescue)
    async def _rescue(self, rescue: Rescue, sender: str) -> Done:
        """Each stranded destination has one try, so the next trial goes on where this one fails."""
        trial, token = rescue.trial, rescue.token
        is_stranded = self.is_destination and self._draft_of(trial.number).parent is None
        if is_stranded and not self._has_sought_rescue:
            self._has_sought_rescue, token = True, token._replace(repair=token.repair + 1)
            self._draft_to_change(trial, token)
            token = await self._settle(trial, token)
        for child, echo in self._echoes.items():
            if echo.stranded and child not in self._rescued_branches:
                token = await self._lend(child, Rescue, trial, token)
                if not token.failed:
                    self._rescued_branches.add(child)
        return Done(token)

    @answers(Keep)
    async def _keep(self, keep: Keep, sender: str) -> Kept:
        """Old children are told too, since that is how a relay hears that it has dropped out."""
        draft = self._draft_of(keep.trial)
        if keep.failed is not None:
            draft.undo(keep.failed)
        if draft.parent not in (sender, None):
            return Kept(0.0, self.id, 0, 0)  # It has moved, and answers to its new parent.
        told = dict.fromkeys([*draft.cover.ids, *self.children])
        if draft.cover != self.cover:
            self.cover = self._room.tightest(draft.cover)
        if draft.parent != self.parent:
            self.parent = draft.parent
        replies = await self.ask(told, keep, Kept)
        below = {child: replies[child] for child in self.children}
        self._heaviest_below = {id: Heaviest(kept.weight, kept.node) for id, kept in below.items()}
        heaviest = self._heaviest()
        return Kept(
            heaviest.weight,
            heaviest.node,
            nodes=1 + sum(kept.nodes for kept in below.values()),
            destinations=self.is_destination + sum(kept.destinations for kept in below.values()),
        )
