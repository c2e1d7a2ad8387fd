"""Flooding by invitation, written out step by step. docs/writing.md walks through it.

beamcast run topologies/paper-20.json --protocol examples/flooding.py
"""

from nodes import Message, TreeAgent, on


class Invite(Message):
    """Be my child."""


class Answer(Message):
    """Yes, and my whole branch is done; or no, I already have a parent."""

    accepted: bool


class Flooding(TreeAgent):
    def setup(self) -> None:
        self.in_tree = self.is_source

    @on(Invite)
    def invited(self, invite: Invite, sender: str) -> None:
        if self.in_tree:
            self.send(sender, Answer(accepted=False))
        else:
            self.in_tree = True
            self.parent = sender

    async def build(self) -> None:
        if not self.is_source:
            await self.receive(Invite)
        invited = self.fit(excluding={self.parent})
        self.send(invited.ids, Invite())
        answers = await self.collect(Answer, invited.ids)
        self.cover = invited.keeping({id for id, answer in answers.items() if answer.accepted})
        self.tell_parent(Answer(accepted=True))
