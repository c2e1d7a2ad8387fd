"""Records go into a data frame as they are, and add up to what the run reported."""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import emulator
from emulator import InputError, Study, from_arrays, generate, records, run, solve
from tests.formats.test_stored_files import FORMAT_1

ROOT = Path(__file__).parents[2]
COUNTS = ["transmissions", "receptions", "bytes"]
LINE = from_arrays([0, 3, 6, 50], [0, 4, 8, 50], energy=[100, 50, 80, 9], range=6, rx_power=0.5)


def frame(subject, by=None):
    rows = records(subject, by)
    assert {type(value) for row in rows for value in row.values()} <= {
        *(str, int, float, bool, type(None))
    }
    json.dumps(rows, allow_nan=False)
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    path = tmp_path_factory.mktemp("trace") / "run.jsonl"
    return run(generate(8, seed=1), loss=0.1, trace=path), path


def test_the_nodes_of_a_line_by_hand():
    nodes = frame(run(LINE), "node").set_index("node")
    hop = 5**2 * 30 / 360
    assert nodes.power.tolist() == pytest.approx([hop, hop, 0, 0])
    assert nodes.lifetime.tolist()[:3] == pytest.approx([100 / hop, 50 / (hop + 0.5), 80 / 0.5])
    assert (nodes.parent["2"], nodes.depth["2"], nodes.children["1"]) == ("1", 2, 1)
    assert nodes.reason.dropna().to_dict() == {"3": "out-of-range"}
    assert nodes.loc["3", ["parent", "depth", "lifetime"]].isna().all()


def test_the_first_node_to_die_gives_the_lifetime(traced):
    first = frame(traced[0], "node").nsmallest(1, "lifetime").iloc[0]
    assert (first.node, first.lifetime) == (traced[0].bottleneck, traced[0].lifetime)


def test_the_links_of_a_line_by_hand():
    links = frame(LINE, "link")
    assert sorted(links.sender + links.receiver) == ["01", "10", "12", "21"]
    assert links.power.tolist() == pytest.approx([25 / 12] * 4)
    assert frame(LINE).p_max.tolist() == [3] * 4


@pytest.mark.parametrize("by", ["result", "node", "phase", "type"])
def test_every_table_of_counts_adds_up_to_the_total(traced, by):
    total, table = traced[0].messages, frame(traced[0], by)
    assert table[COUNTS].sum().tolist() == [getattr(total, name) for name in COUNTS]
    assert table.control_energy.sum() == pytest.approx(total.energy)


def test_a_trace_gives_the_counts_of_its_result(traced):
    result, path = traced
    events = frame(path)
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    assert events.event.tolist() == [line["event"] for line in lines]
    heard = events[events.event == "heard"]
    for by, column in (("type", "type"), ("node", "receiver")):
        counted = frame(result, by).groupby(by).receptions.sum()
        assert Counter(heard[column]) == Counter(counted.to_dict())
    assert (events.event == "dropped").sum() == result.messages.drops["loss"] > 0
    assert records(emulator.read_trace(path)) == records(path)


def test_a_stream_has_its_books_and_its_batteries():
    events = []
    result = run(generate(5), stream=True, oracle=False, listeners=[events.append])
    nodes = frame(result, "node").set_index("node")
    books = nodes["battery.data"] + nodes["battery.control"] + nodes["battery.left"]
    assert books.tolist() == pytest.approx(nodes.energy.tolist())
    assert frame(result).lived[0] == result.stream.lived
    [(id, moment)] = nodes["battery.emptied_at"].dropna().items()
    readings = frame(events, "battery")
    last = readings[(readings.node == id) & (readings.drain > 0)].iloc[-1]
    assert last.time + last.left / last.drain == pytest.approx(moment)


def test_several_results_say_which_is_which():
    results = [run(LINE, "flood", seed=4), solve(LINE, "mblm")]
    assert frame(results).contestant.tolist() == ["flood", "mblm"]
    beams = frame(iter(results), "beam").groupby("result").power.sum()
    assert beams.tolist() == pytest.approx([result.total_power for result in results])


def test_a_schedule_has_the_beams_of_every_tree():
    result = solve(generate(5, seed=1), "schedule")
    trees = frame(result, "beam").groupby("tree").duration.first()
    assert len(trees) > 1
    assert trees.sum() == pytest.approx(result.lifetime)


def test_a_protocol_without_a_tree_has_outputs_and_no_lifetime():
    result = run(generate(5), ROOT / "examples/bellman_ford.py")
    nodes = frame(result, "node")
    assert nodes.filter(like="output.").notna().any(axis=1).all()
    assert "lifetime" not in {*nodes, *frame(result)}


def test_a_study_takes_numpy_and_agrees_with_a_single_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = {"protocols": "emblm", "nodes": np.arange(4, 6), "beams": [np.int64(2)]}
    report = emulator.run_study(Study(grid=grid, seeds=2), workers=1)
    rows = frame(report)
    assert report.folder.parent == Path("results")
    assert len(frame(report.folder)) == len(frame(report.rows)) == len(rows) == 4
    assert records(report.folder / "rows.csv") == records(report.folder)
    row = rows.query("nodes == 5 and seed == 1").iloc[0]
    [single] = records(run(generate(5, seed=1), seed=1, oracle=False))
    shared = single.keys() & set(rows)
    assert {"lifetime", "discovery.bytes", "details.empty_rounds"} <= shared
    assert {name: row[name] for name in shared} == {name: single[name] for name in shared}
    mean = frame(report, "estimate").query("nodes == 5 and measure == 'lifetime'")["mean"]
    assert mean.item() == pytest.approx(rows[rows.nodes == 5].lifetime.mean())


def test_a_comparison_and_a_check():
    compared = frame(emulator.compare(generate(4), ["optimal"], ["flood"]))
    assert (compared.name.tolist(), compared.gap[0]) == (["optimal", "flood"], 0)
    report = emulator.check("flood", cases=2, most_nodes=3, orders=0, schedules=["perfect"])
    assert frame(report)[["faults", "cases"]].to_numpy().tolist() == [["perfect", 2]]


@pytest.mark.parametrize(
    "name", ["scenario.json", "run.json", "solve.json", "trace.jsonl", "study"]
)
def test_what_the_first_release_stored_has_records(name):
    assert len(frame(FORMAT_1 / name))


def test_counts_that_were_not_stored_are_absent_and_not_zero():
    assert "transmissions" not in frame(FORMAT_1 / "run.json", "node")


@pytest.mark.parametrize(
    ("subject", "by", "cause"),
    [
        (lambda: run(LINE), "nodes", "did you mean 'node'"),
        (lambda: solve(LINE), "type", "sent no messages"),
        (lambda: [solve(LINE), LINE], None, "mixes SolveResult and Scenario"),
        (lambda: [1], None, "a list of int"),
        (lambda: None, None, "NoneType"),
        (lambda: "nowhere.jsonl", None, "nowhere.jsonl"),
    ],
)
def test_what_has_no_such_records_is_refused(subject, by, cause):
    with pytest.raises(InputError, match=cause):
        records(subject(), by)


def test_neither_pandas_nor_ipython_is_needed():
    code = """
import sys
sys.modules["pandas"] = sys.modules["IPython"] = None
import emulator
result = emulator.run(emulator.from_arrays([[0, 0], [3, 4]]))
print(len(emulator.records(result, "node")), *result._repr_mimebundle_()[0])"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.split() == ["2", "text/html", "image/png"], done.stderr


def test_a_table_of_a_study_may_be_a_dictionary():
    assert Study(tables=[{"measures": ["depth"]}]).tables[0].measures == ["depth"]
    with pytest.raises(InputError, match="unknown field `measure`"):
        Study(tables=[{"measure": "depth"}])
