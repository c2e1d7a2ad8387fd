"""The baseline: the first invitation wins, and echoes tell the source that all is done."""

from nodes import Message, TreeAgent


class Wave(Message):
    """I have joined under this parent, and I invite these neighbours."""

    parent: str | None
    invited: tuple[str, ...]


class Echo(Message):
    """My branch is done. It is needed if it holds a destination."""

    needed: bool


class Flood(TreeAgent):
    async def build(self) -> None:
        # Join whoever invites us first, and note whom the waves so far have dealt with.
        taken: set[str] = set()
        if not self.is_source:
            wave, self.parent = await self.receive(Wave, where=lambda w: self.id in w.invited)
            taken.update([self.parent, *wave.invited])
        for wave, sender in self.unread(Wave):
            taken.update([sender, *wave.invited])

        # Invite the others. Their own waves say who chose us.
        invited = self.fit(excluding=taken)
        self.broadcast(Wave(self.parent, invited.ids))
        waves = await self.collect(Wave, invited.ids)
        children = [id for id, wave in waves.items() if wave.parent == self.id]

        # Keep the branches that hold a destination, and report.
        echoes = await self.replies(children, Echo)
        self.cover = invited.keeping({id for id, echo in echoes.items() if echo.needed})
        needed = self.is_destination or bool(self.children)
        self.tell_parent(Echo(needed))
        if not needed:
            self.parent = None
