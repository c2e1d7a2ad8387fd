"""How far radios must reach to connect a layout, and what to tell a user whose radios do not."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from emulator.errors import InputError, leave_out_hint, listed
from emulator.scenario.model import LARGEST_COORDINATE, Node, Scenario
from nodes.antenna.radio import Radio

_APART = 3.0
"""Outliers need a link so many times longer than any that the other nodes need."""


class Chain:
    """The nodes in the order in which Prim's algorithm joins them, in O(n) memory.

    Attributes:
        longest: The longest link that it takes to connect them all.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        import numpy as np

        rest = np.array([complex(node.x, node.y) for node in nodes])
        index, gap = np.arange(len(nodes)), np.full(len(nodes), math.inf)
        gap[0] = 0.0
        self._nodes: list[Node] = []
        self._links: list[float] = []
        while len(rest):
            nearest = int(gap.argmin())
            self._nodes.append(nodes[index[nearest]])
            self._links.append(float(gap[nearest]))
            point = rest[nearest]
            rest[nearest], gap[nearest], index[nearest] = rest[-1], gap[-1], index[-1]
            rest, index = rest[:-1], index[:-1]
            gap = np.minimum(gap[:-1], np.abs(rest - point))
        self.longest = max(self._links)

    def outlier_warning(self) -> list[str]:
        """A note, if a few nodes far from the rest are what makes `longest` long."""
        # Prim finishes a cluster before it takes a long link, so clusters are runs of the chain.
        starts = [i for i, link in enumerate(self._links) if not i or link * _APART > self.longest]
        start, end = max(pairwise([*starts, len(self._links)]), key=lambda run: run[1] - run[0])
        core, far = self._nodes[start:end], self._nodes[:start] + self._nodes[end:]
        needed = max(self._links[start + 1 : end], default=0.0)
        spots = {(node.x, node.y) for node in far}
        few = len(spots) <= max(2, len(core) // 10) and len(spots) < len(core)
        if not (far and few and needed and (len(core) > 2 or 100 * needed < self.longest)):
            return []
        ids = [node.id for node in far]
        return [
            f"Warning: {listed([repr(id) for id in ids], 20)} {'lies' if len(far) == 1 else 'lie'}"
            f"{' at 0, 0,' * (spots == {(0, 0)})} far from the rest, so p_max was scaled to a link"
            f" of {self.longest:.4g}, where the rest need {needed:.4g}. {leave_out_hint(ids)}"
        ]


def p_max_for(distance: float, radio: Radio) -> float:
    """The `p_max` at which the radio's narrowest beam reaches just so far."""
    if not (isinstance(distance, int | float) and 0 < distance <= 4 * LARGEST_COORDINATE):
        raise InputError(
            f"the range is {distance!r}, but must be a positive number"
            f" up to {4 * LARGEST_COORDINATE:g}"
        )
    power = radio.power(distance, radio.narrowest)
    if power == radio.p_min and radio.power(distance * (1 + 1e-9), radio.narrowest) == power:
        raise InputError(f"a beam at p_min ({power:g}) reaches beyond the range of {distance:g}")
    return power


def radio_with(base: Radio, *, range: float | None = None, **changes: Any) -> Radio:
    """The radio with these fields changed. A `range` takes the place of `p_max`."""
    try:
        if range is not None:
            changes["p_max"] = p_max_for(range, replace(base, **changes | {"p_max": 1e150}))
        return replace(base, **changes)
    except ValueError as error:
        raise InputError(str(error)) from None


def rounded_up(value: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return max(value, float(f"{math.ceil(value / unit) * unit:.2g}"))


def range_advice(scenario: Scenario) -> list[str]:
    """A note for a scenario whose source has nobody in range, with the power that would do."""
    source = scenario.by_id[scenario.source]
    if scenario.links is not None or not scenario.destinations:
        return []
    radio, others = source.radio, (node for node in scenario.nodes if node is not source)
    nearest = min(math.hypot(node.x - source.x, node.y - source.y) for node in others)
    if radio.affords(radio.power(nearest, radio.narrowest)):
        return []
    chain = Chain(scenario.nodes)
    distance = rounded_up(chain.longest)
    p_max = rounded_up(radio.power(distance, radio.narrowest))
    return [
        f"Nobody is in range of the source: with p_max {radio.p_max:g} its beams reach"
        f" {radio.reach(radio.narrowest):.4g}, and the nearest node is {nearest:.4g} away. A range"
        f" of {distance:g} connects the layout: give --range {distance:g}, or in Python"
        f" range={distance:g} or Radio(p_max={p_max:g})."
    ]
