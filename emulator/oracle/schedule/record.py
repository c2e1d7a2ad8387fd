"""The best schedule and the best bound so far. They are valid whenever the work is cut short."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from emulator.oracle.lifetime.bounds import SAME_WEIGHT
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.verify import verify, verify_schedule
from emulator.result import Shift, Tree, finite


class Record:
    """Tells `Problem.progress` of each gain.

    Attributes:
        first: The tree that the search began with, and `unit` its lifetime.
        lifetime: That of the best schedule.
        bound: What no schedule outlives.
    """

    def __init__(self, problem: Problem, first: Tree) -> None:
        self._problem, self.first = problem, first
        self.unit = self.lifetime = verify(problem.scenario, first).lifetime
        self.bound, self._proof = math.inf, "one tree spends nothing"
        self._prices: dict[str, float] = {}
        self._best: Callable[[], list[Shift]] = lambda: [Shift(finite(self.unit), first)]

    @property
    def settled(self) -> bool:
        return self.lifetime * math.sqrt(SAME_WEIGHT) >= self.bound

    def offer(self, lifetime: float, shifts: Callable[[], list[Shift]]) -> None:
        """Keep a schedule if it is the longest. Most are soon outdone, so it is built on demand."""
        if lifetime > self.lifetime * (1 + 1e-12):
            self._best, self.lifetime = shifts, lifetime
            self._report()

    def limit(self, prices: Mapping[str, float], proof: str) -> None:
        """Record that at these prices for a unit of energy, every tree costs 1 a second or more."""
        nodes = self._problem.scenario.by_id
        bound = math.fsum(price * nodes[id].energy for id, price in prices.items())
        if bound < self.bound and not self.settled:
            self._prices, self._proof, self.bound = dict(prices), proof, bound
            self._report()

    def limit_by_radios(self) -> None:
        """Record the bounds that need no geometry."""
        scenario = self._problem.scenario
        radio = scenario.by_id[scenario.source].radio
        self.limit_by_source(radio.power(0.0, radio.narrowest))
        for id in scenario.destinations:
            if power := scenario.by_id[id].radio.rx_power:
                self.limit({id: 1 / power}, "a destination's reception alone empties its battery")

    def limit_by_source(self, power: float) -> None:
        """Record that the source sends at this power or more in every tree."""
        if power:
            proof = "the source's cheapest beam alone empties its battery"
            self.limit({self._problem.scenario.source: 1 / power}, proof)

    def solution(self, details: dict[str, Any], notes: tuple[str, ...]) -> Solution:
        """The answer as it stands. Its tree is the one that runs longest, and comes first."""
        shifts = sorted(self._best(), key=lambda shift: -(shift.duration or math.inf))
        books = verify_schedule(self._problem.scenario, shifts)
        self.lifetime = books.lifetime
        details = details | {"emptied_nodes": books.emptied, "prices": self._prices}
        bound, proof = (self.lifetime, self._proof) if self.settled else (self.bound, None)
        return Solution(
            shifts[0].tree, self.settled, bound, proof, details, notes, schedule=tuple(shifts)
        )

    def _report(self) -> None:
        if self._problem.progress:
            self._problem.progress(finite(self.lifetime), finite(max(self.bound, self.lifetime)))
