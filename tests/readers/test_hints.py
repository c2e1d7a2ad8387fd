"""What is refused says what it is and what would read it. What is assumed says why."""

import json
import math
import random
import re

import networkx as nx
import pytest

import emulator
from emulator import InputError, Node, Scenario, load
from emulator.scenario.reach import Chain
from nodes.antenna.radio import Radio
from tests.command import beamcast


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("12.5 80.25 0.4 900\n60.5 3.75 0.2 700\n33.5 41.5 0.1 800", "x,y,_,energy"),
        ('5,"relay",1.5,7.5,3.0,"a"\n2,"relay",4.5,2.5,3.0,"a"', "id,_,x,y,z,_"),
        ("a 1.5 2.5 0\nb 3.5 0.5 2", "id,x,y,z"),
        ("1 3 10.5 70.5\n2 3 55.5 20.5\n3 3 90.5 44.5", "id,_,x,y"),
        ("Knoten;Rechts;Hoch;Energie\na;1,5;2,5;9\nb;3,5;7,5;8", "id,x,y,energy"),
        ("name,x,y,lat,lon,note\na,1,2,3,4,", "id,x,y,_,_,_"),
        ("# longitude, then latitude\n1 16.3 48.2\n2 16.4 48.3", "id,lon,lat"),
        ("a 35.6812 139.7671 4\nb 35.6895 139.6917 9", "id,lat,lon,energy"),
        ("0 p1 5 6\n0 p2 7 8\n1 p1 5.5 6\n1 p2 7 9", "time,id,x,y"),
    ],
)
def test_suggested_columns_fit_the_file(saved, text, first):
    with pytest.raises(InputError) as refusal:
        load(saved(text))
    suggested = re.findall(r"--columns (\S+)", str(refusal.value))
    assert suggested[0] == first
    for columns in suggested:
        load(saved(text), columns=columns)


def test_every_suggestion_for_a_random_table_is_accepted(saved):
    rng, suggestions = random.Random(5), 0
    kinds = [
        lambda row: row + 1,
        lambda row: f"n{row}",
        lambda row: "mote",
        lambda row: 0,
        lambda row: rng.randrange(50),
        lambda row: round(rng.uniform(-500, 500), 2),
        lambda row: round(rng.uniform(1, 500), 1),
    ]
    for _ in range(300):
        columns = rng.choices(kinds, k=rng.randint(3, 7))
        path = saved("\n".join(",".join(str(c(row)) for c in columns) for row in range(6)))
        try:
            load(path)
        except InputError as refusal:
            for names in re.findall(r"--columns (\w+,\S+)", str(refusal)):
                assert len(load(path, columns=names).nodes) == 6
                suggestions += 1
    assert suggestions > 150


@pytest.mark.parametrize(
    ("content", "seeming"),
    [
        ("1.0 node 1 is at 48.210,16.370,2.0\n1.0 node 2 is at 48.211,16.370,2.0", "from a log"),
        ("a->Add (Vector (0.0, 5.0, 0.0));\na->Add (Vector (1.0, 7.0, 0.0));", "a program"),
        ("n1 = place(10, 20)\nn2 = place(30, 40)", "a program"),
        ("2024-05-31 12:00:00,21.5,40\n2024-05-31 12:01:00,21.7,41", "from a log"),
        ("Words\n" * 20 + "3 4\n5 6", "prose"),
        ("import numpy\nsize = 3\n", "a program"),
        ('{"nodes": 2}\ndatetime,src,dst,pdr\n2020-01-01,0,1,0.5', "holds links and no positions"),
        ("source,target,rssi\n1,2,-70", "holds links and no positions"),
        ("%%MatrixMarket matrix coordinate pattern\n1 2\n2 3", "holds links and no positions"),
        ("s 0.500000000 _0_ AGT --- 0 cbr 512", "an ns-2 event trace"),
        ("$GPGGA,120000,4807.038,N,01131.000,E", "an NMEA log"),
        ('graph G {\n a [pos="1,2"];\n b [pos="3,4"];\n a -- b;\n}', "a Graphviz file"),
        ("<!DOCTYPE html><html><meta charset=utf-8></html>", "a web page"),
        ("<gexf/>", "a GEXF graph"),
        (b"%PDF-1.4", "a PDF document"),
        (b"\x7fELF\x02", "not a text file"),
    ],
)
def test_another_format_is_named_beside_those_that_are_read(read, content, seeming):
    with pytest.raises(InputError, match=f"{seeming}.*beamcast reads tables"):
        read(content)


def test_a_table_that_passes_but_looks_wrong_gets_a_warning(noted):
    assert "look like links" in noted("0 1\n0 2\n1 3\n2 3")
    assert "ids look like measurements" in noted("1.5 2 3\n4.5 5 6", columns="id,x,y")


def test_stacking_is_counted_only_where_heights_differ(noted):
    text = "x,y,z\n1,1,1\n1,1,2\n1,1,3\n5,5,1\n5,5,1\n7,7,0\n7,7,4"
    assert "put 5 nodes on 2 points" in noted(text)


def test_an_encoding_is_used_or_its_fault_is_named(points, read):
    data = "id,x,y\n倉庫,1,2".encode("shift_jis")
    assert list(points(data, encoding="shift_jis")) == ["倉庫"]
    assert list(points("id,x,y\n倉庫,1,2".encode("utf-16"), encoding="cp1251")) == ["倉庫"]
    with pytest.raises(InputError, match="line 2 is not in the encoding utf-8"):
        read(data, encoding="utf-8")
    for name in ("klingon", "hex", ""):
        with pytest.raises(InputError, match="is not known"):
            read(data, encoding=name)


def test_a_node_at_0_0_is_named_and_can_be_left_out(saved):
    rest = "id,lat,lon\na,52.37,4.89\nb,52.371,4.89\n"
    path = saved(rest + "lost one,0,0", "lost.csv")
    told = beamcast("convert", path).err
    assert "0, 0 for 'lost one', far from the rest" in " ".join(told.split())
    assert "--leave-out 'lost one'" in " ".join(told.split())
    without = beamcast("convert", path, "--leave-out", "lost one")
    assert without.out == beamcast("convert", saved(rest)).out
    with pytest.raises(InputError, match="did you mean 'lost one'"):
        load(path, leave_out=["lost"])


def test_an_outlier_is_named_only_if_it_sets_p_max(saved):
    path = saved("id,x,y\nz,0,0\na,900,900\nb,910,900\nc,910,905\nd,900,912")
    assert "'z' lies at 0, 0, far from the rest" in load(path).notes[0]
    assert "where the rest need 12" in load(path).notes[0]
    assert len(load(path, p_max=5).notes) == len(load(path, leave_out="z").notes) - 1 == 1
    halves = saved("x,y\n0,0\n1,0\n2,0\n90,0\n91,0\n92,0")
    assert not any("far from" in note for note in load(halves).notes)


def test_format_1_loses_a_node_with_all_that_names_it(samples):
    scenario = load(samples / "scenario.json", leave_out=["gate"])
    assert ("gate" not in scenario.by_id, scenario.destinations) == (True, ())
    with pytest.raises(InputError, match="names the source"):
        load(samples / "scenario.json", leave_out=["shed"])


def test_the_longest_link_is_that_of_a_minimum_spanning_tree():
    for seed in range(10):
        nodes = emulator.generate(25, seed=seed, layout="clustered").nodes
        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (a.id, b.id, math.dist((a.x, a.y), (b.x, b.y))) for a in nodes for b in nodes
        )
        longest = max(w for *_, w in nx.minimum_spanning_tree(graph).edges.data("weight"))
        assert Chain(nodes).longest == pytest.approx(longest)


@pytest.mark.parametrize("radio", [{}, {"min_beamwidth": 60, "alpha": 3.7, "overhead": 5}])
def test_a_range_reaches_just_so_far(saved, radio):
    scenario = load(saved("x,y\n0,0\n250,0\n500.001,0"), range=250, **radio)
    assert emulator.solve(scenario, algorithm="mblm").unreached == ["3"]
    assert "p_max" not in scenario.notes[-1]


def test_a_range_holds_for_each_radio_and_for_generate(saved):
    nodes = [{"id": "a", "x": 0, "y": 0, "radio": {"alpha": 3}}, {"id": "b", "x": 1, "y": 0}]
    scenario = load(saved(json.dumps({"radio": {"p_max": 1}, "nodes": nodes})), range=6)
    assert [node.radio.p_max for node in scenario.nodes] == [18, 3]
    written = beamcast("generate", "--range", 6, "--min-beamwidth", 60).out
    assert json.loads(written)["radio"]["p_max"] == 6


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"range": 5, "p_max": 5}, "not both"),
        ({"range": 0}, "must be a positive number"),
        ({"range": math.nan}, "must be a positive number"),
        ({"range": 1, "p_min": 5}, "reaches beyond the range"),
        ({"part": "a"}, "--part applies to"),
    ],
)
def test_bad_settings_are_refused(samples, settings, message):
    with pytest.raises(InputError, match=message):
        load(samples / "header.csv", **settings)


@pytest.mark.parametrize("carry_out", [emulator.run, emulator.solve])
def test_a_scenario_with_nobody_in_range_is_told_what_would_do(carry_out):
    def line(radio):
        nodes = [Node(id, x, 0, radio=radio) for id, x in zip("abc", (0, 50, 173), strict=True)]
        return Scenario(nodes=nodes, source="a", destinations=["b", "c"])

    (note,) = (note for note in carry_out(line(Radio())).notes if "Nobody is in range" in note)
    assert "the nearest node is 50 away" in note
    assert "--range 130" in note
    helped = carry_out(line(Radio(p_max=float(re.search(r"p_max=(\d+)", note)[1]))))
    assert (helped.unreached, helped.notes) == ([], [])


def test_the_shared_cases(shared):
    """The wording of `says` is free, so each has a pattern here."""
    says = {
        "sourced.tcl": "was not read",
        "links.k7": "holds links and no positions",
        "null-island.csv": "0, 0 for 'd', far from the rest.*--leave-out d",
        "stacked.csv": "dropping heights put 3 nodes on 1 point",
    }
    for line in (shared / "cases" / "files.jsonl").read_text(encoding="utf-8").splitlines():
        case = json.loads(line)
        name, flags = case["file"], case.get("flags", [])
        outcome = beamcast("convert", shared / "cases" / "files" / name, *flags)
        if name == "degrees.json":
            assert "--coordinates lonlat" in " ".join(outcome.err.split())
            outcome = beamcast("convert", shared / "cases/files" / name, "--coordinates", "lonlat")
        assert outcome.status == (2 if case.get("refused") else 0), name
        assert re.search(says.get(name, case.get("says", "")), " ".join(outcome.err.split())), name
        nodes = json.loads(outcome.out)["nodes"] if outcome.out else []
        found = {
            "points": sorted([n["x"], n["y"]] for n in nodes),
            "ids": sorted(n["id"] for n in nodes),
        }
        assert all(found[key] == sorted(case[key]) for key in found if key in case), name
        if "count" in case:
            distance = math.dist(*((node["x"], node["y"]) for node in nodes[:2]))
            assert len(nodes) == case["count"], name
            assert distance == pytest.approx(case["first_distance"], rel=0.001), name
