"""A complete, valid scenario. Building one checks it, so code that holds one need not."""

from collections import Counter
from collections.abc import Container
from functools import cached_property
from typing import Self

from msgspec import Struct, field
from msgspec.structs import replace

from emulator.errors import InputError, unknown
from emulator.scenario.faults import Faults
from nodes.antenna.radio import Radio
from nodes.profile import Profile

LARGEST_COORDINATE = 1e12
ENERGY_RANGE = (1e-100, 1e100)


class Node(Struct, frozen=True):
    """A node with its battery (e_v) and its radio."""

    id: str
    x: float
    y: float
    energy: float = 100.0
    radio: Radio = Radio()

    def __post_init__(self) -> None:
        if not self.id:
            raise InputError("a node's id is empty")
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


class Link(Struct, frozen=True, forbid_unknown_fields=True):
    """The power at which an omnidirectional `sender` reaches `receiver`."""

    sender: str = field(name="from")
    receiver: str = field(name="to")
    power: float


class Scenario(Struct, frozen=True, kw_only=True, dict=True):
    """A network and a multicast request (s, D) on it.

    Attributes:
        links: If given, these link powers stand in for positions and radios, which then mean
            nothing. Only the central energy algorithms take such a scenario.
        notes: What was assumed or left out when the scenario was read.
    """

    nodes: tuple[Node, ...]
    source: str
    destinations: tuple[str, ...]
    links: tuple[Link, ...] | None = None
    faults: Faults = Faults()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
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
    def profiles(self) -> dict[str, Profile]:
        """What each node knows about itself."""
        wanted = set(self.destinations)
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
            faults=Faults(),
        )


def _refuse_repeats(kind: str, values: list[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"duplicate {kind} {value!r}: it appears {count} times")
