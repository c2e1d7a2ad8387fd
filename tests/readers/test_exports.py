"""What simulators, map programs and YAML files hold, beyond the plain samples."""

import math

import pytest

from emulator.errors import InputError
from emulator.scenario.load import load
from emulator.scenario.motion import position_at
from tests.readers.packing import workbook, zipped

AB = {"a": (1.5, 2), "b": (-3, 4.25)}


@pytest.fixture
def exports(samples):
    return samples.parent / "exports"


@pytest.mark.parametrize("name", ["yard.kml", "yard.gpx", "scenario.eel", "sndlib.txt"])
def test_formats_in_degrees_agree_with_a_table(exports, points, name):
    expected = points("lat,lon\n52.37,4.89\n52.371,4.89\n52.37,4.892")
    assert sorted(points((exports / name).read_bytes()).values()) == sorted(expected.values())


@pytest.mark.parametrize(
    ("name", "id", "half_way", "whole_way"),
    [
        ("out.nam", "0", 0, 10),
        ("script.tcl", "mote(0)", 0, 10),
        ("trace.csv", "0", 5, 10),
        ("netanim.xml", "0", 0, 10),
        ("positions.dat", "0", 0, 10),
        ("scenario.eel", "1", 0, 111.274),
        ("yard.kml", "gate", 55.637, 111.274),
        ("yard.gpx", "gate", 55.637, 111.274),
    ],
)
def test_how_far_a_node_has_gone_after_2_and_4_seconds(exports, name, id, half_way, whole_way):
    node = load(exports / name).by_id[id]
    gone = [math.dist((node.x, node.y), position_at(node, time)) for time in (2, 4)]
    assert gone == pytest.approx([half_way, whole_way], abs=0.001)


def test_a_nam_move_ends_when_its_time_is_up_or_the_next_begins(exports, points):
    text = (exports / "out.nam").read_text()
    assert points(text, at=99)["0"] == (30, 40)
    assert points(text + "n -t 4 -s 0 -x 6 -y 8 -U 1 -V 0 -T 2", at=99)["0"] == (8, 8)


def test_a_netanim_trace_that_was_cut_off_is_read(exports, read):
    whole = (exports / "netanim.xml").read_text()
    cut = read(whole.replace("</anim>", '<pr uId="2'))
    assert cut.nodes == read(whole).nodes
    assert "has no end" in cut.notes[0]


def test_placemarks_may_lack_names_or_share_them(read):
    names = ["", "mast", "mast", "mast-2"]
    marks = "".join(
        f"<Placemark><name>{name}</name><Point><coordinates>4.{i},52</coordinates></Point></Placemark>"
        for i, name in enumerate(names)
    )
    document = read(zipped({"doc.kml": f"<kml>{marks}</kml>", "files/icon.png": ""}))
    assert [node.id for node in document.nodes] == ["1", "mast-2-2", "mast-3", "mast-2"]


def test_the_points_of_a_lone_gpx_route_are_its_nodes(read):
    document = read('<gpx><rte><rtept lat="1" lon="2"/><rtept lat="1.1" lon="2"/></rte></gpx>')
    assert len(document.nodes) == 2
    assert "Each point of 'route 1' was read as a node" in document.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "a:\n  x: 1.5\n  y: 2\nb:\n  x: -3\n  y: 4.25",
        "- id: a\n  pos: [1.5, 2]\n- id: b\n  pos: '-3, 4.25'",
        "a: {x: 1.5, y: 2}\nb: {x: -3, y: 425e-2}",
        "lab:\n  positions:\n    a: [1.5, 2]\n    b:\n    - -3\n    - 4.25",
        "---\nid: a\npos: {x: 1.5, y: 2}\n---\nid: b\npos: {x: -3, y: 4.25}",
        "radio:\n  dbm: 5\nnodes:\n  a: [1.5, 2]\n  b: [-3, 4.25]",
        "Our lab\n\nWKT,name\n,c\nPOINT (1.5 2),a\nPOINT (-3 4.25),b",
        "Lab, May\nPOINT (1.5 2) a\nPOINT (-3 4.25) b",
        workbook(s=[["id", "geom"], ["a", "POINT (1.5 2)"], ["b", "POINT (-3 4.25)"]]),
        "a;POINT (1.5 2)\nb;point(-3 4.25)",
        "id;geom\na;POINT M (1.5 2 7)\nb;POINT (-3 4.25)\nc;POINT EMPTY",
        '[{"id": "a", "geometry": "POINT (1.5 2)"}, {"id": "b", "wkt": "POINT(-3 4.25)"}]',
        "name,x,y,wkt\na,1.5,2,POINT (9 9)\nb,-3,4.25,POINT (8 8)",
        "SN.a.xCoor = 1.5\nSN.a.yCoor = 2\nSN.b.xCoor = -3\nSN.b.yCoor = 4.25",
        "**.a.mobility.x = 1.5\n**.a.mobility.y = 2\n**.b.mobility.x = -3\n**.b.mobility.y = 4.25",
    ],
    ids=lambda text: repr(text[:20]),
)
def test_other_spellings(points, text):
    assert points(text) == AB


def test_yaml_keeps_ids_as_written_and_may_be_format_1(points, saved):
    assert list(points("010: {x: 1, y: 2}\nno: {x: 3, y: 4}\n12:30: {x: 5, y: 6}")) == [
        "010",
        "no",
        "12:30",
    ]
    text = "radio: {beams: 3}\nnodes:\n- {id: a, x: 0, y: 0}\n- {id: b, x: 1, y: 0}\nsource: b"
    scenario = load(saved(text))
    assert (scenario.source, scenario.nodes[0].radio.beams) == ("b", 3)


CONFIGS = """[General]
*.numHosts = 5
*.host[*].mobility.initialY = 7m
[Config Near]
*.host[0].mobility.initialX = 1m
*.host[1].mobility.initialX = 2m
*.host[2].mobility.initialX = uniform(0m, 9m)
[Config Far]
extends = Near
*.host[1].mobility.initialX = 50m
include more.ini
"""


def test_an_omnetpp_config_comes_before_those_that_it_extends(points, noted):
    assert points(CONFIGS, part="Near") == {"host[0]": (1, 7), "host[1]": (2, 7)}
    assert points(CONFIGS, part="Far") == {"host[0]": (1, 7), "host[1]": (50, 7)}
    notes = noted(CONFIGS, part="Far")
    for words in (
        "plain numbers: 'host[2]'",
        "includes 'more.ini'",
        "is '5', but the file places 3",
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFIGS, "'Near', 'Far' could each be the config of nodes; choose one with --part"),
        ("[General]\n**.initialX = uniform(0m, 9m)", "gives no node a position"),
        ("0 nem:1 pathloss nem:2,90", "holds 'pathloss' events, and no positions"),
        ("0 nem:1 location gps 48.2", "line 1: expected `location gps"),
        ("n -t * -a 0 -s 0 -S UP -v circle", "no node has a position"),
        ("LINESTRING (1 2, 3 4)", "but no points"),
        ("a,POINT (1 2),90", "line 1 has several values beside its geometry"),
        ("POINT (1 2)\nPOINT (3 4", "line 2: .* is not well-known text"),
        ("a:\n  x: 1\n  x: 2", "line 3: the key 'x' stands twice"),
        ("a:\n  x: 1\n y: 2", "line 3, column 2: not valid YAML"),
        ("sorce: a\nnodes:\n- {id: a, x: 0, y: 0}", "did you mean 'source'"),
    ],
)
def test_mistakes_are_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_four_columns_are_from_cooja_only_if_they_show_it(read, saved, points):
    standing = "0 0.0 5 1\n1 0.0 25 2"
    assert load(saved(standing, "positions.dat")).by_id["1"].x == 25
    assert points(standing, at=0) == points(standing, columns="id,time,x,y")
    grid = "0 0 1 90\n0 10 1 80\n1 0 1 70\n1 10 1 60"
    for text in (standing, grid):
        with pytest.raises(InputError, match="unclear"):
            read(text)
    assert load(saved("0 10 20 0\n1 30 40 0", "positions.dat")).by_id["1"].x == 30
