"""Flooding with a deliberate race, for `beamcast check examples/race.py` to find.

A node thinks for a moment between seeing that it is free and taking the invitation. If a second
invitation comes in that moment, it accepts both, and two parents list the same child.
"""

import asyncio

from nodes import Message, TreeAgent, on


class Invite(Message):
    """Be my child."""


class Answer(Message):
    accepted: bool


class Racy(TreeAgent):
    @on(Invite)
    def invited(self, invite: Invite, sender: str) -> None:
        self.spawn(self.consider(sender))

    async def consider(self, inviter: str) -> None:
        free = self.parent is None and not self.is_source
        if free:
            await asyncio.sleep(0.0002)  # The bug: `free` may be false by the time this returns.
            self.parent = inviter
            await self.recruit()
        self.send(inviter, Answer(accepted=free))

    async def recruit(self) -> None:
        invited = self.fit(excluding={self.parent}).ids
        self.send(invited, Invite())
        answers = await self.collect(Answer, invited)
        self.adopt(id for id, answer in answers.items() if answer.accepted)

    async def build(self) -> None:
        if self.is_source:
            await self.recruit()
