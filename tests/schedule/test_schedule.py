"""`schedule` against a list of every tree, closed forms and known optima."""

import json
import math
import random
import time

import pytest
from msgspec.structs import replace

from emulator import generate, load, solve, verify, verify_schedule
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem
from emulator.oracle.schedule import beams, optimal, relaxation, search
from emulator.result import Shift, Tree
from emulator.scenario.generate import PAPER_RADIO
from tests.networks import awkward, network, random_radio
from tests.schedule.every_tree import best_schedule, drains

# b and c can each relay to d at a power of 1, and the source reaches one of them at 1.
DIAMOND = [(0, 0, 1000), (1, 0, 30), (0, 1, 50), (1, 1, 100)]
SHORT = {"min_beamwidth": 360, "p_max": 1.5}


def small(seed):
    """Up to six nodes. In every other network each has a radio of its own."""
    scenario, rng = awkward(seed, 4, 6), random.Random(seed)
    if seed % 2:
        nodes = tuple(replace(node, radio=random_radio(rng)) for node in scenario.nodes)
        return replace(scenario, nodes=nodes)
    return scenario


def paper(nodes, seed, width=60):
    return generate(nodes, seed=seed, radio=replace(PAPER_RADIO, p_min=0.1, min_beamwidth=width))


def assert_is_the_best(scenario, result):
    best = best_schedule(scenario)
    assert result.proved and not result.violations
    if best is None:
        assert result.unreached and not result.schedule and result.bound is None
    elif best == math.inf:
        assert result.ok and result.lifetime is None and result.bound is None
    else:
        assert result.lifetime == pytest.approx(best, rel=1e-8) == result.bound
        assert result.lifetime == pytest.approx(sum(shift.duration for shift in result.schedule))
        assert_prices_prove(scenario, result)


def assert_prices_prove(scenario, result):
    """No tree costs less than 1 a second, and the batteries are worth the bound."""
    prices = [result.details["prices"].get(node.id, 0.0) for node in scenario.nodes]
    assert (drains(scenario) @ prices).min() >= 1 - 1e-9
    worth = sum(price * node.energy for price, node in zip(prices, scenario.nodes, strict=True))
    assert worth == pytest.approx(result.bound, rel=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_it_proves_the_best_mix_of_all_trees(seed):
    assert_is_the_best(small(seed), solve(small(seed), "schedule"))


@pytest.mark.parametrize("seed", range(20))
def test_exact_pricing_needs_neither_local_search_nor_a_solved_relaxation(seed, monkeypatch):
    monkeypatch.setattr(search.Search, "improve", lambda self, tree, moves, hints: tree)
    step = relaxation.Relaxation.step

    def one_step(self):
        step(self)
        self.solved = True

    monkeypatch.setattr(relaxation.Relaxation, "step", one_step)
    assert_is_the_best(small(seed), solve(small(seed), "schedule"))


@pytest.mark.parametrize("seed", range(4))
def test_stand_ins_for_unlisted_beams_keep_the_bound_valid(seed, monkeypatch):
    monkeypatch.setattr(beams, "MOST_BYTES", 500)
    monkeypatch.setattr(optimal, "_PATIENCE", 2)
    scenario = paper(6, seed, width=30)
    result = solve(scenario, "schedule", time_limit=1)
    assert result.ok and result.lifetime <= best_schedule(scenario) * (1 + 1e-9)
    assert_prices_prove(scenario, result)


def test_known_optima(shared, tmp_path):
    for line in (shared / "cases/schedule-optima.jsonl").read_text().splitlines():
        case, path = json.loads(line), tmp_path / "case.json"
        path.write_text(json.dumps(case["scenario"]))
        result = solve(load(path), "schedule")
        assert result.ok and result.proved
        assert result.lifetime == pytest.approx(case["schedule"], rel=1e-8)
        assert result.details["single_tree"] == pytest.approx(case["single_tree"], rel=1e-8)


@pytest.mark.parametrize(("rx_power", "lifetimes"), [(0, [50, 30]), (0.25, [40, 24])])
def test_two_relays_take_turns_and_only_the_one_at_work_pays_for_reception(rx_power, lifetimes):
    result = solve(network(DIAMOND, "d", rx_power=rx_power, **SHORT), "schedule")
    assert [shift.duration for shift in result.schedule] == pytest.approx(lifetimes)
    assert [shift.tree.parent["d"] for shift in result.schedule] == ["c", "b"]
    assert result.proved and result.tree == result.schedule[0].tree
    assert result.details["emptied_nodes"] == ["b", "c"]


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_unit_of_energy_does_not_matter(factor):
    scenario = paper(6, 3)
    nodes = tuple(replace(node, energy=node.energy * factor) for node in scenario.nodes)
    result = solve(replace(scenario, nodes=nodes), "schedule")
    assert result.proved and result.lifetime / factor == pytest.approx(best_schedule(scenario))


def test_batteries_far_apart_in_size():
    points = [(0, 0, 1e15), (1, 0, 3e-6), (0, 1, 5e-6), (1, 1, 1e-20)]
    result = solve(network(points, "d", **SHORT), "schedule")
    assert result.proved and result.lifetime == pytest.approx(8e-6, rel=1e-9)


def test_a_destination_out_of_range_is_proved_so():
    result = solve(network([(0, 0), (1, 0), (90, 0)]), "schedule")
    assert result.proved and result.reasons["c"] == "out-of-range" and result.schedule == []


@pytest.mark.parametrize("destinations", ["b", ""])
def test_a_tree_that_spends_nothing_runs_for_ever(destinations):
    result = solve(network([(0, 0), (0, 0)], destinations), "schedule")
    assert result.ok and result.proved and result.lifetime is None
    assert [shift.duration for shift in result.schedule] == [None]


def test_with_no_time_it_keeps_the_start_and_has_a_bound():
    scenario = paper(6, 3)
    start = solve(scenario, "mblm").tree
    problem = Problem(scenario, time.monotonic(), start=start)
    solution = find_objective("lifetime").solve("schedule", problem)
    assert solution.schedule == (Shift(verify(scenario, start).lifetime, start),)
    assert not solution.proved and best_schedule(scenario) < solution.bound < math.inf


def test_ctrl_c_at_any_gain_leaves_a_valid_schedule_and_bound():
    scenario, seen = paper(6, 3), []
    solve(scenario, "schedule", progress=lambda *pair: seen.append(pair))
    assert len(seen) > 3
    for last in seen[:-1]:

        def interrupt(*pair, last=last):
            if pair == last:
                raise KeyboardInterrupt

        result = solve(scenario, "schedule", progress=interrupt)
        assert result.ok and (result.lifetime, result.bound) == pytest.approx(last)
        assert "interrupted" in result.notes[-1]
        assert_prices_prove(scenario, result)


def test_the_same_seed_gives_the_same_schedule():
    first, second = (solve(paper(12, 1), "schedule") for _ in range(2))
    assert first.proved and len(first.schedule) > 3 and first.schedule == second.schedule


def test_the_verifier_objects_to_an_overdrawn_battery_and_to_a_partial_tree():
    scenario = network(DIAMOND, "d", **SHORT)
    by_c, by_b = solve(scenario, "schedule").schedule
    books = verify_schedule(scenario, [by_c, Shift(15.0, by_b.tree)])
    assert not books.violations and books.lifetime == pytest.approx(65)
    assert books.spent == pytest.approx({"a": 0.065, "b": 0.5, "c": 1, "d": 0})
    for shift, complaint in [
        (Shift(1.0, by_c.tree), "the schedule takes 1.02 times its battery from 'c'"),
        (Shift(-1.0, by_b.tree), "tree 2 of the schedule: its duration is -1"),
        (Shift(1.0, Tree()), "tree 2 of the schedule: it misses 'd'"),
    ]:
        assert verify_schedule(scenario, [by_c, shift]).violations == [complaint]


def test_a_schedule_that_the_verifier_refuses_is_not_proved(monkeypatch):
    honest = optimal.optimal

    def twice(problem):
        solution = honest(problem)
        return type(solution)(**vars(solution) | {"schedule": solution.schedule * 2})

    monkeypatch.setattr(optimal, "optimal", twice)
    result = solve(network(DIAMOND, "d", **SHORT), "schedule")
    assert result.violations and not result.proved and result.value is None
