"""The parts of `optimal`, and its promises as an anytime algorithm."""

import math
import random
from itertools import count, pairwise

import pytest
from msgspec.structs import replace

from emulator.errors import InputError
from emulator.experiments.solve import solve
from emulator.oracle.lifetime.search import repair, senders
from emulator.oracle.lifetime.search.options import bits, options
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem
from emulator.oracle.solver import available_solvers, outcome
from emulator.oracle.verify import verify
from emulator.scenario.generate import PAPER_RADIO, generate
from emulator.scenario.graph import build_graph
from tests.lifetime.brute_force import best_lifetime, one_beam, subsets
from tests.networks import awkward, network

LIFETIME = find_objective("lifetime")


def tight(seed, nodes=7):
    """A network whose relays are few and whose beams are narrow, so that no bound settles it."""
    rng = random.Random(seed)
    radio = replace(
        PAPER_RADIO,
        beams=rng.randint(1, 3),
        min_beamwidth=10,
        max_beamwidth=rng.choice([10, 25, 360]),
        p_min=rng.choice([0, 0.3]),
        rx_power=rng.choice([0, 0, 1e-4]),
    )
    scenario = generate(nodes, seed=seed, group=rng.choice([nodes, nodes - 2]), radio=radio)
    mute = replace(radio, p_min=0, p_max=1e-6)
    placed = [node if rng.random() < 0.4 else replace(node, radio=mute) for node in scenario.nodes]
    return replace(scenario, nodes=(scenario.nodes[0], *placed[1:]))


def needs_the_solver():
    return generate(20, seed=1, radio=replace(PAPER_RADIO, min_beamwidth=15, p_min=0.1))


@pytest.mark.parametrize("seed", range(70))
def test_the_options_are_exactly_the_largest_affordable_sets(seed):
    scenario, rng = awkward(seed, 4, 8), random.Random(seed)
    sender, neighbours = scenario.nodes[0], build_graph(scenario)["n0"]
    sender = replace(sender, radio=replace(sender.radio, beams=rng.randint(1, 4)))
    budget = rng.choice([rng.uniform(0, 3), rng.uniform(0, 12), math.inf])

    def cost(members):
        return one_beam(sender, [scenario.by_id[neighbours[i].id] for i in members])

    single = {s: cost(s) for s in subsets(range(len(neighbours))) if s}
    cheapest = {frozenset(): 0.0}
    for _ in range(sender.radio.beams):
        for done, spent in list(cheapest.items()):
            for more, power in single.items():
                if spent + power < cheapest.get(done | more, math.inf) and spent + power <= budget:
                    cheapest[done | more] = spent + power
    listed = options(sender.radio, neighbours, budget, lambda work: None)
    assert sorted(bits(option.covered) for option in listed) == sorted(
        sorted(s) for s in cheapest if not any(s < other for other in cheapest)
    )
    for option in listed:
        assert len(option.beams) <= sender.radio.beams
        assert (
            sum(cost(bits(beam)) for beam in option.beams) <= option.power + 1e-9 <= budget + 1e-9
        )


@pytest.mark.parametrize("crippled", ["nothing", "the local search", "the listing", "both"])
def test_each_half_of_the_search_is_exact_without_the_others_help(monkeypatch, crippled):
    if crippled in ("the local search", "both"):
        monkeypatch.setattr(repair.Repair, "_enter", lambda *_: False)
        monkeypatch.setattr(senders.Network, "take_up_duties", lambda *_: None)
    if crippled in ("the listing", "both"):
        monkeypatch.setattr(senders.Sender, "menu", None)
    proofs = set()
    for seed in (0, *range(10, 20)):
        result, lifetime = solve(tight(seed), time_limit=20), best_lifetime(tight(seed))
        assert result.proved and result.ok == (lifetime is not None), seed
        assert lifetime is None or result.lifetime == pytest.approx(lifetime, rel=1e-9), seed
        proofs.add(result.proof.partition(":")[0])
    assert {"no tree exists", "no tree lives longer", "the tree meets the bound omega_0"} <= proofs


def test_a_source_that_must_serve_everybody_is_named_in_the_proof():
    scenario = generate(40, radio=replace(PAPER_RADIO, p_max=1000))
    leaves = (replace(node, energy=1e-3) for node in scenario.nodes[1:])
    scenario = replace(scenario, nodes=(scenario.nodes[0], *leaves))
    result = solve(scenario)
    assert "'n0' cannot afford the destinations that only it can reach" in result.proof
    assert result.lifetime == pytest.approx(solve(scenario, "emblm").lifetime)


def test_both_sides_converge_and_the_same_input_gives_the_same_tree():
    seen = []
    result = solve(needs_the_solver(), progress=lambda *both: seen.append(both))
    assert "cuts at once" in result.proof
    assert len(seen) > 3 and seen[-1] == (result.lifetime, result.lifetime)
    for (best, bound), (later_best, later_bound) in pairwise(seen):
        assert (best or 0) <= (later_best or 0) <= later_bound <= (bound or math.inf)
    assert replace(solve(needs_the_solver()), timing={}) == replace(result, timing={})


@pytest.mark.parametrize("stop", [KeyboardInterrupt, outcome.OutOfTime])
def test_wherever_it_is_stopped_the_tree_and_the_bound_are_valid(monkeypatch, stop):
    class Clock:
        """Stops the search when the deadline is checked for the given time."""

        def __init__(self, checks):
            self.left = count(checks, -1)

        def monotonic(self):
            if not next(self.left):
                raise stop
            return 0.0

    scenario = needs_the_solver()
    optimum, trees = solve(scenario).lifetime, []
    for checks in (0, 30, 100, 300, 1000, 3000):
        monkeypatch.setattr(outcome, "time", Clock(checks))
        solution = LIFETIME.solve("optimal", Problem(scenario))
        assert not solution.proved and solution.proof is None and solution.notes
        assert solution.bound >= optimum
        if solution.tree:
            trees.append(verify(scenario, solution.tree))
    assert trees and all(tree.ok and tree.lifetime <= optimum for tree in trees)


def test_a_start_that_meets_omega_0_is_returned_as_it_is():
    scenario = network([(0, 0), (1, 0), (2, 0), (3, 0)])
    start = solve(scenario, "mblm").tree
    solution = LIFETIME.solve("optimal", Problem(scenario, start=start))
    assert solution.tree is start and solution.proof == "the tree meets the bound omega_0"
    assert solution.details["limiting_nodes"] == ["a", "b", "c"]


def test_a_start_that_misses_a_destination_is_not_believed():
    scenario = network([(0, 0), (1, 0), (5, 0)])
    start = solve(replace(scenario, destinations=("b",))).tree
    solution = LIFETIME.solve("optimal", Problem(scenario, start=start))
    assert solution.bound == pytest.approx(best_lifetime(scenario))


def test_clusters_larger_than_the_first_trees_neighbourhood_are_joined():
    points = [(x + i % 6 / 10, i // 6 / 10) for x in (0, 8) for i in range(26)]
    result = solve(network(points))
    assert result.proved and result.lifetime == pytest.approx(100 / (7.5**2 * 30 / 360))


@pytest.mark.parametrize("solver", available_solvers())
def test_every_solver_gives_the_same_optimum(solver):
    assert solve(needs_the_solver(), solver=solver).bound == solve(needs_the_solver()).lifetime


def test_a_misspelt_solver_is_refused_even_if_none_is_needed():
    with pytest.raises(InputError, match="unknown solver"):
        solve(network([(0, 0), (1, 0)]), solver="higs")
