import itertools
import math
import random

import pulp
import pytest

from emulator.oracle.greedy import Growth
from emulator.scenario.graph import build_graph
from nodes import GrowthRule, Neighbour, Radio, best_cover, discretize
from nodes.antenna.cover import lobe_over
from nodes.antenna.radio import polar
from nodes.growth import LifetimeRule
from tests.networks import awkward, random_radio


def children(seed, most):
    rng = random.Random(seed)
    draw = rng.choice([rng.randint, rng.uniform])
    count = rng.randint(1, most)
    nodes = [Neighbour(str(i), *polar(draw(-3, 3), draw(-3, 3))) for i in range(count)]
    return random_radio(rng), nodes


def power(cover):
    return math.inf if cover is None else cover.power


def figure_6(radio, nodes):
    """The integer program as printed, over the beams of section 3.1."""
    lobes = list(discretize(radio, nodes))
    if {node for lobe in lobes for node in lobe.members} != set(nodes):
        return math.inf
    problem = pulp.LpProblem("cover", pulp.LpMinimize)
    active = [problem.add_variable(f"x{i}", 0, 1, "Integer") for i in range(len(lobes))]
    problem += pulp.lpSum(lobe.beam.power * x for lobe, x in zip(lobes, active, strict=True))
    problem += pulp.lpSum(active) <= radio.beams
    for node in nodes:
        covering = [x for lobe, x in zip(lobes, active, strict=True) if node in lobe.members]
        problem += pulp.lpSum(covering) >= 1
    problem.solve(pulp.HiGHS(msg=False, gapRel=0, gapAbs=0, threads=1))
    chosen = [lobe for lobe, x in zip(lobes, active, strict=True) if (x.value() or 0) > 0.5]
    feasible = {node for lobe in chosen for node in lobe.members} == set(nodes)
    return sum(lobe.beam.power for lobe in chosen) if feasible else math.inf


@pytest.mark.parametrize("seed", range(60))
def test_the_cover_equals_figure_6_solved_by_pulp(seed):
    radio, nodes = children(seed, 14)
    assert power(best_cover(radio, nodes)) == pytest.approx(figure_6(radio, nodes))


def test_the_cover_equals_the_best_of_all_assignments():
    for seed in range(100, 250):
        radio, nodes = children(seed, 7)
        least = math.inf
        for beam_of in itertools.product(range(radio.beams), repeat=len(nodes) - 1):
            pairs = list(zip(nodes, (0, *beam_of), strict=True))
            groups = [[node for node, b in pairs if b == beam] for beam in range(radio.beams)]
            lobes = [lobe_over(radio, group) for group in groups if group]
            if all(lobes):
                least = min(least, sum(lobe.beam.power for lobe in lobes))
        assert power(best_cover(radio, nodes)) == pytest.approx(least), seed


def test_a_long_narrow_beam_may_lie_inside_a_short_wide_one():
    nodes = [Neighbour(str(b), 1, b) for b in (0, 40, 80, 120)] + [Neighbour("far", 10, 60)]
    cover = best_cover(Radio(beams=2, min_beamwidth=10), nodes)
    assert sorted((beam.width, beam.range) for beam in cover.beams) == [(10, 10), (120, 1)]


def test_a_budget_turns_away_dearer_covers():
    nodes = [Neighbour("a", 6, 0)]
    assert best_cover(Radio(), nodes, budget=3).power == 3
    assert best_cover(Radio(), nodes, budget=2.9) is None


def test_the_quick_rule_chooses_as_the_plain_one_does():
    for seed in range(80):
        scenario = awkward(seed, high=16)
        graph = build_graph(scenario)
        quick, plain = (list(Growth(scenario, graph, r)) for r in (LifetimeRule(), GrowthRule()))
        assert [link.weight for link in quick] == pytest.approx([link.weight for link in plain])
        if scenario.nodes[0].radio.beams < 3:  # Sums of three powers round by their order.
            assert quick == plain
