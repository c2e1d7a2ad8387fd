"""The bounds of Lin et al. are true at every iteration, and as good as their relaxation allows."""

import numpy as np
import pytest

from emulator.errors import InputError
from emulator.oracle.energy import relaxation
from emulator.oracle.energy.network import Network
from emulator.oracle.energy.relaxation import Relaxation
from emulator.oracle.problem import Problem
from emulator.scenario.generate import generate
from nodes.antenna.radio import Radio
from tests.energy.references import CIRCLE, best_lagrangian_bound, energy, linked, small
from tests.networks import network


def connected(antenna, count):
    """Networks that have a tree, each with no hop limit, the tightest one or the next."""
    for seed in range(count):
        scenario = small(seed, antenna, high=9)
        net = Network.of(Problem(scenario))
        if net.is_connected:
            tightest = max(net.hops[id] for id in scenario.destinations)
            yield scenario, [None, tightest, tightest + 1, None][seed % 4]


@pytest.mark.parametrize("antenna", ["circle", "links"])
def test_the_optimum_lies_between_the_bounds_of_every_iteration(antenna):
    for scenario, max_hops in connected(antenna, 16):
        least = energy(scenario, "optimal", max_hops=max_hops).total_power
        result = energy(scenario, "lagrangian", max_hops=max_hops, iterations=60)
        lower, upper = result.details["lower_bounds"], result.details["upper_bounds"]
        assert result.ok
        assert result.depth <= (max_hops or 9)
        assert max(result.details["dual_values"]) <= least + 1e-9
        assert (lower, upper) == (sorted(lower), sorted(upper, reverse=True))
        assert (result.bound, result.total_power) == pytest.approx((lower[-1], upper[-1]))
        assert result.bound - 1e-9 <= least <= result.total_power + 1e-9


@pytest.mark.parametrize("antenna", ["circle", "links"])
def test_any_multipliers_give_a_true_bound(antenna):
    rng = np.random.default_rng(0)
    for scenario, max_hops in connected(antenna, 16):
        least = energy(scenario, "optimal", max_hops=max_hops).total_power
        dual = Relaxation(Network.of(Problem(scenario)), max_hops)
        for scale in 0, 0.01, 0.1, 1, 10:
            dual.radius_prices = scale * rng.random(dual.radius_prices.shape)
            dual.path_prices = scale * rng.random(dual.path_prices.shape)
            assert dual.step(least, 1.0) <= least + 1e-9


def test_the_bound_approaches_the_linear_relaxation():
    scenario = generate(10, radio=Radio(**CIRCLE | {"p_max": 25}))
    limit = best_lagrangian_bound(scenario)
    assert 0.97 * limit <= energy(scenario, "lagrangian").bound <= limit * (1 + 1e-6)


def test_the_radii_must_span_the_longest_path_from_the_first_iteration():
    scenario = network([(0, 0), (1, 0), (2, 0), (3, 0)], **CIRCLE, overhead=0.5)
    result = energy(scenario, "lagrangian")
    assert (result.proved, result.details["iterations"], result.details["duality_gap"]) == (
        True,
        1,
        0,
    )
    assert result.bound == pytest.approx(3 * (1 + 0.5))


def test_the_multipliers_lead_to_a_better_tree_than_the_first():
    result = energy(generate(20, radio=Radio(**CIRCLE)), "lagrangian", iterations=60)
    upper = result.details["upper_bounds"]
    assert len(upper) == result.details["iterations"] == 60
    assert upper[-1] < upper[0]
    assert result.details["duality_gap"] == pytest.approx(upper[-1] / result.bound - 1)


@pytest.mark.parametrize("algorithm", ["lagrangian", "optimal"])
def test_a_hop_limit_that_cannot_be_met_names_one_that_can(algorithm):
    chain = linked({"ab": 1, "bc": 1, "cd": 1})
    with pytest.raises(InputError, match=r"'d' is 3 hops from the source.*use 3 or more"):
        energy(chain, algorithm, max_hops=2)
    with pytest.raises(InputError, match="must be 1 or more"):
        energy(chain, algorithm, max_hops=0)


def test_bad_sizes_are_refused(monkeypatch):
    with pytest.raises(InputError, match="--iterations is 0"):
        energy(linked({"ab": 1}), "lagrangian", iterations=0)
    monkeypatch.setattr(relaxation, "MOST_MULTIPLIERS", 1)
    with pytest.raises(InputError, match="would need 2 multipliers"):
        energy(linked({"ab": 1}), "lagrangian")
