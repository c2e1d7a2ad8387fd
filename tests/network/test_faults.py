import random
from collections import Counter

import pytest
from msgspec.structs import replace

from emulator import Crash, Faults, InputError, LinkLoss, Partition, generate, run
from emulator.network.clock import Clock
from emulator.network.events import Dropped, Heard, Sent
from emulator.network.journal import Journal
from emulator.network.medium import Medium
from nodes import Agent, Message, TreeAgent
from nodes.messages import Frame
from tests.networks import network

NETWORK = generate(14, seed=2)
ROUGH = Faults(loss=0.2, duplicate=0.05, reorder=0.1)


def emulate(scenario=NETWORK, protocol="emblm", seed=0, listeners=(), **faults):
    result = run(
        scenario, protocol, seed=seed, faults=Faults(**faults), oracle=False, listeners=listeners
    )
    assert result.violations == []
    return result


def busiest_relay():
    parents = Counter(emulate().tree.parent.values())
    return next(id for id, _ in parents.most_common() if id != NETWORK.source)


class Number(Message):
    value: int


def test_the_link_layer_delivers_each_message_exactly_once():
    got = []

    class Counting(Agent):
        async def run(self):
            await self.discover()
            if self.is_source:
                for value in range(200):
                    self.send("b", Number(value))
            while True:
                got.append((await self.receive(Number))[0].value)

    result = emulate(network([(0, 0), (1, 0)]), Counting, loss=0.3, duplicate=0.3, reorder=0.3)
    assert got != sorted(got) == list(range(200))
    assert result.messages.by_phase["construction"].transmissions == 200
    assert result.messages.by_phase["link"].transmissions > 200


def test_loss_and_duplication_happen_at_their_rates():
    events = []
    emulate(generate(25), listeners=[events.append], loss=0.2, duplicate=0.1)
    heard = Counter((e.frame, e.receiver) for e in events if isinstance(e, Heard))
    lost = sum(isinstance(e, Dropped) for e in events)
    assert lost / (lost + len(heard)) == pytest.approx(0.2, abs=0.02)
    assert heard.total() / len(heard) == pytest.approx(1.1, abs=0.02)


def test_emblm_survives_a_rough_channel():
    results = [run(generate(12, seed=s), seed=s, faults=ROUGH, oracle=False) for s in range(25)]
    assert all(result.ok for result in results)


def test_orphans_rejoin_when_a_relay_dies_at_any_moment():
    relay, rng = busiest_relay(), random.Random(0)
    length = emulate(crashes=(Crash(relay, 1e3),)).virtual_time
    results = [emulate(crashes=(Crash(relay, rng.uniform(0, 0.8 * length)),)) for _ in range(15)]
    for result in results:
        assert (result.ending, result.reasons) == ("finished", {relay: "crashed"})
        assert result.reported_unreached == [relay]
    assert any(result.attempts > 1 for result in results)


def test_a_crash_after_the_receipt_still_shows_in_the_result():
    calm = emulate(crashes=(Crash("n1", 1e3),))
    leaf = next(id for id in calm.tree.parent if id not in calm.tree.beams)
    result = emulate(crashes=(Crash(leaf, calm.virtual_time - 1e-6),))
    assert (result.reported_unreached, result.unreached, result.ok) == ([], [leaf], False)


@pytest.mark.parametrize("node", ["relay", NETWORK.source])
def test_a_restarted_node_takes_part_again(node):
    node = busiest_relay() if node == "relay" else node
    result = emulate(crashes=(Crash(node, 0.04, 0.05),))
    assert result.ok
    assert result.attempts > 1


def test_the_run_ends_when_the_source_dies():
    result = run(NETWORK, faults=Faults(crashes=(Crash("n0", 0.03),)))
    assert (result.ending, result.ok, result.oracle) == ("source-crashed", False, None)
    assert result.unreached == list(NETWORK.destinations)


def test_a_partition_cuts_nodes_off_unless_it_heals():
    side = ("n3", "n4")
    cut = emulate(partitions=(Partition(side, 0.015),))
    assert cut.reasons == dict.fromkeys(side, "cut-off")
    assert emulate(partitions=(Partition(side, 0.015, 0.1),)).ok


@pytest.mark.parametrize("ends", [("a", "b"), ("b", "a")])
def test_a_link_that_is_dead_one_way_is_routed_around(ends):
    triangle = network([(0, 0), (1, 0), (1, 2)])
    assert emulate(triangle).tree.parent["b"] == "a"
    assert emulate(triangle, links=(LinkLoss(*ends, 1.0),)).tree.parent == {"b": "c", "c": "a"}


def test_total_loss_ends_with_nobody_reached():
    result = emulate(loss=1.0)
    assert (result.ending, len(result.unreached)) == ("finished", 13)


def test_calibration_makes_beams_cover_the_true_positions():
    results = [emulate(seed=seed, position_error=0.3) for seed in range(5)]
    assert all(result.ok for result in results)
    probes = sum(result.messages.by_phase["calibration"].transmissions for result in results)
    assert probes > sum(len(beams) for r in results for beams in r.tree.beams.values())


@pytest.mark.parametrize(("talkers", "heard"), [("a", 2), ("ab", 0), ("abc", 0)])
def test_overlapping_frames_destroy_each_other(talkers, heard):
    """If a and b both talk, c hears them at once, and neither can listen while it sends."""
    scenario = replace(network([(0, 0), (1, 0), (0, 1)]), faults=Faults(collisions=True))
    clock, got = Clock(), []
    medium = Medium(scenario, 0, clock, Journal(scenario))
    for station in medium.stations.values():
        station.receiver = got.append
    beam = scenario.nodes[0].radio.beam(0, 360, 2)
    # A stream of frames, back to back, keeps every talker's antenna and every link busy.
    for step in range(100):
        for id in talkers:
            frame = Frame(id, None, Number(step))
            clock.schedule(step * 1.01e-4, lambda frame: medium.transmit(beam, frame), frame)
    clock.advance()
    assert sum(frame.message.value == 50 for frame in got) == heard


def test_emblm_survives_collisions():
    events = []
    assert emulate(listeners=[events.append], collisions=True).ok
    assert any(isinstance(e, Dropped) and e.cause == "collision" for e in events)
    assert any(isinstance(e, Sent) and e.phase == "link" and e.type != "Ack" for e in events)


def test_a_protocol_that_always_breaks_gives_up():
    class Doomed(TreeAgent):
        async def build(self):
            if self.is_source:
                await self.ask(["b"], Number(0), Number)

    result = emulate(network([(0, 0), (1, 0)]), Doomed, crashes=(Crash("b", 0.0125),))
    assert (result.ending, result.details) == ("finished", {"gave_up": True})


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        (Faults(loss=1.5), "loss is 1.5"),
        (Faults(jitter=float("nan")), "jitter is nan"),
        (Faults(crashes=(Crash("x", 1),)), "unknown node 'x'"),
        (Faults(crashes=(Crash("n1", 2, 1),)), "cannot restart at 1"),
        (Faults(crashes=(Crash("n1", 1), Crash("n1", 2))), "already down"),
        (Faults(partitions=(Partition(("n1",), -1),)), "time of a partition"),
    ],
)
def test_senseless_faults_are_refused(faults, cause):
    with pytest.raises(InputError, match=cause):
        run(NETWORK, faults=faults)
