"""What is shown of a stream is what happened in it.

In the fork, a feeds b at power 1 and b feeds c at power 4, from batteries of 100. With control
free, b is empty after 25 s, when a has 75 left. No other tree reaches c.
"""

import functools
import io
import json
import re

import numpy as np
import pytest
from msgspec.structs import replace
from PIL import Image
from rich.cells import cell_len

import emulator
from emulator.scenario.document import to_json
from emulator.views.monitor import watch_events
from emulator.views.playback.reading import read_recording
from nodes.notes import StartedOver
from tests.command import beamcast
from tests.networks import awkward, network
from tests.views.screens import Screen, hostile, recorded

FREE = {"stream": True, "free_control": True}


def fork():
    return network([(0, 0), (1, 0), (3, 0), (0, 1.5)], "c", min_beamwidth=360, beams=1, p_max=4.5)


def diamond():
    """Either of b and c relays to d, at power 2 from a battery of 20: 10 s each."""
    points = [(0, 0, 1000), (1, 1, 20), (1, -1, 20), (2, 0, 20)]
    return network(points, "d", min_beamwidth=360, beams=1, p_max=2.5)


def walking():
    """b walks away from a at 0.1 a second, and is out of range after 10 s."""
    scenario = network([(0, 0), (1, 0)], min_beamwidth=360, p_max=4, energy=1000)
    b = replace(scenario.nodes[1], track=((0.0, 1.0, 0.0), (20.0, 3.0, 0.0)))
    return replace(scenario, nodes=(scenario.nodes[0], b))


@functools.cache
def drained():
    return recorded(fork(), **FREE)


def seek(screen, seconds):
    """Play to so many seconds into the stream."""
    recording, player = screen.recording, screen.monitor.player
    wanted = recording.result.stream.started + seconds
    cues = np.linspace(0, player.length, 4000)
    player.cue = next(cue for cue in cues if recording.at(cue)[1] >= wanted)
    return screen.text


def story(events, capsys):
    watch_events(events)
    return [
        line.split(" s  ")[1] for line in capsys.readouterr().out.splitlines() if " s  " in line
    ]


@pytest.mark.parametrize("memory", [10**8, 0])
def test_batteries_fall_evenly_between_events(memory):
    result, events = drained()
    recording = read_recording(iter(events), memory=memory)
    shown = [recording.at(cue) for cue in np.linspace(0, recording.snapshots[-1].cue, 50)]
    flowing = [(snapshot, time) for snapshot, time in shown if snapshot.stream]
    assert len(flowing) > 40
    for snapshot, time in flowing:
        lived = time - result.stream.started
        expected = {"a": 1 - lived / 100, "b": 1 - lived / 25, "c": 1, "d": 1}
        assert snapshot.stream.levels(recording.scenario, time) == pytest.approx(expected)


def test_the_monitor_shows_a_battery_emptying_and_the_death():
    screen = Screen(drained()[1], (100, 30))
    text = seek(screen, 15)
    assert "Lived 15.0 s" in text and "Served 1 of 1; 100% so far" in text
    assert "One tree 25.0 s" in text and "Optimum 25.0 s" in text
    assert "b▃" in text and "a▆" in text and "mean 81%" in text
    assert re.search(r"Battery (40|39\.9\d*) \(40%\), for (10|9\.9\d) s", screen.press("b"))
    text = screen.press("\x1b[F")
    assert "The stream lived 25 s, until the battery of b was empty." in text
    assert "∅ empty" in text and "Served 0 of 1" in text


@pytest.mark.parametrize("energy", [1, 1e6])
def test_a_stream_takes_as_long_to_watch_whatever_its_batteries(energy):
    scenario = replace(fork(), nodes=tuple(replace(n, energy=energy) for n in fork().nodes))
    recording = read_recording(iter(recorded(scenario, oracle=False, **FREE)[1]))
    assert 8 < recording.snapshots[-1].cue < 10


def test_the_log_tells_of_faults_outages_and_deaths(capsys):
    faults = emulator.Faults(
        stagger=0.01, crashes=(emulator.Crash("b", 3, 5),), freezes=(emulator.Freeze("d", 1, 2),)
    )
    events = recorded(fork(), "sustain", faults=faults, oracle=False, until=40, **FREE)[1]
    lines = iter(story(events, capsys))
    for line in [
        "c boots",
        "The stream flows to 1 of 1",
        "d freezes",
        "d resumes, with its state",
        "b crashes",
        "The stream is lost to c",
        "b restarts, and remembers nothing",
        "The stream reaches c",
        "b dies: its battery is empty",
        "The stream is lost to c",
        "The stream ends after 40 s",
    ]:
        assert line in lines, line  # In this order.


def test_a_rebuild_is_two_lines(capsys):
    lines = story(recorded(fork(), oracle=False, rebuild_every=10, **FREE)[1], capsys)
    after = lines[lines.index("The stream flows to 1 of 1") + 1 :]
    assert after[:2] == ["The source begins tree 2", "Tree 2 stands"]


def test_an_outage_that_begins_during_a_rebuild_is_told(capsys):
    def events(crash):
        faults = emulator.Faults(crashes=(emulator.Crash("b", crash),))
        return recorded(fork(), faults=faults, rebuild_every=1, until=3, oracle=False, **FREE)[1]

    began = next(e.time for e in events(2) if getattr(e, "note", None) == StartedOver())
    lines = story(events(began + 0.001), capsys)
    crash = lines.index("b crashes")
    assert lines[crash - 1] == "The source begins tree 2"
    assert "The stream is lost to c" in lines[crash:]


def test_a_node_moves_across_the_map_and_loses_the_stream():
    events = recorded(walking(), "sustain", stream=True, until=15, mobility="file")[1]
    screen = Screen(events, (120, 30))
    assert "Served 1 of 1" in seek(screen, 1)
    origin, early = screen.place("◆")[1], screen.place("●")[1]
    assert "Served 0 of 1" in seek(screen, 14)
    time = screen.recording.result.stream.started
    expected = (early - origin) * (1 + 0.1 * (time + 14)) / (1 + 0.1 * (time + 1))
    assert screen.place("○")[1] - origin == pytest.approx(expected, abs=2)
    assert "no one tree is the best" in screen.press("o")


@pytest.mark.parametrize(
    ("protocol", "settings"),
    [
        ("sustain", {"energy": 3}),
        ("emblm", {"until": 3, "rebuild_every": 1, "loss": 0.1}),
        ("sustain", {"until": 2, "mobility": "waypoint", "stagger": 0.05}),
        ("flood", {"until": 1, "channel": "physical"}),
    ],
)
def test_a_replay_ends_on_the_figures_of_the_run(protocol, settings):
    settings = dict(settings)
    points = [(0, 0), (1, 0), (2, 1), (1, 2), (3, 0), (3, 2)]
    scenario = network(points, energy=settings.pop("energy", 100), p_min=0.1)
    result, events = recorded(scenario, protocol, oracle=False, stream=True, **settings)
    screen = Screen(events)
    last, stream = screen.recording.snapshots[-1], result.stream
    flow = last.stream
    assert (flow.trees, flow.repairs, flow.handovers) == (
        stream.trees,
        stream.repairs,
        stream.handovers,
    )
    assert flow.lived(last.time) == pytest.approx(stream.lived)
    assert flow.delivered(last.time) == pytest.approx(stream.delivered)
    left = [books.left for books in stream.energy.values()]
    assert flow.left(last.time) == pytest.approx(left, abs=0.01)
    assert last.emptied == stream.deaths.keys()


def test_the_physical_channel_s_drops_are_shown_by_cause():
    result, events = recorded(awkward(1, 8, 8), "flood", oracle=False, channel="physical")
    text = Screen(events, (200, 50)).press("\x1b[F")
    assert len(result.messages.drops) > 1
    for cause, count in result.messages.drops.items():
        assert re.search(rf"Dropped .*\b{count}\b.*{cause}", text, re.DOTALL)


@pytest.mark.parametrize("size", [(60, 14), (80, 24), (160, 50)])
@pytest.mark.parametrize("unicode", [True, False])
def test_a_stream_fills_any_screen_exactly(size, unicode):
    screen = Screen(hostile_stream(), size, unicode=unicode)
    for key in "059 .n\t?xo":
        text = screen.press(key)
        assert [cell_len(line) for line in screen.lines] == [size[0]] * size[1]
        assert "\x1b" not in text and (unicode or text.isascii())


@functools.cache
def hostile_stream():
    return recorded(hostile(), stream=True)[1]


# Pictures


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for scenario in (fork, diamond, walking):
        (tmp_path / f"{scenario.__name__}.json").write_text(to_json(scenario()))
    return tmp_path


@pytest.mark.parametrize("oracle", [True, False])
def test_the_plot_has_each_battery_beside_one_tree_and_the_bound(folder, oracle):
    emulator.run(diamond(), trace="run.jsonl", oracle=oracle, **FREE)
    upper, lower = emulator.plot_batteries("run.jsonl").axes
    lines = {line.get_label(): line for line in upper.lines}
    assert lines["optimal tree: 10 s"].get_xdata()[0] == pytest.approx(10)
    assert lines["optimal mix of trees: 20 s"].get_xdata()[0] == pytest.approx(20)
    seconds, level = lines["b, empty first"].get_data()
    assert level == pytest.approx(1 - seconds / 10) and seconds[-1] == pytest.approx(10)
    assert lower.patches[0].get_data().values == pytest.approx(1)


def test_the_plot_shows_an_outage_and_no_bound_under_motion(folder):
    result = emulator.run(
        walking(), "sustain", trace="run.jsonl", stream=True, until=15, mobility="file"
    )
    upper, lower = emulator.plot_batteries("run.jsonl").axes
    served = lower.patches[0].get_data().values
    assert (served[0], served[-1]) == pytest.approx((1, 0))
    assert served.mean() == pytest.approx(result.stream.delivered)
    assert not any(line.get_label().endswith(" s") for line in upper.lines)


def test_beside_a_stream_s_first_tree_stands_the_best_single_tree():
    points = [(0, 0, 1000), (1, 1, 20), (1, -1, 30), (2, 0, 20)]
    result = emulator.run(network(points, "d", min_beamwidth=360, beams=1, p_max=2.5), **FREE)
    other = emulator.Tree({"b": "a", "d": "b"})
    figure = emulator.plot_tree(
        replace(result, oracle=replace(result.oracle, tree=other)), optimal=True
    )
    assert figure.axes[1].get_title("left").startswith("optimal\nlifetime 15,")


def test_the_gif_shows_motion_and_batteries(folder):
    flags = "--stream --until 8 --mobility file --protocol sustain --energy 30 --frames 6 --dpi 60"
    assert beamcast("plot", "walking.json", "-o", "run.gif", *flags.split()).status == 0
    gif, greens = Image.open(io.BytesIO((folder / "run.gif").read_bytes())), []
    for index in (1, 5):
        gif.seek(index)
        pixels = np.asarray(gif.convert("RGB")).astype(int)
        greens.append(np.nonzero(np.abs(pixels - (0, 158, 115)).sum(axis=2) < 90)[1])
    early, late = greens
    assert late.max() > early.max() + 20  # b's battery has gone along with it.
    assert len(late) < len(early)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--batteries", "only in a run with --stream"),
        ("--batteries --stream --energy 0.001", "no stream flowed"),
        ("--batteries --stream --optimal", "choose one"),
        ("--batteries --stream -o b.gif", "ends in .svg"),
    ],
)
def test_a_plot_of_no_batteries_is_refused(folder, arguments, cause):
    outcome = beamcast("plot", "fork.json", *arguments.split())
    assert outcome.status == 2 and cause in outcome.err


# Comparisons


def test_streams_are_compared_by_their_lives(folder):
    flags = (
        "--stream --free-control --rebuild-every 6 --protocols emblm --algorithms optimal,schedule"
    )
    outcome = beamcast("compare", "diamond.json", *flags.split(), "--json")
    comparison = json.loads(outcome.out)
    one, mix, fixed, rebuilt = (entry["stream"] for entry in comparison["entries"])
    assert (comparison["bound"], comparison["bound_is_exact"]) == (pytest.approx(20), True)
    for life, seconds in ((one, 10), (mix, 20), (fixed, 10)):
        assert (life["lived"], life["share_of_bound"]) == pytest.approx((seconds, seconds / 20))
    alone = emulator.run(diamond(), rebuild_every=6, **FREE)
    assert rebuilt["lived"] == alone.stream.lived > 15
    assert rebuilt["share_of_bound"] == pytest.approx(alone.oracle.ratio)
    table = re.sub(" +", " ", beamcast("compare", "diamond.json", *flags.split()).out)
    assert "emblm* 10 s 50.0% 100% 1 0.00%" in table and "emblm* every 6 s" in table


def test_algorithms_are_given_the_batteries_that_a_stream_assumes(folder):
    (folder / "pair.csv").write_text("id,x,y\na,0,0\nb,1,0\n")
    comparison = emulator.compare(emulator.load("pair.csv"), ["optimal"], ["emblm"], **FREE)
    central, lived = (entry.stream.lived for entry in comparison.entries)
    assert central == pytest.approx(lived) == comparison.bound


def test_under_motion_there_is_no_bound_and_no_central_algorithm():
    comparison = emulator.compare(
        walking(), ["optimal"], ["sustain"], stream=True, until=15, mobility="file"
    )
    central, own = comparison.entries
    assert "move" in central.refusal and comparison.bound is own.stream.share_of_bound is None
    assert own.stream.deliverable == pytest.approx(10 / 15, abs=0.03)
