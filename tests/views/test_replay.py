"""The recording agrees with the run, and a trace plays as far as it is sound."""

import json

import pytest
from msgspec.structs import replace

import emulator
from emulator.network.events import Sent
from emulator.scenario.document import to_json
from emulator.views.monitor import watch_events
from emulator.views.playback.narration import message_words
from emulator.views.playback.reading import read_recording
from tests.command import beamcast
from tests.networks import awkward, network
from tests.views.screens import Screen, fork, forked, hostile, recorded

LOSSY = emulator.Faults(loss=0.15, duplicate=0.1, crashes=(emulator.Crash("n2", 0.06, 0.3),))


@pytest.fixture
def trace(tmp_path):
    emulator.run(fork(), trace=tmp_path / "run.jsonl")
    return tmp_path / "run.jsonl"


@pytest.mark.parametrize("faults", [None, LOSSY])
@pytest.mark.parametrize("protocol", ["flood", "emblm", "bip"])
def test_a_replay_ends_on_the_tree_and_counters_of_an_unwatched_run(protocol, faults, tmp_path):
    scenario, path = awkward(5, 8, 8), tmp_path / "run.jsonl"
    unwatched = emulator.run(scenario, protocol, faults=faults, oracle=False)
    emulator.run(scenario, protocol, faults=faults, oracle=False, trace=path)
    recording = read_recording(emulator.read_trace(path))
    last = recording.snapshots[-1]
    tree, figures = recording.assess(last)
    assert recording.result == replace(unwatched, timing={})
    assert (tree, figures.lifetime) == (unwatched.tree, unwatched.lifetime)
    assert {(c.phase, c.type): (c.transmissions, c.receptions) for c in last.counts} == {
        (phase, kind): (traffic.transmissions, traffic.receptions)
        for phase, kinds in unwatched.messages.by_phase.items()
        for kind, traffic in kinds.by_type.items()
    }


def test_a_recording_short_of_memory_keeps_fewer_snapshots_and_the_same_ones():
    events = recorded(awkward(1, 20, 20), "mblm-strict", oracle=False)[1]
    whole, thin = read_recording(iter(events)), read_recording(iter(events), memory=500_000)
    assert whole.stride == 1 < thin.stride
    assert len(thin.snapshots) < len(whole.snapshots) / 4
    by_cue = {snapshot.cue: snapshot for snapshot in whole.snapshots}
    assert all(snapshot == by_cue[snapshot.cue] for snapshot in thin.snapshots)
    assert (thin.snapshots[0], thin.snapshots[-1]) == (whole.snapshots[0], whole.snapshots[-1])


@pytest.mark.parametrize(("protocol", "stream"), [("regrow", False), ("sustain", True)])
def test_each_message_of_our_protocols_has_a_sentence(protocol, stream):
    points = [(0, 0), (1, 0), (2, 1), (1, 2), (3, 0), (3, 2), (4, 1)]
    events = recorded(network(points, energy=5, p_min=0.1), protocol, stream=stream, oracle=False)[
        1
    ]
    messages = {event.type: event for event in events if isinstance(event, Sent)}
    assert "Bid" in messages
    for kind, sent in messages.items():
        assert f"sends {kind}" not in message_words(sent, sent.to)


def test_a_link_that_motion_has_broken_is_not_in_the_final_tree():
    result, events = recorded(awkward(84, 2, 7), "flood", mobility="waypoint", oracle=False)
    recording = read_recording(iter(events))
    tree, figures = recording.assess(recording.snapshots[-1])
    assert (tree, figures.unreached) == (result.tree, result.unreached)
    assert recording.snapshots[-1].delivered >= set(result.unreached) != set()


def test_piped_it_prints_the_story_and_the_summary(trace):
    outcome = beamcast("replay", trace)
    story = [line.split(" s  ")[1] for line in outcome.out.splitlines() if " s  " in line]
    assert outcome.status == 0
    assert story[1:4] == [
        "Round 1 of construction: w_min 0.01",
        "b joins under a",
        "a covers b: power 0 to 1",
    ]
    assert "a drops d: power 2.25 to 1" in story
    assert story[-2:] == ["The source is done", "The oracle: optimal"]
    assert "1 of 1 destinations reached" in outcome.out


def test_replay_json_is_the_runs_own(tmp_path):
    (scenario := tmp_path / "fork.json").write_text(to_json(fork()))
    ran = beamcast("run", scenario, "--json", "--trace", tmp_path / "t").json
    assert beamcast("replay", tmp_path / "t", "--json").json == ran | {"timing": {}}


def test_a_stream_of_events_is_logged_with_its_ids_as_text(capsys):
    watch_events(iter(recorded(hostile(), oracle=False)[1]))
    out = capsys.readouterr().out
    assert r"The packet reaches \x1b[2Jb" in out
    assert "\x1b" not in out
    assert "5 of 5 destinations reached" in out
    with pytest.raises(emulator.InputError, match="do not begin with the start"):
        watch_events(forked()[1][1:])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda line: line[:20], "JSON is malformed"),
        (lambda line: json.dumps(json.loads(line) | {"frame": 999}), "frame 999 is heard, but"),
        (lambda line: json.dumps(json.loads(line) | {"receiver": "z"}), "'z' is not a node"),
    ],
)
def test_a_damaged_trace_plays_up_to_the_damage_and_names_its_line(trace, damage, cause):
    lines = trace.read_text().splitlines()
    lines.insert(3, "")
    place = max(i for i, line in enumerate(lines) if '"heard"' in line)
    lines[place] = damage(lines[place])
    trace.write_text("\n".join(lines))
    outcome = beamcast("replay", trace)
    assert outcome.status == 2
    assert f"line {place + 1}: " in outcome.err
    assert cause in outcome.err
    assert "The packet reaches c" in outcome.out
    assert "The source is done" not in outcome.out


@pytest.mark.parametrize(
    ("lost", "cause"), [('"heard"', "receptions, but the events"), ('"delivered"', "tree is not")]
)
def test_a_trace_that_lacks_a_line_does_not_add_up(trace, lost, cause):
    lines = trace.read_text().splitlines(keepends=True)
    del lines[max(i for i, line in enumerate(lines) if lost in line)]
    trace.write_text("".join(lines))
    outcome = beamcast("replay", trace, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_the_monitor_says_why_it_stops_short():
    screen = Screen(forked()[1][:60])
    screen.monitor.trouble = "run.jsonl: line 61: the line is cut short"
    assert "line 61" not in screen.text
    assert "Stops here: run.jsonl: line 61" in screen.press("\x1b[F")


@pytest.mark.parametrize("speed", ["0", "nan", "1e9"])
def test_a_bad_speed_is_refused(trace, speed):
    outcome = beamcast("replay", trace, "--speed", speed)
    assert outcome.status == 2
    assert "the speed is" in outcome.err
