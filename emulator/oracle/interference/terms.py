"""The terms of one interference problem: its graph, its tolerances and its delay bound."""

import math
from collections.abc import Collection
from functools import cached_property
from typing import Any

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.oracle.interference.auxiliary import AuxiliaryGraph
from emulator.oracle.interference.delay import check_bound
from emulator.oracle.interference.digraph import Arborescence, weight_of
from emulator.oracle.interference.steiner import steiner_tree
from emulator.oracle.problem import Problem
from emulator.scenario.model import Scenario, check_tolerances
from nodes.profile import Tolerances


class Terms:
    """A `Problem` as Li et al. 2009 pose it. Building one checks the options.

    Attributes:
        max_delay: DL, or infinity.
    """

    def __init__(self, problem: Problem) -> None:
        self.aux = aux = AuxiliaryGraph(problem.scenario)
        self.max_delay = math.inf if problem.max_delay is None else problem.max_delay
        if self.max_delay != math.inf:
            check_bound(aux.digraph, aux.delay, self.max_delay, aux.name)
        self.notes: tuple[str, ...] = ()
        if problem.tolerances and problem.bound_ratios:
            raise InputError("give the tolerances or the bound ratios, not both")
        if problem.tolerances:
            self.tolerances = Tolerances(*map(float, problem.tolerances))
            check_tolerances(self.tolerances)
        elif problem.bound_ratios:
            self.tolerances = _by_ratios(aux, *problem.bound_ratios)
        else:
            self.tolerances = aux.network.tolerances
            if problem.scenario.tolerances is None:
                self.notes += (
                    "Assumed: the tolerances are the power and the interference with every sector"
                    " on. For those of Li et al., give `solve` or `generate` --bound-ratios 1,1.",
                )
        if stray := aux.network.stray_traffic:
            self.notes += (
                f"Ignored: the traffic of {len(stray)} pair(s) that no sector links, such as"
                f" {stray[0][0]!r} to {stray[0][1]!r}.",
            )

    @cached_property
    def weights(self) -> list[float]:
        """w_max of each arc."""
        return self.aux.folded(self.tolerances)

    def cost(self, directions: Collection[int]) -> float:
        """C(T) with these directions on."""
        return self.tolerances.cost(*self.aux.network.totals(directions))

    def details(self, tree: Arborescence | None) -> dict[str, Any]:
        """The figures that every algorithm reports."""
        aux = self.aux
        return {
            "cost": None if tree is None else self.cost(aux.switched_on(tree)),
            "delay": None if tree is None else aux.digraph.depth(tree, aux.delay),
            "power_tolerance": self.tolerances.power,
            "interference_tolerance": self.tolerances.interference,
        }


def with_bound_ratios(
    scenario: Scenario, power: float = 1.0, interference: float = 1.0
) -> Scenario:
    """The scenario with the paper's tolerances written in, where protocols too can use them.

    Args:
        power: K1. The power tolerance is this many times the power of the `ap` tree.
        interference: K2, likewise for the interference of the `ai` tree.
    """
    return replace(scenario, tolerances=_by_ratios(AuxiliaryGraph(scenario), power, interference))


def _by_ratios(aux: AuxiliaryGraph, power: float, interference: float) -> Tolerances:
    limits = []
    for name, ratio, weights in (
        ("power", power, aux.power),
        ("interference", interference, aux.interference),
    ):
        if not 0 < ratio < math.inf:
            raise InputError(f"the {name} bound ratio is {ratio:g}, but must be a positive number")
        baseline = weight_of(steiner_tree(aux.digraph, weights), weights)
        if not baseline:
            raise InputError(
                f"the bound ratios need a baseline above 0, but a tree with no {name} exists;"
                " give the tolerances themselves"
            )
        limits.append(ratio * baseline)
    tolerances = Tolerances(*limits)
    check_tolerances(tolerances)
    return tolerances
