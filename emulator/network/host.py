"""The agents that live in one process. Every transport uses it."""

import asyncio
import contextvars
from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any

from emulator.network.clock import Clock
from emulator.network.job import Factory
from emulator.network.loose_ends import Failure
from emulator.network.orders import Boot, Gauge, Halt, Order, Pause
from emulator.network.own_clock import OwnClock
from emulator.scenario.motion import Route
from nodes.antenna.radio import Beam
from nodes.messages import Frame
from nodes.notes import Note
from nodes.port import Port
from nodes.randomness import stream


class Host:
    """Boots agents on a clock, and does to them as it is ordered.

    Args:
        transmit, publish: Where an agent's frames and notes go, for as long as it lives.

    Attributes:
        lives: Of the nodes that are up.
        gauges: The latest reading of each battery that drains, and the time of it.
    """

    def __init__(
        self,
        protocol: Factory,
        clock: Clock,
        transmit: Callable[[Beam, Frame], None],
        publish: Callable[[float, str, Note], None],
    ) -> None:
        self.protocol, self.clock = protocol, clock
        self.transmit, self.publish = transmit, publish
        self.lives: dict[str, Life] = {}
        self.gauges: dict[str, tuple[float, Gauge]] = {}
        self._clocks = [clock]

    def obey(self, order: Order) -> None:
        """Call this while the clock is advancing."""
        life = self.lives.get(order.node)
        match order:
            case Boot():
                own = None if order.pace is None else OwnClock(self.clock, order.pace)
                self._clocks += [own.clock] if own else []
                self.lives[order.node] = Life(self, order, own)
            case Halt() if life:
                self.lives.pop(order.node).end()
            case Pause() if life and life.own_clock:
                life.own_clock.pause(order.frozen)
            case Gauge():
                self.gauges[order.node] = self.clock.now, order
                if life:
                    life.sense(order.served)

    def has_sleepers(self) -> bool:
        """Whether an agent is waiting for an asyncio timer."""
        return any(clock.has_sleepers() for clock in self._clocks)

    def tasks(self) -> list[asyncio.Task[Any]]:
        return [task for clock in self._clocks for task in clock.tasks()]

    def unretrieved(self) -> Failure | None:
        """An exception of an agent's task that nobody has retrieved so far."""
        return next(filter(None, (clock.unretrieved() for clock in self._clocks)), None)

    def close(self) -> None:
        for life in self.lives.values():
            life.alive = False
            life.agent.node_halted()
        for clock in self._clocks:
            clock.close()
        while self.lives:  # With no cycle left, the agents are freed without a costly collection.
            _, life = self.lives.popitem()
            del life.agent, life.receiver


class Life:
    """One agent from boot to crash.

    Attributes:
        receiver: Takes the frames that the node hears.
    """

    __slots__ = (
        "_boot",
        "_born",
        "_host",
        "_route",
        "_stream",
        "agent",
        "alive",
        "own_clock",
        "receiver",
    )

    def __init__(self, host: Host, boot: Boot, own_clock: OwnClock | None) -> None:
        self.alive, self.own_clock = True, own_clock
        self._host, self._boot = host, boot
        self._stream: Random | None = None
        self._route = Route(boot.itinerary) if boot.itinerary else None
        # A context of its own, or the nodes would share their context variables.
        as_node: Callable[..., None] = contextvars.copy_context().run
        self._call(partial(as_node, self._start), own_clock.clock if own_clock else host.clock)
        hear = partial(as_node, self.agent.frame_received)
        self.receiver = partial(own_clock.call, hear) if own_clock else hear

    def end(self) -> None:
        self.alive = False
        if self.own_clock:
            self.own_clock.pause(False)
        self._call(lambda agent: agent.node_halted(), self.agent)

    def sense(self, served: bool) -> None:
        """Tell the agent whether the stream reaches it, once the observer is done."""
        self._host.clock.call_soon(self._call, self.agent.stream_sensed, served)

    def _call(self, function: Callable[[Any], None], argument: Any) -> None:
        if self.own_clock:
            self.own_clock.call(function, argument)
        else:
            function(argument)

    def _start(self, clock: Clock) -> None:
        boot = self._boot
        self._born = clock.now
        senses = self._battery, self._position
        port = Port(
            boot.profile,
            boot.settings,
            self._random,
            clock.time,
            clock.after,
            self._send,
            self._note,
            *senses,
        )
        self.agent = self._host.protocol(port)
        self.agent.node_booted()

    def _random(self) -> Random:
        """Made on first use, since most nodes never draw, and a stream takes 2.5 kB."""
        self._stream = self._stream or stream(
            self._boot.seed, "node", self._boot.node, repr(self._born)
        )
        return self._stream

    def _battery(self) -> float:
        if not (reading := self._host.gauges.get(self._boot.node)):
            return self._boot.profile.energy
        time, gauge = reading
        return max(0.0, gauge.left - gauge.drain * (self._host.clock.now - time))

    def _position(self) -> tuple[float, float]:
        """A node that is wrong about its position stays wrong by as much."""
        believed, start = self._boot.profile, self._boot.itinerary
        if not (self._route and start):
            return believed.x, believed.y
        x, y = self._route.at(self._host.clock.now)
        return x + (believed.x - start.x), y + (believed.y - start.y)

    def _send(self, beam: Beam, frame: Frame) -> None:
        if self.alive:
            self._host.transmit(beam, frame)

    def _note(self, note: Note) -> None:
        if self.alive:
            self._host.publish(self._host.clock.now, self._boot.node, note)
