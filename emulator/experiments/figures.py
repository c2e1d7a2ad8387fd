"""The part of a result that `run` and `solve` share: a tree's verified figures."""

from typing import Any

from emulator.errors import InputError
from emulator.oracle.objectives import OBJECTIVES
from emulator.oracle.verify import Assessment
from emulator.result import FORMAT, Tree, finite
from emulator.scenario.document import to_document
from emulator.scenario.model import Scenario
from emulator.version import VERSION


def tree_figures(scenario: Scenario, tree: Tree, assessment: Assessment) -> dict[str, Any]:
    """Keyword arguments for a `Result`."""
    valid = not assessment.violations
    return {
        "format": FORMAT,
        "version": VERSION,
        "lifetime": finite(assessment.lifetime),
        "total_power": assessment.total_power,
        "interference": OBJECTIVES["interference"].measure(scenario, tree) if valid else None,
        "depth": assessment.depth,
        "bottleneck": assessment.bottleneck,
        "unreached": assessment.unreached,
        "tree": tree,
        "scenario": to_document(scenario),
    }


def deadline_after(start: float, time_limit: float | None) -> float:
    """When a time limit that begins at `start` runs out."""
    if time_limit is None:
        return float("inf")
    if not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit:g}, but must be 0 or more seconds")
    return start + time_limit
