"""The baseline: the first invitation wins, and echoes tell the source that all is done."""

from nodes import Message, TreeAgent


class Wave(Message):
    parent: str | None
    invited: tuple[str, ...]


class Echo(Message):
    needed: bool


class Flood(TreeAgent):
    async def build(self) -> None:
        first = Wave(None, ())
        if not self.is_source:
            first, self.parent = await self.receive(Wave, where=lambda w: self.id in w.invited)
        heard = [(first, self.parent), *self.unread(Wave)]
        invited = self.fit(excluding={id for wave, by in heard for id in (by, *wave.invited)})
        self.broadcast(Wave(self.parent, invited.ids))
        waves = await self.collect(Wave, invited.ids)
        echoes = await self.replies([id for id in waves if waves[id].parent == self.id], Echo)
        self.cover = invited.keeping({id for id in echoes if echoes[id].needed})
        self.tell_parent(Echo(needed := self.is_destination or bool(self.children)))
        self.parent = self.parent if needed else None
