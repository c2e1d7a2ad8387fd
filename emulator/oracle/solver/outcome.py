"""How a solve can end."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["optimal", "infeasible", "stopped"]


class OutOfTime(Exception):
    """The deadline passed in the middle of some work."""


def check_deadline(deadline: float) -> None:
    """Raise `OutOfTime` once `time.monotonic()` has reached `deadline`."""
    if time.monotonic() >= deadline:
        raise OutOfTime


@dataclass(frozen=True)
class Outcome:
    """A solver's answer, in the units and the sense of the model's objective.

    Attributes:
        status: "optimal" and "infeasible" are one solver's word, with no gap allowed; a proof
            takes a `Confirmation`. Anything else is "stopped", with or without a solution.
        objective: The value of the best solution, or None if there is none.
        bound: What no solution can beat, or None if the solver gave no bound.
        values: The best solution, by variable name.
        interrupted: Whether Ctrl-C stopped it. The caller should then start no further work.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    values: Mapping[str, float] = field(default_factory=dict, repr=False)
    interrupted: bool = False

    @property
    def found(self) -> bool:
        """Whether there is a solution."""
        return self.objective is not None

    @property
    def floor(self) -> float:
        """The bound on a minimum of 0 or more, as a number whatever the status."""
        return math.inf if self.status == "infeasible" else self.bound or 0.0

    def value(self, variable: Any) -> float:
        """A variable's value in the solution."""
        return self.values[variable.name]

    def chosen(self, variable: Any) -> bool:
        """Whether a binary variable is 1 in the solution."""
        return self.value(variable) > 0.5
