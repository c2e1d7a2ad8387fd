"""MBLM with the exact cover in place of BRA, central and distributed."""

import math
from functools import cache

import pytest
from msgspec.structs import replace

from emulator import generate, run, solve
from emulator.scenario.faults import Faults
from nodes import Radio
from tests.lifetime.brute_force import one_beam, subsets
from tests.networks import awkward

NAME = "mblm-exact-cover"


def by_exhaustion(scenario):
    """Algorithm 1 on a broadcast, pricing each link by every split of the sender's children."""
    nodes = scenario.by_id

    @cache
    def power(v, group, beams):
        if not group or not beams:
            return math.inf if group else 0.0
        return min(
            one_beam(nodes[v], [nodes[u] for u in part]) + power(v, group - part, beams - 1)
            for part in subsets(group)
            if min(group) in part
        )

    def weight(v, *more):
        return power(v, children[v].union(more), nodes[v].radio.beams) / nodes[v].energy

    def rank(link):
        v, u = (nodes[id] for id in link)
        return float(f"{weight(*link):.9g}"), math.dist((v.x, v.y), (u.x, u.y))

    children = {scenario.source: frozenset()}
    while links := [(v, u) for v in children for u in nodes if u not in children]:
        v, u = min(links, key=rank)
        children |= {v: children[v] | {u}, u: frozenset()}
    return {u: v for v in children for u in children[v]}, 1 / max(map(weight, children))


def test_it_is_algorithm_1_with_the_cheapest_beams_and_differs_from_bra():
    differences = 0
    for seed in range(18):
        radio = Radio(beams=2 + seed % 2, min_beamwidth=15, p_min=0.1 * (seed % 3), p_max=100)
        scenario = generate(10, seed=seed, radio=radio)
        # Rich nodes take many children, and BRA errs only then.
        nodes = [replace(n, energy=n.energy if i < 2 else 5) for i, n in enumerate(scenario.nodes)]
        scenario = replace(scenario, nodes=tuple(nodes))
        parent, lifetime = by_exhaustion(scenario)
        result = solve(scenario, NAME)
        assert (result.tree.parent, result.lifetime) == (parent, pytest.approx(lifetime))
        differences += solve(scenario, "mblm").lifetime != pytest.approx(lifetime)
    assert differences


@pytest.mark.parametrize("seed", range(30))
def test_its_tree_is_valid_and_its_bound_and_proof_hold_on_any_antenna(seed):
    scenario = awkward(seed, high=9)
    result, best = solve(scenario, NAME), solve(scenario, "optimal")
    assert not result.violations
    if result.ok and result.lifetime:
        assert result.lifetime <= best.lifetime * (1 + 1e-9) <= result.bound * (1 + 1e-8)
        assert not result.proved or result.lifetime == pytest.approx(best.lifetime)


@pytest.mark.parametrize("jitter", [0, 0.05])
@pytest.mark.parametrize("seed", range(5))
def test_the_protocol_builds_the_central_tree(seed, jitter):
    scenario = generate(20, seed=seed, group=10 + 10 * (seed % 2))
    result = run(scenario, NAME, seed=seed, faults=Faults(jitter=jitter), oracle=False)
    assert result.ok
    assert result.tree == solve(scenario, NAME).tree
