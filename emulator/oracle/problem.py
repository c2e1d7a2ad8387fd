"""What every central algorithm takes and returns."""

import math
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator.result import Shift, Tree
from emulator.scenario.model import Scenario
from nodes.antenna.cover import Cover
from nodes.profile import Tolerances

if TYPE_CHECKING:
    from emulator.scenario.graph import Graph

Progress = Callable[[float | None, float | None], None]
"""Told the value of the best tree so far and the bound, whenever either improves."""

OPTIONS = ("solver", "export", "max_hops", "max_delay", "iterations", "tolerances", "bound_ratios")
"""The fields of a `Problem` that only some algorithms take."""

UNCONFIRMED, WITHDRAWN = "unconfirmed", "withdrawn"
"""The first word of a `proof` that was claimed, but lacks its confirmation or has failed it."""


@dataclass
class Problem:
    """A scenario, and the terms on which to solve it.

    Attributes:
        deadline: The `time.monotonic()` at which to stop and return the best so far.
        start: A valid, complete tree that the caller already has.
        solver: The name of a MILP solver that PuLP knows. The default is HiGHS.
        export: Where to write the MILP, as .lp or .mps.
        max_hops: The most hops from the source to a destination (Lin et al.).
        max_delay: The most delay from the source to a destination (Li et al. 2009).
        iterations: The number of subgradient steps.
        tolerances: (P_total, I_total) of Li et al. 2009, in place of the scenario's.
        bound_ratios: (K1, K2): the tolerances as multiples of the power of the `ap` tree and of
            the interference of the `ai` tree.
    """

    scenario: Scenario
    deadline: float = math.inf
    seed: int = 0
    start: Tree | None = None
    progress: Progress | None = None
    solver: str | None = None
    export: Path | None = None
    max_hops: int | None = None
    max_delay: float | None = None
    iterations: int | None = None
    tolerances: tuple[float, float] | None = None
    bound_ratios: tuple[float, float] | None = None

    @cached_property
    def graph(self) -> "Graph":
        from emulator.scenario.graph import build_graph  # `--help` lists algorithms without SciPy.

        return build_graph(self.scenario)

    def options(self) -> dict[str, Any]:
        """Those of the optional settings that are given and can change the answer."""
        given = {name: getattr(self, name) for name in OPTIONS if name != "export"}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def time_left(self) -> float:
        return self.deadline - time.monotonic()


@dataclass(frozen=True)
class Solution:
    """An algorithm's answer, before the verifier has seen it.

    Attributes:
        tree: None if the algorithm has no tree at all. A heuristic may give a partial one.
        proved: The tree is optimal or, if there is none, no tree reaches every destination.
        bound: What no tree can beat: an upper bound on lifetime, a lower bound on the others.
        proof: The kind of proof, in words. Without a proof it is None, or says why a claimed one
            does not count.
        details: JSON-ready figures of the algorithm's own.
        schedule: Trees that take turns, of which `tree` is the first. From the algorithm of this
            name alone, whose `proved` and `bound` are about all schedules.
        tolerances: For the interference objective, those under which `bound` holds.
    """

    tree: Tree | None
    proved: bool = False
    bound: float | None = None
    proof: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    tolerances: Tolerances | None = None
    schedule: tuple[Shift, ...] = ()


@dataclass(frozen=True)
class Algorithm:
    """An entry in an objective's table of algorithms.

    Attributes:
        function: "module:name" of a function from `Problem` to `Solution`. It is imported on use,
            so that listing the algorithms loads no solver.
        options: The optional fields of `Problem` that it honours. Others are refused.
        exact: Whether it proves optima, given the time.
    """

    function: str
    summary: str
    options: Collection[str] = ()
    exact: bool = False


def prune(covers: Mapping[str, Cover], scenario: Scenario) -> dict[str, Cover]:
    """Cut the branches that hold no destination, and shrink the beams that served them."""
    parent = Tree.from_covers(covers).parent
    needed = {scenario.source}
    for id in scenario.destinations:
        while id in parent and id not in needed:
            needed.add(id)
            id = parent[id]
    return {id: cover.keeping(needed) for id, cover in covers.items() if id in needed}
