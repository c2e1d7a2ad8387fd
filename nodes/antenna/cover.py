"""Beams together with the neighbours they are meant for.

A `Lobe` is the cheapest single beam over a set of neighbours. A `Cover` is a node's beam
assignment: at most K lobes, which share its children between them.
"""

import math
from collections.abc import Container, Iterable, Sequence
from operator import sub
from typing import Self

from msgspec import Struct

from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, Beam, Neighbour, Radio


class Lobe(Struct, frozen=True):
    """The cheapest beam over `members`.

    Their bearings run counter-clockwise from `first` to `last`, and `inner_gap` is the widest
    empty angle between the two. It is negative if no member has a bearing.
    """

    beam: Beam
    members: tuple[Neighbour, ...]
    first: float = 0.0
    last: float = 0.0
    inner_gap: float = -1.0

    def power_with(self, radio: Radio, node: Neighbour) -> float:
        """What the lobe would cost with `node` added, or infinity. O(1) for a steerable beam."""
        if radio.sectors or self.inner_gap < 0 or node.distance == 0:
            lobe = lobe_over(radio, (*self.members, node))
            return lobe.beam.power if lobe else math.inf
        beam, first, last, bearing = self.beam, self.first, self.last, node.bearing
        width = beam.width
        inside = first <= bearing <= last if first <= last else not last < bearing < first
        if not inside:
            gap = max((bearing - last) % 360.0, (first - bearing) % 360.0, self.inner_gap)
            if FULL_CIRCLE - gap > radio.max_beamwidth + ANGLE_TOLERANCE:
                return math.inf
            width = min(max(FULL_CIRCLE - gap, radio.min_beamwidth), radio.max_beamwidth)
        power = radio.power(max(beam.range, node.distance), width)
        return power if radio.affords(power) else math.inf


def lobe_over(radio: Radio, members: Iterable[Neighbour]) -> Lobe | None:
    """The cheapest beam that covers all of `members`, or None if the radio cannot form one.

    This is equation (1) of Guo et al. 2014: the full circle less the widest gap between
    neighbouring bearings, and never less than the minimum beamwidth.
    """
    members = tuple(members)
    distance = max([node.distance for node in members])
    if radio.sectors:
        fitting = [s for s in radio.sectors if all(s.faces(node) for node in members)]
        if not fitting:
            return None
        sector = min(fitting, key=lambda s: s.width)
        lobe = Lobe(radio.beam(sector.direction, sector.width, distance), members)
        return lobe if radio.affords(lobe.beam.power) else None
    bearings = sorted([node.bearing for node in members if node.distance])
    if not bearings:
        return Lobe(radio.beam(0.0, radio.min_beamwidth, 0.0), members)
    first, last, span, inner_gap = _narrowest_arc(bearings)
    if span > radio.max_beamwidth + ANGLE_TOLERANCE:
        return None
    width = min(max(span, radio.min_beamwidth), radio.max_beamwidth)
    beam = radio.beam(first + span / 2, width, distance)
    return Lobe(beam, members, first, last, inner_gap) if radio.affords(beam.power) else None


def _narrowest_arc(bearings: Sequence[float]) -> tuple[float, float, float, float]:
    """The ends, the span and the widest inner gap of the arc over sorted bearings."""
    if bearings[0] == bearings[-1]:
        return bearings[0], bearings[0], 0.0, 0.0
    gaps = [*map(sub, bearings[1:], bearings), (bearings[0] - bearings[-1]) % FULL_CIRCLE]
    outer = max(gaps)
    widest = len(gaps) - 1 - gaps[::-1].index(outer)  # The last, if several are as wide.
    del gaps[widest]
    return bearings[(widest + 1) % len(bearings)], bearings[widest], FULL_CIRCLE - outer, max(gaps)


class Cover(Struct, frozen=True):
    """A node's active beams, each with the children it serves.

    Attributes:
        lobes: One for each beam, with its `beam` and its `members`.
    """

    radio: Radio
    lobes: tuple[Lobe, ...] = ()

    @property
    def power(self) -> float:
        """The transmission power of all beams together."""
        return math.fsum([lobe.beam.power for lobe in self.lobes])

    @property
    def beams(self) -> tuple[Beam, ...]:
        """The beams, without their children."""
        return tuple([lobe.beam for lobe in self.lobes])

    @property
    def members(self) -> tuple[Neighbour, ...]:
        """The children of all beams."""
        return tuple([node for lobe in self.lobes for node in lobe.members])

    @property
    def ids(self) -> tuple[str, ...]:
        """The ids of the members."""
        return tuple([node.id for lobe in self.lobes for node in lobe.members])

    def keeping(self, ids: Container[str]) -> Self:
        """The cover of these members alone: empty beams are switched off, the rest shrink."""
        lobes = []
        for lobe in self.lobes:
            kept = [node for node in lobe.members if node.id in ids]
            if len(kept) == len(lobe.members):
                lobes.append(lobe)
            elif kept:
                shrunk = lobe_over(self.radio, kept)
                assert shrunk, "a beam that covers a set covers its subsets"
                lobes.append(shrunk)
        return type(self)(self.radio, tuple(lobes))
