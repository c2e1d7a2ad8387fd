"""The base class of every protocol.

An agent is an asyncio task. Its coroutine `run` tells the story of the protocol, and may wait with
`receive`, `collect`, `asyncio.sleep` or anything else that asyncio offers. Messages that need no
story go to plain callbacks marked with `@on`, which cost no task switch.

Most protocols extend `nodes.TreeAgent`, which adds the tree, recovery and the data packet. Those
with no tree extend `nodes.Peer`.
"""

import asyncio
import inspect
from collections.abc import Callable, Coroutine, Iterable
from random import Random
from typing import Any, ClassVar, Generic, TypeVar

import msgspec
from msgspec.structs import replace

from nodes.antenna.radio import Beam, Neighbour
from nodes.link import Link, Upcalls
from nodes.mailbox import Mailbox
from nodes.messages import Message
from nodes.notes import Discovered, Finished, Note, Remark, Revealed, StartedOver, plain
from nodes.observer import Observer, require_observer
from nodes.physical.link import PhysicalLink
from nodes.port import Port
from nodes.profile import LinkSettings
from nodes.reliable import ReliableLink

_LEAST_ENERGY = 1e-100
"""Weights divide by the energy, also in a node's last moment."""

M = TypeVar("M", bound=Message)
T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


def require_message_type(decorator: str, kind: object) -> None:
    if not (isinstance(kind, type) and issubclass(kind, Message)):
        raise TypeError(f"write @{decorator}(SomeMessage), with a class that extends Message")


def require_arguments(method: Callable[..., Any], *names: str) -> None:
    try:
        inspect.signature(method, follow_wrapped=False).bind(*names)
    except TypeError:
        raise TypeError(f"{method.__name__} must take ({', '.join(names)})") from None


def on(kind: type[Message]) -> Callable[[F], F]:
    """Mark a method `(self, message, sender)` to be called for each message of this type.

    `receive` gets the message too, after the handler, even if it is called later. `collect` gets
    it only if it is already waiting, and `unread` never.
    """

    require_message_type("on", kind)

    def mark(method: F) -> F:
        if inspect.iscoroutinefunction(method):
            raise TypeError(
                f"{method.__name__} is async, but a handler cannot wait;"
                " use `receive` in your coroutine, or `self.spawn` from a plain handler"
            )
        require_arguments(method, "self", "message", "sender")
        method.__dict__["handles"] = kind
        return method

    return mark


def marked(cls: type, mark: str) -> dict[type[Message], Callable[..., Any]]:
    """The methods of `cls` that carry `mark`, by message type. An override inherits the mark."""
    own = [m.__dict__[mark] for m in vars(cls).values() if mark in getattr(m, "__dict__", ())]
    for kind in own:
        if own.count(kind) > 1:
            raise TypeError(f"{cls.__name__} has two methods for {kind.__name__}; it can have one")
    return {
        member.__dict__[mark]: getattr(cls, name)
        for base in reversed(cls.__mro__)
        for name, member in vars(base).items()
        if inspect.isfunction(member) and mark in member.__dict__
    }


def ids_of(nodes: str | Iterable[str]) -> tuple[str, ...]:
    """One id or several."""
    return (nodes,) if isinstance(nodes, str) else tuple(nodes)


def _plain_detail(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy
        return value.tolist()
    raise TypeError(f"`details` must be JSON-ready, which a {type(value).__name__} is not")


def _link_layer(settings: LinkSettings) -> type[Link]:
    return PhysicalLink if settings.signal else ReliableLink if settings.reliable else Link


def _start(
    coroutine: Coroutine[Any, Any, Any], running: dict[asyncio.Task[Any], None]
) -> asyncio.Task[Any]:
    task = asyncio.get_running_loop().create_task(coroutine)
    running[task] = None
    task.add_done_callback(running.pop)
    return task


class reading(Generic[T]):
    """Like `property`, but a protocol stays free to keep state of its own under the same name."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, agent: Any, owner: type | None = None) -> T:
        return self if agent is None else self._read(agent)  # type: ignore[return-value]


class Agent:
    """One node. It knows its `profile`, its clock, its `random` stream and what it hears.

    Keep your state in attributes set by `setup`, not by `__init__`: after a fault the source can
    start over, which calls `setup` and `run` again.

    Attributes:
        objective: What the oracle judges the protocol by, such as "lifetime" or "energy".
        options: Settings of the protocol by name, with their defaults. `--set` overrides them.
        detail_labels: What a summary calls the details that the source reports, by their names.
            A subclass adds to those of its bases.
        current_profile: The `profile`, with the battery and the position that the node had when
            the source last started over. Weigh links by this one.
    """

    objective: ClassVar[str] = "lifetime"
    options: ClassVar[dict[str, Any]] = {}
    detail_labels: ClassVar[dict[str, str]] = {}
    _handlers: ClassVar[dict[type[Message], Callable[..., Any]]] = {}
    _observed_by: ClassVar[type[Observer] | None] = None

    def __init_subclass__(cls, observer: type[Observer] | None = None) -> None:
        require_observer(cls, observer)
        cls._observed_by = observer or cls._observed_by
        cls._handlers = marked(cls, "handles")
        for name in ("run", "build"):
            if name in vars(cls) and not inspect.iscoroutinefunction(vars(cls)[name]):
                raise TypeError(f"{cls.__name__}.{name} must be declared with `async def`")

    def __init__(self, port: Port) -> None:
        self._port = port
        self.profile = self.current_profile = port.profile
        self.id = port.profile.id
        self.radio = port.profile.radio
        self.is_source = port.profile.is_source
        self.is_destination = port.profile.is_destination
        self.settings = port.settings
        upcalls = Upcalls(
            self._dispatch, self._call_handler, self._neighbour_lost, self._attempt_began
        )
        self._link = _link_layer(port.settings)(port, upcalls, self._rediscovers())
        self.frame_received = self._link.frame_received
        self.frame_put_aside = self._link.table.beacons.append
        self._tasks: dict[asyncio.Task[Any], None] = {}
        self._lasting_tasks: dict[asyncio.Task[Any], None] = {}
        self._discovery_ends: float | None = None
        self._discovered = False
        self._mailbox = Mailbox()
        self._held: list[tuple[Message, str]] | None = None

    # What a protocol defines

    def setup(self) -> None:
        """Set the protocol's state. Called before `run`, and before any handler."""

    async def run(self) -> None:
        """The story of this node. The run ends when the source calls `finish`."""
        raise NotImplementedError(f"{type(self).__name__} does not define `async def run(self)`")

    def neighbour_lost(self, id: str) -> None:
        """Called when the link layer gives up on a neighbour."""

    # What it knows

    @property
    def now(self) -> float:
        """Seconds on the virtual clock."""
        return self._port.now()

    @reading
    def random(self) -> Random:
        """The node's own stream, which the run's seed fixes."""
        return self._port.random()

    @reading
    def battery(self) -> float:
        """The energy that is left. It falls only during a run with a stream."""
        return self._port.battery()

    @reading
    def position(self) -> tuple[float, float]:
        """Where the node is now, as far as it knows."""
        return self._port.position()

    @property
    def neighbours(self) -> list[Neighbour]:
        """The two-way neighbours found by `discover` and not lost since, nearest first."""
        lost = self._link.lost
        return [node for node in self._link.table.nearest_first() if node.id not in lost]

    def strength(self, sender: str) -> float | None:
        """Of the latest frame heard from `sender`, in dB above the sensitivity. In a handler, that
        is the message's own frame. None if there was none, and always on the ideal channel."""
        return self._link.strengths.get(sender)

    async def discover(self) -> None:
        """Sweep the circle with beacons, and wait until the neighbours' have been heard."""
        if self._discovery_ends is None:
            self._discovery_ends = self.now + self._link.send_beacons()
        if not self._discovered:
            await asyncio.sleep(self._discovery_ends - self.now)
            self._discovered = True
            self.publish(Discovered(tuple(self._link.table.by_id)))
            asyncio.get_running_loop().call_soon(self._release)

    # Sending

    def send(self, to: str | Iterable[str], message: Message) -> None:
        """Send to one or more neighbours. Each gets it exactly once, unless it is lost."""
        self._link.send(ids_of(to), message)

    def broadcast(self, message: Message) -> None:
        """Send to every neighbour, with the same promise as `send`."""
        self._link.broadcast(message)

    def transmit(self, beam: Beam, message: Message) -> None:
        """Send one raw frame to whoever is in `beam`. See `Radio.beam` and `Radio.sweep`."""
        self._link.transmit(beam, message)

    # Receiving

    async def receive(
        self, *kinds: type[M], where: Callable[[M], bool] | None = None
    ) -> tuple[M, str]:
        """Wait for a message of one of these types, and return it with its sender.

        Messages that came earlier count too, oldest first, whether or not a handler has seen them.
        Those that fail `where` are left for later.
        """
        return await self._mailbox.receive(kinds, where)

    async def collect(
        self, kind: type[M], senders: Iterable[str], *, where: Callable[[M], bool] | None = None
    ) -> dict[str, M]:
        """Wait for one message from each of these neighbours. Those that are lost are left out.

        Messages that fail `where`, such as those of the next round, are left for later.
        """
        waiting = {id: None for id in ids_of(senders) if id not in self._link.lost}
        if not waiting:
            return {}
        self._link.watch(waiting)
        return await self._mailbox.collect(kind, waiting, where)

    def unread(self, kind: type[M]) -> list[tuple[M, str]]:
        """The messages of this type that are waiting, with their senders. They stay unread."""
        return self._mailbox.peek(kind)

    # Telling the observer

    def publish(self, note: Note) -> None:
        """Put a note in the journal. No node can read it."""
        self._port.publish(note)

    def log(self, text: str) -> None:
        """Put a line in the trace and the monitor's event log."""
        self.publish(Remark(str(text)))

    def reveal(self, **facts: Any) -> None:
        """Show parts of this node's state to the protocol's `Observer`. It costs no message."""
        self.publish(Revealed(plain(facts, "what is revealed")))

    def finish(self, unreached: Iterable[str] = (), **details: Any) -> None:
        """At the source: end the run. `details` go into the result."""
        if not self.is_source:
            raise RuntimeError("only the source can finish")
        plain = msgspec.json.decode(msgspec.json.encode(details, enc_hook=_plain_detail))
        self.publish(Finished(tuple(unreached), plain))

    # Life cycle

    def spawn(self, coroutine: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """Run another task, which ends when the node crashes or starts over."""
        return _start(coroutine, self._tasks)

    def _spawn_lasting(self, coroutine: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """Run a task that goes on when the source starts over."""
        return _start(coroutine, self._lasting_tasks)

    def node_booted(self) -> None:
        """Called by the transport when the node boots."""
        self._held = []
        self.setup()
        self.spawn(self.run())
        asyncio.get_running_loop().call_soon(self._release)

    def node_halted(self) -> None:
        """Called by the transport when the node crashes or the run ends."""
        self._link.close()
        for task in [*self._tasks, *self._lasting_tasks]:
            task.cancel()

    def stream_sensed(self, flowing: bool) -> None:
        """Called by the transport with whether the stream reaches this node."""

    def _rediscovers(self) -> bool:
        """Whether neighbours can change between attempts: their batteries, places or presence."""
        settings = self.settings
        return bool(settings.streaming or settings.top_speed or settings.keep_trying)

    def _release(self) -> None:
        """Messages are held back until `run` has had its turn after discovery, as a node that
        restarts or starts over can be spoken to before it is ready."""
        if self._held is not None and (self._discovered or self._discovery_ends is None):
            held, self._held, mailbox = self._held, None, self._mailbox
            for message, sender in held:
                if self._mailbox is mailbox:  # A handler can start over.
                    self._dispatch(message, sender)

    def _dispatch(self, message: Message, sender: str) -> None:
        if self._held is not None:
            self._held.append((message, sender))
            return
        kind, mailbox = type(message), self._mailbox
        if handler := self._handlers.get(kind):
            handler(self, message, sender)
        if mailbox.takers.get(kind) and mailbox.offer(message, sender):
            return
        if not handler:
            mailbox.keep(message, sender)
        elif kind not in mailbox.overflowed:
            mailbox.keep_handled(message, sender, type(self), handler)

    def _call_handler(self, message: Message, sender: str) -> None:
        if handler := self._handlers.get(type(message)):
            handler(self, message, sender)

    def _neighbour_lost(self, id: str) -> None:
        self._mailbox.give_up_on(id)
        self.neighbour_lost(id)

    def _attempt_began(self) -> None:
        for task in self._tasks:
            task.cancel()
        if self._link.rediscovers:
            self._discovery_ends, self._discovered = None, False
        (x, y), energy = self._port.position(), max(self._port.battery(), _LEAST_ENERGY)
        self.current_profile = replace(self._port.profile, x=x, y=y, energy=energy)
        self._mailbox = Mailbox()
        self.publish(StartedOver())
        self.node_booted()
