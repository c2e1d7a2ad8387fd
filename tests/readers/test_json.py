import json

import pytest

from emulator.errors import InputError
from emulator.experiments.solve import solve
from emulator.scenario.document import to_json
from emulator.scenario.load import load

NODES = [{"id": "a", "x": 1.234, "y": 2}, {"id": "b", "x": -3, "y": 4.25}]


@pytest.mark.parametrize(
    "data",
    [
        NODES,
        {"nodes": NODES},
        {"title": "lab", "origin": [0, 0], "site": {"radios": NODES}},
        {"directed": False, "nodes": NODES, "links": [{"source": "a", "target": "b"}]},
        {"a": [1.234, 2], "b": [-3, 4.25]},
        {"a": "1.234, 2", "b": "(-3 4.25)"},
        {"a": {"X": "1,234", "Y": "2"}, "b": {"X": -3, "Y": "4,25"}},
        [{"id": "a", "pos": "POINT (1.234 2)"}, {"id": "b", "pos": ["-3", "4.25", "9"]}],
        [{"data": {"id": n["id"]}, "position": {"x": n["x"], "y": n["y"]}} for n in NODES],
        [
            n | {"velocity": {"x": 9, "y": 9}, "location": "hall", "rssi": float("nan")}
            for n in NODES
        ],
        [["a", 1.234, 2], ["b", -3, 4.25]],
        [["a", [1.234, 2]], ["b", [-3, 4.25]]],
        [["y", "x", "id"], [2, 1.234, "a"], [4.25, -3, "b"]],
        {"id": ["a", "b"], "x": [1.234, -3], "y": [2, 4.25]},
        {"x": {"a": 1.234, "b": -3}, "y": {"a": 2, "b": 4.25}},
    ],
)
def test_lists_and_maps_of_nodes(points, data):
    assert points(json.dumps(data)) == {"a": (1.234, 2), "b": (-3, 4.25)}


def test_json_lines(points):
    assert points("\n".join(map(json.dumps, NODES))) == points(json.dumps(NODES))
    assert points(json.dumps(NODES[0])) == {"a": (1.234, 2)}


def test_positions_as_strings_are_not_one_position_with_decimal_commas(points):
    assert points('{"positions": ["1,2", "3,4"]}') == {"1": (1, 2), "2": (3, 4)}


def test_a_node_may_be_called_source(points):
    assert points('{"source": [0, 1], "x": [2, 3], "y": [4, 5]}')["y"] == (4, 5)


def test_columns_settle_unnamed_values(read):
    text = '{"a": [1, 2, 30], "b": [2, 5, 60], "c": null}'
    with pytest.raises(InputError, match="--columns x,y,energy or --columns x,y,z"):
        read(text)
    document = read(text, columns="x,y,energy")
    assert [(node.id, node.energy) for node in document.nodes] == [("a", 30), ("b", 60)]
    assert document.notes == ("Left out 1 node with no position: 'c'.",)


def test_format_1_survives_a_round_trip_and_a_stored_result(samples, saved):
    scenario = load(samples / "scenario.json")
    assert (scenario.source, scenario.destinations) == ("shed", ("gate",))
    assert load(saved(to_json(scenario))) == scenario
    stored = load(saved(solve(scenario, algorithm="mblm").to_json()))
    assert to_json(stored) == to_json(scenario)


def test_links_make_a_file_format_1(read):
    links = [{"from": "a", "to": "b", "power": 5}]
    assert (
        read(json.dumps({"nodes": [{"id": "a"}, {"id": "b"}], "links": links})).links[0].power == 5
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"nodes": NODES, "destinatons": ["b"]}, "did you mean 'destinations'"),
        ({"nodes": NODES, "raido": {}}, "did you mean 'radio'"),
        ({"nodes": NODES, "Source": "a"}, "did you mean 'source'"),
        ({"format": 1, "node": NODES}, "did you mean 'nodes'"),
        ({"source": "a", "nodes": [NODES[0] | {"enrgy": 1}]}, r"nodes\[0\].*'energy'"),
        ({"nodes": [NODES[0] | {"radio": {"beam": 1}}]}, "did you mean 'beams'"),
        ({"format": 2, "nodes": NODES}, "format 2"),
        ({"format": 1, "nodes": [{"id": "a", "x": float("nan")}]}, r"nodes\[0\].x is NaN"),
        ({"radio": {"p_max": float("inf")}, "nodes": NODES}, "radio.p_max is Infinity"),
        (
            '{"format": 1, "nodes": [{"id": "a", "x": 1, "x": 2}]}',
            r"nodes\[0\] has the key 'x' twice",
        ),
        ('{"a": [1, 2], "a": [3, 4]}', "the key 'a' twice"),
        ('{"a": [1, 2],\n}', "not valid JSON: .*comma"),
        ('// lab\n{"a": [1, 2]}', "line 1, column 1: not valid JSON: JSON has no comments"),
        ('{"a": [1, 2]', "ends too early"),
        ('{"\\ud800": [1, 2]}', "half a character"),
        ('{"a": [1, ' + "9" * 5000 + "]}", "thousands of digits"),
        ([{"x": True, "y": 1}], r"\[0\]: x is 'True'"),
        ([{"x": 10**400, "y": 1}], "x is too large"),
        ([{"id": "\x1b[2J", "x": 1, "y": 1}], "must be a name or a number"),
        ([{"pos": [1, 2, 3, 4]}], "two or three numbers"),
        ([{"gps": [48, 11]}], "which number is which"),
        ([{"pos": {"x": 1, "y": 2, "unit": "km"}}], "pos is in 'km'"),
        ([{"x": 1, "y": 2}, {"lat": 1, "lon": 2}], "one kind throughout"),
        ({"x": [1, 2], "y": [3, 4]}, "may be columns or the ids of nodes"),
        ({"x": [1, 2, 3, 4], "y": [3, 4]}, "differ in their rows"),
        ({"old": NODES, "new": NODES}, "'old', 'new' could each be"),
        ({"title": "lab"}, "no list or map of nodes"),
        ([], "no nodes"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_mistakes_are_named(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data if isinstance(data, str) else json.dumps(data))


@pytest.mark.parametrize(
    ("first", "second", "ids"),
    [
        ({"mac": "m", "uri": "a"}, {"uri": "b"}, "ab"),
        ({"uid": "u", "mac": "a"}, {"uid": " ", "mac": "b"}, "ab"),
        ({"id": 7, "name": "a"}, {"id": None, "name": "b"}, "ab"),
        ({"name": "mote", "mac": "a"}, {"name": "mote", "mac": "b"}, "ab"),
        ({"uid": "none", "ip_address": "a"}, {"uid": "none", "ip_address": "b"}, "ab"),
        ({"name": "mote", "kind": "m3"}, {"kind": "m3"}, "12"),
    ],
)
def test_a_field_that_every_node_has_gives_the_ids(points, first, second, ids):
    nodes = [first | {"x": 1, "y": 2}, second | {"x": 3, "y": 4}]
    assert list(points(json.dumps(nodes))) == list(ids)


def test_a_table_too_takes_the_ids_that_have_no_gaps(points):
    assert list(points("name,mac,x,y\ngate,a,1,2\n,b,3,4")) == ["a", "b"]


def test_a_field_of_the_world_makes_format_1_only_where_it_fits(read):
    assert read(json.dumps({"nodes": NODES, "mobility": "waypoint"})).mobility == "waypoint"
    for field in ({"area": [0, 0, 9, 9]}, {"area": "lab"}, {"mobility": None, "defaults": {}}):
        assert "beside the nodes" in read(json.dumps({"nodes": NODES} | field)).notes[0]
