"""The base class of protocols that build a multicast tree.

A protocol defines `build`, which runs on every node and sets its `parent` and `cover`. When it
returns at the source, the tree is taken as done, and one data packet travels over the chosen beams
and is receipted. When it returns elsewhere, the node goes on to serve its parent's requests.

Recovery is the same for every protocol. A node that loses a child it is asking reports the break up
the tree, and the source starts over; in the new attempt the orphans join like anybody else. The
source also starts over if it missed a destination while links were coming or going.

For a stream, a node keeps a second set of links: those that carry it. They outlast the attempts,
and the data packet of a new tree replaces them at each node that it reaches.
"""

import asyncio
from collections.abc import Callable, Container, Iterable
from typing import Any, ClassVar, NoReturn

from nodes.agent import Agent, F, M, ids_of, marked, on, require_arguments, require_message_type
from nodes.antenna.aim import nearest_that_fit
from nodes.antenna.best_cover import best_cover
from nodes.antenna.cover import Cover
from nodes.messages import Message
from nodes.notes import Carries, Delivered, Links, Round
from nodes.observer import Observer
from nodes.port import Port
from nodes.tree_messages import Alive, Broken, Data, LastCall, Present, Rebuild, Receipt, RollCall

MOST_ATTEMPTS = 50
"""For one tree."""
_BEAMS_LAST = 0.5
"""The seconds of motion that a tree's beams allow for, if no time is set for the next tree."""


def serves(kind: type[Message]) -> Callable[[F], F]:
    """Mark an async method `(self, request) -> reply` as the answer to `ask`.

    A node serves requests one at a time, once its `build` has returned.
    """

    require_message_type("serves", kind)

    def mark(method: F) -> F:
        require_arguments(method, "self", "request")
        method.__dict__["serves"] = kind
        return method

    return mark


class TreeAgent(Agent):
    """The base class of protocols that build a tree. Define `build`, and set `parent` and `cover`.

    Attributes:
        details: At the source: figures to put in the result, as JSON-ready values.
    """

    detail_labels: ClassVar[dict[str, str]] = {"gave_up": "The source gave up"}
    _services: ClassVar[dict[type[Message], Callable[..., Any]]] = {}

    def __init_subclass__(cls, observer: type[Observer] | None = None) -> None:
        super().__init_subclass__(observer)
        cls._services = marked(cls, "serves")

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._attempts = 0
        self._standing_attempt = 0  # At the source: the latest attempt that gave a tree.
        self._up_since = self._rebuild_began = port.now()
        self._stream_parent: str | None = None
        self._stream_cover = Cover(self.radio)

    def node_booted(self) -> None:
        self._parent: str | None = None
        self._cover = Cover(self.radio)
        self._asker: str | None = None
        self._heights: dict[str, int] = {}
        self._reported_break = False
        self._attempts += 1
        self.details: dict[str, Any] = {}
        super().node_booted()

    async def build(self) -> None:
        """Find this node's place in the tree. At the source, return only when all have."""
        raise NotImplementedError(f"{type(self).__name__} does not define `async def build(self)`")

    async def run(self) -> None:
        attempt = self._attempts
        await self.discover()
        await self.build()
        if not self.is_source:
            await self._serve()
        if attempt != self._attempts:
            return  # `build` has asked to start over.
        self.publish(Round("data"))
        receipt = await self._forward(Data())
        wanted = self.profile.destinations
        present = set(wanted)
        if receipt.destinations < len(wanted):
            if await self._is_worth_retrying(receipt):
                self._link.begin_attempt()
                return
            present = set((await self._call_roll(RollCall())).destinations)
        await self._last_call(LastCall())
        self._conclude_tree([id for id in wanted if id not in present], **self.details)

    def rebuild(self) -> None:
        """Have every node forget its part, and run `setup` and `build` again.

        The source starts over at once. Any other node sends a request up the tree, which the source
        ignores if it is building already. During a stream the nodes first discover each other
        again, and the old tree carries the stream until the new one's data packet replaces it.
        """
        if self.is_source:
            self._link.begin_attempt()
        else:
            self._request_rebuild(Rebuild(), self.id)

    @on(Rebuild)
    def _request_rebuild(self, request: Rebuild, sender: str) -> None:
        if upstream := self._stream_parent or self._parent:
            self._link.post([upstream], request)
        elif self.is_source and self._standing_attempt == self._attempts:
            self._link.begin_attempt()

    async def _is_worth_retrying(self, receipt: Receipt) -> bool:
        """At the source, when destinations are missing: wait a little for those that are late."""
        waited = self.now - self._up_since
        if not self._standing_attempt and waited < self.settings.keep_trying:
            await asyncio.sleep(min(waited / 2, self.settings.keep_trying - waited))
            return True
        return receipt.unsettled and self._may_start_over()

    def _may_start_over(self) -> bool:
        return self._attempts - self._standing_attempt < MOST_ATTEMPTS

    def _conclude_tree(self, unreached: Iterable[str], /, **details: Any) -> None:
        self.finish(unreached, **details)
        if period := self.settings.rebuild_every:
            due = (self._rebuild_began if self._standing_attempt else self.now) + period
            self.spawn(self._rebuild_at(max(due, self.now + 4 * self.settings.hop_time)))
        self._standing_attempt = self._attempts

    async def _rebuild_at(self, time: float) -> None:
        await asyncio.sleep(time - self.now)
        self._rebuild_began = self.now
        self._link.begin_attempt()

    # The node's place in the tree

    @property
    def parent(self) -> str | None:
        """None at the source and outside the tree."""
        return self._parent

    @parent.setter
    def parent(self, parent: str | None) -> None:
        self._parent = parent
        self._publish_links()

    @property
    def cover(self) -> Cover:
        """The beams that will carry the data, with the children that each serves."""
        return self._cover

    @cover.setter
    def cover(self, cover: Cover) -> None:
        if cover != self._cover:
            self._cover = cover
            self._publish_links()

    @property
    def children(self) -> tuple[str, ...]:
        return self._cover.ids

    def adopt(self, children: Iterable[str]) -> None:
        """Make exactly these neighbours the children, under the cheapest beams that hold them."""
        ids = list(dict.fromkeys(ids_of(children)))
        cover = best_cover(self.radio, self._link.table.look_up(ids))
        if cover is None:
            raise ValueError(f"no {self.radio.beams} beams cover {ids} within p_max; see `fit`")
        self.cover = cover

    def fit(self, excluding: Container[str | None] = ()) -> Cover:
        """Beams over as many of the nearest neighbours as the radio can serve at once."""
        return nearest_that_fit(self.radio, [n for n in self.neighbours if n.id not in excluding])

    def _publish_links(self) -> None:
        self.publish(Links(self._parent, self.children, self._cover.beams))

    def _carry_stream(self, upstream: str | None, downstream: Cover) -> None:
        """Take the stream from this parent, and pass it on under these beams."""
        if (upstream, downstream) != (self._stream_parent, self._stream_cover):
            self._stream_parent, self._stream_cover = upstream, downstream
            self.publish(Carries(upstream, downstream.ids, downstream.beams))

    # Talking along the tree

    def tell_parent(self, message: Message) -> None:
        """Send to the parent, if there is one."""
        if self._parent is not None:
            self.send(self._parent, message)

    async def ask(self, children: Iterable[str], request: Message, reply: type[M]) -> dict[str, M]:
        """Send a request to some children, and wait for the reply of each. See `serves`."""
        children = ids_of(children)
        if children:
            self.send(children, request)
        return await self.replies(children, reply)

    async def replies(
        self, children: Iterable[str], kind: type[M], *, where: Callable[[M], bool] | None = None
    ) -> dict[str, M]:
        """Like `collect`, but all must answer: if one is lost, the source starts over."""
        children = ids_of(children)
        replies = await self.collect(kind, children, where=where)
        if len(replies) < len(children):
            self._report_break(Broken(), self.id)
            await asyncio.get_running_loop().create_future()  # The next attempt cancels this.
        return replies

    async def _serve(self) -> NoReturn:
        while True:
            request, sender = await self.receive(*self._services)
            self._asker = sender
            self.send(sender, await self._services[type(request)](self, request))

    @on(Broken)
    def _report_break(self, message: Broken, sender: str) -> None:
        if self._reported_break:
            return
        self._reported_break = True
        if not self.is_source:
            # Whoever is waiting for this node's reply has a live path to the source.
            if upstream := self._asker or self._parent:
                self.send(upstream, message)
        elif self._may_start_over():
            self._link.begin_attempt()
        else:
            self.cover = Cover(self.radio)
            self._conclude_tree(self.profile.destinations, gave_up=True)

    @serves(Data)
    async def _forward(self, data: Data) -> Receipt:
        self.publish(Delivered())
        link = self._link
        self.cover = await link.calibrated(self.cover, self.settings.rebuild_every or _BEAMS_LAST)
        await link.recheck()
        if self.settings.streaming:
            self._carry_stream(self._parent, self._cover)
        for lobe in self.cover.lobes:
            link.send([node.id for node in lobe.members], data, lobe.beam)
        replies = await self.replies(self.children, Receipt)
        self._heights = {child: receipt.height for child, receipt in replies.items()}
        receipts = replies.values()
        return Receipt(
            self.is_destination + sum(receipt.destinations for receipt in receipts),
            1 + max(self._heights.values(), default=-1),
            link.unsettled or any(receipt.unsettled for receipt in receipts),
        )

    @serves(RollCall)
    async def _call_roll(self, call: RollCall) -> Present:
        present = [self.id] if self.is_destination else []
        for reply in (await self.ask(self.children, call, Present)).values():
            present += reply.destinations
        return Present(tuple(present))

    @serves(LastCall)
    async def _last_call(self, call: LastCall) -> Alive:
        """Where nodes can die, hear from every relay as late as possible before finishing.

        A relay that dies after its last word goes unnoticed. So low branches are asked later than
        high ones, and all answers travel up together.
        """
        link, heights = self._link, {id: h for id, h in self._heights.items() if h}
        if link.quickest_round_trip is not None and heights:
            for height in range(max(heights.values()), 0, -1):
                self.send([id for id in heights if heights[id] == height], call)
                if height > 1:
                    await asyncio.sleep(link.quickest_round_trip)
            await self.replies(heights, Alive)
        return Alive()
