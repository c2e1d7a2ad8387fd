"""Which children fit under a weight cap at one node."""

from collections.abc import Iterable

from nodes.antenna.best_cover import best_cover
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.profile import Profile

CAP_TOLERANCE = 1 + 1e-12
_MOST_FOR_EXACT = 8
"""With more children than this, what BRA cannot fit is taken not to fit."""


class Room:
    """A node's power budget under a cap. It remembers the exact covers that it has worked out."""

    def __init__(self, node: Profile) -> None:
        self._node = node
        self._exact: dict[frozenset[str], Cover | None] = {}
        self.cap = 0.0

    def allows(self, power: float) -> bool:
        return self.admits(self._node.weight(power))

    def admits(self, weight: float) -> bool:
        return weight <= self.cap * CAP_TOLERANCE

    def tightest(self, cover: Cover) -> Cover:
        """The cheapest cover known of the same children."""
        exact = self._solve(cover.members)
        return exact if exact and exact.power < cover.power else cover

    def add(self, cover: Cover, child: Neighbour) -> Cover | None:
        """`cover` with one more child, if that stays under the cap."""
        wider = reassign(cover, child)
        if not (wider and self.allows(wider.power)) and cover.lobes and cover.radio.beams > 1:
            wider = self._solve((*cover.members, child))
        return wider if wider and self.allows(wider.power) else None

    def fill(self, children: Iterable[Neighbour]) -> Cover:
        """A cover of as many of `children` as fit, the earlier ones first."""
        cover = Cover(self._node.radio)
        for child in children:
            cover = self.add(cover, child) or cover
        return cover

    def _solve(self, children: tuple[Neighbour, ...]) -> Cover | None:
        if not 1 < len(children) <= _MOST_FOR_EXACT:
            return None
        key = frozenset([child.id for child in children])
        if key not in self._exact:
            self._exact[key] = best_cover(self._node.radio, children)
        return self._exact[key]
