"""The largest sets of neighbours that one node can cover on a power budget.

Sets are bit masks over a list of neighbours, nearest first. A beam is then an arc of bearings
ANDed with a prefix of the list.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, Neighbour, Radio

Spend = Callable[[int], None]
"""Told of work before it is done, in sets to be examined. It may raise to call the work off."""


class Option(NamedTuple):
    """Some beams of one node: their total power, whom they cover, and whom each covers."""

    power: float
    covered: int
    beams: tuple[int, ...]


def bits(mask: int) -> list[int]:
    """The members of a set, in rising order."""
    members = []
    while mask:
        lowest = mask & -mask
        members.append(lowest.bit_length() - 1)
        mask ^= lowest
    return members


def first_supersets(masks: Sequence[int], spend: Spend) -> list[int | None]:
    """For each of some distinct sets, the index of the first other one that contains it."""
    members, holders = [], dict[int, int]()
    for i, mask in enumerate(masks):
        spend(0)
        members.append(bits(mask))
        own = 1 << i
        for member in members[i]:
            holders[member] = holders.get(member, 0) | own
    found: list[int | None] = []
    everything = (1 << len(masks)) - 1
    for i, own_members in enumerate(members):
        spend(0)
        others = everything ^ (1 << i)
        for member in own_members:
            others &= holders[member]
        found.append((others & -others).bit_length() - 1 if others else None)
    return found


def maximal(masks: Sequence[int], spend: Spend) -> list[int]:
    """Those of some distinct sets that no other contains."""
    supersets = first_supersets(masks, spend)
    return [mask for mask, superset in zip(masks, supersets, strict=True) if superset is None]


def options(
    radio: Radio, neighbours: Sequence[Neighbour], budget: float, spend: Spend
) -> list[Option]:
    """Every maximal set of `neighbours` that at most K beams cover for at most `budget`."""
    if not neighbours:
        return [Option(0.0, 0, ())]
    cheapest = radio.power(neighbours[0].distance, radio.narrowest)
    most_beams = min(radio.beams, len(neighbours))
    spare = budget - cheapest if most_beams > 1 else -math.inf
    singles: dict[int, Option] = {}
    for power, mask in _beams(radio, neighbours, budget, spare, spend):
        if mask not in singles or power < singles[mask].power:
            singles[mask] = Option(power, mask, (mask,))
    beams, outgrown_at = _efficient(singles, spend)
    powers = np.array([beam.power for beam in beams])

    found = {beam.covered: beam for beam in beams}
    fresh, everybody = beams, (1 << len(neighbours)) - 1
    for count in range(2, most_beams + 1):
        if everybody in found:
            break
        for option in fresh:
            left = budget - option.power
            if left < cheapest:
                break
            # Beams are added in order of power, and the last is as large as the budget allows.
            low = int(powers.searchsorted(singles[option.beams[-1]].power))
            high = int(powers.searchsorted(left, "right"))
            indices = np.arange(low, high)
            if count == most_beams:
                indices = indices[~(outgrown_at[low:high] <= left)]
            spend(1 + len(indices))
            for beam in map(beams.__getitem__, indices.tolist()):
                power, covered = option.power + beam.power, option.covered | beam.covered
                if covered not in found or power < found[covered].power:
                    found[covered] = Option(power, covered, option.beams + beam.beams)
        fresh = sorted(option for option in found.values() if len(option.beams) == count)
    if everybody in found:
        return [found[everybody]]
    return [found[mask] for mask in maximal(list(found), spend)] or [Option(0.0, 0, ())]


def _efficient(singles: dict[int, Option], spend: Spend) -> tuple[list[Option], np.ndarray]:
    """The beams that none as cheap contains, in order of power.

    With them comes the least power of a beam that contains each. It is NaN if there is none, since
    that is within no budget, not even an infinite one.
    """
    beams = sorted(singles.values(), key=lambda beam: (beam.power, -beam.covered))
    supersets = first_supersets([beam.covered for beam in beams], spend)
    outgrown_at = [math.nan if i is None else beams[i].power for i in supersets]
    kept = [i for i, beam in enumerate(beams) if not outgrown_at[i] <= beam.power]
    return [beams[i] for i in kept], np.array([outgrown_at[i] for i in kept])


def _beams(
    radio: Radio, neighbours: Sequence[Neighbour], budget: float, spare: float, spend: Spend
) -> Iterator[tuple[float, int]]:
    """For each arc, its longest beam within `budget`, and the shorter ones within `spare`."""
    distances = [node.distance for node in neighbours]

    def too_dear(distance: float, width: float) -> bool:
        power = radio.power(distance, width)
        return power > budget or not radio.affords(power)

    for width, arc, edge in _arcs(radio, neighbours, too_dear, spend):
        reach = bisect_right(distances, False, edge, key=partial(too_dear, width=width))
        mask = arc & ((1 << reach) - 1)
        longest = True
        while mask >> edge:
            farthest = mask.bit_length() - 1
            power = radio.power(distances[farthest], width)
            if longest or power <= spare:
                spend(1)
                yield power, mask
            if power <= radio.p_min or spare < radio.p_min:
                break
            mask ^= 1 << farthest
            longest = False


def _arcs(
    radio: Radio,
    neighbours: Sequence[Neighbour],
    too_dear: Callable[[float, float], bool],
    spend: Spend,
) -> Iterator[tuple[float, int, int]]:
    """The width of each arc, the neighbours it faces, and the one that it must reach at least.

    An arc with no covered neighbour on one of its edges is no better than a narrower one.
    """
    if radio.sectors:
        for sector in radio.sectors:
            yield sector.width, sum(sector.faces(u) << i for i, u in enumerate(neighbours)), 0
        return
    here = sum((not node.distance) << i for i, node in enumerate(neighbours))
    if here:
        yield radio.min_beamwidth, here, 0
    ring = sorted((node.bearing, i) for i, node in enumerate(neighbours) if node.distance)
    for start, (first, left) in enumerate(ring):
        if start and ring[start - 1][0] == first:
            continue  # A nearer neighbour on this bearing has been the edge already.
        spend(0)
        arc = here
        for last, right in ring[start:] + ring[:start]:
            span = FULL_CIRCLE - (first - last) % FULL_CIRCLE if last != first else 0.0
            if span > radio.max_beamwidth + ANGLE_TOLERANCE:
                break
            width = min(max(span, radio.min_beamwidth), radio.max_beamwidth)
            if too_dear(neighbours[left].distance, width):
                break
            arc |= 1 << right
            if right <= left or not too_dear(neighbours[right].distance, width):
                yield width, arc, max(left, right)
