"""MBLM with the exact cover of Fig. 6 in place of BRA.

Section 6 of Guo et al. 2014 proposes this variant, and leaves it out of the experiments.
"""

import math
from collections.abc import Iterable
from typing import final

from nodes.antenna.best_cover import best_cover
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.growth import GrowthRule
from nodes.profile import Profile
from nodes.protocols.mblm import StrictMBLM

_SAVING = 1 - 1e-9
"""A farther candidate must save more than rounding error to beat a nearer one."""


@final
class ExactCoverRule(GrowthRule):
    """A link weighs what its sender would with the cheapest beams over all its children."""

    def extend(self, cover: Cover, child: Neighbour) -> Cover | None:
        return best_cover(cover.radio, (*cover.members, child))

    def best(
        self, node: Profile, cover: Cover, candidates: Iterable[Neighbour]
    ) -> tuple[float, Neighbour] | None:
        """Each search has the best power so far as its budget, so most end at once."""
        radio, members = cover.radio, cover.members
        least, choice = math.inf, None
        for child in candidates:
            if radio.power(child.distance, radio.narrowest) >= least * _SAVING:
                break  # The rest are farther still.
            if after := best_cover(radio, (*members, child), least * _SAVING):
                least, choice = after.power, child
        return (node.weight(least), choice) if choice else None


class ExactCoverMBLM(StrictMBLM):
    """Search-and-Grow, one link a round, by the exact cover."""

    rule = ExactCoverRule()
