"""Local repair: a node that needs the stream and does not have it finds a new parent.

When a relay dies, its whole branch loses the stream, but only its own children have to move. So
each node first tells its children to Hold, and one that is told nothing knows that it is at the
top. It asks its nearest neighbours, then more, and then calls on idle nodes to come and relay. If
it finds nobody, the nodes below it run out of patience and try for themselves.
"""

import asyncio
import math
from itertools import pairwise

from nodes.agent import on
from nodes.antenna.cover import Cover
from nodes.notes import Moved
from nodes.port import Port
from nodes.protocols.sustain.messages import Hold, Leave, Seek
from nodes.protocols.sustain.moves import Mover
from nodes.tree_messages import Rebuild

_RINGS = (0, 8, 32)
"""How many of its nearest neighbours a node asks at first, and next."""
_SWITCH_TIME = 25
"""For a new tree to replace the old one. This and the next two count exchanges of messages."""
_HOLD_TIME = 30
_HELP_TIME = 150
_FIRST_TREE_TIME = 2.0
"""The seconds after which a destination that nobody has invited looks for the stream itself."""
_FIRST_TREE_TURNS = 1000
"""Where frames wait for their turn on the air, it first lets so many such waits go by."""
_SLOW_SWITCH_TIME = 6
"""There, an exchange is long already."""
_BACKOFF = 0.25
"""A node that finds nobody waits for this share of the time that it has been without the stream."""


class Repairer(Mover):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._recovery: asyncio.Task[None] | None = None
        self._linked_in = 0  # The attempt in which the stream's links last changed.
        self._held_at = self._helps_until = -math.inf
        self._helped: str | None = None
        self._longest_wait, self._help_time = math.inf, _HELP_TIME * self._exchange
        self._is_slow = self._awaits_first_tree = bool(self._link.access_time)

    async def discover(self) -> None:
        await super().discover()
        self._review()

    def stream_sensed(self, flowing: bool) -> None:
        if flowing != self._flowing:
            super().stream_sensed(flowing)
            self._awaits_first_tree = False
            if flowing and self._recovery and not self._shopping.locked():
                self._recovery.cancel()
                self._recovery = None
            self._review()

    def _carry_stream(self, upstream: str | None, downstream: Cover) -> None:
        if self._flowing or upstream != self._stream_parent or self._switching:
            self._linked_in = self._attempts
        super()._carry_stream(upstream, downstream)
        asyncio.get_running_loop().call_soon(self._review)

    @property
    def _needs_stream(self) -> bool:
        return self.is_destination or bool(self._stream_cover.lobes) or self.now < self._helps_until

    def _review(self) -> None:
        """Leave the tree if nobody needs this node, and look for the stream if somebody does."""
        if self.is_source or not self.settings.streaming:
            return
        if not self._needs_stream:
            if self._stream_parent and self._switching != self._attempts:
                self._link.post([self._stream_parent], Leave())
                self._carry_stream(None, self._stream_cover)
        elif not self._flowing and (self._recovery is None or self._recovery.done()):
            self._recovery = self._spawn_lasting(self._recover())

    async def _recover(self) -> None:
        if self._awaits_first_tree and self.now >= self._helps_until:
            await self._wait_for_first_tree()
        since = self.now
        await self._wait_for_others()
        while self._needs_stream and not self._flowing:
            is_joining = self._parent is not None and self._linked_in != self._attempts
            if self._stream_parent or not is_joining or self.now > since + 10 * _FIRST_TREE_TIME:
                if await self._find_parent(repair=True):
                    await asyncio.sleep(2 * self._exchange)  # For the stream to arrive.
                    continue
                if self._flowing:
                    return
                self._hold_children()
            wait = min(max(_BACKOFF * (self.now - since), 10 * self._exchange), self._longest_wait)
            await asyncio.sleep(wait * self.random.uniform(0.8, 1.2))

    async def _wait_for_first_tree(self) -> None:
        """Its stream begins only when all of it stands, which on a slow channel takes seconds."""
        deadline = self._up_since + _FIRST_TREE_TURNS * self._link.access_time
        while self.now < deadline and not (self._linked_in or self._link.started_late):
            await asyncio.sleep(self._exchange)
        if self._linked_in:
            await asyncio.sleep(_SWITCH_TIME * self._exchange)

    async def _wait_for_others(self) -> None:
        """The stream may come without this node's doing: with a new tree, or by a repair above."""
        since = self.now
        if self._stream_parent is None:
            if self.now >= self._helps_until and not (self._link.started_late or self._linked_in):
                await asyncio.sleep(_FIRST_TREE_TIME)
            return
        switch = _SLOW_SWITCH_TIME if self._is_slow else _SWITCH_TIME
        pause = self._exchange * (1 if self._linked_in == self._attempts else switch)
        await asyncio.sleep(pause)
        self._hold_children()
        await asyncio.sleep(pause)
        if self._held_at >= since:
            await asyncio.sleep(_HOLD_TIME * self._exchange)

    async def _find_parent(self, repair: bool) -> bool:
        """Ask ever more neighbours. A node that still has the stream takes no tight bid."""
        async with self._shopping:
            former = self._stream_parent
            near = [node.id for node in self._link.table.nearest_first() if node.id != former]
            helps, helping = self._helps_until - self.now, self._helped
            if helps <= 0 or self.is_destination or self._stream_cover.lobes:
                helps, helping = self._help_time, None
            seek = Seek(helping=helping)
            rings = [near[start:end] for start, end in pairwise(_RINGS) if near[start:end]]
            calls = [
                *((ring, seek) for ring in rings),
                (None, seek),
                (None, Seek(None, helps, helping)),
            ]
            for ids, call in calls:
                if repair == self._flowing or former != self._stream_parent:
                    return False
                bids = await self._collect_bids(ids, call)
                bids = [(bid, id) for bid, id in bids if repair or not (bid.tight or id == former)]
                if await self._move(bids):
                    if former or self.is_destination:  # One that comes to help repairs nothing yet.
                        self.publish(Moved(repair))
                    return True
            return False

    def _hold_children(self) -> None:
        """This also finds those that are gone, or have another parent."""
        if self._is_slow and self._switching == self._attempts:
            return  # It could overtake the data packet, and the child would disown its new parent.
        self._link.post(self._stream_cover.ids, Hold(), on_end=self._drop)

    @on(Hold)
    def _told_to_hold(self, message: Hold, sender: str) -> None:
        if sender == self._stream_parent:
            self._held_at = self.now
        else:
            self._link.post([sender], Leave())

    @on(Seek)
    def _sought(self, seek: Seek, sender: str) -> None:
        super()._sought(seek, sender)
        if not seek.help or (self.is_source and not self._flowing):
            return
        if not self._needs_stream:
            self._helps_until, self._helped = self.now + seek.help, seek.helping or sender
            self._spawn_lasting(self._help(seek.help))
        elif self._flowing and not (self.settings.top_speed or self._offer_for(sender)):
            self._request_rebuild(
                Rebuild(), self.id
            )  # No beam is free, but a new tree may free one.

    async def _help(self, seconds: float) -> None:
        self._review()
        await asyncio.sleep(seconds * 1.001)
        self._review()
