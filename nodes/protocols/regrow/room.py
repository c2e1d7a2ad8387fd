"""Which children fit under a weight cap at one node."""

from collections.abc import Iterable

from nodes.antenna.best_cover import best_cover, cheaper_cover
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.profile import Profile

_MOST_FOR_EXACT = 8
"""With more children than this, what BRA cannot fit is taken not to fit."""


def is_within(weight: float, cap: float) -> bool:
    """Whether `weight` is at most `cap`, but for rounding."""
    return weight <= cap * (1 + 1e-12)


class Room:
    """A node's power budget under a cap. It remembers the exact covers that it has worked out."""

    def __init__(self, node: Profile) -> None:
        self._node = node
        self._exact: dict[frozenset[str], Cover | None] = {}

    def allows(self, cover: Cover, cap: float) -> bool:
        return is_within(self._node.weight(cover.power), cap)

    def tightest(self, cover: Cover) -> Cover:
        """The cheapest cover of the same children that is quick to find."""
        exact = self._solve(cover.members)
        return exact if exact and exact.power < cover.power else cover

    def slimmed(self, cover: Cover, wishes: Iterable[Neighbour], cap: float) -> Cover:
        """`cover` brought under the cap: by better beams, or else by keeping the first `wishes`."""
        tight = cheaper_cover(cover)
        return tight if tight and self.allows(tight, cap) else self.fill(wishes, cap)

    def add(self, cover: Cover, child: Neighbour, cap: float) -> Cover | None:
        """`cover` with one more child, if that stays under the cap."""
        wider = reassign(cover, child)
        if not (wider and self.allows(wider, cap)) and cover.lobes and self._has_two_beams(cap):
            wider = self._solve((*cover.members, child))
        return wider if wider and self.allows(wider, cap) else None

    def fill(self, wishes: Iterable[Neighbour], cap: float) -> Cover:
        """A cover of as many of `wishes` as fit, the earlier ones first."""
        cover = Cover(self._node.radio)
        for child in wishes:
            cover = self.add(cover, child, cap) or cover
        return cover

    def _has_two_beams(self, cap: float) -> bool:
        """With one beam, BRA is exact already."""
        radio = self._node.radio
        return radio.beams > 1 and is_within(self._node.weight(2 * radio.p_min), cap)

    def _solve(self, children: tuple[Neighbour, ...]) -> Cover | None:
        if not 1 < len(children) <= _MOST_FOR_EXACT:
            return None
        key = frozenset([child.id for child in children])
        if key not in self._exact:
            self._exact[key] = best_cover(self._node.radio, children)
        return self._exact[key]
