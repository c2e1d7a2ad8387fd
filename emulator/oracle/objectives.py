"""The things that a tree can be good at, and the algorithms for each. See docs/extending.md."""

import math
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from emulator.errors import InputError, unknown
from emulator.oracle import energy, interference, lifetime
from emulator.oracle.problem import OPTIONS, Algorithm, Problem, Solution
from emulator.oracle.verify import verify
from emulator.result import Result, Tree
from emulator.scenario.model import Scenario
from nodes.profile import Tolerances


@dataclass(frozen=True)
class Objective:
    """A measure of trees. `measure` gives None where the scenario does not define it.

    Attributes:
        algorithms: By name. The one called "optimal" judges the protocols.
        cost: What the algorithms optimise, where that is not the measure itself.
        figure: The field of a result that holds the measure, if not that of the objective's name.
        needs_positions: False if a table of link powers will do.
        without_sectors: The objective that stands in for this one on steerable antennas, if it is
            defined for switched sectors alone.
    """

    name: str
    maximise: bool
    measure: Callable[[Scenario, Tree], float | None]
    algorithms: Mapping[str, Algorithm]
    cost: Callable[[Scenario, Tree, Tolerances | None], float | None] | None = None
    figure: str = ""
    needs_positions: bool = True
    without_sectors: str | None = None

    @property
    def words(self) -> str:
        """The name of the measure in a sentence."""
        return (self.figure or self.name).replace("_", " ")

    def value(
        self, scenario: Scenario, tree: Tree, tolerances: Tolerances | None = None
    ) -> float | None:
        """The figure that `Solution.bound` bounds. Gaps and ratios are taken on this one.

        Args:
            tolerances: Those of the `Solution`, where they may differ from the scenario's.
        """
        return self.cost(scenario, tree, tolerances) if self.cost else self.measure(scenario, tree)

    def algorithm(self, name: str) -> Algorithm:
        if name in self.algorithms:
            return self.algorithms[name]
        if others := [o.name for o in OBJECTIVES.values() if name in o.algorithms]:
            raise InputError(f"the algorithm {name!r} needs --objective {others[0]}")
        raise InputError(unknown(f"{self.name} algorithm", name, self.algorithms))

    def solve(self, name: str, problem: Problem) -> Solution:
        """Run one of the algorithms. Refuses an option that it would ignore."""
        algorithm = self.algorithm(name)
        for option in OPTIONS:
            if getattr(problem, option) is not None and option not in algorithm.options:
                takers = [n for n, a in self.algorithms.items() if option in a.options]
                raise InputError(
                    f"the {self.name} algorithm {name!r} does not take --{option.replace('_', '-')}"
                    + (f"; these do: {', '.join(takers)}" if takers else "")
                )
        if self.needs_positions:
            problem.scenario.require_positions(f"the {self.name} objective")
        function: Callable[[Problem], Solution] = pkgutil.resolve_name(algorithm.function)
        return function(problem)

    def beats(self, value: float, other: float) -> bool:
        return value > other if self.maximise else value < other

    def quality(self, value: float, bound: float) -> float:
        """How near `value` comes to `bound`, from 0 to 1."""
        low, high = (value, bound) if self.maximise else (bound, value)
        return 1.0 if math.isclose(low, high, rel_tol=1e-9) else low / high


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("lifetime", True, lambda s, t: verify(s, t).lifetime, lifetime.ALGORITHMS),
        Objective(
            "energy",
            False,
            lambda s, t: verify(s, t).total_power,
            energy.ALGORITHMS,
            figure="total_power",
            needs_positions=False,
        ),
        Objective(
            "interference",
            False,
            interference.measure,
            interference.ALGORITHMS,
            interference.cost,
            without_sectors="energy",
        ),
    )
}


def added_objectives() -> list[Objective]:
    """Those that have no field of their own in a result, and stand among its `measures`."""
    return [goal for goal in OBJECTIVES.values() if not hasattr(Result, goal.figure or goal.name)]


def find_objective(name: str) -> Objective:
    if name not in OBJECTIVES:
        raise InputError(unknown("objective", name, OBJECTIVES))
    return OBJECTIVES[name]
