"""The network with its nodes numbered, and trees in the form that the search changes quickly.

A set of nodes is an integer with a bit for each. The source is node 0, and nodes that no path
leads to are left out.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emulator.oracle.energy.catalogue import Floats
from emulator.oracle.energy.network import Network
from emulator.result import Tree
from nodes.antenna.cover import Cover, Lobe, lobe_over

_REMEMBERED = 200_000


class Cast(NamedTuple):
    """The cheapest beam from `sender` over `children`. Its power is infinite if there is none."""

    sender: int
    children: int
    power: float


Casts = tuple[Cast, ...]
"""A tree, as its beams in sorted order."""


def members(nodes: int) -> Iterator[int]:
    """The numbers in a set of nodes, lowest first."""
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


def set_of(nodes: Iterable[int]) -> int:
    return sum(1 << node for node in nodes)


class Mesh:
    """A network in which a path leads to every destination.

    Attributes:
        arcs: By sender and then by receiver, nearest first.
        reception: The power that each node pays for being in a tree.
        wanted: The set of destinations.
        cast: The `Cast` of a sender over a set of its neighbours.
        heard: The set of all nodes inside a cast's beam.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.ids = [network.source, *sorted(network.hops.keys() - {network.source})]
        self.number = {id: i for i, id in enumerate(self.ids)}
        self.radios = [network.radio(id) for id in self.ids]
        self.arcs = [
            {self.number[to]: arc for to, arc in network.arcs_from(id).items()} for id in self.ids
        ]
        self.most_beams = [1 if radio.is_omnidirectional else radio.beams for radio in self.radios]
        self.energy = np.array([network.scenario.by_id[id].energy for id in self.ids])
        self.reception = np.array([0.0, *(radio.rx_power for radio in self.radios[1:])])
        self.terminals = sorted(self.number[id] for id in network.destinations)
        self.wanted = set_of(self.terminals)
        self.cast = lru_cache(_REMEMBERED)(self._cast)
        self.heard = lru_cache(_REMEMBERED)(self._heard)

    def __len__(self) -> int:
        return len(self.ids)

    def drain(self, casts: Casts) -> Floats:
        """The power that each node spends in this tree."""
        drain = np.zeros(len(self))
        for sender, children, power in casts:
            drain[sender] += power
            for child in members(children):
                drain[child] += self.reception[child]
        return drain

    def carried(self, beams: Iterable[tuple[int, int]]) -> Casts | None:
        """A pruned tree within these beams, each a sender and the set that it covers.

        None if they miss a destination, or if a radio cannot form them.
        """
        own: dict[int, list[int]] = {}
        for sender, covered in beams:
            own.setdefault(sender, []).append(covered)
        order, reached, links = [0], 1, []
        for sender in order:
            for covered in own.get(sender, ()):
                links.append((sender, covered & ~reached))
                order += members(covered & ~reached)
                reached |= covered
        needed, casts = self.wanted, []
        for sender, children in reversed(links):
            if children & needed:
                casts.append(self.cast(sender, children & needed))
                needed |= 1 << sender
        if self.wanted & ~reached or any(cast.power == math.inf for cast in casts):
            return None
        used = Counter(cast.sender for cast in casts)
        fits = all(count <= self.most_beams[sender] for sender, count in used.items())
        return tuple(sorted(casts)) if fits else None

    def from_tree(self, tree: Tree) -> Casts | None:
        """A tree within the beams of this one, and so no dearer for any node."""
        beams = []
        for id, children in tree.children().items():
            arcs = self.network.arcs_from(id)
            nodes = [arcs[child].receiver for child in children if child in arcs]
            for beam in tree.beams[id] if id in self.number else ():
                inside = (node for node in nodes if beam.covers(node.distance, node.bearing))
                beams.append((self.number[id], set_of(self.number[node.id] for node in inside)))
        return self.carried(beams)

    def to_tree(self, casts: Casts) -> Tree:
        lobes: dict[int, list[Lobe]] = {}
        for sender, children, _ in casts:
            lobe = self._lobe(sender, children)
            assert lobe, "a tree holds only beams that can be formed"
            lobes.setdefault(sender, []).append(lobe)
        return Tree.from_covers(
            {self.ids[v]: Cover(self.radios[v], tuple(own)) for v, own in lobes.items()}
        )

    def _lobe(self, sender: int, children: int) -> Lobe | None:
        arcs = self.arcs[sender]
        return lobe_over(self.radios[sender], [arcs[child].receiver for child in members(children)])

    def _cast(self, sender: int, children: int) -> Cast:
        lobe = self._lobe(sender, children)
        return Cast(sender, children, lobe.beam.power if lobe else math.inf)

    def _heard(self, cast: Cast) -> int:
        lobe, heard = self._lobe(cast.sender, cast.children), cast.children
        assert lobe, "a tree holds only beams that can be formed"
        for node, (_, other) in self.arcs[cast.sender].items():
            if other.distance > lobe.beam.range:
                break
            if lobe.beam.covers(other.distance, other.bearing):
                heard |= 1 << node
        return heard
