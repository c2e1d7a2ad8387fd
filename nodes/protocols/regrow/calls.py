"""Requests that nest, like the calls of a program whose stack is spread over the nodes.

A repair can come back to a node that is still waiting for it to end. `serves` takes one request at
a time, so it would deadlock. Here every request gets a task of its own.
"""

from collections.abc import Callable
from typing import Any

from nodes.agent import F, marked
from nodes.messages import Message
from nodes.protocols.emblm import EMBLM
from nodes.protocols.regrow.messages import Done, Errand, Token, Trial

ROUND_TRIP = 2
"""The transmissions that a request and its reply are counted as."""


def answers(kind: type[Message]) -> Callable[[F], F]:
    """Mark an async method `(self, request, sender) -> reply`. It may run many times at once."""

    def mark(method: F) -> F:
        method.__dict__["answers"] = kind
        return method

    return mark


class Caller(EMBLM):
    """EMBLM with nested requests."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls._answerers = marked(cls, "answers")
        cls._handlers |= dict.fromkeys(cls._answerers, cls._requested)

    _answerers: dict[type[Message], Callable[..., Any]]

    def setup(self) -> None:
        super().setup()
        self._open_requests = 0

    def _requested(self, request: Message, sender: str) -> None:
        self.spawn(self._answer(request, sender))

    async def _answer(self, request: Message, sender: str) -> None:
        if not self._open_requests:
            self._asker = sender  # News of a break goes to the outermost caller, so it cannot loop.
        self._open_requests += 1
        reply = await self._answerers[type(request)](self, request, sender)
        self._open_requests -= 1
        self.send(sender, reply)

    async def _lend(
        self, to: str, errand: type[Errand], trial: Trial, token: Token, **fields: Any
    ) -> Token:
        """Send a neighbour on an errand, and wait for the token. A failed one goes nowhere."""
        if token.failed:
            return token
        depth = token.depth + 1
        self.send(to, errand(trial, token.spend(ROUND_TRIP)._replace(depth=depth), **fields))
        replies = await self.replies([to], Done, where=lambda done: done.token.depth == depth)
        return replies[to].token._replace(depth=token.depth)
