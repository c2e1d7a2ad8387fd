"""Streams, motion and nodes in other processes, on the physical channel."""

import pytest

from emulator import Crash, generate, run
from emulator.network.events import Metered, Sent
from tests.mqtt.test_windows import both
from tests.networks import network
from tests.radio.test_protocols import ROUGH

MOVING = {"stream": True, "mobility": "waypoint", "node_speed": 0.1}


def sustain(scenario, **settings):
    return run(scenario, "sustain", **{"oracle": False, "stream": True} | ROUGH | settings)


def test_a_stream_pays_for_every_frame_and_flows_to_all():
    scenario, events = generate(6, seed=1), []
    result = run(scenario, oracle=False, stream=True, listeners=[events.append], **ROUGH)
    assert (result.ok, result.stream.delivered) == (True, pytest.approx(1))
    sent = [event for event in events if isinstance(event, Sent) and event.sender == "n0"]
    cost = sum(frame.beam.power * frame.bytes * 8 / 250_000 for frame in sent)
    assert result.stream.energy["n0"].control == pytest.approx(cost)
    assert 0.9 * result.lifetime < result.stream.lived < result.lifetime


def test_a_stream_follows_nodes_that_move():
    motion = {"mobility": "waypoint", "node_speed": "0.05:0.2", "rebuild_every": 5}
    scenario = generate(6, seed=1, side=6, energy=1e4)
    result = run(scenario, oracle=False, stream=True, until=20, **motion, **ROUGH)
    assert result.stream.trees >= 3
    assert (result.violations, result.stream.delivered > 0.8) == ([], True)


def test_sustain_outlives_one_tree():
    scenario = generate(4, seed=3, energy=500)
    single, result = run(scenario, oracle=False, stream=True, **ROUGH), sustain(scenario)
    assert (result.violations, result.stream.delivered > 0.98) == ([], True)
    assert result.stream.handovers and result.stream.lived > 1.3 * single.stream.lived


def test_sustain_mends_a_crash_and_calibrates_the_beam_that_takes_the_orphan():
    scenario, events = network([(0, 0), (3, 0), (6, 0)], energy=1e5), []
    crash = {"crashes": (Crash("b", 10),), "until": 20, "listeners": [events.append]}
    result = sustain(scenario, shadowing=0, fade_margin=1, **crash)
    assert (result.tree.parent["c"], result.stream.repairs) == ("b", 1)
    drains = [e.batteries["a"][1] for e in events if isinstance(e, Metered) and "a" in e.batteries]
    assert drains[-1] == pytest.approx(6**2 * 10**0.1 / 12)


@pytest.mark.parametrize("seed", range(2))
def test_sustain_repairs_nothing_while_its_first_tree_is_slow_to_stand(seed):
    scenario = generate(5, seed=seed, energy=1e6)
    stream = sustain(scenario, seed=seed, fading="rician:6", until=5).stream
    assert (stream.repairs, stream.delivered) == (0, pytest.approx(1))


def test_sustain_follows_nodes_that_move_with_one_tree():
    scenario = generate(4, seed=3, side=12, energy=1e6)
    result = sustain(scenario, **MOVING | {"node_speed": 0.3, "until": 30})
    assert (result.violations, result.stream.trees) == ([], 1)
    assert result.stream.handovers and result.stream.delivered > 0.95


@pytest.mark.parametrize(
    ("protocol", "settings"),
    [
        ("emblm", {"fading": "rician:5", "mtu": 60}),
        ("emblm", {"mac": "slotted", "reception": "802.15.4", "loss": 0.1}),
        ("emblm", {**MOVING, "until": 3, "rebuild_every": 2}),
        ("sustain", {**MOVING, "until": 5}),
    ],
)
def test_nodes_in_other_processes_give_the_same_run(protocol, settings):
    scenario = generate(4, seed=5, side=5).with_settings(**ROUGH, **settings)
    simulated, distributed = both(scenario, protocol)
    assert simulated.ok
    assert (distributed.tree, distributed.stream) == (simulated.tree, simulated.stream)
    assert distributed.messages.drops == simulated.messages.drops
    assert distributed.messages.by_node == simulated.messages.by_node
