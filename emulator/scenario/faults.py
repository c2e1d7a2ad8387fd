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


class Freeze(Struct, frozen=True, forbid_unknown_fields=True):
    """A node stands still from `at` until `resume`: it is deaf, and its clock stops with it."""

    node: str
    at: float
    resume: float

    def __post_init__(self) -> None:
        _make_floats(self, "at", "resume")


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
        stagger: Each node boots at a seeded moment up to this.
        drift: The most by which a node's clock runs fast or slow, as a share: 0.0001 is 100 ppm.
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
    stagger: float = 0.0
    drift: float = 0.0
    freezes: tuple[Freeze, ...] = ()

    def __post_init__(self) -> None:
        """Equal faults must compare equal, however they were written: an empty list is no fault."""
        _make_floats(self, "loss", "duplicate", "reorder", "jitter", "position_error")
        _make_floats(self, "stagger", "drift")
        force_setattr(self, "collisions", bool(self.collisions))
        kinds = {"links": LinkLoss, "crashes": Crash, "partitions": Partition, "freezes": Freeze}
        for name, kind in kinds.items():
            force_setattr(self, name, tuple(getattr(self, name)))
            for item in getattr(self, name):
                require(f"each of the {name}", item, kind)

    @property
    def delays_only(self) -> bool:
        """Whether every frame still arrives exactly once."""
        return self == Faults(jitter=self.jitter, reorder=self.reorder)

    @property
    def spare_frames(self) -> bool:
        """Whether the faults are all in the nodes, and the channel is perfect."""
        rates = self.loss, self.duplicate, self.reorder, self.jitter
        return not (any(rates) or self.collisions or self.links or self.partitions)

    def separate(self, a: str, b: str, time: float) -> bool:
        """Whether a partition stands between two nodes."""
        return any(
            part.at <= time < (part.heal or float("inf")) and (a in part.nodes) != (b in part.nodes)
            for part in self.partitions
        )

    def validate(self, ids: Collection[str]) -> None:
        """Raise `InputError` unless the numbers make sense and the nodes are among `ids`."""
        for name in ("loss", "duplicate", "reorder"):
            _within(name, getattr(self, name), 1)
        _within("jitter", self.jitter, _LONGEST_TIME)
        _within("position_error", self.position_error, 1e12)
        _within("stagger", self.stagger, _LONGEST_TIME)
        _within("drift", self.drift, 0.1)
        named = [crash.node for crash in self.crashes] + [freeze.node for freeze in self.freezes]
        for link in self.links:
            _within(f"the loss from {link.sender!r} to {link.receiver!r}", link.loss, 1)
            named += [link.sender, link.receiver]
        for partition in self.partitions:
            _span("a partition", partition.at, "heal", partition.heal)
            named += partition.nodes
        for node in named:
            if node not in ids:
                raise InputError(f"faults: {unknown('node', node, ids)}")
        absences = [(c.at, c.node, "crash", "restart", c.restart) for c in self.crashes]
        absences += [(f.at, f.node, "freeze", "resume", f.resume) for f in self.freezes]
        down_until: dict[str, float] = {}
        for at, node, fault, verb, end in sorted(absences, key=lambda absence: absence[0]):
            _span(f"the {fault} of {node!r}", at, verb, end)
            if at <= down_until.get(node, -1):
                raise InputError(f"faults: {node!r} is already down at {at:g} s")
            down_until[node] = end or float("inf")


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
