"""`optimal` and `milp-2004` against published optima, brute force and each other."""

import json
import math
import time

import highspy
import msgspec
import pytest
from msgspec.structs import replace

from emulator.errors import InputError
from emulator.oracle.energy import catalogue, optimal
from emulator.oracle.energy.cuts import dual_ascent, relax, shared_cost
from emulator.oracle.energy.network import Network
from emulator.oracle.problem import Problem
from emulator.oracle.solver import available_solvers
from emulator.oracle.verify import verify
from emulator.scenario.complete import complete
from emulator.scenario.document import Document
from emulator.scenario.generate import generate
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Radio
from tests.energy.references import CIRCLE, brute_force, energy, linked, small
from tests.networks import network

EXACT = ["optimal", "milp-2004"]
QUARTER = {"beams": 1, "min_beamwidth": 90, "max_beamwidth": 90, "p_max": 50}


@pytest.fixture(scope="module")
def needs_branching():
    scenario = generate(15, seed=0, radio=Radio(**QUARTER))
    assert "milp" in energy(scenario, "optimal").details
    return scenario


def assert_is_optimum(result, least):
    assert result.proved
    if least == math.inf:
        assert result.unreached
        assert result.bound is None
    else:
        assert result.ok
        assert result.total_power == result.bound == pytest.approx(least, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("algorithm", EXACT)
def test_the_published_optima_of_csplib_48(shared, algorithm):
    lines = (shared / "cases" / "csplib48-energy.jsonl").read_text().splitlines()
    assert len(lines) == 10
    for case in map(json.loads, lines):
        scenario = complete(msgspec.convert(case["scenario"], Document))
        assert_is_optimum(energy(scenario, algorithm), case["total_power"])


@pytest.mark.parametrize("algorithm", EXACT)
def test_the_four_node_example_of_guo_and_yang(algorithm):
    def node(id, x, y, p_max):
        return Node(
            id, x, y, radio=Radio(beams=1, min_beamwidth=180, max_beamwidth=180, p_max=p_max)
        )

    root = math.sqrt(2)
    nodes = (
        node("1", 0, 0, 5.01),
        node("2", -root, -root, 2.01),
        node("3", -root, -2 * root, 1.01),
        node("4", math.sqrt(9.8), 0, 1.01),
    )
    placed = Scenario(nodes=nodes, source="1", destinations=("2", "3"))
    by_links = linked({"ab": 2, "ac": 5, "ad": 4.9, "ba": 2, "bc": 1, "cb": 1}, "bc")
    for scenario in placed, by_links:
        result = energy(scenario, algorithm)
        assert_is_optimum(result, 3)
        assert [beams[0].power for beams in result.tree.beams.values()] == pytest.approx([2, 1])


@pytest.mark.parametrize("antenna", ["any", "fixed", "circle", "links"])
def test_optimal_agrees_with_brute_force(antenna):
    for seed in range(40):
        scenario = small(seed, antenna)
        assert_is_optimum(energy(scenario, "optimal"), brute_force(scenario))


def test_optimal_agrees_with_brute_force_where_it_needs_its_relaxation():
    narrow = {"beams": 1, "min_beamwidth": 45, "max_beamwidth": 45, "p_max": 25}
    proofs = set()
    for seed, radio in enumerate([QUARTER, narrow, {"beams": 2, "p_min": 1}] * 6):
        scenario = generate(6, seed=seed, radio=Radio(**radio))
        result = energy(scenario, "optimal")
        assert_is_optimum(result, brute_force(scenario))
        proofs.add(result.proof)
    assert "the linear relaxation on the cut model" in proofs


@pytest.mark.parametrize("antenna", ["fixed", "circle", "links"])
def test_milp_2004_agrees_with_brute_force(antenna):
    for seed in range(20):
        scenario = small(seed, antenna)
        assert_is_optimum(energy(scenario, "milp-2004"), brute_force(scenario))


@pytest.mark.parametrize("antenna", ["any", "fixed", "circle", "links"])
def test_optimal_under_a_hop_limit_agrees_with_brute_force(antenna):
    for seed in range(24):
        scenario, max_hops = small(seed, antenna), 1 + seed % 4 % 3
        least = brute_force(scenario, max_hops)
        if least < math.inf:
            result = energy(scenario, "optimal", max_hops=max_hops)
            assert_is_optimum(result, least)
            assert result.depth <= max_hops
        elif Network.of(Problem(scenario)).is_connected:
            with pytest.raises(InputError, match="cannot be met"):
                energy(scenario, "optimal", max_hops=max_hops)


def test_the_milp_stage_alone_agrees_with_brute_force(monkeypatch):
    """Small networks are mostly settled before it, so take away the stages that settle them."""
    monkeypatch.setattr(optimal, "dual_ascent", lambda beams, _: dual_ascent(beams, 0.0))
    for seed in range(15):
        scenario = small(seed)
        assert_is_optimum(energy(scenario, "optimal"), brute_force(scenario))


def test_the_two_exact_models_agree_beyond_brute_force():
    for seed, radio in enumerate([QUARTER, CIRCLE]):
        scenario = generate(8, seed=seed, group=6, radio=Radio(**radio))
        assert_is_optimum(energy(scenario, "optimal"), energy(scenario, "milp-2004").total_power)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("scale", [1e-5, 1e5])
def test_the_unit_of_length_does_not_matter(algorithm, scale):
    points = [(0, 0), (3, 1), (1, 4), (5, 5), (6, 2), (2, 7)]
    scaled = [(x * scale, y * scale) for x, y in points]
    scenario = network(scaled, **QUARTER | {"p_max": 50 * scale**2})
    result = energy(scenario, algorithm)
    assert result.proved
    assert result.total_power / scale**2 == pytest.approx(brute_force(network(points, **QUARTER)))


@pytest.mark.parametrize("algorithm", EXACT)
def test_a_beam_holds_both_its_edges_and_no_more(algorithm):
    """Bearings of 45 degrees either way are where the printed coefficients divide by zero."""
    radio = QUARTER | {"p_max": 0.6}
    assert_is_optimum(energy(network([(0, 0), (1, 1), (1, -1)], **radio), algorithm), 0.5)
    result = energy(network([(0, 0), (1, 1), (1, -1 - 1e-8)], **radio), algorithm)
    assert_is_optimum(result, math.inf)
    assert set(result.reasons.values()) == {"no-tree"}


def test_a_hop_limit_that_only_the_antennas_rule_out_is_refused():
    scenario = network([(0, 0), (1, 0), (-1, 0)], **QUARTER)
    assert energy(scenario, "optimal", max_hops=2).ok
    with pytest.raises(InputError, match="antennas cannot serve them all"):
        energy(scenario, "optimal", max_hops=1)


def test_every_bound_on_the_way_is_true_even_with_stand_ins():
    for seed in range(4):
        scenario = generate(12, seed=seed, side=6, radio=Radio(p_min=0.1 * (seed % 2)))
        least, net = energy(scenario, "optimal").total_power, Network.of(Problem(scenario))
        assert 0 < shared_cost(net, math.inf) <= least
        for horizon in 1, 4, 12:
            beams = catalogue.list_beams(net, math.inf, horizon, math.inf)
            assert beams.stand_in.any() == (horizon < 12)
            start = dual_ascent(beams, math.inf)
            bounds = [start.bound, *(prices.bound for prices, _ in relax(beams, start, math.inf))]
            assert 0 < max(bounds) <= least * (1 + 1e-9)


def test_a_widening_horizon_ends_at_the_same_optimum(monkeypatch, needs_branching):
    least = energy(needs_branching, "optimal").total_power
    monkeypatch.setattr(optimal, "_FEW_ARCS", 0)
    assert_is_optimum(energy(needs_branching, "optimal"), least)


def test_progress_converges_on_the_answer(needs_branching):
    seen = []
    result = energy(needs_branching, "optimal", progress=lambda *pair: seen.append(pair))
    values, bounds = [v for v, _ in seen if v], [bound for _, bound in seen]
    assert values == sorted(values, reverse=True)
    assert bounds == sorted(bounds)
    assert seen[-1] == pytest.approx((result.total_power, result.total_power))


def test_with_no_time_the_start_comes_back_with_a_bound(needs_branching):
    best = energy(needs_branching, "optimal")
    solution = optimal.optimal(Problem(needs_branching, time.monotonic(), start=best.tree))
    assert solution.tree == best.tree
    assert not solution.proved
    assert 0 < solution.bound < best.total_power


def test_ctrl_c_keeps_the_best_tree_and_bound(monkeypatch, needs_branching):
    least = energy(needs_branching, "optimal").total_power

    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(optimal, "formulate", press)
    result = energy(needs_branching, "optimal")
    assert result.ok
    assert not result.proved
    assert 0.9 * least < result.bound < least <= result.total_power
    assert "Interrupted." in result.notes


def test_too_many_beams_end_the_search_but_not_the_answer(monkeypatch):
    monkeypatch.setattr(catalogue, "MOST_ENTRIES", 10)
    scenario = generate(20)
    solution = optimal.optimal(Problem(scenario))
    assert 0 < solution.bound < verify(scenario, solution.tree).total_power
    assert "too many candidate beams" in solution.notes[0]


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(tmp_path, algorithm, suffix):
    path = tmp_path / f"model{suffix}"
    result = energy(generate(6, seed=2, radio=Radio(**QUARTER)), algorithm, export=path)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(result.total_power, rel=1e-4)


def test_another_solver_finds_the_same_optimum(needs_branching):
    others = [name for name in available_solvers() if name != "HiGHS"]
    if not others:
        pytest.skip("only HiGHS is installed")
    least = energy(needs_branching, "optimal").total_power
    assert_is_optimum(energy(needs_branching, "optimal", solver=others[0]), least)


@pytest.mark.parametrize("algorithm", EXACT)
def test_an_unknown_solver_is_refused_even_if_none_is_needed(algorithm):
    scenario = replace(linked({"ab": 1}), destinations=())
    with pytest.raises(InputError, match="unknown solver"):
        energy(scenario, algorithm, solver="abacus")
