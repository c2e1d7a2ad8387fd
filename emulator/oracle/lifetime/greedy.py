"""Central MBLM and EMBLM with their approximation bounds (Guo et al. 2014, sections 4 to 6)."""

import math
from typing import Any

from emulator.oracle.greedy import Growth
from emulator.oracle.lifetime.bounds import SAME_WEIGHT, omega_0, reception_floor, reciprocal
from emulator.oracle.problem import Problem, Solution, prune
from emulator.result import Tree, finite
from emulator.scenario.model import Scenario
from nodes.antenna.best_cover import cheaper_cover
from nodes.antenna.cover import Cover
from nodes.growth import LifetimeRule, Offer
from nodes.protocols.mblm_exact_cover import ExactCoverRule


def mblm(problem: Problem) -> Solution:
    """Algorithm 1."""
    covers, details = _grow(problem)
    return _solution(problem, covers, details)


def emblm(problem: Problem) -> Solution:
    """Algorithm 2."""
    covers, details = _grow(problem)
    details["improvements"] = improve(problem.scenario, covers)
    return _solution(problem, covers, details)


def mblm_exact_cover(problem: Problem) -> Solution:
    """Section 6's variant of Algorithm 1. The paper derives mu and mu' for BRA only."""
    scenario = problem.scenario
    growth = Growth(scenario, problem.graph, ExactCoverRule())
    for _ in growth:
        pass
    floor = finite(omega_0(scenario, problem.graph))
    return _solution(problem, prune(growth.covers, scenario), {"omega_0": floor})


def bottleneck(scenario: Scenario, covers: dict[str, Cover]) -> tuple[float, str]:
    """The heaviest tree node with its weight. On a tie, the one with the largest id."""
    return max((scenario.profiles[id].weight(cover.power), id) for id, cover in covers.items())


def improve(scenario: Scenario, covers: dict[str, Cover]) -> int:
    """Re-cover the bottleneck in place until that does not help. Returns the number of steps."""
    steps = 0
    while cheaper := cheaper_cover(covers[id := bottleneck(scenario, covers)[1]]):
        covers[id] = cheaper
        steps += 1
    return steps


def _grow(problem: Problem) -> tuple[dict[str, Cover], dict[str, Any]]:
    """The pruned tree, and the bounds, which belong to the tree before pruning."""
    scenario = problem.scenario
    growth = Growth(scenario, problem.graph, LifetimeRule())
    links = list(growth)
    floor = omega_0(scenario, problem.graph)
    details: dict[str, Any] = {"omega_0": finite(floor)}
    if links and all(id in growth.frontiers for id in scenario.destinations):
        # A merge can lighten a node, so only the last link of each one gives its final weight.
        final = {link.parent: link.weight for link in links}
        heaviest = max(final.values())
        decisive = next(link for link in links if link.weight == final[link.parent] == heaviest)
        mu, childless = _mu(problem, decisive)
        mu_prime = _ratio(max(heaviest, reception_floor(scenario)), floor)
        details |= {
            "mu": finite(mu),
            "mu_prime": finite(mu_prime),
            "corollary_4": childless,
            "corollary_5": all(node.radio.is_omnidirectional for node in scenario.nodes),
            "corollary_8": mu_prime <= SAME_WEIGHT,
        }
    return prune(growth.covers, scenario), details


def _mu(problem: Problem, decisive: Offer) -> tuple[float, bool]:
    """Theorem 3's mu, and whether node a had no children (Corollary 4).

    Both look at the tree just before the `decisive` link (x, y), so the growth is replayed. Where
    several arcs (a, b) are equally light, the one that gives the least mu is taken.
    """
    growth = Growth(problem.scenario, problem.graph, LifetimeRule())
    next(link for link in growth if link == decisive)
    options = []
    for id, frontier in growth.frontiers.items():
        node = problem.scenario.profiles[id]
        outside = [other for other in problem.graph[id] if other.id not in growth.frontiers]
        if outside:
            alone = node.weight(min(map(node.radio.link_power, outside)))
            offer = frontier.offer()
            mu = _ratio(offer.weight, alone) if offer else math.inf
            options.append((alone, mu, bool(frontier.cover.lobes)))
    _, mu, has_children = min(options)
    return mu, not has_children


def _ratio(weight: float, bound: float) -> float:
    return 1.0 if weight == bound else weight * reciprocal(bound)


def _solution(problem: Problem, covers: dict[str, Cover], details: dict[str, Any]) -> Solution:
    tree, floor = Tree.from_covers(covers), details["omega_0"]
    if floor is None:
        return Solution(tree, details=details)
    complete = all(id in covers for id in problem.scenario.destinations)
    proved = complete and bottleneck(problem.scenario, covers)[0] <= floor * SAME_WEIGHT
    proof = "the tree meets the bound omega_0" if proved else None
    return Solution(tree, proved, reciprocal(floor), proof, details)
