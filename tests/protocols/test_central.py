"""Central MBLM and EMBLM, their bounds, and the verifier."""

import pytest
from msgspec.structs import replace

from emulator import Tree, generate, solve, verify
from nodes import Beam
from tests.networks import awkward, network


def test_the_example_of_the_interface():
    result = solve(network([(0, 0, 100), (3, 4, 80)], p_min=0.1), "mblm")
    (beam,) = result.tree.beams["a"]
    assert (beam.direction, beam.width, beam.range) == pytest.approx((53.130102, 30, 5))
    assert (result.lifetime, result.total_power) == pytest.approx((48, 25 / 12))
    assert result.proved


def test_leaves_pay_reception_power_and_the_source_and_outsiders_do_not():
    points = [(0, 0, 10), (1, 0, 8), (0, 1, 0.001)]
    result = solve(network(points, ["b"], p_min=1, rx_power=2), "mblm")
    assert (result.lifetime, result.bottleneck) == (4, "b")
    assert result.details["omega_0"] == 0.25


def test_ties_go_to_the_shorter_link_and_then_to_the_smaller_ids():
    """All these links cost p_min. d is nearer to b than to a, and as near to b as to c."""
    result = solve(network([(0, 0), (1, 0), (0, 1), (1, 1)], beams=1, p_min=1), "mblm")
    assert result.tree.parent == {"b": "a", "c": "a", "d": "b"}


def test_a_stranded_node_is_told_from_one_out_of_range():
    points = [(0, 0), (9, 0), (-10, 0), (100, 0)]
    result = solve(network(points, beams=1), "mblm")
    assert result.reasons == {"c": "stranded", "d": "out-of-range"}


@pytest.mark.parametrize("seed", range(60))
def test_rho_is_at_most_mu_prime_which_is_at_most_mu(seed):
    scenario = awkward(seed, high=10)
    mblm, emblm, best = (solve(scenario, name) for name in ("mblm", "emblm", "optimal"))
    assert not mblm.violations + emblm.violations
    assert best.proved
    if mblm.unreached or mblm.lifetime is None:
        return
    assert emblm.lifetime >= mblm.lifetime
    rho, found = best.lifetime / mblm.lifetime, mblm.details
    assert 1 - 1e-9 <= rho <= found["mu_prime"] * (1 + 1e-9)
    assert found["mu"] is None or found["mu_prime"] <= found["mu"] * (1 + 1e-9)
    if found["corollary_4"] or found["corollary_5"] or found["corollary_8"]:
        assert rho == pytest.approx(1)


def test_emblm_improves_the_beams_and_keeps_the_links():
    mblm, emblm = (solve(generate(20, seed=3), name) for name in ("mblm", "emblm"))
    assert emblm.lifetime > mblm.lifetime * 1.01
    assert emblm.tree.parent == mblm.tree.parent


GOOD = Tree({"b": "a"}, {"a": (Beam(0, 30, 6, 3),)})


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"beams": {"a": (Beam(20, 30, 6, 3),)}}, "outside every beam"),
        ({"beams": {"a": (Beam(0, 30, 3, 0.75),)}}, "outside every beam"),
        ({"beams": {"a": (Beam(0, 30, 6, 1),)}}, "costs 3"),
        ({"beams": {"a": (Beam(0, 30, 6, 3),) * 3}}, "uses 3 beams"),
        ({"beams": {"a": (Beam(0, 300, 6, 30),)}}, "p_max"),
        ({"parent": {"b": "c", "c": "b"}}, "does not hang from the source"),
        ({"parent": {"b": "a", "a": "b"}}, "has a parent"),
        ({"parent": {"z": "a"}}, "not a node"),
    ],
)
def test_the_verifier_objects(change, complaint):
    scenario = network([(0, 0), (6, 0), (6, 1)], ["b"])
    assert verify(scenario, GOOD).ok
    assert complaint in " ".join(verify(scenario, replace(GOOD, **change)).violations)
