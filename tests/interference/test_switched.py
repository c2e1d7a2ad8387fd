import json
import math
from statistics import mean

import pytest
from msgspec.structs import replace

from emulator.errors import InputError
from emulator.experiments.solve import solve
from emulator.oracle.interference.auxiliary import auxiliary_graph
from emulator.oracle.objectives import OBJECTIVES
from emulator.scenario.complete import complete
from emulator.scenario.document import parse_document, to_json
from emulator.scenario.generate import generate
from emulator.scenario.generate_switched import generate_switched
from emulator.scenario.graph import build_graph, reachable, two_way
from emulator.scenario.model import LinkTraffic
from nodes.antenna.radio import Neighbour
from nodes.profile import Tolerances
from tests.interference.switched_networks import directions, lattice, quietest, shortcut, small


def read(**fields):
    document = {
        "radio": {"sectors": [{"direction": d, "width": 120} for d in (0, 120, 240)]},
        "nodes": [{"id": "a", "x": 0, "y": 0, "ranges": [2, 1, 30]}, {"id": "b", "x": 1, "y": 0}],
    }
    return complete(parse_document(document | fields))


def test_interference_worked_by_hand():
    scenario = shortcut(traffic=(LinkTraffic("s", "r", load=10), LinkTraffic("r", "t", load=5)))
    # s-t and r-t meet at t. Nothing else covers r, and the sector of t is empty.
    assert scenario.switched.interference.tolist() == [1 + 5, 10, 1 + 5, 0]
    assert [d.interference for d in scenario.profiles["s"].directions] == [6, 10]


@pytest.mark.parametrize("seed", range(8))
def test_interference_follows_the_definition(seed):
    for scenario in small(seed, nodes=14, sectors=5), lattice(seed):
        expected = [row[3] for row in directions(scenario)]
        assert scenario.switched.interference.tolist() == pytest.approx(expected, rel=1e-12)


def test_the_auxiliary_graph_puts_weights_before_a_direction_and_delays_after_it():
    graph = auxiliary_graph(shortcut(traffic=(LinkTraffic("s", "t", delay=7),)))
    assert len(graph) == 3 + 4
    assert list(graph["s"]) == [("s", 0), ("s", 1)]
    assert graph.edges["s", ("s", 0)] == {"power": 1, "interference": 2, "delay": 0}
    assert dict(graph["s", 0]) == {"t": {"power": 0, "interference": 0, "delay": 7}}


def test_only_the_source_is_told_the_tolerances():
    profiles = shortcut(tolerances=Tolerances(2, 3)).profiles
    assert [p.tolerances for p in profiles.values()] == [Tolerances(2, 3), None, None]


def test_the_default_tolerances_are_the_totals_with_every_sector_on():
    tolerances = shortcut().switched.tolerances
    assert (tolerances.power, tolerances.interference) == pytest.approx((1.75, 5))


def test_interference_is_undefined_without_sectors():
    assert solve(generate(5), "mblm").interference is None


def test_a_tree_that_adjusts_its_ranges_has_an_interference_but_no_cost():
    scenario = small(1, nodes=12, sectors=4)
    longest_lived, fixed = solve(scenario, "mblm"), quietest(scenario, "mst-b")
    objective = OBJECTIVES["interference"]
    assert longest_lived.interference > 0
    assert objective.value(scenario, longest_lived.tree) is None
    assert objective.value(scenario, fixed.tree) == fixed.details["cost"]


def test_a_scenario_survives_its_file():
    scenario = generate_switched(12, side=4, load=(1, 3), delay=(1, 2))
    scenario = replace(scenario, tolerances=Tolerances(2.5, 40))
    assert complete(parse_document(json.loads(to_json(scenario)))) == scenario


def test_removing_a_node_removes_its_traffic_and_its_interference():
    scenario = shortcut(traffic=(LinkTraffic("r", "t", load=5),), tolerances=Tolerances(2, 3))
    assert scenario.switched.interference[0] == 6
    rest = scenario.without({"r"})
    assert (rest.traffic, rest.tolerances) == ((), Tolerances(2, 3))
    assert rest.switched.interference[0] == 1


def test_what_is_assumed_of_a_radio_fits_its_ranges():
    a, b = read().nodes
    assert a.radio.beams == 3
    assert [beam.range for beam in a.switched_beams] == [2, 1, 30]
    assert [beam.power for beam in b.switched_beams] == pytest.approx([b.radio.p_max] * 3)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"radio": {"sectors": [{"direction": 0, "width": 90}]}}, "3 ranges for 1 sectors"),
        ({"radio": {}}, "3 ranges for 0 sectors"),
        ({"radio": {"p_max": 1, "sectors": [{"direction": 0, "width": 90}] * 3}}, "p_max is 1"),
        ({"nodes": [{"id": "a", "x": 0, "y": 0, "ranges": [1, 0, 1]}]}, "a range is 0"),
        ({"traffic": [{"from": "a", "to": "c"}]}, "unknown traffic end 'c'"),
        ({"traffic": [{"from": "a", "to": "a"}]}, "is a loop"),
        ({"traffic": [{"from": "a", "to": "b"}] * 2}, "duplicate traffic entry"),
        ({"traffic": [{"from": "a", "to": "b", "load": -1}]}, "load is -1"),
        ({"traffic": [{"from": "a", "to": "b", "delay": 0}]}, "delay is 0"),
        ({"traffic": [{"from": "a", "to": "b", "laod": 2}]}, "did you mean 'load'"),
        ({"tolerances": {"power": 0, "interference": 1}}, "power tolerance is 0"),
    ],
)
def test_a_bad_field_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        read(**fields)


def test_the_default_network_is_the_papers():
    scenario = generate_switched(seed=1)
    beams = scenario.switched.beams
    assert len(reachable(scenario.switched.graph, "n0")) == len(scenario.nodes) == 101
    assert len(beams) / 101 == pytest.approx(6, abs=0.4)
    assert mean(beam.range for beam in beams) == pytest.approx(2, abs=0.05)
    for beam in beams:
        assert beam.power == pytest.approx(0.0001 * beam.width * (100 * beam.range) ** 2 / 360)


def test_generated_sectors_are_irregular_overlap_and_leave_no_gap():
    for node in generate_switched(10, side=3).nodes:
        sectors = node.radio.sectors
        depth = [sum(s.faces(Neighbour("", 1, angle)) for s in sectors) for angle in range(360)]
        assert min(depth) == 1 < max(depth)
        assert len({s.width for s in sectors}) == len(set(node.ranges)) == len(sectors)


def test_every_generated_link_can_be_answered():
    scenario = generate_switched(40, side=6)
    answered = two_way(build_graph(scenario))
    assert all(set(links) <= set(answered[id]) for id, links in scenario.switched.graph.items())


def test_the_seed_fixes_the_network_whatever_the_group():
    def network(**options):
        return generate_switched(20, side=6, **options).nodes

    assert network(seed=3) == network(seed=3, group=5) != network(seed=4)


def test_networks_are_drawn_until_one_can_keep_the_delay_bound():
    for seed in range(4):
        scenario = generate_switched(15, seed=seed, side=5, max_delay=3)
        assert quietest(scenario, "db-aa", max_delay=3).depth <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sectors": 0}, "number of sectors is 0"),
        ({"sector_range": math.nan}, "sector range is nan"),
        ({"load": (3, 1)}, "load range 3:1"),
        ({"max_delay": -1}, "delay bound is -1"),
        ({"side": 1e6}, "lengthen the sectors or shrink the square"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(InputError, match=message):
        generate_switched(2, **options)
