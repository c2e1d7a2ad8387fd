import json

import numpy
import pytest
from msgspec.structs import replace

from emulator import Crash, Faults, Node, Scenario, generate, load, run
from emulator.scenario.document import to_json
from emulator.scenario.graph import build_graph, count_arcs
from nodes import Radio
from tests.networks import awkward


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "scenario"
        path.write_text(text if isinstance(text, str) else json.dumps(text))
        return path

    return save


@pytest.mark.parametrize("seed", range(15))
def test_a_written_scenario_reads_back_the_same(saved, seed):
    scenario = awkward(seed)
    odd = replace(scenario.nodes[-1], radio=Radio(beams=5))
    faults = Faults(loss=0.1, crashes=(Crash("n1", 1, 2),))
    scenario = replace(scenario, nodes=(*scenario.nodes[:-1], odd), faults=faults)
    assert load(saved(to_json(scenario))) == scenario


def test_ints_lists_and_numpy_numbers_give_the_same_run_as_floats():
    def traffic(number):
        nodes = [
            Node(id, number(x), number(0), number(9), Radio(p_max=number(5)))
            for id, x in ("a1", "b3")
        ]
        result = run(Scenario(nodes=nodes, source="a", destinations=["b"]), oracle=False)
        return replace(result, timing={}).to_json()

    assert traffic(int) == traffic(float) == traffic(numpy.float64)


def test_positions_alone_get_defaults_and_a_note(saved):
    scenario = load(saved("id,x,y\np,0,0\nq,100,0\nr,100,10\n"))
    assert (scenario.source, scenario.destinations) == ("p", ("q", "r"))
    assert {(node.energy, node.radio) for node in scenario.nodes} == {(100, Radio(p_max=5600))}
    assert "p_max 5600, scaled to the layout" in scenario.notes[-1]


def test_the_assumed_p_max_follows_the_flags(saved):
    radio = load(saved("0 0\n10 0\n"), alpha=3, max_beamwidth=20).nodes[0].radio
    assert (radio.min_beamwidth, radio.p_max) == (20, 190)


def test_a_node_has_the_shared_radio_but_for_its_own_fields_and_flags_beat_both(saved):
    nodes = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 1, "y": 0, "radio": {"beams": 3}}]
    path = saved({"format": 1, "radio": {"beams": 1, "p_max": 7}, "nodes": nodes})
    assert [(n.radio.beams, n.radio.p_max) for n in load(path).nodes] == [(1, 7), (3, 7)]
    assert [n.radio.beams for n in load(path, beams=2).nodes] == [2, 2]


def test_a_broadcast_stays_one_when_the_source_moves(saved):
    assert load(saved(to_json(generate(3))), source="n1").destinations == ("n0", "n2")


def test_a_range_of_energies_is_the_same_every_time(saved):
    path = saved(to_json(generate(9)))
    energies = [node.energy for node in load(path, energy=(5, 6)).nodes]
    assert energies == [node.energy for node in load(path, energy=(5, 6)).nodes]
    assert len(set(energies)) == 9
    assert 5 <= min(energies) <= max(energies) <= 6


@pytest.mark.parametrize("layout", ["random", "grid", "clustered"])
def test_generated_nodes_fill_the_square(layout):
    scenario = generate(50, layout=layout, side=7, group=10, seed=1)
    assert scenario == generate(50, layout=layout, side=7, group=10, seed=1)
    assert scenario != generate(50, layout=layout, side=7, group=10, seed=2)
    assert all(0 <= node.x <= 7 and 0 <= node.y <= 7 for node in scenario.nodes)
    assert len(scenario.destinations) == 9


def test_the_mean_degree_is_as_asked():
    assert count_arcs(build_graph(generate(1000, degree=20))) / 1000 == pytest.approx(20, rel=0.05)
