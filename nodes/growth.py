"""The greedy step of MBLM at one node: which neighbour would it adopt next, and at what weight?

Central MBLM and the Search-and-Grow protocols both decide through this module. That is why they
can agree link for link.

The tie rule: the lighter link wins, then the shorter, then the one whose parent has the smaller
id, then the one whose child has. Ids compare as strings.
"""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple, final

from nodes.antenna.bra import Reassignment, reassign
from nodes.antenna.cover import Cover
from nodes.antenna.radio import Neighbour
from nodes.profile import Profile


class Offer(NamedTuple):
    """A link that could be added to the tree. Offers sort lightest first, and then shortest."""

    weight: float
    distance: float
    parent: str
    child: str


class GrowthRule:
    """How a node prices a link. Override `weight`, `extend` or both to make a variant.

    The defaults are MBLM's. Both methods must depend on their arguments alone.
    """

    def extend(self, cover: Cover, child: Neighbour) -> Cover | None:
        """How the beams take in a child: `cover` with `child` added, or None if it does not fit."""
        return reassign(cover, child)

    def weight(self, node: Profile, child: Neighbour, before: Cover, after: Cover) -> float:
        """How heavy the link to `child` is. Lighter links join first.

        `before` and `after` are the node's beams without and with the child. The default is the
        power of `after` over the battery: omega_v(T, u) of equation (18).
        """
        return node.weight(after.power)

    def best(
        self, node: Profile, cover: Cover, candidates: Iterable[Neighbour]
    ) -> tuple[float, Neighbour] | None:
        """The lightest of `candidates`, which come nearest first, and its weight."""
        least, choice = math.inf, None
        for child in candidates:
            after = self.extend(cover, child)
            if after and (weight := self.weight(node, child, cover, after)) < least:
                least, choice = weight, child
        return (least, choice) if choice else None


class PowerRule(GrowthRule):
    """BRA, with a weight that rises with the power. That lets it skip the far candidates."""

    def weigh(self, node: Profile, before: float, after: float) -> float:
        """The weight of raising the node's power from `before` to `after`."""
        return node.weight(after)

    @final
    def extend(self, cover: Cover, child: Neighbour) -> Cover | None:
        return reassign(cover, child)

    @final
    def weight(self, node: Profile, child: Neighbour, before: Cover, after: Cover) -> float:
        return self.weigh(node, before.power, after.power)

    def best(
        self, node: Profile, cover: Cover, candidates: Iterable[Neighbour]
    ) -> tuple[float, Neighbour] | None:
        before, bra = cover.power, Reassignment(cover)
        # Among many candidates one adds little, and a search for such a one is far quicker.
        for limit in (
            (1.1 * before, math.inf)
            if cover.lobes and len(cover.lobes[0].members) > 3
            else (math.inf,)
        ):
            least, choice = math.inf, None
            for power, child in bra.records(candidates, limit):
                if (weight := self.weigh(node, before, power)) < least:
                    least, choice = weight, child
            if choice and (limit == math.inf or least < self.weigh(node, before, limit)):
                break
        return (least, choice) if choice else None


@final
class LifetimeRule(PowerRule):
    """MBLM's rule."""


class Frontier:
    """One tree node's beams, and the neighbours it could still adopt.

    Args:
        neighbours: Its neighbours, nearest first and then by id.
        taken: The ids known to be in the tree. The caller adds to it as the tree grows.
    """

    def __init__(
        self,
        node: Profile,
        rule: GrowthRule,
        neighbours: Iterable[Neighbour],
        taken: Collection[str],
    ) -> None:
        self._node = node
        self._rule = rule
        self._taken = taken
        self._candidates = list(neighbours)
        self._struck_off = 0
        self.cover = Cover(node.radio)
        self._priced: Cover | None = None
        self._best: tuple[float, Neighbour] | None = None

    def offer(self) -> Offer | None:
        """The lightest link out of this node, or None if it can adopt nobody."""
        if self._priced is not self.cover or (self._best and self._best[1].id in self._taken):
            taken = self._taken
            if len(taken) != self._struck_off:
                self._candidates = [node for node in self._candidates if node.id not in taken]
                self._struck_off = len(taken)
            self._best = None
            if self._candidates:
                self._best = self._rule.best(self._node, self.cover, self._candidates)
            self._priced = self.cover
        if self._best is None:
            return None
        weight, child = self._best
        return Offer(weight, child.distance, self._node.id, child.id)

    def adopt(self) -> None:
        """Add the child of the last `offer` to the beams. It is never offered again."""
        assert self._best, "there is no offer to take up"
        child = self._best[1]
        self._candidates.remove(child)
        self.cover = self._rule.extend(self.cover, child) or self.cover
