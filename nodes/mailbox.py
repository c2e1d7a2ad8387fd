"""Where messages wait for a coroutine, and coroutines wait for messages."""

import asyncio
from collections.abc import Callable, Collection
from typing import Any

from nodes.messages import Message

Taker = Callable[[Any, str], bool]
"""Is offered a message and its sender, and says whether it takes it."""


class Mailbox:
    def __init__(self) -> None:
        self._unread: list[tuple[Message, str]] = []
        self.takers: dict[type[Message], list[Taker]] = {}
        self._collections: list[tuple[dict[str, None], asyncio.Future[None]]] = []

    def offer(self, message: Message, sender: str) -> bool:
        """Give a message to the first coroutine that wants it. Returns whether one did."""
        return any(take(message, sender) for take in self.takers.get(type(message), ()))

    def keep(self, message: Message, sender: str) -> None:
        self._unread.append((message, sender))

    def peek(self, kind: type[Message]) -> list[tuple[Any, str]]:
        return [item for item in self._unread if type(item[0]) is kind]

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
        done: asyncio.Future[tuple[Any, str]] = asyncio.get_running_loop().create_future()

        def take(message: Message, sender: str) -> bool:
            if done.done() or (where and not where(message)):
                return False
            done.set_result((message, sender))
            return True

        await self._wait(kinds, take, done)
        return done.result()

    async def collect(self, kind: type[Message], waiting: dict[str, None]) -> dict[str, Any]:
        """One message from each sender in `waiting`, which shrinks as they come in."""
        order, found = list(waiting), {}
        done: asyncio.Future[None] = asyncio.get_running_loop().create_future()

        def take(message: Message, sender: str) -> bool:
            if done.done() or sender not in waiting:
                return False
            found[sender] = message
            del waiting[sender]
            if not waiting:
                done.set_result(None)
            return True

        entry = waiting, done
        self._collections.append(entry)
        try:
            await self._wait((kind,), take, done)
        finally:
            self._collections.remove(entry)
            waiting.clear()
        return {id: found[id] for id in order if id in found}

    async def _wait(
        self, kinds: Collection[type[Message]], take: Taker, done: asyncio.Future[Any]
    ) -> None:
        if self._unread:
            self._unread = [
                item for item in self._unread if not (type(item[0]) in kinds and take(*item))
            ]
            if done.done():
                return
        for kind in kinds:
            self.takers.setdefault(kind, []).append(take)
        try:
            await done
        finally:
            for kind in kinds:
                self.takers[kind].remove(take)
