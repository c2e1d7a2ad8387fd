"""Nodes that move."""

import math
import random
from statistics import fmean

import pytest
from msgspec.structs import replace

from emulator import InputError, Node, Scenario, generate, run
from emulator.network.events import Heard, Sent
from emulator.scenario.motion import Itinerary, Route, itineraries
from nodes import Radio
from tests.command import beamcast
from tests.mqtt.in_memory import InMemory, comparable
from tests.stream.books import assert_books_balance, streamed

RADIO = Radio(min_beamwidth=60, p_max=250**2 / 6)


def field(count=14, side=380, seed=0):
    rng = random.Random(seed)
    nodes = [
        Node(f"n{i}", rng.uniform(0, side), rng.uniform(0, side), 1e7, RADIO) for i in range(count)
    ]
    return Scenario(nodes=nodes, source="n0", destinations=[f"n{i}" for i in range(1, count // 2)])


def routes(model, count, speeds):
    rng, area = random.Random(0), (0, 0, 100, 100)
    starts = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(count)]
    return [
        Route(Itinerary(model, str(i), *at, 0, (), speeds, area)) for i, at in enumerate(starts)
    ]


def mean_speed(moving, time):
    return fmean(math.dist(route.at(time), route.at(time + 1e-3)) / 1e-3 for route in moving)


def test_waypoint_speeds_do_not_decay():
    """They stay at the stationary mean of 6.3 (Yoon et al. 2003). A naive start has 10.5."""
    moving, stationary = routes("waypoint", 600, (1, 20)), 19 / math.log(20)
    for time in (0, 3, 10, 30, 300):
        assert mean_speed(moving, time) == pytest.approx(stationary, rel=0.1)


@pytest.mark.parametrize("model", ["waypoint", "gauss-markov"])
def test_random_motion_keeps_to_its_area_and_speeds(model):
    moving = routes(model, 20, (2, 6))
    for time in range(0, 400, 7):
        assert all(-1e-9 <= value <= 100 + 1e-9 for route in moving for value in route.at(time))
        assert all(mean_speed([route], time + 0.5) <= 6.001 for route in moving)
    assert 3 < fmean(mean_speed(moving, time + 0.5) for time in range(0, 400, 7)) < 4.5


def test_the_medium_uses_the_positions_at_the_moment_of_sending():
    scenario = field().with_settings(mobility="waypoint", node_speed=(20, 40))
    _, events = streamed(scenario, rebuild_every=1, until=4, seed=5)
    moving = {id: Route(p) for id, p in itineraries(scenario.nodes, scenario.world, 5).items()}
    heard = {}
    for event in events:
        if isinstance(event, Heard):
            heard.setdefault(event.frame, set()).add(event.receiver)
    sent = [e for e in events if isinstance(e, Sent) and e.time < events[-1].time - 0.01]
    assert len(sent) > 1000
    for event in sent:
        at = {id: complex(*route.at(event.time)) for id, route in moving.items()}
        axis = complex(
            math.cos(math.radians(event.beam.direction)),
            math.sin(math.radians(event.beam.direction)),
        )
        offsets = {id: (z - at[event.sender]) / axis for id, z in at.items() if id != event.sender}
        assert heard.get(event.frame, set()) == {
            id
            for id, z in offsets.items()
            if abs(z) <= event.beam.range
            and abs(math.degrees(math.atan2(z.imag, z.real))) <= event.beam.width / 2
        }


def walker(track, relay=None):
    nodes = [Node("s", 0, 0, 1e7, RADIO), Node("d", 100, 0, 1e7, RADIO, track=track)]
    nodes += [Node("r", *relay, 1e7, RADIO)] if relay else []
    return Scenario(nodes=nodes, source="s", destinations=["d"]).with_settings(mobility="file")


def test_what_could_be_delivered_is_the_time_within_range():
    """d is beyond 250 m from 15 s to 45 s."""
    away_and_back = walker([(0, 100, 0), (30, 400, 0), (60, 100, 0)])
    result, _ = streamed(away_and_back, "sustain", until=70)
    assert result.stream.deliverable == pytest.approx(40 / 70, abs=0.01)
    assert result.stream.delivered > 0.97 * result.stream.deliverable
    assert result.stream.repairs == 1
    assert any("motion ends at 60 s" in note for note in result.notes)


def test_a_child_is_handed_over_before_its_link_breaks():
    result, _ = streamed(walker([(0, 100, 0), (30, 400, 0)], relay=(200, 90)), "sustain", until=30)
    assert result.tree.parent == {"d": "s"}
    assert (result.stream.outages, result.stream.repairs, result.stream.delivered) == (0, 0, 1)
    assert result.stream.handovers >= 1


def test_wider_beams_are_charged():
    circling = walker([(t, 10 * math.cos(t), 10 * math.sin(t)) for t in range(20)])
    result, _ = streamed(circling, "sustain", until=10, free_control=True)
    assert result.stream.delivered == 1
    assert result.stream.energy["s"].data > 10 * 5 * RADIO.power(10, 60)


@pytest.mark.parametrize("model", ["waypoint", "gauss-markov"])
def test_sustain_follows_motion_where_one_tree_falls_apart(model):
    scenario = field().with_settings(mobility=model, node_speed=(5, 10), until=30)
    result, events = streamed(scenario, "sustain")
    assert result.stream.delivered > 0.97 * result.stream.deliverable
    assert result.violations == []
    assert_books_balance(scenario, result, events)
    assert streamed(scenario, "emblm")[0].stream.delivered < 0.7


def test_the_oracle_judges_snapshots_and_claims_no_bound():
    result = run(field(8, 250), "sustain", stream=True, mobility="waypoint", until=10)
    assert not result.oracle.over_schedules
    assert len(result.oracle.snapshots) >= 4
    assert all(0 < ratio < 1 for _, ratio in result.oracle.snapshots)
    assert any("No many-tree bound holds under motion" in note for note in result.notes)


@pytest.mark.parametrize(
    ("protocol", "more"), [("sustain", {"loss": 0.1}), ("emblm", {"rebuild_every": 1})]
)
def test_node_processes_move_alike(protocol, more):
    scenario = field(8, 350).with_settings(
        mobility="waypoint", node_speed=(10, 30), until=4, stream=True
    )
    here, there = (
        run(scenario, protocol, oracle=False, transport=t, **more) for t in (None, InMemory())
    )
    assert comparable(there) == comparable(here)


def test_tracks_play_only_when_asked_to():
    scenario = replace(walker([(0, 900, 0)]), world=generate(2).world)
    assert run(scenario, oracle=False).ok
    assert run(scenario, mobility="file", keep_trying=0, oracle=False).reasons == {
        "d": "out-of-range"
    }


def test_nodes_that_have_stopped_cost_no_more_work():
    nodes = [
        Node("a", 0, 0, 1e12, RADIO),
        Node("b", 10, 0, 1e4, RADIO, track=((0, 10, 0), (1, 9, 0))),
    ]
    scenario = Scenario(nodes=nodes, source="a", destinations=["b"])
    result, _ = streamed(scenario, mobility="file", max_events=5000)
    assert (result.ending, result.stream.delivered) == ("finished", 1)
    assert result.stream.lived > 1e9


def test_a_protocol_that_has_given_up_is_not_watched_for_ever():
    nodes = [Node("a", 0, 0, 1e4, RADIO), Node("b", 400, 0, 1e4, RADIO)]
    scenario = Scenario(nodes=nodes, source="a", destinations=["b"])
    more = {"mobility": "waypoint", "free_control": True, "max_events": 100_000}
    assert streamed(scenario, **more)[0].ending == "endless"
    patient, _ = streamed(scenario, rebuild_every=100, **more)
    assert (patient.ending, list(patient.stream.deaths)) == ("finished", ["a"])


def test_nodes_that_hardly_move_give_the_standing_tree():
    creeping = run(field(5, 200), mobility="gauss-markov", node_speed=1e-9, oracle=False)
    assert creeping.tree.parent == run(field(5, 200), oracle=False).tree.parent


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"mobility": "file"}, "needs a scenario that holds motion"),
        ({"mobility": "waypiont"}, "did you mean 'waypoint'"),
        ({"mobility": "waypoint", "node_speed": "0:5"}, "slower and slower"),
        ({"mobility": "waypoint", "area": "0:0:1:1"}, "is outside the area"),
        ({"mobility": "waypoint", "node_speed": 1e12}, "lower --node-speed"),
        ({"node_speed": 3}, "--node-speed needs --mobility"),
    ],
)
def test_bad_motion_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        run(field(), **more)


@pytest.mark.parametrize(("channel", "speed", "seed"), [("ideal", 10, 1), ("physical", 0.6, 7)])
def test_the_first_tree_reaches_whom_its_beams_have_followed(channel, speed, seed, tmp_path):
    """The children leave the beams as they were built, before the source is done."""
    moving = {"mobility": "waypoint", "node_speed": speed, "channel": channel, "seed": seed}
    scenario, trace = generate(7, seed=seed, energy=1e6), tmp_path / "run.jsonl"
    result = run(scenario, "sustain", stream=True, until=0.05, oracle=False, trace=trace, **moving)
    assert result.stream.delivered == pytest.approx(1)
    assert (result.unreached, result.violations) == ([], [])
    assert beamcast("replay", trace).status == 0
