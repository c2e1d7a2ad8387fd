"""Streams: batteries that drain, building again, and the verdict."""

import asyncio
import json
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import emulator
from emulator import Crash, InputError, Node, Partition, Scenario, generate, run
from emulator.network.events import Noted, Sent
from emulator.network.journal import Journal
from nodes import EMBLM, Agent, Radio
from nodes.notes import Carries
from tests.command import beamcast
from tests.mqtt.in_memory import InMemory, comparable
from tests.stream.books import assert_books_balance, streamed

SHORT = Radio(beams=1, min_beamwidth=360, p_max=1.5)


def line(*energies, radio=SHORT):
    """Nodes one unit apart, which reach their next neighbours only, at a power of 1."""
    nodes = [Node("abcdef"[i], i, 0, energy, radio) for i, energy in enumerate(energies)]
    return Scenario(nodes=nodes, source="a", destinations=[node.id for node in nodes[1:]])


def paper(nodes=10, seed=1, group=None, **radio):
    return generate(nodes, seed=seed, group=group, radio=Radio(**{"p_min": 0.1} | radio))


@settings(max_examples=30)
@given(
    seed=st.integers(0, 1000),
    group=st.integers(2, 9),
    rx_power=st.sampled_from([0, 0.3]),
    beams=st.integers(1, 3),
    protocol=st.sampled_from(["emblm", "flood", "bip"]),
)
def test_a_fixed_tree_lives_its_formula(seed, group, rx_power, beams, protocol):
    scenario = paper(9, seed, group, rx_power=rx_power, beams=beams)
    result, events = streamed(scenario, protocol, free_control=True)
    plain = run(scenario, protocol, oracle=False)
    assert (result.tree, result.lifetime) == (plain.tree, plain.lifetime)
    # A plain run ends when the source is done, and so misses any frames that come later.
    until_then = Counter(type(e).__name__ for e in events if e.time <= plain.virtual_time)
    assert until_then["Sent"] == plain.messages.transmissions
    assert until_then["Heard"] == plain.messages.receptions
    assert result.stream.lived == pytest.approx(plain.lifetime, rel=1e-9)
    assert_books_balance(scenario, result, events)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 1000),
    protocol=st.sampled_from(["emblm", "sustain", "regrow"]),
    more=st.sampled_from([{}, {"loss": 0.1}, {"until": 900}, {"bitrate": 20_000, "drift": 0.01}]),
)
def test_books_balance_while_trees_change(seed, protocol, more):
    scenario = paper(6, seed, rx_power=0.05)
    result, events = streamed(scenario, protocol, rebuild_every=60, seed=seed, **more)
    assert (result.ending, result.violations) == ("finished", [])
    assert_books_balance(scenario, result, events, more.get("bitrate", 250_000))
    assert result.stream.delivered <= result.stream.deliverable + 1e-12


def test_a_stream_outlasts_deaths_if_it_is_told_how_long():
    """b dies at 10 s and takes c with it. a goes on sending until it is empty too."""
    result, _ = streamed(line(30, 10, 5), until=40, free_control=True)
    stream = result.stream
    assert stream.lived == pytest.approx(40)
    assert {id: t - stream.started for id, t in stream.deaths.items()} == pytest.approx(
        {"b": 10, "a": 30}
    )
    assert (stream.delivered, stream.deliverable, stream.complete) == pytest.approx(
        (0.25, 0.25, 10)
    )
    assert (stream.outages, stream.longest_outage) == (2, pytest.approx(30))


def test_a_partition_stops_the_stream_and_what_it_costs():
    result, _ = streamed(
        line(99, 99, 99), until=10, free_control=True, partitions=[Partition(("b", "c"), 2, 6)]
    )
    assert (result.stream.delivered, result.stream.deliverable) == pytest.approx((0.6, 0.6))
    assert result.stream.energy["b"].data == pytest.approx(6)


@pytest.mark.parametrize("protocol", ["emblm", "sustain"])
def test_the_work_does_not_follow_the_size_of_the_batteries(protocol):
    def events_with(factor):
        scenario = paper(6)
        nodes = [replace(node, energy=node.energy * factor) for node in scenario.nodes]
        result, events = streamed(replace(scenario, nodes=nodes), protocol, free_control=True)
        return len(events), result.stream.lived / factor

    (few, life), (many, scaled_life) = events_with(1), events_with(1e9)
    assert many < 1.5 * few
    assert scaled_life == pytest.approx(life, rel=0.05)


def test_a_node_reads_its_own_battery_and_its_neighbours_as_last_heard():
    seen = []

    class Reader(EMBLM):
        async def build(self):
            if self.id == "b":
                seen.append((self.battery, self.neighbours[0].energy, self.profile.energy))
            await super().build()

    streamed(line(50, 20, 20), Reader, until=15, rebuild_every=10, free_control=True)
    assert seen == [(20, 50, 20), pytest.approx((10, 40, 20), abs=0.1)]


def test_a_protocol_may_keep_state_under_the_new_names():
    class Old(EMBLM):
        def setup(self):
            super().setup()
            self.battery, self.position, self.rebuild = "mine", None, 0

    assert streamed(paper(), Old, rebuild_every=50)[0].stream.trees > 1


@pytest.mark.parametrize("protocol", ["flood", "mblm", "emblm", "regrow", "bip"])
def test_the_old_tree_carries_the_stream_until_the_new_one_stands(protocol):
    scenario = generate(10, seed=1, energy=1e4)
    result, events = streamed(scenario, protocol, rebuild_every=4, until=23)
    assert (result.stream.trees, result.violations) == (6, [])
    assert result.stream.longest_outage < 0.03
    notes = [e.note for e in events if isinstance(e, Noted) and isinstance(e.note, Carries)]
    assert max(len(note.beams) for note in notes) <= 2


def test_rebuilding_on_what_is_left_outlives_the_first_tree():
    result, events = streamed(paper(), rebuild_every=20)
    assert result.stream.lived > 1.3 * result.lifetime
    assert not any(isinstance(e, Sent) and e.type == "Ack" for e in events)


def test_any_node_can_ask_for_a_new_tree():
    class Restless(EMBLM):
        async def build(self):
            await super().build()
            if self.id == "c":
                self.spawn(self.complain())

        async def complain(self):
            await asyncio.sleep(3)
            self.rebuild()

    assert streamed(line(10, 99, 99), Restless)[0].stream.trees == 4


def test_the_source_can_build_again_without_a_stream():
    class Twice(EMBLM):
        built = 0

        async def build(self):
            await super().build()
            self.built += 1
            if self.is_source and self.built == 1:
                self.rebuild()

    result, once = run(paper(), Twice, oracle=False), run(paper(), oracle=False)
    assert (result.ok, result.attempts, result.tree) == (True, 2, once.tree)


def test_the_observer_sees_a_loop():
    class Looping(EMBLM):
        async def build(self):
            await super().build()
            if self.id == "b":
                self.spawn(self.turn_round())

        async def turn_round(self):
            await asyncio.sleep(1)
            self._carry_stream("c", self.cover)

    result, _ = streamed(line(9, 9, 9), Looping)
    assert not result.ok
    assert "form a loop: b, c" in result.violations[0]


def test_a_stream_is_judged_against_all_mixes_of_trees():
    """Either relay lives 10 s at a power of 2, so taking turns gives 20 s."""
    radio = Radio(beams=1, min_beamwidth=360, p_max=2.1)
    places = {"s": (0, 0, 1000), "a": (1, 1, 20), "b": (1, -1, 20), "d": (2, 0, 1)}
    nodes = [Node(id, *place, radio) for id, place in places.items()]
    scenario = Scenario(nodes=nodes, source="s", destinations=["d"])
    fixed, changing = (
        run(scenario, p, stream=True, free_control=True) for p in ("emblm", "sustain")
    )
    assert (fixed.oracle.bound, fixed.oracle.ratio) == pytest.approx((20, 0.5))
    assert fixed.oracle.proved and not fixed.oracle.optimal
    assert 0.95 < changing.oracle.ratio <= 1


@pytest.mark.parametrize(
    ("protocol", "more"),
    [
        ("emblm", {"rebuild_every": 60}),
        ("sustain", {"options": {"spend": 0.8}}),
        ("sustain", {"until": 3, "crashes": [Crash("n2", 1, 2)], "stagger": 0.05, "drift": 0.01}),
    ],
)
def test_node_processes_see_the_same_stream(protocol, more):
    scenario = paper(6, rx_power=0.05)
    here, there = (
        run(scenario, protocol, stream=True, oracle=False, transport=transport, **more)
        for transport in (None, InMemory())
    )
    assert comparable(there) == comparable(here)


def test_a_trace_and_a_stored_result_hold_the_stream(tmp_path):
    result = run(paper(6), stream=True, rebuild_every=80, trace=tmp_path / "t.jsonl", oracle=False)
    events = list(emulator.read_trace(tmp_path / "t.jsonl"))
    journal = Journal(paper(6))
    for event in events[1:]:
        journal.apply(event)
    assert journal.messages() == result.messages
    assert journal.down == result.stream.deaths.keys()
    (tmp_path / "r.json").write_text(result.to_json())
    assert (
        emulator.load_result(tmp_path / "r.json").stream
        == events[-1].result.stream
        == result.stream
    )


def test_the_settings_can_stand_in_the_scenario(tmp_path):
    emulator.save(line(9, 9).with_settings(stream=True, until=2), tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())["until"] == 2
    assert beamcast("run", tmp_path / "s.json", "--json").json["stream"]["lived"] == pytest.approx(
        2
    )


def test_missing_batteries_are_chosen_to_suit_the_scale(tmp_path):
    (tmp_path / "field.csv").write_text("id,x,y\na,0,0\nb,900,0\nc,1800,100\n")
    outcome = beamcast("run", tmp_path / "field.csv", "--stream", "--json")
    assert outcome.status == 0
    assert outcome.json["stream"]["lived"] > 1000
    assert "Assumed for the stream: every battery holds" in outcome.err


def test_a_stream_that_spends_nothing_says_so():
    scenario = Scenario(nodes=[Node("a", 0, 0), Node("b", 0, 0)], source="a", destinations=["b"])
    for more in ({}, {"rebuild_every": 1, "free_control": True}):
        result = run(scenario, stream=True, **more)
        assert (result.ending, result.ok) == ("endless", False)
        assert any("would never end" in note for note in result.notes)


@pytest.mark.parametrize("at", [0.001, 3])
@pytest.mark.parametrize("protocol", ["emblm", "sustain"])
def test_a_stream_whose_destinations_are_cut_off_for_good_is_endless(protocol, at):
    more = {"free_control": True, "rebuild_every": 1, "max_events": 50_000}
    result, _ = streamed(line(50, 50, 50), protocol, crashes=[Crash("b", at)], **more)
    assert result.ending == "endless"
    assert result.stream.lived < 5

    result, _ = streamed(line(50, 9, 50), protocol, crashes=[Crash("b", at, 8)], **more)
    assert (result.ending, list(result.stream.deaths)) == ("finished", ["b"])


def test_the_rounding_of_the_clock_does_not_beat_the_bound():
    for tenths in range(1, 9):
        result = run(line(tenths * 1e-10, 1), stream=True, free_control=True)
        assert result.oracle.bound == pytest.approx(tenths * 1e-10, rel=1e-9, abs=0)
        assert result.oracle.ratio == pytest.approx(1)


def test_a_stream_whose_source_crashes_is_not_called_endless():
    assert streamed(line(9, 9), crashes=[Crash("a", 1)])[0].ending == "source-crashed"


@pytest.mark.parametrize("more", [{}, {"free_control": True}, {"drift": 0.01}])
def test_frames_too_late_for_the_clock_are_refused(more):
    scenario = line(1e30, 1e30, 1e30)
    assert streamed(scenario, **more)[0].stream.lived == pytest.approx(1e30)
    with pytest.raises(InputError, match="cannot time a frame"):
        streamed(scenario, rebuild_every=1e29, max_events=50_000, **more)


def test_a_battery_that_empties_during_discovery_says_so():
    result, events = streamed(scenario := line(9, 0.001, 9))
    assert (result.ending, result.stream.lived, result.ok) == ("drained", 0, False)
    assert any("'b' was empty" in note and "during discovery" in note for note in result.notes)
    assert_books_balance(scenario, result, events)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"until": 5}, "--until needs --stream"),
        ({"stream": True, "until": "soon"}, "must be 'first-death' or a number"),
        ({"stream": True, "rebuild_every": 0}, "rebuild_every is 0"),
        ({"stream": True, "bitrate": float("nan")}, "bitrate is nan"),
        ({"streem": True}, "did you mean 'stream'"),
    ],
)
def test_bad_settings_are_refused(more, words):
    with pytest.raises(InputError, match=words):
        run(line(1, 1), **more)


def test_a_stream_needs_a_tree():
    with pytest.raises(InputError, match="--stream needs a tree"):
        run(line(1, 1), Agent, stream=True)


@pytest.mark.parametrize(
    ("energy", "free", "noted"), [(0.03, False, True), (0.03, True, False), (50, False, False)]
)
def test_a_battery_that_building_the_tree_wears_out_gets_a_note(energy, free, noted):
    result = run(line(energy, 50, 50), stream=True, free_control=free, oracle=False)
    assert list(result.stream.deaths)
    assert any("'a' lasted only" in note for note in result.notes) == noted


@pytest.mark.parametrize("unit", ["mAh", "J"])
def test_a_preset_says_what_it_takes_the_batteries_for(unit, tmp_path):
    (tmp_path / "n.csv").write_text(f"id,x,y,battery ({unit})\na,0,0,800\nb,9,0,2400\n")
    notes = beamcast("run", tmp_path / "n.csv", "--preset", "802.15.4", "--no-oracle").err
    assert ("1 mAh at 3 V is 10.8 J" in notes) == (unit == "mAh")
    assert "The batteries hold 800 to 2,400 J" in notes
