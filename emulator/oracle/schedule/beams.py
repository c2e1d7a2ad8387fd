"""Every beam that a schedule might use, packed so that a million can be priced at once.

The energy oracle lists only the beams that are cheaper than a tree it has. A schedule has no such
ceiling, since a node with energy to spare sends at any power for free. So here the beams are listed
with arrays, a bit for each place that they cover, and the few that matter under some prices are
handed to the energy oracle as its `Catalogue`.

Places 0 to n - 1 are the nodes. A destination pays its reception power in every tree, but another
node only if it relays. Such a node sends from a second place, and reaches that over a beam which
costs its reception power.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from emulator.oracle.energy.catalogue import Catalogue, Cut, Floats, Indices
from emulator.oracle.schedule.mesh import Mesh, set_of
from emulator.oracle.solver import check_deadline
from nodes.antenna.discretization import groups_around
from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, Radio

Bits = NDArray[np.uint8]
"""A row of bytes for each set, lowest bit first."""

MOST_BYTES = 50_000_000
"""For all beams together. Each node gets an equal share."""
_BYTES_A_BEAM = 20
"""Besides its bits."""
_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Beams:
    """Beams between places.

    Attributes:
        owner, most_beams: By place, the node whose battery pays and K.
        mouth: By node, the place that it sends from.
        sender, power, covers: By beam, its place, its cost and the places inside it.
    """

    mesh: Mesh
    owner: Indices
    most_beams: Floats
    mouth: Indices
    sender: Indices
    power: Floats
    covers: Bits

    def __len__(self) -> int:
        return len(self.power)

    @property
    def places(self) -> int:
        return len(self.owner)

    @property
    def node(self) -> Indices:
        """By beam, the node that pays for it."""
        return self.owner[self.sender]

    def only(self, beams: Indices) -> Self:
        return replace(
            self, sender=self.sender[beams], power=self.power[beams], covers=self.covers[beams]
        )

    def joined(self, other: Self) -> Self:
        return replace(
            self,
            sender=np.append(self.sender, other.sender),
            power=np.append(self.power, other.power),
            covers=np.vstack([self.covers, other.covers]),
        )

    def of_nodes(self, beams: Sequence[tuple[int, int, float]]) -> Self:
        """Other beams, each given as a sender, a set of nodes and a power, and all receptions."""
        relays = np.flatnonzero(self.mouth != np.arange(len(self.mesh)))
        sets = [*(beam[1] for beam in beams), *(1 << int(place) for place in self.mouth[relays])]
        return replace(
            self,
            sender=np.append(self.mouth[[beam[0] for beam in beams]], relays),
            power=np.append([beam[2] for beam in beams], self.mesh.reception[relays]),
            covers=_bits(sets, self.covers.shape[1]),
        )

    def between_nodes(self) -> list[tuple[int, int]]:
        """The sender and the set of nodes covered, for each beam that is not a reception."""
        sets = (int.from_bytes(row.tobytes(), "little") for row in self.covers)
        pairs = zip(self.node.tolist(), sets, strict=True)
        return [(node, covered) for node, covered in pairs if not covered >> len(self.mesh)]

    def inside(self) -> NDArray[np.bool_]:
        """A row for each beam, true at the places that it covers."""
        return np.unpackbits(self.covers, axis=1, count=self.places, bitorder="little").view(bool)

    def sizes(self) -> Floats:
        """By beam, the number of places that it covers."""
        (counts,) = _byte_tables(np.ones(8), np.add)
        sizes: Floats = sum((counts.take(byte) for byte in self.covers.T), np.zeros(len(self)))
        return sizes

    def over(self, place: int) -> NDArray[np.bool_]:
        """By beam, whether it covers this place."""
        return (self.covers[:, place // 8] >> place % 8 & 1).astype(bool)

    def reach_all(self) -> bool:
        """Whether these beams together carry the message to every destination."""
        inside, reached = self.inside(), np.arange(self.places) == 0
        while (new := inside[reached[self.sender]].any(axis=0) & ~reached).any():
            reached |= new
        return bool(reached[self.mesh.terminals].all())

    def catalogue(self, costs: Floats) -> Catalogue:
        """These beams for the energy oracle, with `costs` in place of their powers."""
        return Catalogue(
            [str(place) for place in range(self.places)],
            self.most_beams,
            self.mesh.terminals,
            self.sender,
            costs,
            sparse.csr_array(self.inside()),
            np.zeros(len(self), bool),
        )

    def entering(self, cuts: Sequence[Cut]) -> NDArray[np.uint8]:
        """A row for each cut, with a 1 for each beam that enters it."""
        entered = np.vstack(list(self._entered(cuts)))
        return np.unpackbits(entered, axis=1, count=len(cuts), bitorder="little").T

    def worth(self, cuts: Sequence[Cut], prices: Floats, deadline: float) -> Floats:
        """By beam, the prices of the cuts that it enters."""
        sums = _byte_tables(np.append(prices, np.zeros(-len(prices) % 8)), np.add)
        parts = []
        for entered in self._entered(cuts):
            check_deadline(deadline)
            parts.append(np.zeros(len(entered)))
            for table, byte in zip(sums, entered.T, strict=False):
                parts[-1] += table.take(byte)
        return np.concatenate(parts)

    def _entered(self, cuts: Sequence[Cut]) -> Iterator[Bits]:
        """The set of cuts that each beam enters, some thousands of beams at a time."""
        inside = np.zeros((8 * self.covers.shape[1], 64 * (len(cuts) // 64 + 1)), bool)
        for number, cut in enumerate(cuts):
            inside[list(cut), number] = True
        around = np.packbits(inside, axis=1, bitorder="little").view(np.uint64)
        unions = _byte_tables(around, np.bitwise_or)
        for start in range(0, max(len(self), 1), _AT_ONCE):
            covers = self.covers[start : start + _AT_ONCE]
            touched = np.zeros((len(covers), around.shape[1]), np.uint64)
            for table, byte in zip(unions, covers.T, strict=True):
                touched |= table.take(byte, axis=0)
            yield (touched & ~around[self.sender[start : start + _AT_ONCE]]).view(np.uint8)


def list_beams(mesh: Mesh, deadline: float) -> Beams:
    """For every beam that a node can form, one that covers as much and costs no more.

    A node with more beams than its share lists the cheapest, and one stand-in for the rest, which
    covers all its neighbours at the least price of any. Bounds then hold, but are weaker.
    """
    count = len(mesh)
    relays = [v for v in range(count) if mesh.reception[v] and not mesh.wanted >> v & 1]
    owner, mouth = np.array([*range(count), *relays]), np.arange(count)
    mouth[relays] = np.arange(count, len(owner))
    most_beams = np.minimum(np.array(mesh.most_beams, float)[owner], count)
    most_beams[relays] = 1
    width = (len(owner) + 7) // 8
    share = max(MOST_BYTES // (count * (width + _BYTES_A_BEAM)), 1)
    powers, covers = zip(
        *(_beams_of(mesh, node, width, share, deadline) for node in range(count)), strict=True
    )
    sender = np.repeat(mouth, [len(own) for own in powers])
    beams = Beams(mesh, owner, most_beams, mouth, sender, np.concatenate(powers), np.vstack(covers))
    return beams.joined(beams.of_nodes([])) if relays else beams


def _beams_of(mesh: Mesh, node: int, width: int, most: int, deadline: float) -> tuple[Floats, Bits]:
    radio, arcs = mesh.radios[node], mesh.arcs[node]
    neighbours = [arc.receiver for arc in arcs.values()]
    bits = _bits([1 << other for other in arcs], width)
    distances = np.array([other.distance for other in neighbours])
    bearings = np.array([other.bearing for other in neighbours])
    powers, covers, unlisted = [np.zeros(0)], [bits[:0]], math.inf
    for rank, farthest in enumerate(neighbours):
        check_deadline(deadline)
        if radio.power(farthest.distance, radio.narrowest) >= unlisted:
            break
        # Of nodes equally far, the last one's beams can take in the others.
        near = slice(rank + 1)
        if radio.sectors:
            groups = list(groups_around(radio, farthest, neighbours[near]))
            powers.append(np.array([power for power, _ in groups]))
            sets = [set_of(mesh.number[other.id] for other in group) for _, group in groups]
            covers.append(_bits(sets, width))
        elif radio.is_omnidirectional:
            powers.append(np.array([radio.link_power(farthest)]))
            covers.append(np.bitwise_or.reduce(bits[near], keepdims=True))
        else:
            angles = np.where(distances[near], (bearings[near] - farthest.bearing) % FULL_CIRCLE, 0)
            ring = np.append(rank, np.argsort(angles[:-1], kind="stable"))
            power, cover = _fan(radio, farthest.distance, angles[ring], bits[ring], unlisted)
            powers.append(power)
            covers.append(cover)
        if sum(map(len, powers)) > most:
            power = np.concatenate(powers)
            unlisted = min(unlisted, float(np.partition(power, most * 3 // 4)[most * 3 // 4]))
            powers, covers = [power[power < unlisted]], [np.vstack(covers)[power < unlisted]]
    if unlisted < math.inf:
        powers.append(np.array([unlisted]))
        covers.append(np.bitwise_or.reduce(bits, keepdims=True))
    return np.concatenate(powers), np.vstack(covers)


def _fan(
    radio: Radio, distance: float, angles: Floats, bits: Bits, budget: float
) -> tuple[Floats, Bits]:
    """The steerable beams of this range that cost less than `budget`, and could take in no more.

    `angles` rise counter-clockwise from the farthest node, which is the first. Entry [i, j] of the
    tables is the beam from i nodes clockwise of it to j nodes counter-clockwise.
    """

    def price(span: Floats) -> Floats:
        width = np.clip(span, radio.min_beamwidth, radio.max_beamwidth)
        power = radio.coefficient * distance**radio.alpha * width / FULL_CIRCLE + radio.overhead
        power = np.maximum(power, radio.p_min)
        fits = (span <= radio.max_beamwidth + ANGLE_TOLERANCE) & (power < budget)
        return np.where(fits & radio.affords(cast(float, power)), power, math.inf)

    left = np.append(0.0, FULL_CIRCLE - angles[:0:-1])
    left, right = left[price(left) < math.inf], angles[price(angles) < math.inf]
    table = np.full((len(left) + 1, len(right) + 1), math.inf)
    power = table[:-1, :-1]
    power[:] = price(left[:, None] + right)
    power[np.arange(len(left))[:, None] + np.arange(len(right)) >= len(angles)] = math.inf
    i, j = np.nonzero((power < table[1:, :-1]) & (power < table[:-1, 1:]))
    clockwise = np.bitwise_or.accumulate(bits[-np.arange(len(left))])
    covers: Any = clockwise[i] | np.bitwise_or.accumulate(bits[: len(right)])[j]
    return power[i, j], covers


def _bits(sets: Sequence[int], width: int) -> Bits:
    joined = b"".join(nodes.to_bytes(width, "little") for nodes in sets)
    return np.frombuffer(joined, np.uint8).reshape(-1, width)


def _byte_tables(items: NDArray[np.generic], combine: np.ufunc) -> NDArray[np.generic]:
    """For each eight items in turn, a table from a byte to the items at its bits, combined."""
    eights = items.reshape(-1, 8, *items.shape[1:])
    tables = np.zeros_like(eights[:, :1])
    for bit in range(8):
        tables = np.concatenate([tables, combine(tables, eights[:, bit : bit + 1])], axis=1)
    return tables
