import json

import pytest
from msgspec.structs import replace

from emulator import Crash, Faults, InputError, generate, read_trace, run
from emulator.experiments.outcome import agreed_tree
from emulator.network.events import Sent
from emulator.network.journal import Journal
from emulator.network.trace import DamagedTrace
from nodes import Radio

SCENARIO = replace(
    generate(8, radio=Radio(rx_power=0.1)),
    faults=Faults(loss=0.1, crashes=(Crash("n2", 0.07, 0.1),)),
)


@pytest.fixture
def traced(tmp_path):
    path = tmp_path / "run.jsonl"
    return path, run(SCENARIO, trace=path)


def test_a_trace_folds_into_the_same_tree_and_counters(traced):
    path, result = traced
    journal, events = Journal(SCENARIO), list(read_trace(path))
    for event in events:
        journal.apply(event)
    assert (journal.messages(), agreed_tree(journal)[0]) == (result.messages, result.tree)
    assert events[-1].result.to_json() == replace(result, timing={}).to_json()
    assert replace(run(SCENARIO), timing={}) == replace(result, timing={})


def test_a_trace_is_written_as_the_run_goes(tmp_path):
    path, lines = tmp_path / "run.jsonl", []

    def look(event):
        if isinstance(event, Sent):
            lines.append(json.loads(path.read_text().splitlines()[-1])["frame"] == event.frame)

    run(generate(3), trace=path, listeners=[look], oracle=False)
    assert lines
    assert all(lines)


@pytest.mark.parametrize("tail", [b"", b'{"event":"hea', b"\xff\xfe junk\n"])
def test_a_cut_trace_is_read_up_to_the_cut(traced, tail):
    path, _ = traced
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:50]) + tail)
    events = []
    with pytest.raises(DamagedTrace, match="line 51"):
        for event in read_trace(path):
            events.append(event)
    assert len(events) == 50


@pytest.mark.parametrize(
    ("text", "cause"), [("", "not a trace"), ('{"event": "started", "format": 9}', "format 9")]
)
def test_another_file_is_refused(tmp_path, text, cause):
    (tmp_path / "x").write_text(text)
    with pytest.raises(InputError, match=cause):
        next(read_trace(tmp_path / "x"))
