"""The graph and the bound omega_0, against their definitions."""

import math

import pytest

from emulator.oracle.lifetime.bounds import omega_0, reception_floor
from emulator.scenario.graph import build_graph
from nodes.antenna.radio import Neighbour, polar
from tests.networks import awkward, network


def arcs_by_definition(scenario, node):
    others = [other for other in scenario.nodes if other is not node]
    seen = [Neighbour(o.id, *polar(o.x - node.x, o.y - node.y), o.energy) for o in others]
    arcs = [other for other in seen if node.radio.link_power(other) < math.inf]
    return sorted(arcs, key=lambda other: (other.distance, other.id))


@pytest.mark.parametrize("seed", range(100))
def test_the_graph_has_every_affordable_arc_nearest_first_and_then_by_id(seed):
    scenario = awkward(seed)
    assert build_graph(scenario) == {n.id: arcs_by_definition(scenario, n) for n in scenario.nodes}


def test_a_node_at_the_full_range_is_a_neighbour_and_those_a_hair_beyond_are_not():
    points = [(0, 0), (3, 0), (0, 3 + 1e-7), (-3 - 2e-7, 0)]
    graph = build_graph(network(points, min_beamwidth=360, p_max=9))
    assert [node.id for node in graph["a"]] == ["b"]


@pytest.mark.parametrize("seed", range(100))
def test_omega_0_is_the_heaviest_link_on_the_best_path_to_the_worst_destination(seed):
    scenario = awkward(seed)
    graph = build_graph(scenario)
    best = dict.fromkeys(graph, math.inf) | {scenario.source: 0.0}
    for _ in graph:
        for id, node in scenario.profiles.items():
            for other in graph[id]:
                path = max(best[id], node.weight(node.radio.link_power(other)))
                best[other.id] = min(best[other.id], path)
    expected = max(reception_floor(scenario), *(best[id] for id in scenario.destinations))
    assert omega_0(scenario, graph) == expected
