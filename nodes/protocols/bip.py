"""Broadcast Incremental Power: the link that adds least to the total power joins first."""

import math
from collections.abc import Iterable
from typing import final

from nodes.antenna.bra import Reassignment
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.growth import GrowthRule
from nodes.profile import Profile
from nodes.protocols.mblm import StrictMBLM


@final
class IncrementalPowerRule(GrowthRule):
    """A link weighs what it adds to its sender's power. Batteries play no part.

    A node that the beams already cover weighs nothing. A weight is negative if BRA saves more by
    merging two beams than the new child costs.
    """

    def weight(self, node: Profile, child: Neighbour, before: Cover, after: Cover) -> float:
        return _increment(before.power, after.power)

    def best(
        self, node: Profile, cover: Cover, candidates: Iterable[Neighbour]
    ) -> tuple[float, Neighbour] | None:
        """As the default, but it stops once the remaining candidates are too far to win."""
        least, least_power, choice = math.inf, math.inf, None
        bra, before = Reassignment(cover), cover.power
        for child in candidates:
            if bra.floor(child.distance) >= least_power:
                break
            power = bra.power(child)
            if power < least_power and (weight := _increment(before, power)) < least:
                least, least_power, choice = weight, power, child
        return (least, choice) if choice else None


def _increment(before: float, after: float) -> float:
    """The difference to ten digits, so that the tie rule settles equal links, not rounding."""
    return 0.0 if math.isclose(before, after, rel_tol=1e-12) else float(f"{after - before:.10g}")


class BIP(StrictMBLM):
    """Distributed BIP: Search-and-Grow, one link a round, by incremental power."""

    objective = "energy"
    rule = IncrementalPowerRule()
