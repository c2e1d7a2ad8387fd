"""Beam reassignment, BRA (Guo et al. 2014, section 4): fit one more child into a cover.

There are three ways, and the cheapest wins. On a tie they are preferred in this order:

* expanding: widen or lengthen an existing beam, the oldest first;
* simplex: give the child a beam of its own, if one is free;
* merging: merge two beams into one, and give the child the beam that this frees.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

from nodes.antenna.cover import Cover, Lobe, lobe_over
from nodes.antenna.radio import Neighbour


class Reassignment:
    """BRA for one cover, prepared so that pricing a candidate takes O(K)."""

    def __init__(self, cover: Cover) -> None:
        self._radio = cover.radio
        self._lobes = lobes = cover.lobes
        powers = [lobe.beam.power for lobe in lobes]
        self._others = [math.fsum(powers[:i] + powers[i + 1 :]) for i in range(len(lobes))]
        self._room, self._room_power = _make_room(cover)

    def records(self, candidates: Iterable[Neighbour]) -> Iterator[tuple[float, Neighbour]]:
        """Each candidate that is cheaper to add than all before it, with the cover's new power.

        The candidates come nearest first. No beam reaches a candidate for less than a narrowest
        one would, so a case that loses even at that price loses for all the rest, and is dropped.
        """
        radio, least = self._radio, math.inf
        narrowest, price, room = radio.narrowest, radio.power, self._room_power
        cases = list(zip(self._lobes, self._others, strict=True))
        for child in candidates:
            alone, best = price(child.distance, narrowest), least
            for case in cases:
                lobe, others = case
                if others + alone >= least:
                    cases = [other for other in cases if other is not case]
                elif (power := others + lobe.power_with(radio, child)) < best:
                    best = power
            if room + alone < least:
                best = min(best, room + radio.link_power(child))
            elif not cases:
                return
            if best < least:
                least = best
                yield least, child
                cases = [case for case in cases if case[1] + case[0].beam.power < least]

    def apply(self, child: Neighbour) -> Cover | None:
        """The cover with `child` added, or None if it does not fit."""
        power, index = self._choose(child)
        if power == math.inf:
            return None
        if index is None:
            lobe = lobe_over(self._radio, (child,))
            return Cover(self._radio, (*self._room, lobe)) if lobe else None
        lobe = lobe_over(self._radio, (*self._lobes[index].members, child))
        return (
            Cover(self._radio, (*self._lobes[:index], lobe, *self._lobes[index + 1 :]))
            if lobe
            else None
        )

    def _choose(self, child: Neighbour) -> tuple[float, int | None]:
        """The least power, and the lobe to expand for it (None for a new one)."""
        best, choice = math.inf, None
        for index, lobe in enumerate(self._lobes):
            power = self._others[index] + lobe.power_with(self._radio, child)
            if power < best:
                best, choice = power, index
        if self._room_power < best:
            power = self._room_power + self._radio.link_power(child)
            if power < best:
                return power, None
        return best, choice


def _make_room(cover: Cover) -> tuple[tuple[Lobe, ...], float]:
    """The cheapest lobes that leave one beam free, and their power: as they are, or two merged."""
    radio, lobes = cover.radio, cover.lobes
    best, least = lobes, cover.power if len(lobes) < radio.beams else math.inf
    for i, j in combinations(range(len(lobes)), 2):
        if merged := lobe_over(radio, lobes[i].members + lobes[j].members):
            option = Cover(radio, (*lobes[:i], merged, *lobes[i + 1 : j], *lobes[j + 1 :]))
            if option.power < least:
                best, least = option.lobes, option.power
    return best, least


def reassign(cover: Cover, child: Neighbour) -> Cover | None:
    """Add `child` to `cover` by BRA. Returns None if no case fits within the radio's limits."""
    return Reassignment(cover).apply(child)
