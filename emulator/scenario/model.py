"""A complete, valid scenario. Building one checks it, so code that holds one need not."""

from collections import Counter
from collections.abc import Container
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from msgspec import Struct, field
from msgspec.structs import force_setattr, replace

from emulator.display import Displayed, short_repr
from emulator.errors import InputError, require, unknown
from emulator.scenario.faults import Faults
from emulator.scenario.node import LARGEST_COORDINATE as LARGEST_COORDINATE
from emulator.scenario.node import LinkTraffic as LinkTraffic
from emulator.scenario.node import Node as Node
from emulator.scenario.world import World
from nodes.profile import Profile, Tolerances

if TYPE_CHECKING:
    from emulator.scenario.geometry import Geometry
    from emulator.scenario.switched import SwitchedNetwork

TOLERANCE_RANGE = (1e-150, 1e150)
DELAY_TOLERANCE = 1 + 1e-9
"""Factor by which a sum of delays may exceed its bound, so that 0.1 + 0.2 is within 0.3."""


class Link(Struct, frozen=True, forbid_unknown_fields=True):
    """The power at which an omnidirectional `sender` reaches `receiver`."""

    sender: str = field(name="from")
    receiver: str = field(name="to")
    power: float


class Scenario(Displayed, Struct, frozen=True, kw_only=True, dict=True):
    """A network of nodes, with the source and the destinations of a multicast.

    Attributes:
        links: If given, these link powers stand in for positions and radios, which then mean
            nothing. Only the central energy algorithms take such a scenario.
        traffic: The links whose load or delay is not 1, for the interference objective.
        tolerances: What that objective weighs power and interference by.
        world: What changes while a protocol runs: the stream, motion and the channel.
        batteries_assumed: Whether the input gave none, so that a stream may choose its own.
        notes: What was assumed or left out when the scenario was read.
    """

    nodes: tuple[Node, ...]
    source: str
    destinations: tuple[str, ...]
    links: tuple[Link, ...] | None = None
    traffic: tuple[LinkTraffic, ...] = ()
    tolerances: Tolerances | None = None
    faults: Faults = Faults()
    world: World = World()
    batteries_assumed: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require("faults", self.faults, Faults)
        require("world", self.world, World)
        for name in ("nodes", "destinations"):
            force_setattr(self, name, tuple(getattr(self, name)))
        if not self.nodes:
            raise InputError("the scenario has no nodes")
        _refuse_repeats("node id", [node.id for node in self.nodes])
        _refuse_repeats("destination", list(self.destinations))
        named = [("source", self.source), *(("destination", id) for id in self.destinations)]
        for link in self.links or ():
            named += [("link end", link.sender), ("link end", link.receiver)]
            place = f"the link from {link.sender!r} to {link.receiver!r}"
            if link.sender == link.receiver:
                raise InputError(f"{place} is a loop")
            if not 0 <= link.power <= 1e150:
                raise InputError(f"{place}: power is {link.power:g}, but must be 0 or more")
        _refuse_repeats("link", [(link.sender, link.receiver) for link in self.links or ()])
        for entry in self.traffic:
            named += [("traffic end", entry.sender), ("traffic end", entry.receiver)]
            _check_traffic(entry)
        _refuse_repeats("traffic entry", [(e.sender, e.receiver) for e in self.traffic])
        if self.tolerances:
            check_tolerances(self.tolerances)
        for role, id in named:
            if id not in self.by_id:
                raise InputError(unknown(role, id, self.by_id))
        if self.source in self.destinations:
            raise InputError(f"the source {self.source!r} is also listed as a destination")
        self.faults.validate(self.by_id)

    def __repr__(self) -> str:
        nodes, destinations = len(self.nodes), len(self.destinations)
        return short_repr(self, nodes=nodes, source=self.source, destinations=destinations)

    @cached_property
    def by_id(self) -> dict[str, Node]:
        """The nodes by their ids."""
        return {node.id: node for node in self.nodes}

    @cached_property
    def geometry(self) -> "Geometry":
        """Who can reach whom at the start. The graph, the medium and the oracle share it."""
        self.require_positions("this")
        from emulator.scenario.geometry import Geometry

        return Geometry(self.nodes)

    @cached_property
    def switched(self) -> "SwitchedNetwork | None":
        """The sectors with their links and interference. None unless every node has sectors."""
        if self.links is not None or not all(node.radio.sectors for node in self.nodes):
            return None
        from emulator.scenario.switched import SwitchedNetwork

        return SwitchedNetwork(self.geometry, self.traffic, self.tolerances)

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """What each node knows about itself."""
        wanted, switched = set(self.destinations), self.switched
        return {
            node.id: Profile(
                node.id,
                node.x,
                node.y,
                node.energy,
                node.radio,
                is_source=node.id == self.source,
                is_destination=node.id in wanted,
                destinations=self.destinations if node.id == self.source else (),
                directions=switched.directions(node.id) if switched else (),
                tolerances=switched.tolerances if switched and node.id == self.source else None,
            )
            for node in self.nodes
        }

    def require_positions(self, user: str) -> None:
        """Raise `InputError` for a `links` scenario, naming the `user` that cannot take it."""
        if self.links is not None:
            raise InputError(
                f"{user} needs node positions, but this scenario has only link powers;"
                " those suit `solve --objective energy`"
            )

    def with_settings(self, **settings: Any) -> Self:
        """The scenario with fields of its `World` or its `Faults` replaced. None is ignored."""
        parts: dict[str, dict[str, Any]] = {"world": {}, "faults": {}}
        homes = dict.fromkeys(World.__struct_fields__, "world")
        homes |= dict.fromkeys(Faults.__struct_fields__, "faults")
        for name, value in settings.items():
            if name not in homes:
                raise InputError(unknown("setting", name, homes))
            if value is not None:
                parts[homes[name]][name] = value
        changed = {
            name: replace(getattr(self, name), **part) for name, part in parts.items() if part
        }
        return replace(self, **changed) if changed else self

    def without(self, removed: Container[str]) -> Self:
        """The same request on a perfect channel, with some nodes gone. The source must stay."""
        links = self.links and tuple(
            link
            for link in self.links
            if link.sender not in removed and link.receiver not in removed
        )
        return replace(
            self,
            nodes=tuple(node for node in self.nodes if node.id not in removed),
            destinations=tuple(id for id in self.destinations if id not in removed),
            links=links,
            traffic=tuple(
                entry
                for entry in self.traffic
                if entry.sender not in removed and entry.receiver not in removed
            ),
            faults=Faults(),
            world=World(),
        )


def _check_traffic(entry: LinkTraffic) -> None:
    place = f"the traffic from {entry.sender!r} to {entry.receiver!r}"
    if entry.sender == entry.receiver:
        raise InputError(f"{place} is a loop")
    if not 0 <= entry.load <= 1e100:
        raise InputError(f"{place}: load is {entry.load:g}, but must be from 0 to 1e100")
    if not 0 < entry.delay <= 1e100:
        raise InputError(f"{place}: delay is {entry.delay:g}, but must be positive, up to 1e100")


def check_tolerances(tolerances: Tolerances) -> None:
    """Raise `InputError` unless both are positive, and safe to divide by."""
    low, high = TOLERANCE_RANGE
    for name, value in (("power", tolerances.power), ("interference", tolerances.interference)):
        if not low <= value <= high:
            raise InputError(
                f"the {name} tolerance is {value:g}, but must be a positive number"
                f" (from {low:g} to {high:g})"
            )


def _refuse_repeats(kind: str, values: list[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"duplicate {kind} {value!r}: it appears {count} times")
