"""What holds for every exact lifetime algorithm."""

import json
import math
import random
import time

import pytest
from msgspec.structs import replace

from emulator.experiments.solve import solve
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem
from emulator.scenario.generate import PAPER_RADIO, generate
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Radio, Sector
from tests.lifetime.brute_force import best_lifetime
from tests.networks import awkward, network, random_radio

every_algorithm = pytest.mark.parametrize("algorithm", ["optimal", "milp", "milp-2009"])


def varied(seed, high):
    """An awkward network, at times with mixed radios, and with batteries on another scale."""
    scenario, rng = awkward(seed, 3, high), random.Random(-seed)
    mixed = rng.random() < 0.3
    scales = rng.choice([[1], [1], [1e-6], [1e6], [1e-6, 1, 1e6]])
    nodes = tuple(
        replace(
            node,
            energy=node.energy * rng.choice(scales),
            radio=random_radio(rng) if mixed else node.radio,
        )
        for node in scenario.nodes
    )
    return replace(scenario, nodes=nodes)


def assert_optimum(result, lifetime, rel=1e-6):
    assert result.proved and result.proof and not result.violations
    if lifetime is None:
        assert result.unreached and not result.tree.parent
    else:
        assert result.ok
        assert (result.lifetime or math.inf) == pytest.approx(lifetime, rel=rel, abs=0)
        assert result.bound == result.lifetime


@pytest.mark.parametrize("seed", range(100))
def test_optimal_agrees_with_brute_force(seed):
    scenario = varied(seed, 7)
    assert_optimum(solve(scenario), best_lifetime(scenario), rel=1e-9)


@pytest.mark.parametrize("algorithm", ["milp", "milp-2009"])
@pytest.mark.parametrize("seed", range(30))
def test_the_milps_agree_with_brute_force(algorithm, seed):
    scenario = varied(seed, 6)
    assert_optimum(solve(scenario, algorithm), best_lifetime(scenario))


@pytest.mark.parametrize("seed", range(6))
def test_optimal_agrees_with_the_milp_beyond_brute_force(seed):
    radio = replace(PAPER_RADIO, beams=1 + seed % 3, min_beamwidth=15 * (1 + seed % 4), p_min=0.1)
    scenario = generate(9, seed=seed, group=6 if seed % 2 else None, radio=radio, energy=(90, 110))
    assert_optimum(solve(scenario), solve(scenario, "milp").lifetime)


@pytest.mark.parametrize(("algorithm", "most_nodes"), [("optimal", 20), ("milp", 10)])
def test_the_known_optima_are_matched(shared, algorithm, most_nodes):
    lines = (shared / "cases" / "lifetime-optima.jsonl").read_text().splitlines()
    cases = [c for c in map(json.loads, lines) if len(c["scenario"]["nodes"]) <= most_nodes]
    assert cases
    for case in cases:
        given = case["scenario"]
        scenario = Scenario(
            nodes=tuple(Node(**node, radio=Radio(**given["radio"])) for node in given["nodes"]),
            source=given["source"],
            destinations=tuple(given["destinations"]),
        )
        assert_optimum(solve(scenario, algorithm), case["lifetime"])


@every_algorithm
def test_a_long_narrow_beam_may_lie_inside_a_short_wide_one(algorithm):
    leaves = [(1, 1, 1e-3), (1, -1, 1e-3), (6, 0, 1e-3)]
    result = solve(network([(0, 0), *leaves], beams=2, min_beamwidth=10), algorithm)
    assert_optimum(result, 100 / (2 * 90 / 360 + 36 * 10 / 360))
    assert result.details["limiting_nodes"] == ["a"]


@every_algorithm
def test_a_node_outside_the_tree_pays_no_reception_power(algorithm):
    points = [(0, 0), (3, 0), (1, 1, 0.5)]
    assert_optimum(solve(network(points, "b", rx_power=1), algorithm), 100)
    result = solve(network(points, "bc", rx_power=1), algorithm)
    assert_optimum(result, 0.5)
    assert result.details["limiting_nodes"] == ["c"]


@every_algorithm
def test_a_discrete_antenna_forms_only_its_own_beams(algorithm):
    sectors = (Sector(0, 90), Sector(90, 180))
    scenario = network([(0, 0), (-1, 1), (1, 0)], "b", sectors=sectors)
    assert_optimum(solve(scenario, algorithm), 100 / (2 * 180 / 360))


@every_algorithm
def test_no_tree_is_told_from_out_of_range(algorithm):
    narrow = {"beams": 1, "max_beamwidth": 30, "p_max": 1}
    result = solve(network([(0, 0), (3, 0), (-3, 0)], **narrow), algorithm)
    assert_optimum(result, None)
    assert set(result.reasons.values()) == {"no-tree"}
    result = solve(network([(0, 0), (30, 0)], **narrow), algorithm)
    assert_optimum(result, None)
    assert result.reasons == {"b": "out-of-range"}


@every_algorithm
@pytest.mark.parametrize("points", [[(0, 0)], [(2, 2), (2, 2), (2, 2)]])
def test_a_tree_that_spends_nothing_lives_forever(algorithm, points):
    result = solve(network(points, p_min=0), algorithm)
    assert_optimum(result, math.inf)
    assert result.details["limiting_nodes"] == []


@every_algorithm
def test_with_no_time_nothing_is_claimed_and_the_start_is_kept(algorithm):
    scenario = generate(8, seed=1)
    lifetime = find_objective("lifetime")
    empty = lifetime.solve(algorithm, Problem(scenario, time.monotonic()))
    assert (empty.tree, empty.proved, empty.proof) == (None, False, None)
    start = solve(scenario, "mblm").tree
    kept = lifetime.solve(algorithm, Problem(scenario, time.monotonic(), start=start))
    assert (kept.tree, kept.proved) == (start, False)
    assert kept.bound >= solve(scenario).lifetime
    assert "time limit" in kept.notes[0]
