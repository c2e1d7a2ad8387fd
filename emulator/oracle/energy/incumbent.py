"""The best tree and the best bound that a search has so far."""

import math
from typing import Any

from emulator.oracle.energy.network import SAME_POWER, Covers, Network, total_power
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import Confirmation
from emulator.oracle.verify import verify
from emulator.result import Tree, finite


class Incumbent:
    """Keeps only trees that the verifier accepts, and tells `Problem.progress` of each gain."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._network = problem, network
        self.tree: Tree | None = None
        self.value = math.inf
        self.bound = self._claimed = 0.0
        self.confirmation = Confirmation(problem.solver, problem.deadline, lambda: self.value)

    @property
    def is_proved(self) -> bool:
        """Whether the tree is optimal or, with an infinite bound, there is none."""
        return self.value <= self.bound * SAME_POWER

    def offer(self, covers: Covers | None) -> None:
        if covers and total_power(covers) < self.value:
            self.offer_tree(self._network.tree(covers))

    def offer_tree(self, tree: Tree) -> None:
        """Keep `tree` if it is complete, within the hop limit and the cheapest so far."""
        assessment = verify(self._problem.scenario, tree)
        shallow = assessment.depth <= (self._problem.max_hops or math.inf)
        if assessment.ok and shallow and assessment.total_power < self.value:
            self.tree, self.value = tree, assessment.total_power
            self._report()

    def raise_bound(self, bound: float) -> None:
        """Record that no tree cheaper than the best one costs less than `bound`."""
        if (bound := min(bound, self.value)) > self.bound:
            self.bound = bound
            self._report()

    def show_claim(self, bound: float | None) -> None:
        """Report a running solver's bound as progress, without relying on it."""
        self._claimed = max(self._claimed, bound or 0.0)
        self._report()

    def solution(self, proof: str, details: dict[str, Any], notes: tuple[str, ...]) -> Solution:
        """The answer as it stands. `proof` is used if the tree and the bound have met."""
        self.raise_bound(self.confirmation.bound)
        if self.is_proved:
            return Solution(self.tree, True, finite(self.value), proof, details, notes)
        return Solution(self.tree, False, self.bound, self.confirmation.doubt, details, notes)

    def _report(self) -> None:
        if self._problem.progress:
            bound = min(max(self.bound, self._claimed), self.value)
            self._problem.progress(finite(self.value), finite(bound))
