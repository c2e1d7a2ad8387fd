"""The one door to MILP solvers. No other module imports PuLP or HiGHS.

    check_size("the knapsack MILP", nonzeros=len(items))
    try:
        model = Model("knapsack", problem.deadline)
        take = [model.binary(f"take_{i}") for i in range(len(items))]
        model.add(total(item.size * x for item, x in zip(items, take)) <= capacity)
        model.maximise(total(item.worth * x for item, x in zip(items, take)))
        outcome = model.solve(solver=problem.solver, export=problem.export)
    except (OutOfTime, KeyboardInterrupt):
        ...  # The model was never finished. Fall back on what was known before.
    if outcome.found:
        chosen = [item for item, x in zip(items, take) if outcome.chosen(x)]

Solvers work to tolerances near 1e-7. So keep the coefficients of constraints near 1, take only the
structure from a solution, and work out its value again exactly. Before calling anything proved,
or passing on a bound, solve through a `Confirmation`.
"""

from emulator.oracle.solver.confirmation import Confirmation, Route
from emulator.oracle.solver.cover_weights import CoverWeights
from emulator.oracle.solver.model import (
    MOST_NONZEROS,
    Expression,
    Model,
    Variable,
    check_size,
    total,
)
from emulator.oracle.solver.others import available_solvers, check_options
from emulator.oracle.solver.outcome import Outcome, OutOfTime, Status, check_deadline

__all__ = [
    "MOST_NONZEROS",
    "Confirmation",
    "CoverWeights",
    "Expression",
    "Model",
    "OutOfTime",
    "Outcome",
    "Route",
    "Status",
    "Variable",
    "available_solvers",
    "check_deadline",
    "check_options",
    "check_size",
    "total",
]
