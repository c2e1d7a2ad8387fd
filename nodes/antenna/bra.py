"""Beam reassignment, BRA (Guo et al. 2014, section 4): fit one more child into a cover.

There are three ways, and the cheapest wins. On a tie they are preferred in this order:

* expanding: widen or lengthen an existing beam, the oldest first;
* simplex: give the child a beam of its own, if one is free;
* merging: merge two beams into one, and give the child the beam that this frees.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from nodes.antenna.cover import Cover, Lobe, lobe_over
from nodes.antenna.radio import Neighbour, Radio

_SLACK = 1 + 1e-9
"""Makes up for rounding in the bounds that only save work."""
_Window = tuple[float, float, float]
"""Where a candidate has to lie: from a bearing, within so many degrees, and within a distance."""


class Reassignment:
    """BRA for one cover, prepared so that pricing a candidate takes O(K)."""

    def __init__(self, cover: Cover) -> None:
        self._cover, self._radio = cover, cover.radio
        self._lobes = lobes = cover.lobes
        powers = [lobe.beam.power for lobe in lobes]
        self._others = [math.fsum(powers[:i] + powers[i + 1 :]) for i in range(len(lobes))]
        self._room: tuple[tuple[Lobe, ...], float] | None = None
        self._least_room = _least_room(cover.radio, lobes, math.fsum(powers)) / _SLACK

    def records(
        self, candidates: Iterable[Neighbour], least: float = math.inf
    ) -> Iterator[tuple[float, Neighbour]]:
        """Each candidate that can be added for less than `least` and than all before it, with the
        cover's new power.

        The candidates come nearest first. Only those in a window are priced, and the windows
        shrink with each record.
        """
        windows = self._windows(least)
        farthest = max([window[2] for window in windows], default=-1.0)
        for child in candidates:
            if (distance := child.distance) > farthest:
                return
            for start, span, reach in windows:
                if distance <= reach and ((child.bearing - start) % 360.0 <= span or not distance):
                    break
            else:
                continue
            if (power := self._choose(child)[0]) < least:
                yield power, child
                windows = self._windows(least := power)
                farthest = max([window[2] for window in windows], default=-1.0)

    def apply(self, child: Neighbour) -> Cover | None:
        """The cover with `child` added, or None if it does not fit."""
        power, index = self._choose(child)
        if power == math.inf:
            return None
        if index is None:
            lobe = lobe_over(self._radio, (child,))
            return Cover(self._radio, (*self._free_beam()[0], lobe)) if lobe else None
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
        if self._least_room < best:
            alone = self._radio.link_power(child)
            if self._least_room + alone < best and (power := self._free_beam()[1] + alone) < best:
                return power, None
        return best, choice

    def _free_beam(self) -> tuple[tuple[Lobe, ...], float]:
        self._room = self._room or _make_room(self._cover)
        return self._room

    def _windows(self, power: float) -> list[_Window]:
        """For each way to add a candidate: where it has to lie to cost less than `power` in all."""
        radio, windows = self._radio, []
        room = self._room[1] if self._room else self._least_room
        if room + radio.p_min < power:
            windows.append(
                (0.0, 360.0, radio.reach(radio.narrowest, power * _SLACK - room) * _SLACK)
            )
        for lobe, others in zip(self._lobes, self._others, strict=True):
            if others + lobe.beam.power >= power:
                continue
            budget, start, span = power * _SLACK - others, 0.0, 360.0
            if lobe.inner_gap >= 0:
                widest = radio.width_for(lobe.beam.range, budget) * _SLACK + 1e-6
                if widest < 360 - lobe.inner_gap:  # It cannot turn round and close another gap.
                    start, span = lobe.last - widest, 2 * widest - (lobe.last - lobe.first) % 360
            windows.append((start, span, radio.reach(lobe.beam.width, budget) * _SLACK))
        return windows


def _least_room(radio: Radio, lobes: Sequence[Lobe], power: float) -> float:
    """A quick lower bound on the power of `_make_room`: merging takes in at least one member."""
    least = power if len(lobes) < radio.beams else math.inf
    for one, other in combinations(lobes, 2):
        merged = max(
            one.power_with(radio, other.members[-1]), other.power_with(radio, one.members[-1])
        )
        rest = [lobe.beam.power for lobe in lobes if lobe is not one and lobe is not other]
        least = min(least, math.fsum(rest) + merged)
    return least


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
    """`cover` with `child` added by beam reassignment (BRA), or None if the radio cannot fit it.

    It takes the cheapest of three ways: expand a beam, switch on a new one, or merge two.
    """
    return Reassignment(cover).apply(child)
