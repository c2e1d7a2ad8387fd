"""Broadcast Incremental Power: the link that adds least to the total power joins first."""

import math
from typing import final

from nodes.growth import PowerRule
from nodes.profile import Profile
from nodes.protocols.mblm import StrictMBLM


@final
class IncrementalPowerRule(PowerRule):
    """A link weighs what it adds to its sender's power. Batteries play no part.

    A node that the beams already cover weighs nothing. A weight is negative if BRA saves more by
    merging two beams than the new child costs.
    """

    def weigh(self, node: Profile, before: float, after: float) -> float:
        """The difference to ten digits, so that the tie rule settles equal links, not rounding."""
        if math.isclose(before, after, rel_tol=1e-12):
            return 0.0
        return float(f"{after - before:.10g}")


class BIP(StrictMBLM):
    """Distributed BIP: Search-and-Grow, one link a round, by incremental power."""

    objective = "energy"
    rule = IncrementalPowerRule()
