"""Following motion. Nodes that stand still send none of this.

Time passes in ticks, in each of which the fastest node covers a hundredth of a radio's range. A
child says Hello to its parent whenever it has moved a tick's worth or so. At each tick the parent
aims its beams again, wide and long enough for wherever the child can have got to unheard. A child
for which the radio has no such margin left is released while the link still holds.
"""

import asyncio
import math
from collections.abc import Iterable

from nodes.agent import on
from nodes.antenna.aim import with_margin
from nodes.antenna.cover import Cover
from nodes.port import Port
from nodes.protocols.sustain.messages import Bid, Hello, Leave, Release
from nodes.protocols.sustain.repair import Repairer

_TICKS_TO_CROSS = 100
_REPORT_AFTER = 1.5
"""This and the margin are in the steps that the fastest node takes in a tick."""
_MARGIN = 5.0
_SWEEP_TICKS = 20
"""Between two Hellos to all. A neighbour that misses three is taken to be gone."""
_RELEASE_TICKS = 2


class Follower(Repairer):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        speed = self.settings.top_speed if self.settings.streaming else 0.0
        self._tick = self._step = 0.0
        if speed:
            crossing = self.radio.reach(self.radio.narrowest) / speed
            hop = self.settings.hop_time + self._link.access_time
            self._tick = max(crossing / _TICKS_TO_CROSS, 4 * hop)
            self._step, self._longest_wait = (
                speed * self._tick,
                max(self._tick, 20 * self._exchange),
            )
            self._help_time = max(self._help_time, 2.5 * _RELEASE_TICKS * self._tick)
            self._spawn_lasting(self._keep_up())

    def _beams_over(self, children: Iterable[str]) -> tuple[Cover, list[str]] | None:
        margin = _MARGIN * self._step + 2 * self.settings.position_error
        if not margin:
            return super()._beams_over(children)
        return with_margin(self.radio, self._link.table.look_up(children), margin)

    def _bid_for(self, child: str) -> Bid | None:
        if not self._step:
            return super()._bid_for(child)
        return offer[0] if (offer := self._offer_for(child)) else None

    async def _keep_up(self) -> None:
        ticks, reported = self.random.randrange(_SWEEP_TICKS), self._port.position()
        while True:
            await asyncio.sleep(self._tick)
            ticks, here = ticks + 1, self._port.position()
            if ticks % _SWEEP_TICKS == 0:
                self._sweep()
            if self._stream_parent and math.dist(here, reported) > _REPORT_AFTER * self._step:
                self._link.post([self._stream_parent], Hello())
                reported = here
            if self._stream_cover.lobes:
                self._aim(may_release=ticks % _RELEASE_TICKS == 0)

    def _sweep(self) -> None:
        self._link.show_presence(Hello())
        table, longest = self._link.table, 3.5 * _SWEEP_TICKS * self._tick
        table.forget([id for id in table.by_id if table.silence(id) > longest])
        self._drop([id for id in self._stream_cover.ids if table.silence(id) > longest])

    def _aim(self, may_release: bool) -> None:
        children = sorted(
            self._link.table.look_up(self._stream_cover.ids), key=lambda n: n.distance
        )
        while not (found := self._beams_over([node.id for node in children])):
            children.pop()  # It will find that the stream has stopped.
        cover, exposed = found
        self._carry_stream(self._stream_parent, cover)
        if exposed and may_release and self._flowing:
            self._link.post(exposed, Release(), on_end=self._drop)

    @on(Release)
    def _released(self, release: Release, sender: str) -> None:
        if sender != self._stream_parent:
            self._link.post([sender], Leave())
        elif not self._shopping.locked():
            self._spawn_lasting(self._find_parent(repair=False))
