"""Every command takes a protocol with no tree, and the tutorial's chapter works as written."""

import csv
import json
import re
import shlex

import networkx as nx
import pytest
from PIL import Image

from emulator import Crash, load, load_result, run
from tests.command import beamcast
from tests.mqtt.in_memory import comparable
from tests.peers.test_examples import EXAMPLES, graph_of
from tests.peers.test_observer import Watched
from tests.peers.test_peer import LINE, deciding
from tests.views.screens import Screen, recorded

ROOT = EXAMPLES.parent
SPARSE = ROOT / "topologies" / "sparse-30.json"
LUBY, ROUTES = EXAMPLES / "luby.py", EXAMPLES / "bellman_ford.py"


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    """Its commands by name, in a folder that holds the file which its code makes."""
    text = (ROOT / "docs/tutorial.md").read_text()
    text = text.partition("\n## A protocol with no tree")[2].partition("\n## ")[0]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "leader.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)))
    lines = [shlex.split(line) for line in re.findall(r"^\$ beamcast (.*)", text, re.M)]
    assert beamcast(*lines[0]).status == 0
    return {line[0]: line for line in lines[1:]}


def test_the_tutorial_elects_a_leader_and_plots_its_messages(chapter, tmp_path):
    outcome = beamcast(*chapter["run"])
    assert outcome.status == 0 and "30 of 30 decided" in outcome.out
    assert re.search("Held +at_most_one_leader, all_follow_the_smallest", outcome.out)
    assert beamcast(*chapter["study"], "--workers", 1).status == 0
    assert Image.open(tmp_path / "growth/figure-1.png").width > 500
    with (tmp_path / "growth/rows.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 20 and not rows[0].get("lifetime")
    assert all(int(row["construction.transmissions"]) > int(row["nodes"]) for row in rows)
    assert all(float(row["metrics.waves_per_node"]) > 1 for row in rows)


def test_the_tutorials_mistake_breaks_its_invariant(chapter, tmp_path):
    file = tmp_path / "leader.py"
    file.write_text(file.read_text().replace("self.parent is None", "True"))
    outcome = beamcast(*chapter["run"])
    assert outcome.status == 1
    assert re.search(r"at_most_one_leader is broken at 0\.\d+ s: \[.*\] all claim", outcome.out)


def test_check_passes_the_tutorials_protocol_and_fails_its_mistake(chapter, tmp_path):
    command = *chapter["check"], "--cases", 6, "--nodes", 6, "--holds", 0, "--workers", 1
    assert beamcast(*command).status == 0
    file = tmp_path / "leader.py"
    file.write_text(file.read_text().replace("self.parent is None", "True"))
    outcome = beamcast(*command)
    assert outcome.status == 1 and "is broken at" in outcome.out + outcome.err


def test_a_result_and_a_trace_give_the_run_back(tmp_path):
    trace, stored = tmp_path / "trace", tmp_path / "result.json"
    result = run(LINE, Watched, trace=trace, crashes=(Crash("a", 2.0),))
    stored.write_text(result.to_json())
    assert load_result(stored) == result
    replayed = beamcast("replay", trace, "--json")
    assert replayed.status == 1
    assert replayed.json == json.loads(result.to_json()) | {"timing": {}}
    log = beamcast("replay", trace).out
    assert "b decides [b, n 1]" in log and "3 of 3 decided, 1 crashed, but an invariant" in log
    assert "source" not in log


def test_a_trace_that_lost_an_output_is_damaged(tmp_path):
    run(LINE, deciding(1), trace=(trace := tmp_path / "trace"))
    lines = trace.read_text().splitlines(keepends=True)
    lines.remove(next(line for line in lines if '"decided"' in line))
    trace.write_text("".join(lines))
    outcome = beamcast("replay", trace)
    assert outcome.status == 2 and "outputs are not those" in outcome.err


def test_the_monitor_shows_outputs_and_a_breach_from_its_time_on():
    screen = Screen(recorded(LINE, Watched)[1], size=(120, 36), hold=True)
    assert "Decided 0 of 4" in screen.text and "Broken" not in screen.text
    for snapshot in screen.recording.snapshots:
        screen.monitor.player.cue = snapshot.cue
        if "Broken" in screen.text:
            break
    assert "one_holder: ['b', 'c'] hold it" in screen.text and "t = 1.51" in screen.text
    assert "Decided 1 of 4" in screen.text and "five_outputs" not in screen.text
    screen.monitor.press("end")
    text = screen.press("/b\r")
    assert "Output [b, n 1]" in text and "holds false" in text and "handovers 1" in text
    assert not re.search("source|Lifetime|oracle", text)


@pytest.mark.parametrize("unicode", [True, False])
def test_the_monitor_copes_with_any_output(unicode):
    for value in [None, "", {}, [], "\x1b[2J[red]" * 99, {"a": {"b": [1e300]}}]:
        screen = Screen(recorded(LINE, deciding(value))[1], size=(60, 14), unicode=unicode)
        screen.monitor.press("end")
        assert "4 of 4" in screen.press("\t") and "\x1b" not in screen.text


def test_plot_draws_and_exports_the_outputs(tmp_path):
    result = run(load(SPARSE), ROUTES, trace=(trace := tmp_path / "trace"))
    svg, gif, graphml = (tmp_path / f"out.{kind}" for kind in ("svg", "gif", "graphml"))
    assert beamcast("plot", trace, "-o", svg, "-o", gif, "-o", graphml, "--frames", 3).status == 0
    assert "30 of 30 decided" in svg.read_text() and Image.open(gif).n_frames == 3
    graph = nx.read_graphml(graphml)
    assert {id: json.loads(text) for id, text in graph.nodes(data="output")} == result.outputs
    assert set(graph.edges) == set(graph_of(load(SPARSE)).to_directed().edges)
    refused = beamcast("plot", trace, "--optimal", "-o", svg)
    assert refused.status == 2 and "builds no tree" in refused.err


def test_compare_gives_metrics_and_no_figures_of_a_tree():
    (entry,) = beamcast("compare", SPARSE, "--protocols", LUBY, "--json").json["entries"]
    assert entry["ok"] and entry["metrics"] == run(load(SPARSE), LUBY).metrics
    assert entry["total_power"] is entry["gap"] is None
    heading = beamcast("compare", SPARSE, "--protocols", LUBY).out.splitlines()[0]
    assert heading.split() == ["Name", "Objective", "Messages", "size", "last_round", "Time"]


def test_real_processes_give_the_simulated_run(tmp_path):
    outcome = beamcast(
        "run", SPARSE, "--protocol", ROUTES, "--transport", "mqtt", "--processes", 2, "--json"
    )
    assert outcome.status == 0
    (stored := tmp_path / "result.json").write_text(outcome.out)
    assert comparable(load_result(stored)) == comparable(run(load(SPARSE), ROUTES))
