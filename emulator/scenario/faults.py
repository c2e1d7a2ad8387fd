"""What goes wrong on the channel and to the nodes. Times are seconds on the virtual clock."""

from collections.abc import Collection

from msgspec import Struct, field
from msgspec.structs import force_setattr

from emulator.errors import InputError, require, unknown

_LONGEST_TIME = 1e6


class LinkLoss(Struct, frozen=True, forbid_unknown_fields=True):
    """The loss on one link in one direction, in place of the general loss."""

    sender: str = field(name="from")
    receiver: str = field(name="to")
    loss: float

    def __post_init__(self) -> None:
        _make_floats(self, "loss")


class Crash(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A node stops at time `at`. If it restarts, it has forgotten everything."""

    node: str
    at: float
    restart: float | None = None

    def __post_init__(self) -> None:
        _make_floats(self, "at", "restart")


class Partition(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """From `at` until `heal`, nothing passes between `nodes` and the rest."""

    nodes: tuple[str, ...]
    at: float
    heal: float | None = None

    def __post_init__(self) -> None:
        nodes = (self.nodes,) if isinstance(self.nodes, str) else tuple(self.nodes)
        force_setattr(self, "nodes", nodes)
        _make_floats(self, "at", "heal")


class Faults(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The faults of a run. The defaults give a perfect channel.

    Attributes:
        loss: The probability that a receiver misses a frame.
        duplicate: The probability that it hears a frame twice.
        reorder: The probability that a frame is held back, so that later ones overtake it.
        jitter: The most that is added at random to each delay.
        position_error: The most by which a node is wrong about its own position.
        collisions: Whether frames that overlap at a receiver destroy each other.
    """

    loss: float = 0.0
    duplicate: float = 0.0
    reorder: float = 0.0
    jitter: float = 0.0
    position_error: float = 0.0
    collisions: bool = False
    links: tuple[LinkLoss, ...] = ()
    crashes: tuple[Crash, ...] = ()
    partitions: tuple[Partition, ...] = ()

    def __post_init__(self) -> None:
        """Equal faults must compare equal, however they were written: an empty list is no fault."""
        _make_floats(self, "loss", "duplicate", "reorder", "jitter", "position_error")
        force_setattr(self, "collisions", bool(self.collisions))
        for name, kind in (("links", LinkLoss), ("crashes", Crash), ("partitions", Partition)):
            force_setattr(self, name, tuple(getattr(self, name)))
            for item in getattr(self, name):
                require(f"each of the {name}", item, kind)

    @property
    def delays_only(self) -> bool:
        """Whether every frame still arrives exactly once."""
        return self == Faults(jitter=self.jitter, reorder=self.reorder)

    def validate(self, ids: Collection[str]) -> None:
        """Raise `InputError` unless the numbers make sense and the nodes are among `ids`."""
        for name in ("loss", "duplicate", "reorder"):
            _within(name, getattr(self, name), 1)
        _within("jitter", self.jitter, _LONGEST_TIME)
        _within("position_error", self.position_error, 1e12)
        named = [crash.node for crash in self.crashes]
        for link in self.links:
            _within(f"the loss from {link.sender!r} to {link.receiver!r}", link.loss, 1)
            named += [link.sender, link.receiver]
        for partition in self.partitions:
            _span("a partition", partition.at, "heal", partition.heal)
            named += partition.nodes
        for node in named:
            if node not in ids:
                raise InputError(f"faults: {unknown('node', node, ids)}")
        down_until: dict[str, float] = {}
        for crash in sorted(self.crashes, key=lambda crash: crash.at):
            _span(f"the crash of {crash.node!r}", crash.at, "restart", crash.restart)
            if crash.at <= down_until.get(crash.node, -1):
                raise InputError(f"faults: {crash.node!r} is already down at {crash.at:g} s")
            down_until[crash.node] = crash.restart or float("inf")


def _make_floats(fault: Struct, *names: str) -> None:
    for name in names:
        if (value := getattr(fault, name)) is not None:
            force_setattr(fault, name, float(value))


def _within(name: str, value: float, high: float) -> None:
    if not 0 <= value <= high:
        raise InputError(f"faults: {name} is {value:g}, but must be from 0 to {high:g}")


def _span(name: str, start: float, verb: str, end: float | None) -> None:
    _within(f"the time of {name}", start, _LONGEST_TIME)
    if end is not None and not start < end <= _LONGEST_TIME:
        raise InputError(f"faults: {name} is at {start:g} s, so it cannot {verb} at {end:g} s")
