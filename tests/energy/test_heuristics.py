"""What all the energy algorithms share, and what sets each heuristic apart."""

import math

import networkx as nx
import pytest
from msgspec.structs import replace

from emulator.errors import InputError
from emulator.oracle.energy import ALGORITHMS
from emulator.oracle.energy.network import Network, total_power
from emulator.oracle.energy.sweep import sweep
from emulator.oracle.greedy import Growth
from emulator.oracle.problem import Problem, prune
from emulator.result import Tree
from emulator.scenario.generate import generate
from emulator.scenario.graph import build_graph
from nodes.antenna.radio import Beam, Radio
from nodes.growth import GrowthRule
from nodes.protocols.bip import IncrementalPowerRule
from tests.energy.references import CIRCLE, energy, linked, small
from tests.networks import awkward, network

ANY_ANTENNA = ["bip", "d-mip", "gibt", "mst", "spt"]
HEURISTICS = [*ANY_ANTENNA, "mip", "rb-mip", "ewma"]
ROUNDING = 1 + 1e-9


@pytest.mark.parametrize("antenna", ["any", "fixed", "circle", "links"])
def test_no_heuristic_beats_the_optimum(antenna):
    for seed in range(25):
        scenario = small(seed, antenna, high=10)
        best = energy(scenario, "optimal")
        assert best.proved
        names = HEURISTICS if antenna in ("circle", "links") else ANY_ANTENNA
        if antenna == "any" and all(node.radio.widest == 360 for node in scenario.nodes):
            names = [*names, "rb-mip"]
        results = {name: energy(scenario, name) for name in names}
        for result in results.values():
            assert not result.proved
            if result.ok:
                assert best.ok
                assert best.total_power <= result.total_power * ROUNDING
            elif antenna in ("circle", "links"):
                assert not best.ok, "a full circle never strands a node"
        for better, worse in ("d-mip", "bip"), ("mip", "bip"), ("ewma", "mst"):
            if better in results:
                assert results[better].total_power <= results[worse].total_power * ROUNDING


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_destinations_cost_nothing(algorithm):
    for points in [(0, 0)], [(0, 0), (1, 0)]:
        result = energy(network(points, destinations=[], **CIRCLE), algorithm)
        assert (result.ok, result.total_power, result.tree) == (True, 0, Tree())


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("radio", "power"), [({}, 0), ({"p_min": 2}, 2), ({"overhead": 0.5}, 0.5)])
def test_a_node_at_the_source_costs_the_least_beam(algorithm, radio, power):
    result = energy(network([(1, 1), (1, 1)], **CIRCLE, **radio), algorithm)
    assert (result.ok, result.total_power) == (True, power)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_destination_out_of_range_is_reported(algorithm):
    result = energy(network([(0, 0), (1, 0), (50, 0)], **CIRCLE), algorithm)
    assert result.reasons["c"] == "out-of-range"
    assert ("b" in result.tree.parent) == (algorithm in HEURISTICS)
    assert result.proved == (algorithm not in HEURISTICS)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_link_powers_come_back_exactly(algorithm):
    result = energy(linked({"ab": 0.1, "bc": 0.7, "ca": 0.01}), algorithm)
    assert result.tree.beams == {"a": (Beam(0, 360, 0, 0.1),), "b": (Beam(0, 360, 0, 0.7),)}


@pytest.mark.parametrize("algorithm", ["mip", "ewma", "lagrangian", "milp-2004"])
def test_a_misfit_names_what_does_fit(algorithm):
    message = "node 'n0' has 2 beams of 30 to 360 degrees; these fit.*optimal, bip.*rb-mip$"
    with pytest.raises(InputError, match=message):
        energy(generate(5), algorithm)


def test_one_odd_radio_is_enough_for_a_misfit():
    a, b = (scenario := network([(0, 0), (1, 0)], **CIRCLE)).nodes
    b = replace(b, radio=Radio(beams=1, min_beamwidth=90, max_beamwidth=90))
    with pytest.raises(InputError, match=r"node 'b' has 1 beam of 90 degrees.*milp-2004$"):
        energy(replace(scenario, nodes=(a, b)), "rb-mip")


def test_bip_is_the_plain_growth_rule_and_pruning():
    class Unhurried(GrowthRule):
        def weight(self, node, child, before, after):
            return IncrementalPowerRule().weight(node, child, before, after)

    for seed in range(40):
        scenario = awkward(seed, high=14)
        growth = Growth(scenario, build_graph(scenario), Unhurried())
        list(growth)
        assert energy(scenario, "bip").tree == Tree.from_covers(prune(growth.covers, scenario))


def test_bip_raises_a_power_where_prim_adds_a_relay():
    scenario = linked({"ab": 4, "ac": 5, "bc": 2})
    assert energy(scenario, "bip").tree.parent == {"b": "a", "c": "a"}
    assert energy(scenario, "mst").tree.parent == {"b": "a", "c": "b"}


def test_bip_breaks_ties_alike_at_every_scale():
    def parents(scale):
        points = [(x * scale, y * scale) for x, y in [(0, 0), (1, 1), (2, 0), (2, 2), (0, 3)]]
        return energy(network(points, **CIRCLE), "bip").tree.parent

    assert parents(1) == parents(0.1) == parents(0.7) == parents(3)


def test_mip_silences_a_relay_that_bip_keeps():
    scenario = linked({"ab": 1, "bc": 1, "ac": 3, "ad": 4})
    assert energy(scenario, "bip").total_power == 5
    assert energy(scenario, "mip").total_power == 4


def test_sweep_keeps_a_hop_limit():
    net = Network.of(Problem(linked({"ab": 1, "ac": 5, "bd": 3, "bc": 2, "ce": 1})))
    covers = net.fit_beams({"b": "a", "c": "a", "d": "b", "e": "c"})
    assert [total_power(sweep(net, covers, hops)) for hops in (2, 3, None)] == [9, 5, 5]


def test_ewma_pays_more_at_one_node_to_silence_two():
    scenario = linked({"ab": 2, "ac": 2, "bd": 2, "ce": 2, "ad": 5, "ae": 5})
    assert [energy(scenario, name).total_power for name in ("mst", "mip", "ewma")] == [6, 6, 5]


def test_gibt_joins_each_destination_to_the_tree_so_far():
    powers = {"ab": 3, "bc": 3, "ad": 5, "cd": 1}
    assert energy(linked(powers, "cd"), "gibt").tree.parent["d"] == "c"
    assert energy(linked(powers, "dc"), "gibt").tree.parent["d"] == "a"


def test_mst_and_spt_are_those_of_networkx():
    scenario = generate(25, seed=3, radio=Radio(**CIRCLE))
    graph = nx.Graph()
    for id, neighbours in build_graph(scenario).items():
        graph.add_weighted_edges_from((id, node.id, node.distance**2) for node in neighbours)
    spanning = nx.bfs_predecessors(nx.minimum_spanning_tree(graph), "n0")
    assert energy(scenario, "mst").tree.parent == dict(spanning)
    paths = nx.single_source_dijkstra_path(graph, "n0")
    shortest = {id: path[-2] for id, path in paths.items() if id != "n0"}
    assert energy(scenario, "spt").tree.parent == shortest


def test_rb_mip_is_the_tree_of_mip_with_narrower_beams():
    circles = energy(generate(20, radio=Radio(**CIRCLE)), "mip")
    narrowed = energy(generate(20, radio=Radio(beams=1, p_max=100)), "rb-mip")
    assert narrowed.tree.parent == circles.tree.parent
    assert narrowed.total_power < circles.total_power


def test_rb_mip_regrows_a_tree_whose_beams_would_exceed_p_max():
    scenario = network([(0, 0), (1, 0), (-1, 0)], beams=1, p_max=0.4)
    result = energy(scenario, "rb-mip")
    assert result.ok
    assert result.total_power == pytest.approx(math.fsum([1, 4]) / 12)
    assert "regrown" in result.notes[0]


def test_many_beams_over_many_children_are_fitted_without_a_search():
    scenario = generate(60, side=5, radio=Radio(beams=8, min_beamwidth=15, p_min=1))
    star, best = energy(scenario, "spt"), energy(scenario, "d-mip")
    assert star.ok
    assert best.ok
    assert len(star.tree.children()["n0"]) > 20
