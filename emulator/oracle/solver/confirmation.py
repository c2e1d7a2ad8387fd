"""A MILP solver's word counts only when a second solve, by another route, says the same.

Solvers prove a wrong optimum now and then: HiGHS did so on 2 of about 1,130 small models. A tree
can be verified, but "nothing is better" cannot, so that claim is made twice. The first route is an
ordinary solve. The second looks only for something strictly better than the best verified tree,
and shares with the first as little as it can (see `highs.challenge`).

    confirmation = Confirmation(problem.solver, problem.deadline, lambda: best.value)
    confirmation.run(search)  # search(route) calls route.solve(model), and yields its bounds.
    confirmation.proved, confirmation.bound, confirmation.doubt

Everything here minimises a value of 0 or more.
"""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from emulator.oracle.problem import UNCONFIRMED, WITHDRAWN, Progress
from emulator.oracle.solver.model import Model, Variable
from emulator.oracle.solver.others import closes_gap
from emulator.oracle.solver.outcome import Outcome, OutOfTime

SOLVER_PRECISION = 1 + 1e-6
"""The factor within which a solver's figures are taken to be right."""
_SAME = 1 + 1e-9
_FIRST_SHARE = 0.8
"""The part of the time that the first route may take. Its bound is worthless without the second."""


@dataclass(frozen=True)
class Route:
    """One of the two ways to solve a model.

    Attributes:
        best: Gives the value of the best verified tree, or infinity.
    """

    second: bool
    solver: str | None
    deadline: float
    best: Callable[[], float]

    def solve(
        self,
        model: Model,
        *,
        unit: float = 1.0,
        export: Path | None = None,
        start: Iterable[tuple[Variable, float]] = (),
        progress: Progress | None = None,
    ) -> Outcome:
        """`Model.solve` by this route, for a model whose objective counts `unit` as 1."""
        if self.second:
            return model.challenge(self.best() / unit / _SAME)
        return model.solve(
            solver=self.solver, export=export, start=start, progress=progress, until=self.deadline
        )


class Confirmation:
    """What the two routes have claimed. It can be read wherever the work is cut short.

    Args:
        best: Gives the value of the best verified tree, or infinity.
    """

    def __init__(self, solver: str | None, deadline: float, best: Callable[[], float]) -> None:
        self._solver, self._deadline, self._best = solver, deadline, best
        self._claims = [0.0, 0.0]

    def run(self, search: Callable[[Route], Iterable[float]], known: float = 0.0) -> None:
        """Search by both routes.

        Args:
            search: Solves by the route that it is given, keeps any better tree, and yields each
                value that the solver says no tree undercuts. It may raise `OutOfTime`.
            known: A bound that rests on no solver. A tree that meets it needs no second route.
        """
        now = time.monotonic()
        deadlines = now + _FIRST_SHARE * (self._deadline - now), self._deadline
        for number, deadline in enumerate(deadlines):
            with suppress(OutOfTime):
                for claim in search(Route(number > 0, self._solver, deadline, self._best)):
                    self._claims[number] = max(self._claims[number], claim)
            if self._best() <= known * _SAME or time.monotonic() >= self._deadline:
                return

    @property
    def proved(self) -> bool:
        """Whether both routes say that the best tree is optimal or, if there is none, that none
        exists."""
        return not self._refuted and all(map(self._meets_best, self._claims))

    @property
    def bound(self) -> float:
        """What both routes say that no tree undercuts."""
        if self.proved:
            return self._best()
        return 0.0 if self._refuted else min(self._claims) / SOLVER_PRECISION

    @property
    def doubt(self) -> str | None:
        """Why a solver's proof is not passed on, if one was claimed. It is for `Solution.proof`."""
        if self._refuted:
            return f"{WITHDRAWN}: a verified tree beats what a solver had called the limit"
        if self.proved or not any(claim and self._meets_best(claim) for claim in self._claims):
            return None
        if not closes_gap(self._solver):
            return f"{UNCONFIRMED}: the solver {self._solver} is not known to close its gap"
        return f"{UNCONFIRMED}: one solve found nothing better, but the other did not finish"

    @property
    def _refuted(self) -> bool:
        return max(self._claims) > self._best() * SOLVER_PRECISION

    def _meets_best(self, claim: float) -> bool:
        return self._best() <= claim * SOLVER_PRECISION
