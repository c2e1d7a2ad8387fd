"""The base class of protocols with no tree and no source, such as leader election.

A protocol defines `main`, which starts on each node once that node knows its neighbours, and calls
`decide` with the node's output. No node has to find out that all are done: the observer ends the
run, and telling the observer costs no message.
"""

import asyncio
import inspect
from typing import Any, ClassVar, NoReturn

from msgspec.structs import replace

from nodes.agent import Agent
from nodes.discovery import discovery_time
from nodes.notes import Decided, plain
from nodes.observer import Observer
from nodes.port import Port

FAULTS = ("crash", "restart", "freeze", "partition", "link", "position-error", "mobility")
"""Those that the link layer cannot hide from a protocol."""


class Peer(Agent):
    """The base class of protocols in which each node gives an output. Define `main`.

    A peer knows its id and its neighbours, and not the number of nodes.

    Attributes:
        until_quiet: Whether the run lasts until no message is under way and no timer is set, and
            a node may change its output. Otherwise an output is final, and the run ends as soon
            as every node that has not crashed has one.
        rooted: Whether the scenario's source has `is_source` set. Otherwise no node has.
        tolerates: Further faults under which `check` is to try the protocol, such as "crash".
    """

    objective = "none"
    until_quiet: ClassVar[bool] = False
    rooted: ClassVar[bool] = False
    tolerates: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, observer: type[Observer] | None = None) -> None:
        super().__init_subclass__(observer)
        if not inspect.iscoroutinefunction(cls.main):
            raise TypeError(f"{cls.__name__}.main must be declared with `async def`")
        if isinstance(cls.tolerates, str) or not set(cls.tolerates) <= set(FAULTS):
            raise TypeError(f"{cls.__name__}.tolerates must be a tuple of some of {FAULTS}")

    def __init__(self, port: Port) -> None:
        # The link layer gets no source, or it would have all nodes start over when that one boots.
        equal = replace(
            port.profile, is_source=False, is_destination=False, destinations=(), tolerances=None
        )
        settings = port.settings
        # No second attempt will find a neighbour that discovery missed. But where a link needs a
        # share of the beacons to count, more sweeps would let weaker links in.
        if settings.sweeps > 1 and not (settings.signal and settings.signal.least_beacons > 1):
            settings = replace(settings, sweeps=2 * settings.sweeps)
        super().__init__(replace(port, profile=equal, settings=settings))
        self.is_source = self.rooted and port.profile.is_source
        self.profile = replace(equal, is_source=self.is_source)
        self._decision: Decided | None = None

    async def main(self) -> None:
        """The story of this node. Handlers get messages once it first waits, or has returned."""
        raise NotImplementedError(f"{type(self).__name__} does not define `async def main(self)`")

    async def run(self) -> None:
        await self.discover()
        await self.main()

    async def discover(self) -> None:
        """If nodes can boot late, wait as long as a source would keep trying, and then sweep."""
        if self._discovery_ends is None and (wait := self.settings.boot_wait):
            self._discovery_ends = self.now + 2 * wait + discovery_time(self.settings)
            asyncio.get_running_loop().call_later(wait, self._link.send_beacons)
        await super().discover()

    @property
    def neighbour_ids(self) -> list[str]:
        """The ids of `neighbours`, nearest first."""
        return [node.id for node in self.neighbours]

    @property
    def decided(self) -> bool:
        """Whether this node has an output."""
        return self._decision is not None

    def decide(self, output: Any) -> None:
        """Give this node's output: any value that JSON can hold. Its handlers go on working."""
        self._decision = Decided(plain(output, "an output"))
        self.publish(self._decision)

    def finish(self, *_: Any, **__: Any) -> NoReturn:
        raise RuntimeError("a Peer cannot end the run for all; give its output with `decide`")
