"""A mixed-integer linear program, written with PuLP's operators."""

import math
import re
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pulp

from emulator.errors import InputError
from emulator.oracle.problem import Progress
from emulator.oracle.solver import highs, others
from emulator.oracle.solver.outcome import Outcome, check_deadline

Variable: TypeAlias = Any
Expression: TypeAlias = Any
"""Variables and numbers joined by +, - and *. Comparing two with <=, >= or == is a constraint."""

MOST_NONZEROS = 2_000_000
"""The most coefficients that a model may have: about 2 GB, by the time HiGHS has its copies."""

_TYPICAL_OBJECTIVE = 1024.0


def total(terms: Iterable[Expression]) -> Expression:
    """The sum of `terms`, in linear time."""
    return pulp.lpSum(list(terms))


def check_size(what: str, nonzeros: float, advice: str = "") -> None:
    """Refuse a model, before it is built, from an estimate of its number of coefficients."""
    if nonzeros > MOST_NONZEROS:
        raise InputError(
            f"{what} would have {nonzeros:,.0f} coefficients or more, and the limit that keeps"
            f" it in memory is {MOST_NONZEROS:,}" + (f"; {advice}" if advice else "")
        )


class Model:
    """A model under construction. It may be solved, given more constraints and solved again.

    Adding a variable or a constraint raises `OutOfTime` once the `deadline`, a value of
    `time.monotonic()`, has passed.
    """

    def __init__(self, name: str, deadline: float = math.inf) -> None:
        self.deadline = deadline
        self._problem = pulp.LpProblem(_plain(name), pulp.LpMinimize)
        self._variables: list[Variable] = []
        self._column: dict[str, int] = {}
        self._matrix = highs.Matrix()
        self._objective: Expression = total([])
        self._scale = 1.0

    @property
    def size(self) -> dict[str, int]:
        """The numbers of variables, constraints and coefficients."""
        return {
            "variables": len(self._variables),
            "constraints": len(self._matrix.row_low),
            "nonzeros": len(self._matrix.coefficients),
        }

    def binary(self, name: str = "x") -> Variable:
        """A variable that is 0 or 1. The name is for exports, and is made legal and unique."""
        return self._variable(name, 0.0, 1.0, integer=True)

    def integer(self, name: str = "n", low: float = 0.0, high: float = math.inf) -> Variable:
        return self._variable(name, low, high, integer=True)

    def continuous(self, name: str = "y", low: float = 0.0, high: float = math.inf) -> Variable:
        return self._variable(name, low, high, integer=False)

    def add(self, constraint: Expression) -> None:
        """Add a constraint. One without variables, such as `total([]) >= 1`, is fine."""
        check_deadline(self.deadline)
        if isinstance(constraint, bool):
            constraint = total([]) >= (0 if constraint else 1)
        terms = self._terms(constraint)
        low, high = constraint.getLb(), constraint.getUb()
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        if terms:
            self._matrix.add_row(terms, low, high)
            self._problem += constraint
        elif not low <= 0 <= high:
            # Not every file format has empty rows, so say it with a variable.
            self.add(self.continuous("impossible", 0.0, 0.0) >= 1)

    def minimise(self, objective: Expression, typical: float | None = None) -> None:
        """Set the objective.

        Args:
            typical: Roughly the size of the optimum; by default, the largest coefficient. Solvers
                cannot tell small objectives apart, so they are given a scaled one.
        """
        self._aim(objective, typical, pulp.LpMinimize)

    def maximise(self, objective: Expression, typical: float | None = None) -> None:
        """The counterpart of `minimise`."""
        self._aim(objective, typical, pulp.LpMaximize)

    def export(self, path: Path) -> None:
        """Write the model, with its objective unscaled, as an .lp or .mps file."""
        self._problem.setObjective(self._objective)
        others.write(self._problem, path)

    def solve(
        self,
        *,
        solver: str | None = None,
        export: Path | None = None,
        start: Iterable[tuple[Variable, float]] = (),
        progress: Progress | None = None,
        options: Mapping[str, bool | int | float | str] | None = None,
        first_solution: bool = False,
        until: float = math.inf,
    ) -> Outcome:
        """Solve until there is a proof, the deadline passes or Ctrl-C is pressed.

        Args:
            solver: One of `available_solvers()`, in any case. The default is HiGHS, and only HiGHS
                takes `start`, `progress` and `options`, or gives a bound without a proof.
            export: Where to write the model first.
            start: A known solution, as pairs of variable and value. The solver completes it, so
                the integer variables are enough (zeros included). A wrong one is ignored.
            progress: Told the best objective and the bound as they change, on this thread.
            options: HiGHS's own options, such as {"mip_max_nodes": 100}.
            first_solution: Only ask whether there is a solution. HiGHS stops at the first, and
                the objective merely guides it.
            until: A deadline for this solve, if it is earlier than the model's.
        """
        name = others.check_options(solver, export)
        if export:
            self.export(export)
        deadline = min(self.deadline, until)

        def report(best: float | None, bound: float | None) -> None:
            if progress:
                progress(self._unscaled(best), self._unscaled(bound))

        def run(costs: Mapping[int, float]) -> highs.Answer:
            if name != others.HIGHS:
                return others.solve(
                    name, self._problem, self._variables, self._matrix, costs, deadline
                )
            known = {self._column[variable.name]: value for variable, value in start}
            return highs.solve(
                self._matrix, costs, known, deadline, report, options or {}, first_solution
            )

        return self._outcome(run, deadline)

    def challenge(self, value: float) -> Outcome:
        """Look for a solution that beats `value`, by another route than `solve` takes.

        If there is none, the outcome is "stopped" with `value` as its bound. An infinite `value`
        is beaten by any solution.
        """
        cutoff = (value - float(self._objective.constant)) * self._scale
        return self._outcome(
            lambda costs: highs.challenge(self._matrix, costs, cutoff, self.deadline), self.deadline
        )

    def _outcome(
        self, run: Callable[[Mapping[int, float]], highs.Answer], deadline: float
    ) -> Outcome:
        """Have `run` minimise the scaled costs, and put its answer in the model's own terms."""
        if time.monotonic() >= deadline:
            return Outcome("stopped")
        if not self._variables:
            return Outcome("optimal", self._unscaled(0.0), self._unscaled(0.0))
        costs = {i: cost * self._scale for i, cost in self._terms(self._objective).items()}
        answer, best = run(costs), None
        if answer.values is not None:
            best = math.fsum(cost * answer.values[i] for i, cost in costs.items())
        return Outcome(
            answer.status,
            self._unscaled(best),
            self._unscaled(best if answer.status == "optimal" else answer.bound),
            {} if answer.values is None else dict(zip(self._column, answer.values, strict=True)),
            answer.interrupted,
        )

    def _unscaled(self, value: float | None) -> float | None:
        return None if value is None else value / self._scale + float(self._objective.constant)

    def _variable(self, name: str, low: float, high: float, integer: bool) -> Variable:
        check_deadline(self.deadline)
        name = _plain(name)
        while name in self._column:
            name = f"{name}_{len(self._column)}"
        variable = self._problem.add_variable(
            name,
            low if low > -math.inf else None,
            high if high < math.inf else None,
            pulp.LpInteger if integer else pulp.LpContinuous,
        )
        self._column[name] = len(self._variables)
        self._variables.append(variable)
        self._matrix.add_column(low, high, integer)
        return variable

    def _terms(self, expression: Expression) -> dict[int, float]:
        column = self._column
        return {column[variable.name]: factor for variable, factor in expression.items() if factor}

    def _aim(self, objective: Expression, typical: float | None, sense: int) -> None:
        self._objective = total([objective])
        self._problem.sense = sense
        if not typical or not math.isfinite(typical):
            typical = max(map(abs, self._terms(self._objective).values()), default=1.0)
        # A power of two scales without rounding. Solvers always minimise, so the sign is here too.
        self._scale = 2.0 ** round(math.log2(_TYPICAL_OBJECTIVE / abs(typical)))
        if sense == pulp.LpMaximize:
            self._scale = -self._scale


def _plain(name: str) -> str:
    """A name that every file format takes. In an LP file, a digit or an e would start a number."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", name)[:60]
    return name if re.match(r"[A-DF-Za-df-z]", name) else f"v_{name}"
