"""Where messages wait for a coroutine, and coroutines wait for messages."""

import asyncio
import functools
import inspect
from collections import defaultdict
from collections.abc import Callable, Collection
from heapq import merge
from typing import Any

from nodes.messages import Message, require_kind

Taker = Callable[[Any, str], bool]
"""Is offered a message and its sender, and says whether it takes it."""

MOST_AWAITED, MOST_OTHERS = 1000, 16
"""How many messages of one type are kept for `receive` after their handler has seen them: if a
method of the protocol names both the type and `receive`, and if none does. Most are never asked
for, so without a limit a flood would fill the memory."""


@functools.lru_cache(maxsize=256)
def _room(protocol: type, kind: type[Message]) -> int:
    members = [
        member
        for base in protocol.__mro__
        for member in vars(base).values()
        if inspect.isfunction(member)
    ]
    codes = [f.__code__ for f in map(inspect.unwrap, members) if inspect.isfunction(f)]
    for code in codes:
        if {"receive", kind.__name__} <= {*code.co_names, *code.co_freevars}:
            return MOST_AWAITED
        codes += filter(inspect.iscode, code.co_consts)
    return MOST_OTHERS


class Mailbox:
    """One node's messages.

    Attributes:
        overflowed: The types of which a handled message was discarded, each with its handler.
    """

    def __init__(self) -> None:
        # By type, oldest first: the number in order of arrival, the message and its sender.
        self._unread: dict[type[Message], list[tuple[int, Message, str]]] = {}
        self._handled: dict[type[Message], list[tuple[int, Message, str]]] = defaultdict(list)
        self._arrivals = 0
        self.overflowed: dict[type[Message], Callable[..., Any]] = {}
        self.takers: dict[type[Message], list[Taker]] = {}
        self._collections: list[tuple[dict[str, None], asyncio.Future[None]]] = []

    def offer(self, message: Message, sender: str) -> bool:
        """Give a message to the first coroutine that wants it. Returns whether one did."""
        for take in self.takers.get(type(message), ()):  # noqa: SIM110  # `any` is slower.
            if take(message, sender):
                return True
        return False

    def keep(self, message: Message, sender: str) -> None:
        self._arrivals += 1
        self._unread.setdefault(type(message), []).append((self._arrivals, message, sender))

    def keep_handled(
        self, message: Message, sender: str, protocol: type, handler: Callable[..., Any]
    ) -> None:
        """Keep a message for `receive` alone, if there is room."""
        kept = self._handled[kind := type(message)]
        if len(kept) < MOST_OTHERS or len(kept) < _room(protocol, kind):
            self._arrivals += 1
            kept.append((self._arrivals, message, sender))
        else:
            self.overflowed[kind] = handler

    def peek(self, kind: type[Message]) -> list[tuple[Any, str]]:
        return [(message, sender) for _, message, sender in self._unread.get(kind, ())]

    def give_up_on(self, id: str) -> None:
        """Stop every `collect` from waiting for `id`."""
        for waiting, done in self._collections:
            waiting.pop(id, None)
            if not waiting and not done.done():
                done.set_result(None)

    async def receive(
        self, kinds: Collection[type[Message]], where: Callable[[Any], bool] | None
    ) -> tuple[Any, str]:
        """The oldest message of one of `kinds` that satisfies `where`, and its sender."""
        if found := self._take_oldest(kinds, where):
            return found
        done: asyncio.Future[tuple[Any, str]] = asyncio.get_running_loop().create_future()

        def take(message: Message, sender: str) -> bool:
            if done.done() or (where and not where(message)):
                return False
            done.set_result((message, sender))
            return True

        await self._wait(kinds, take, done)
        return done.result()

    async def collect(
        self, kind: type[Message], waiting: dict[str, None], where: Callable[[Any], bool] | None
    ) -> dict[str, Any]:
        """One message from each sender in `waiting`, which shrinks as they come in."""
        order, found = list(waiting), {}
        done: asyncio.Future[None] = asyncio.get_running_loop().create_future()

        def take(message: Message, sender: str) -> bool:
            if done.done() or sender not in waiting or (where and not where(message)):
                return False
            found[sender] = message
            del waiting[sender]
            if not waiting:
                done.set_result(None)
            return True

        if unread := self._unread.get(kind):
            unread[:] = [item for item in unread if not take(item[1], item[2])]
        entry = waiting, done
        self._collections.append(entry)
        try:
            await self._wait((kind,), take, done)
        finally:
            self._collections.remove(entry)
            waiting.clear()
        return {id: found[id] for id in order if id in found}

    def _take_oldest(
        self, kinds: Collection[type[Message]], where: Callable[[Any], bool] | None
    ) -> tuple[Any, str] | None:
        stores = {k: kept for k in kinds if (kept := self._unread.get(k) or self._handled.get(k))}
        if stores:
            for item in merge(*stores.values()):
                _, message, sender = item
                if not where or where(message):
                    stores[type(message)].remove(item)
                    return message, sender
        for kind in kinds if self.overflowed else ():
            if handler := self.overflowed.get(kind):
                raise RuntimeError(
                    f"`receive` may have missed an earlier {kind.__name__}: the handler"
                    f" {handler.__qualname__} took more of them than are kept for later. Receive"
                    " them sooner, or have the handler put them in an asyncio.Queue"
                )
        return None

    async def _wait(
        self, kinds: Collection[type[Message]], take: Taker, done: asyncio.Future[Any]
    ) -> None:
        if done.done():
            return
        for kind in kinds:
            if kind not in self.takers:
                require_kind(kind)
            self.takers.setdefault(kind, []).append(take)
        try:
            await done
        finally:
            for kind in kinds:
                self.takers[kind].remove(take)
