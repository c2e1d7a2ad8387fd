import networkx as nx
import numpy as np
import pytest

from emulator.errors import InputError
from emulator.scenario.load import from_networkx, load


def test_a_graph_takes_the_same_overrides_as_a_file():
    graph = nx.random_geometric_graph(6, 0.5, seed=1)
    scenario = from_networkx(graph, source=2, destinations=[0, 5], beams=3, energy=7)
    assert {n.id: [n.x, n.y] for n in scenario.nodes} == {str(n): p for n, p in graph.nodes("pos")}
    assert (scenario.source, scenario.destinations) == ("2", ("0", "5"))
    assert {(node.radio.beams, node.energy) for node in scenario.nodes} == {(3, 7)}
    assert f"Ignored {graph.number_of_edges()} edges" in scenario.notes[0]


def test_a_layout_takes_the_place_of_the_attributes():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, 9, "x")
    nx.set_node_attributes(graph, np.float32(5), "battery")
    scenario = from_networkx(graph, {0: np.array([0.5, 1]), 2: (np.int64(3), 4)})
    assert [(n.id, n.x, n.y, n.energy) for n in scenario.nodes] == [
        ("0", 0.5, 1, 5),
        ("2", 3, 4, 5),
    ]
    assert "Left out 1 node with no position: '1'." in scenario.notes


def test_bad_graphs_and_settings_are_refused():
    with pytest.raises(InputError, match="no node has a position"):
        from_networkx(nx.path_graph(2))
    with pytest.raises(InputError, match="duplicate node id '1'"):
        from_networkx(nx.Graph([(1, "1")]), {1: (0, 0), "1": (1, 1)})
    with pytest.raises(InputError, match="expected a NetworkX graph"):
        from_networkx({})
    with pytest.raises(InputError, match="did you mean 'beams'"):
        from_networkx(nx.path_graph(2), beam=1)


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_what_networkx_writes_is_the_graph_itself(tmp_path, write):
    graph = nx.Graph([("Café & bar", "b")])
    graph.add_node("Café & bar", x=1e-7, y=-2.5, energy=3.0)
    graph.add_node("b", x=4.0, y=1e11, energy=6.0)
    write(graph, tmp_path / "graph")
    assert load(tmp_path / "graph") == from_networkx(graph)


def test_gml_falls_back_on_ids_when_labels_repeat(points):
    text = 'graph [ node [ id 7 label "a" x 1 y 2 ] node [ id 8 label "a" x 3 y 4 ] ]'
    assert points(text) == {"7": (1, 2), "8": (3, 4)}


def test_a_yed_node_stands_in_the_middle_of_its_box(points):
    text = """<graphml xmlns:y="urn:y"><graph><node id="group"><graph><node id="a"><data key="d">
        <y:ShapeNode><y:Geometry x="10" y="20" width="30" height="10"/></y:ShapeNode>
        </data></node></graph></node></graph></graphml>"""
    assert points(text) == {"a": (25, 25)}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("graph.graphml", 'id="mast"', 'id="gate"', "node 4 in the file: duplicate node id"),
        ("graph.graphml", '"d1">30', '"d0">30', "node 3 in the file gives 'x' twice"),
        ("graph.graphml", "</graph>", "", "line 13: not valid XML: mismatched tag"),
        ("graph.graphml", "graphml", "svg", "seems to be an SVG drawing. beamcast reads"),
        ("motes.csc", "12.5", "twelve", "mote 2 in the file: x is 'twelve'"),
        ("graph.gml", "y 0", "x 0", "line 3: the node gives 'x' twice"),
        ("graph.gml", "\n]", "", "ends before"),
        ("graph.gml", '"mast"', '"mast', "line 6: a quotation mark"),
        ("yard.tsp", "4 -7 18.125\n", "", "DIMENSION is 4, but NODE_COORD_SECTION has 3"),
        ("yard.tsp", "1 0 0", "1 0", "line 6: expected a node"),
        ("yard.tsp", "NODE_COORD", "EDGE_WEIGHT", "no coordinates"),
    ],
)
def test_mistakes_in_structured_files_are_named(read, samples, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read((samples / name).read_text(encoding="utf-8").replace(old, new))


def test_tsplib_says_when_its_own_distances_are_not_used(read):
    document = read(
        "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n9\nDISPLAY_DATA_SECTION\n1 0 0\n2 3 4"
    )
    assert [(node.x, node.y) for node in document.nodes] == [(0, 0), (3, 4)]
    assert "(EXPLICIT) were replaced by straight lines" in document.notes[0]


def test_a_group_is_no_node_unless_it_has_a_position_of_its_own(read):
    box = '<data key="d"><GroupNode><Geometry x="0" y="0" width="9" height="9"/></GroupNode></data>'
    xy = '<data key="x">1</data><data key="y">2</data>'
    document = read(
        f'<graphml><graph><node id="box">{box}<graph><node id="hub">{xy}'
        f'<graph><node id="a">{xy}</node></graph></node></graph></node></graph></graphml>'
    )
    assert [node.id for node in document.nodes] == ["hub", "a"]
    assert document.notes == ("Left out 1 group, but not the nodes inside: 'box'.",)
    document = read(
        'graph [ node [ id 0 label "a" graphics [ x 1 y 2 ] gid 1 ]'
        ' node [ id 1 label "box" graphics [ x 5 y 5 ] isGroup 1 ] ]'
    )
    assert [node.id for node in document.nodes] == ["a"]
    assert document.notes[0] == "Left out 1 group, but not the nodes inside: 'box'."
