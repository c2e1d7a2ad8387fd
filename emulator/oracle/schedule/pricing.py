"""The cheapest tree under node prices, by branch and cut on the energy oracle's cut model.

A branch splits on a set of one node's beams: a tree has none of them, or at least one. Each bound
is worked out from the prices of a linear program's rows, and would hold for any others. So neither
a bound nor a proof takes a solver's word.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.oracle.energy.catalogue import Cut, Floats, Indices
from emulator.oracle.energy.cuts import narrow_cuts
from emulator.oracle.schedule.beams import Beams
from emulator.oracle.schedule.mesh import Casts
from emulator.oracle.solver.linear import LinearProgram

Flags = NDArray[np.bool_]

_SAME = 1 + 1e-10
_ESCAPE_COST = 100.0
"""Of a column that satisfies every row, so that there are always prices. A tree costs about 1."""
_WHOLE = 1e-6
"""A share this near 0 or 1 is not branched on."""
_SHALLOW = 4
"""Deeper than this, cuts are looked for only if the beams in use miss a destination."""


class _Branch(NamedTuple):
    """The trees that use only `allowed` beams, and one or more from each `required` row."""

    bound: float
    serial: int
    allowed: Flags
    required: tuple[int, ...]
    depth: int


class Pricing:
    """One search. Its program has a row for each place's K, and then cuts and required sets.

    Attributes:
        beams, costs: Those that a tree cheaper than `ceiling` might use.
        ceiling: The cost of the cheapest tree known.
        cuts: The cuts that have been of use, to be given to the next search.
    """

    def __init__(
        self,
        beams: Beams,
        costs: Floats,
        ceiling: float,
        cuts: list[Cut],
        offer: Callable[[Casts], float],
        deadline: float,
    ) -> None:
        """`offer` is given each tree found, and returns its cost or that of a cheaper one."""
        self.beams, self.costs, self.ceiling = beams, costs, ceiling
        self._offer, self._deadline = offer, deadline
        self.cuts: dict[Cut, None] = {}
        self._cut_at: dict[int, Cut] = {}
        self._known: set[Cut] = set()
        self._required_rows: dict[bytes, int] = {}
        self._rows = -(beams.sender == np.arange(beams.places)[:, None]).astype(float)
        self._floors = -beams.most_beams
        self._program = LinearProgram()
        self._program.add_rows(self._floors)
        self._program.add_columns(np.zeros((beams.places, 1)), _ESCAPE_COST)
        self._program.add_columns(self._rows, costs)
        self._add_cuts(cuts)

    def bounds(self) -> Iterator[float]:
        """What no tree undercuts, after each branch. The last is the cost of the cheapest tree,
        unless the solver failed on some branch."""
        heap = [_Branch(0.0, 0, np.ones(len(self.beams), bool), (), 0)]
        serial, unsettled = 0, math.inf
        while heap and heap[0].bound * _SAME < self.ceiling:
            branch, shares = self._solve(heapq.heappop(heap))
            if branch.bound * _SAME < self.ceiling:
                if not branch.depth:
                    branch, shares = self._narrow(branch), shares[branch.allowed]
                if (split := self._split(shares)) is None:
                    unsettled = min(unsettled, branch.bound)
                else:
                    serial -= 2  # Of equal bounds, the latest goes first.
                    branch = branch._replace(depth=branch.depth + 1)
                    required = (*branch.required, self._require(split))
                    heapq.heappush(heap, branch._replace(serial=serial, required=required))
                    allowed = branch.allowed & ~split
                    heapq.heappush(heap, branch._replace(serial=serial + 1, allowed=allowed))
            if heap:
                yield min(heap[0].bound, unsettled, self.ceiling / _SAME)
        yield min(unsettled, self.ceiling) / _SAME

    def _solve(self, branch: _Branch) -> tuple[_Branch, Floats]:
        """The branch with its own bound and without useless beams, and the share of each beam."""
        while True:
            floors = self._floors.copy()
            floors[list(branch.required)] = 1.0
            self._program.set_floors(floors)
            self._program.allow(np.append(True, branch.allowed))
            if (vertex := self._program.solve(self._deadline)) is None:
                return branch, np.zeros(len(self.beams))
            priced, shares = np.flatnonzero(vertex.prices), vertex.values[1:]
            reduced = self.costs - vertex.prices[priced] @ self._rows[priced]
            bound = float(vertex.prices @ floors + np.minimum(reduced[branch.allowed], 0).sum())
            useful = (bound + reduced <= self.ceiling * _SAME) | (shares > 0)
            branch = branch._replace(
                bound=max(bound, branch.bound), allowed=branch.allowed & useful
            )
            self.cuts |= {self._cut_at[row]: None for row in priced.tolist() if row in self._cut_at}
            if branch.bound * _SAME >= self.ceiling:
                return branch, shares
            self._round(shares)
            if branch.bound * _SAME >= self.ceiling or not self._add_cuts(
                self._missed(shares, branch.depth)
            ):
                return branch, shares

    def _round(self, shares: Floats) -> None:
        """Offer a tree within the beams in use, if there is one."""
        used = np.flatnonzero(shares > _WHOLE)
        beams = self.beams.only(used[np.argsort(-shares[used], kind="stable")])
        if tree := self.beams.mesh.carried(beams.between_nodes()):
            self.ceiling = min(self.ceiling, self._offer(tree))

    def _missed(self, shares: Floats, depth: int) -> list[Cut]:
        used = np.flatnonzero(shares > 1e-9)
        beams = self.beams.only(used)
        if depth > _SHALLOW and (shares[used] < 1 - _WHOLE).any() and beams.reach_all():
            return []
        return list(narrow_cuts(beams.catalogue(self.costs[used]), shares[used], self._deadline))

    def _split(self, shares: Floats) -> Flags | None:
        """A node's beams over one place, or else one beam, whose share is furthest from whole.

        Dear beams go first, since settling them moves the bound most.
        """
        beams, used = self.beams, np.flatnonzero(shares > _WHOLE)
        inside, weight = beams.only(used).inside(), self.costs[used] + 1e-4
        own = (beams.sender[used] == np.arange(beams.places)[:, None]) * shares[used]
        share, cost = own @ inside, (own * weight) @ inside
        score = np.where(share < 1 - _WHOLE, cost * (1 - share), 0.0)
        if score.any():
            sender, place = np.unravel_index(score.argmax(), score.shape)
            split: Flags = (beams.sender == sender) & beams.over(int(place))
            return split
        doubt = np.minimum(shares, 1 - shares)
        return np.arange(len(beams)) == doubt.argmax() if (doubt > _WHOLE).any() else None

    def _narrow(self, root: _Branch) -> _Branch:
        """Take the beams that the root rules out from the program for good."""
        kept: Indices = np.flatnonzero(root.allowed)
        self._program.drop_columns(np.flatnonzero(~root.allowed) + 1)
        self.beams, self.costs = self.beams.only(kept), self.costs[kept]
        self._rows = self._rows[:, kept]
        return root._replace(allowed=root.allowed[kept])

    def _add_cuts(self, cuts: list[Cut]) -> bool:
        """Returns whether any was new."""
        if cuts := [cut for cut in dict.fromkeys(cuts) if cut not in self._known]:
            self._known.update(cuts)
            self._cut_at |= enumerate(cuts, len(self._floors))
            self._add_rows(self.beams.entering(cuts), 1.0)
        return bool(cuts)

    def _require(self, beams: Flags) -> int:
        """The row that counts these beams. Its floor is 0 but in the branches that require one."""
        if (key := beams.tobytes()) not in self._required_rows:
            self._required_rows[key] = len(self._floors)
            self._add_rows(beams[None].astype(np.uint8), 0.0)
        return self._required_rows[key]

    def _add_rows(self, rows: NDArray[np.uint8], floor: float) -> None:
        floors = np.full(len(rows), floor)
        self._program.add_rows(floors, np.pad(rows, ((0, 0), (1, 0)), constant_values=1))
        self._rows, self._floors = np.vstack([self._rows, rows]), np.append(self._floors, floors)
