"""Pictures and exports hold what the result holds."""

import io
import json
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from msgspec.structs import replace
from PIL import Image

import emulator
from emulator.network.events import Dropped
from emulator.scenario.document import to_json
from emulator.views.files.graph_export import to_graphml, to_networkx
from emulator.views.plots import plot_sequence, plot_tree
from emulator.views.plots.files import figure_bytes
from emulator.views.plots.sequence import select
from tests.command import beamcast
from tests.networks import network
from tests.views.screens import fork, forked, hostile, recorded

LINKS = {
    "nodes": [{"id": id} for id in "sabc"],
    "links": [{"from": a, "to": b, "power": p} for a, b, p in [("s", "a", 2), ("a", "b", 3)]],
    "source": "s",
    "destinations": ["b"],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The fork as a scenario, a trace and a result."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fork.json").write_text(to_json(fork()))
    (tmp_path / "result.json").write_text(emulator.run(fork(), trace="run.jsonl").to_json())
    (tmp_path / "links.json").write_text(json.dumps(LINKS))
    return tmp_path


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


def test_beams_are_drawn_where_they_point():
    figure = plot_tree(emulator.run(network([(0, 0), (0, 3)]), oracle=False))
    (sector,) = [path for shapes in figure.axes[0].collections for path in shapes.get_paths()]
    bearings = np.exp(1j * np.radians([90, 76, 104, 74, 106, 270]))
    points = [(z.real, z.imag) for z in [*(2.9 * bearings), 3.1j]]
    assert sector.contains_points(points).tolist() == [True] * 3 + [False] * 4
    assert figure.axes[0].get_aspect() == 1
    assert titles(figure) == ["emblm\nlifetime 133.333, power 0.75"]


def test_the_best_tree_is_called_optimal_only_with_a_proof():
    result = forked()[0]
    assert titles(plot_tree(result, optimal=True))[1] == "optimal\nlifetime 25, power 5"
    assert titles(plot_tree(replace(result, oracle=None), optimal=True))[1].startswith("optimal\n")
    unproved = replace(result, oracle=replace(result.oracle, proved=False, bound=30.0))
    assert "not proved (bound 30)" in titles(plot_tree(unproved, optimal=True))[1]
    stopped = replace(emulator.solve(fork()), proved=False)
    assert titles(plot_tree(stopped))[0].startswith("best found, not proved")


def test_a_scenario_its_trace_and_its_result_give_the_same_bytes(folder):
    for name in ("fork.json", "run.jsonl", "result.json"):
        assert beamcast("plot", name).status == 0
    assert len({(folder / f"{name}.svg").read_bytes() for name in ("fork", "run", "result")}) == 1


def test_every_kind_of_file_is_written(folder):
    outputs = [f"--output=t.{suffix}" for suffix in ("png", "pdf", "gif", "graphml")]
    assert beamcast("plot", "fork.json", "--frames=4", "--dpi=40", *outputs).status == 0
    assert Image.open(folder / "t.png").width == 140
    assert b"/Type3" not in (folder / "t.pdf").read_bytes()
    assert (folder / "t.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(folder / "t.gif") as gif:
        assert gif.n_frames == 4
    assert set(networkx.read_graphml(folder / "t.graphml").edges) == {("a", "b"), ("b", "c")}


def test_a_scenario_of_links_is_laid_out_by_depth(folder):
    result = emulator.solve(emulator.load("links.json"), "bip", objective="energy")
    (axes,) = plot_tree(result).axes
    heights = {text.get_text(): text.xy[1] for text in axes.texts if hasattr(text, "xy")}
    assert heights == {"s": 0, "a": -1, "b": -2, "c": -3}
    assert axes.get_title("left") == "bip\npower 5"
    assert to_networkx(result)["a"]["b"] == {"power": 3}


def test_the_graph_holds_the_tree_and_its_figures():
    graph = to_networkx(forked()[0])
    assert list(graph.edges(data="distance")) == [("a", "b", 1.0), ("b", "c", 2.0)]
    assert list(dict(graph.nodes(data="role")).values()) == [
        "source",
        "relay",
        "destination",
        "idle",
    ]
    assert (graph.nodes["b"]["power"], graph.nodes["c"]["depth"]) == (4.0, 2)
    assert (graph.graph["lifetime"], graph.graph["bottleneck"]) == (25.0, "b")
    read = networkx.read_graphml(io.BytesIO(to_graphml(forked()[0])))
    assert json.loads(read.nodes["b"]["beams"]) == graph.nodes["b"]["beams"]


def test_ids_stay_text_in_pictures_and_graphml(tmp_path):
    result = emulator.run(hostile(), oracle=False, trace=tmp_path / "t")
    tree = plot_tree(result)
    assert {"$x^{$", r"\x1b[2Jb", "<svg>&"} <= {text.get_text() for text in tree.axes[0].texts}
    for figure in (tree, plot_sequence(tmp_path / "t", types=["Data"])):
        svg = ElementTree.fromstring(figure_bytes(figure, ".svg"))
        assert sum(element.tag.endswith("svg") for element in svg.iter()) == 1
    read = networkx.read_graphml(io.BytesIO(to_graphml(result)))
    assert list(read) == ["[red]a[/]", r"\x1b[2Jb", "$x^{$", "<svg>&", "节点", "e\nf"]


def test_a_sequence_diagram_has_an_arrow_for_each_message_of_its_span(folder):
    arrows = select(forked()[1], rounds=(1, 1), nodes=["a", "b"]).arrows
    assert [arrow[:3] for arrow in arrows if arrow.sender == "b" or arrow.type == "Invite"] == [
        ("Invite", "a", "b"),
        ("Joined", "b", "a"),
        ("Report", "b", "a"),
    ]
    (axes,) = plot_sequence("run.jsonl", rounds=(1, 1), nodes=["a", "b"]).axes
    assert len(axes.findobj(FancyArrowPatch)) == len(arrows)
    assert [name.get_text() for name in axes.get_yticklabels()] == ["a (source)", "b"]
    assert all(0.02 <= a.start <= 0.03 for a in select(forked()[1], 0.02, 0.03).arrows)


def test_lost_messages_are_marked():
    events = recorded(fork(), faults=emulator.Faults(loss=0.3), oracle=False)[1]
    lost = [arrow for arrow in select(events, types=["Beacon"]).arrows if arrow.lost]
    beacons = {event.frame for event in events if getattr(event, "type", "") == "Beacon"}
    assert len(lost) == sum(isinstance(e, Dropped) and e.frame in beacons for e in events) > 0


def test_a_damaged_trace_still_gives_its_sequence(folder):
    trace = folder / "run.jsonl"
    trace.write_text("".join(trace.read_text().splitlines(keepends=True)[:40]))
    outcome = beamcast("plot", trace, "--sequence")
    assert (outcome.status, outcome.out) == (2, "Wrote run.svg\n")
    assert "line 41" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.json", "missing.json"),
        ("fork.json -o t.jpg", "unknown kind of file '.jpg'"),
        ("result.json -o nowhere/t.graphml", "cannot write"),
        ("result.json -o t.gif", "holds no messages"),
        ("run.jsonl --beams 3", "takes no flags"),
        ("run.jsonl --rounds 40", "the run has 6 rounds"),
        ("run.jsonl --rounds x", "must be N or N:M"),
        ("run.jsonl --from 2 --to 1", "the span is empty"),
        ("run.jsonl --nodes a,z", "unknown node 'z'"),
        ("run.jsonl --types Invit", "did you mean 'Invite'"),
        ("run.jsonl --sequence --optimal", "--optimal belongs"),
        ("run.jsonl -o t.gif --frames 1", "cannot have 1 frames"),
        ("fork.json --algorithm mblm --loss 0.1", "central algorithm"),
        ("links.json -o t.gif", "needs node positions"),
    ],
)
def test_bad_input_is_named(folder, arguments, cause):
    outcome = beamcast("plot", *arguments.split())
    assert outcome.status == 2
    assert cause in outcome.err


def test_a_result_whose_tree_names_a_stranger_is_refused(folder):
    result = json.loads((folder / "result.json").read_text())
    result["tree"]["parent"]["z"] = "a"
    (folder / "result.json").write_text(json.dumps(result, sort_keys=True))
    assert "the tree names 'z'" in beamcast("plot", "result.json").err


@pytest.mark.parametrize("optimal", [False, True])
def test_a_long_name_at_the_edge_stays_in_the_picture(optimal):
    ids = ["Pump house by the road", "Tank", "Weather mast on the hill"]
    scenario = emulator.from_arrays([0, 100, 200], [0, 60, 90], ids=ids)
    figure = plot_tree(emulator.run(scenario), optimal=optimal)
    figure.draw_without_rendering()
    for axes in figure.axes:
        assert len(axes.texts) == 3
        for text in axes.texts:
            box = text.get_window_extent()
            assert axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1
