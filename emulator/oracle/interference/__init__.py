"""Minimum-interference multicast trees (Li et al. 2009)."""

from emulator.oracle.problem import Algorithm
from emulator.result import Tree
from emulator.scenario.model import Scenario

ALGORITHMS: dict[str, Algorithm] = {}


def measure(scenario: Scenario, tree: Tree) -> float | None:
    """The interference of a tree, or None if the scenario does not define it."""
    return None
