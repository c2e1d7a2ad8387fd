"""Give each node its own copy of some variables, by exchanging them whenever another node runs.

The classes and functions themselves stay as they are, so messages need no translation.
"""

import asyncio
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from msgspec.structs import replace

from emulator.network.isolation.frozen import Frozen
from emulator.network.isolation.variables import Variable
from emulator.network.job import Factory
from nodes.agent import Agent
from nodes.port import Port

_OWN: ContextVar[list[Any] | None] = ContextVar("own", default=None)
"""The values of the node to which the running task or timer belongs."""


@contextmanager
def copies(
    protocol: type[Agent],
    variables: Sequence[Variable],
    initial: Frozen,
    private: Collection[Variable],
) -> Iterator[Factory]:
    """For one run, in which the variables' real values are out of reach.

    Args:
        initial: The list of their values at its start.
        private: Those of which each boot gets a copy. The nodes share one copy of the others.
    """
    real = [variable.get() for variable in variables]
    token = _OWN.set(None)
    try:
        for variable, value in zip(variables, initial.thaw(), strict=True):
            variable.set(value)
        yield _Exchange(protocol, variables, initial, private).create
    finally:
        _OWN.reset(token)
        for variable, value in zip(variables, real, strict=True):
            variable.set(value)


class _Exchange:
    def __init__(
        self,
        protocol: type[Agent],
        variables: Sequence[Variable],
        initial: Frozen,
        private: Collection[Variable],
    ) -> None:
        self._protocol, self._initial = protocol, initial
        self._places = [
            (i, variable) for i, variable in enumerate(variables) if variable in private
        ]
        self._current: list[Any] | None = None

    def create(self, port: Port) -> Agent:
        """A node's code runs when it boots, when its port calls it, and in timers and tasks."""
        loop = asyncio.get_running_loop()
        if "call_soon" not in vars(loop):
            soon, at = loop.call_soon, loop.call_at
            vars(loop).update(
                call_soon=lambda *args, **options: soon(self._resume, *args, **options),
                call_at=lambda when, *args, **options: at(when, self._resume, *args, **options),
            )
        own = self._initial.thaw()
        as_node = partial(self._call, own)

        def call_later(delay: float, callback: Callable[[], None]) -> None:
            port.call_later(delay, partial(as_node, callback))

        agent: Agent = as_node(self._protocol, replace(port, call_later=call_later))
        for entry in ("frame_received", "stream_sensed"):
            setattr(agent, entry, partial(as_node, getattr(agent, entry)))
        return agent

    def _resume(self, callback: Callable[..., Any], *args: Any) -> None:
        self._call(_OWN.get(), callback, *args)

    def _call(self, own: list[Any] | None, function: Callable[..., Any], *args: Any) -> Any:
        _OWN.set(own)
        if own is not None and own is not self._current:
            for index, variable in self._places:
                if self._current is not None:
                    self._current[index] = variable.get()
                variable.set(own[index])
            self._current = own
        return function(*args)
