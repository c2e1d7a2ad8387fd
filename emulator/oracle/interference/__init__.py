"""Multicast trees that are both cheap and quiet, on switched sectors (Li et al. 2009).

A tree has a power P(T) and an interference L(T). The algorithms minimise its cost
C(T) = max(P(T) / P_total, L(T) / I_total), for tolerances P_total and I_total.
"""

from emulator.oracle.problem import Algorithm
from emulator.result import Tree
from emulator.scenario.model import Scenario
from nodes.profile import Tolerances

_PAPER = f"{__name__}.heuristics"
_WEIGHED = ("tolerances", "bound_ratios")
_DELAYED = (*_WEIGHED, "max_delay")

ALGORITHMS = {
    "optimal": Algorithm(
        f"{__name__}.exact:optimal",
        "an exact MILP on the auxiliary graph",
        (*_DELAYED, "solver", "export"),
        exact=True,
    ),
    "aa2": Algorithm(f"{_PAPER}:aa2", "a Steiner tree on both weights (Algorithm 2)", _WEIGHED),
    "mst-b": Algorithm(f"{_PAPER}:mst_b", "grow greedily, then prune (Algorithm 3)", _WEIGHED),
    "mst-b-per-node": Algorithm(
        f"{_PAPER}:mst_b_per_node", "MST-B by the cost for each new node", _WEIGHED
    ),
    "ap": Algorithm(f"{_PAPER}:ap", "a Steiner tree on power alone", _WEIGHED),
    "ai": Algorithm(f"{_PAPER}:ai", "a Steiner tree on interference alone", _WEIGHED),
    "db-aa": Algorithm(f"{_PAPER}:db_aa", "merge delay-bounded paths (Algorithm 5)", _DELAYED),
    "db-mst": Algorithm(f"{_PAPER}:db_mst", "MST-B, late paths replaced (Algorithm 6)", _DELAYED),
    "db-mst-per-node": Algorithm(
        f"{_PAPER}:db_mst_per_node", "Algorithm 6 on the tree of `mst-b-per-node`", _DELAYED
    ),
}


def measure(scenario: Scenario, tree: Tree) -> float | None:
    """L(T), the interference of a tree. None unless every node has sectors."""
    if scenario.switched is None:
        return None
    beams = [(id, beam) for id, beams in tree.beams.items() for beam in beams]
    return scenario.switched.interference_of(beams)


def cost(scenario: Scenario, tree: Tree, tolerances: Tolerances | None = None) -> float | None:
    """C(T) under these tolerances, or else the scenario's.

    None unless every beam is a sector at its fixed range: a tree that adjusts its ranges solves
    another problem, and the bounds of this one do not hold for it.
    """
    network = scenario.switched
    numbers = network.find(tree.beams) if network else None
    if network is None or numbers is None:
        return None
    return (tolerances or network.tolerances).cost(*network.totals(numbers))
