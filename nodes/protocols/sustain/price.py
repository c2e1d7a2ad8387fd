"""What a node's power is worth.

The best mix of trees is the answer to a linear program, whose dual gives each battery a price.
Every tree in the mix is a cheapest tree at those prices. No node can know them. But a node that
drains faster than the others has too low a price, so each raises its own as its battery falls, and
the prices find their level.
"""

from typing import final

from nodes.growth import PowerRule
from nodes.profile import Profile

_STEEPNESS = 3
_SOURCE_FACTOR = 4.0
"""The source sends in every tree, and nobody can relieve it later."""
_LOAD_SHARE = 0.3
"""How much of the power that a relay spends already counts against one more child. Pure increments
would let a beam creep outwards in small steps."""


def price(boot: Profile, left: float) -> float:
    """Of one unit of power, at a node with so much energy left."""
    fall = boot.energy / max(left, 1e-9 * boot.energy)
    return fall**_STEEPNESS / boot.energy * (_SOURCE_FACTOR if boot.is_source else 1.0)


@final
class PricedRule(PowerRule):
    """Search-and-Grow by the price of the power that a link adds."""

    def __init__(self, price: float) -> None:
        self._price = price

    def weigh(self, node: Profile, before: float, after: float) -> float:
        return self._price * (after - (1 - _LOAD_SHARE) * before)
