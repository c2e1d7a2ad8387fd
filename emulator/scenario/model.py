"""A complete, valid scenario. Building one checks it, so code that holds one need not."""

from collections import Counter
from collections.abc import Container
from functools import cached_property
from typing import TYPE_CHECKING, Self

from msgspec import Struct, field
from msgspec.structs import force_setattr, replace

from emulator.errors import InputError, require, unknown
from emulator.scenario.faults import Faults
from nodes.antenna.radio import Beam, Radio
from nodes.profile import Profile, Tolerances

if TYPE_CHECKING:
    from emulator.scenario.switched import SwitchedNetwork

LARGEST_COORDINATE = 1e12
ENERGY_RANGE = (1e-100, 1e100)
TOLERANCE_RANGE = (1e-150, 1e150)
DELAY_TOLERANCE = 1 + 1e-9
"""Factor by which a sum of delays may exceed its bound, so that 0.1 + 0.2 is within 0.3."""


class Node(Struct, frozen=True):
    """A node with its battery (e_v) and its radio.

    Attributes:
        ranges: The range of each of the radio's sectors when it is switched on for the
            interference objective. By default they are switched on at full power.
    """

    id: str
    x: float
    y: float
    energy: float = 100.0
    radio: Radio = Radio()
    ranges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and self.id):
            raise InputError(f"a node's id is {self.id!r}, but must be a string that is not empty")
        for name in ("x", "y", "energy"):  # An int would make a beacon shorter than a float does.
            force_setattr(self, name, float(getattr(self, name)))
        for name, value in (("x", self.x), ("y", self.y)):
            if not abs(value) <= LARGEST_COORDINATE:
                raise InputError(
                    f"node {self.id!r}: {name} is {value:g}, but must be a number"
                    f" within {LARGEST_COORDINATE:g} of zero"
                )
        if not ENERGY_RANGE[0] <= self.energy <= ENERGY_RANGE[1]:
            raise InputError(
                f"node {self.id!r}: energy is {self.energy:g}, but must be a positive number"
                f" (from {ENERGY_RANGE[0]:g} to {ENERGY_RANGE[1]:g})"
            )
        if self.ranges:
            self._check_ranges()

    @property
    def switched_beams(self) -> tuple[Beam, ...]:
        """Each sector at its fixed range. Empty for a steerable antenna."""
        radio = self.radio
        ranges = self.ranges or [radio.reach(sector.width) for sector in radio.sectors]
        return tuple(
            radio.beam(sector.direction, sector.width, distance)
            for sector, distance in zip(radio.sectors, ranges, strict=True)
        )

    def _check_ranges(self) -> None:
        place, radio = f"node {self.id!r}", self.radio
        if len(self.ranges) != len(radio.sectors):
            raise InputError(
                f"{place} has {len(self.ranges)} ranges for {len(radio.sectors)} sectors;"
                " give one range for each sector of its radio"
            )
        for sector, distance in zip(radio.sectors, self.ranges, strict=True):
            if not 0 < distance <= 4 * LARGEST_COORDINATE:
                raise InputError(
                    f"{place}: a range is {distance:g}, but must be a positive number"
                    f" up to {4 * LARGEST_COORDINATE:g}"
                )
            if not radio.affords(power := radio.power(distance, sector.width)):
                raise InputError(
                    f"{place}: its sector at {sector.direction:g} degrees needs a power of"
                    f" {power:g} for its range of {distance:g}, but p_max is {radio.p_max:g}"
                )


class Link(Struct, frozen=True, forbid_unknown_fields=True):
    """The power at which an omnidirectional `sender` reaches `receiver`."""

    sender: str = field(name="from")
    receiver: str = field(name="to")
    power: float


class LinkTraffic(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The load LD that a directed link already carries, and its delay d (Li et al. 2009)."""

    sender: str = field(name="from")
    receiver: str = field(name="to")
    load: float = 1.0
    delay: float = 1.0


class Scenario(Struct, frozen=True, kw_only=True, dict=True):
    """A network and a multicast request (s, D) on it.

    Attributes:
        links: If given, these link powers stand in for positions and radios, which then mean
            nothing. Only the central energy algorithms take such a scenario.
        traffic: The links whose load or delay is not 1, for the interference objective.
        tolerances: What that objective weighs power and interference by.
        notes: What was assumed or left out when the scenario was read.
    """

    nodes: tuple[Node, ...]
    source: str
    destinations: tuple[str, ...]
    links: tuple[Link, ...] | None = None
    traffic: tuple[LinkTraffic, ...] = ()
    tolerances: Tolerances | None = None
    faults: Faults = Faults()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require("faults", self.faults, Faults)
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

    @cached_property
    def by_id(self) -> dict[str, Node]:
        return {node.id: node for node in self.nodes}

    @cached_property
    def switched(self) -> "SwitchedNetwork | None":
        """The sectors with their links and interference. None unless every node has sectors."""
        if self.links is not None or not all(node.radio.sectors for node in self.nodes):
            return None
        from emulator.scenario.switched import SwitchedNetwork

        return SwitchedNetwork(self)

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
