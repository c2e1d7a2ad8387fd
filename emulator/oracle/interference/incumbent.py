"""The best tree and the best bound of an exact search, at any moment."""

import math
import time
from collections.abc import Collection, Iterable

from emulator.oracle.interference.digraph import Arborescence
from emulator.oracle.interference.terms import Terms
from emulator.oracle.problem import Progress
from emulator.scenario.model import DELAY_TOLERANCE

SAME_COST = 1 + 1e-9
"""Factor by which a tree may exceed a bound and still meet it."""


class Incumbent:
    """Takes sets of directions and lower bounds from anywhere, and keeps the best of each.

    Nothing is taken on trust: a set counts only once a valid tree has been built from it.
    """

    def __init__(self, terms: Terms, deadline: float, progress: Progress | None) -> None:
        self._terms, self._deadline, self._progress = terms, deadline, progress
        self._best: tuple[float, Arborescence | None] = math.inf, None
        self._bound = self._claimed = 0.0
        self._free_arcs = set(range(len(terms.aux.directions), len(terms.aux.delay)))

    @property
    def cost(self) -> float:
        return self._best[0]

    @property
    def tree(self) -> Arborescence | None:
        return self._best[1]

    @property
    def bound(self) -> float:
        return min(self._bound, self.cost)

    @property
    def meets_bound(self) -> bool:
        return self.cost <= self._bound * SAME_COST

    def offer(self, directions: Collection[int]) -> bool:
        """Consider the tree inside these directions. Returns whether there is a valid one."""
        aux, tree = self._terms.aux, self._tree_in(set(directions))
        if tree is None or aux.overloaded(used := aux.switched_on(tree)):
            return False
        if (cost := self._terms.cost(used)) <= self.cost:
            improved, self._best = cost < self.cost, (cost, tree)
            if improved:
                self._report()
        return True

    def offer_thinned(self, directions: Iterable[int]) -> None:
        """Switch off, in the order given, each direction that can be spared. Offer the rest."""
        order = list(directions)
        kept = set(order)
        if (tree := self._tree_in(kept)) is None:
            return
        heads = self._terms.aux.digraph.heads
        for direction in order:
            if time.monotonic() >= self._deadline:
                break
            kept.remove(direction)
            if heads[direction] in tree:
                if (detour := self._tree_in(kept)) is None:
                    kept.add(direction)
                else:
                    tree = detour
        self.offer(kept)

    def raise_bound(self, bound: float | None) -> None:
        if bound is not None and bound > self._bound:
            self._bound = bound
            self._report()

    def show_claim(self, bound: float | None) -> None:
        """Report a running solver's bound as progress, without relying on it."""
        self._claimed = max(self._claimed, bound or 0.0)
        self._report()

    def _tree_in(self, directions: set[int]) -> Arborescence | None:
        """The quickest tree with only these directions on, if it serves every terminal in time."""
        aux = self._terms.aux
        usable = directions | self._free_arcs
        arrival, tree = aux.digraph.shortest_paths(aux.delay, self._terms.weights, usable)
        limit = self._terms.max_delay * DELAY_TOLERANCE
        if all(t in arrival and arrival[t] <= limit for t in aux.digraph.terminals):
            return aux.digraph.pruned(tree)
        return None

    def _report(self) -> None:
        if self._progress:
            bound = min(max(self._bound, self._claimed), self.cost)
            self._progress(None if self.tree is None else self.cost, bound)
