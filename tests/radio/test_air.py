"""Raw frames on the physical channel, against closed forms and cases worked by hand."""

import asyncio
import math
import random
from collections import Counter
from pathlib import Path

import pytest

from emulator import Node, Scenario, run
from emulator.network.events import Dropped, Heard, Sent, Withheld
from emulator.radio.link_table import LinkTable
from nodes import Agent, Message, Radio, on

AIRTIME = 100 * 8 / 250_000
EXAMPLE = Path(__file__).parents[2] / "examples" / "random_discovery.py"


class Blob(Message):
    padding: bytes


class Air:
    """A run in which each node sends frames of `size` bytes at given times, and nothing else.

    A script is a node's position and its (time, range[, direction, width]) for each frame. The
    source, r, stands at the origin and sends nothing.
    """

    def __init__(self, scripts, size=100, alpha=2, channel="physical", **settings):
        scripts = {"r": ((0, 0), []), **scripts}
        end = 1 + max(frame[0] for _, frames in scripts.values() for frame in frames)
        self.got, self.events = got, _ = [], []

        class Scripted(Agent):
            @on(Blob)
            def heard(self, blob, sender):
                got.append((self.id, sender, self.strength(sender)))

            async def run(self):
                blob = Blob(bytes(size - 8 - len(self.id) - (size > 264)))
                for time, reach, *shape in scripts[self.id][1]:
                    await asyncio.sleep(time - self.now)
                    self.transmit(self.radio.beam(*(shape or (0, 360)), reach), blob)
                if self.is_source:
                    await asyncio.sleep(end)
                    self.finish()

        radio = Radio(p_max=1e9, alpha=alpha)
        nodes = tuple(Node(id, *place, 1.0, radio) for id, (place, _) in scripts.items())
        scenario = Scenario(nodes=nodes, source="r", destinations=())
        terms = {"oracle": False, "audit": False, "listeners": [self.events.append]}
        self.result = run(scenario, Scripted, channel=channel, **terms, **settings)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def heard(self, node="r"):
        return [sender for receiver, sender, _ in self.got if receiver == node]

    def causes(self, node="r"):
        return Counter(drop.cause for drop in self.of(Dropped) if drop.receiver == node)


def steady(count, reach):
    return [(i * 0.01, reach) for i in range(count)]


@pytest.mark.parametrize("antenna", ["sector", "cosine", "parabolic", "array"])
def test_a_beam_arrives_at_its_range_on_its_axis_exactly_at_the_sensitivity(antenna):
    frames = [(0, 5, 180, 30), (1, 4.999, 180, 30), (2, 10, 180, 30)]
    air = Air({"a": ((5, 0), frames)}, antenna=antenna, alpha=3)
    assert [strength for *_, strength in air.got] == pytest.approx([0, 30 * math.log10(2)])


def test_a_side_lobe_is_heard_behind_the_beam_and_an_edge_is_3_db_down():
    behind = {"a": ((1, 0), [(0, 20, 0, 30)])}
    assert Air(behind).got == []
    assert Air(behind, side_lobe=-20).got[0][2] == pytest.approx(20 * math.log10(20) - 20)
    edge = Air({"a": ((1, 0), [(0, 10, 195, 30), (1, 1.2, 195, 30)])}, antenna="cosine")
    assert (edge.got[0][2], edge.causes()) == (pytest.approx(17), {"weak": 1})


def test_two_ray_loses_12_db_for_twice_the_distance_beyond_the_crossover():
    air = Air({"a": ((500, 0), [(0, 1000)])}, propagation="two-ray")
    assert air.got[0][2] == pytest.approx(40 * math.log10(2))


def test_shadowing_is_fixed_and_the_same_both_ways():
    air = Air({"a": ((1, 0), steady(2, 100)), "b": ((2, 0), [(1, 100)])}, shadowing=6)
    (level,) = {strength for *ends, strength in air.got if set(ends) == {"a", "b"}}
    assert len(air.heard("a") + air.heard("b")) == 3
    assert level != pytest.approx(40)


@pytest.mark.parametrize("reach", [1, 3])
def test_rayleigh_outage_matches_its_closed_form(reach):
    air = Air({"a": ((1, 0), steady(1500, reach))}, fading="rayleigh", mac="aloha")
    outage = 1 - math.exp(-1 / reach**2)
    assert air.causes()["fading"] / 1500 == pytest.approx(outage, abs=0.03)
    assert air.causes()["fading"] + len(air.heard()) == 1500


@pytest.mark.parametrize(("mac", "load", "vulnerable"), [("aloha", 0.5, 2), ("slotted", 1, 1)])
def test_aloha_has_its_classic_throughput(mac, load, vulnerable):
    rng, senders, frames = random.Random(1), 50, 2500
    scripts = {f"{i}": ((math.cos(i), math.sin(i)), []) for i in range(senders)}
    time = 0.0
    for _ in range(frames):
        time += rng.expovariate(load / AIRTIME)
        i = rng.randrange(senders)
        scripts[f"{i}"][1].append((time, 1.05, math.degrees(i) + 180, 30))
    air = Air(scripts, mac=mac, slot=AIRTIME if mac == "slotted" else None)
    throughput = len(air.heard()) * AIRTIME / time
    assert throughput == pytest.approx(load * math.exp(-vulnerable * load), abs=0.02)


def test_a_raw_frame_is_neither_delayed_at_random_nor_given_a_header():
    script = {"a": ((1, 0), [(0.5, 2), (0.5, 2)])}
    sent = Air(script, mac="aloha").of(Sent)
    assert [frame.time for frame in sent] == pytest.approx([0.501, 0.501 + AIRTIME])
    assert sent[0].bytes == Air(script, channel="ideal").of(Sent)[0].bytes == 100
    slotted = Air(script, mac="slotted", slot=0.2).of(Sent)
    assert [frame.time for frame in slotted] == pytest.approx([0.6, 0.8])


@pytest.mark.parametrize("lead", [-0.001, 0.001])
def test_the_stronger_frame_survives_if_it_clears_the_sum_of_the_others(lead):
    def heard(*others):
        scripts = {f"{i}": ((0, 1), [(0.1 + lead, reach)]) for i, reach in enumerate(others)}
        return Air({"a": ((1, 0), [(0.1, 3)]), **scripts}, mac="aloha").heard()

    # Its power is 9 and the noise 0.251, so at 6 dB it bears 2.01 of interference.
    assert heard(1.4) == heard(0.9, 0.9) == ["a"]
    assert heard(1.43) == heard(0.9, 0.9, 0.9) == []


def test_interference_counts_down_to_the_cut_off_and_only_while_it_overlaps():
    def heard(start, **settings):
        scripts = {"a": ((1, 0), [(0.1, 1)]), "b": ((10, 0), [(start, 1)])}
        return Air(scripts, mac="aloha", **settings).heard()

    assert heard(0.1) == heard(0.1 + AIRTIME * 1.001, cutoff=15) == ["a"]
    assert heard(0.1 + AIRTIME * 0.999, cutoff=15) == []


def test_a_node_that_sends_hears_nothing():
    air = Air({"a": ((1, 0), [(0, 5)]), "b": ((2, 0), [(0.002, 5)])}, mac="aloha")
    assert air.causes("a") == air.causes("b") == {"half-duplex": 1}
    assert air.result.messages.drops == Counter(drop.cause for drop in air.of(Dropped))


def test_carrier_sense_spares_neighbours_but_not_hidden_terminals():
    def delivered(reach):
        frames = [(i * 0.05, reach) for i in range(100)]
        return len(Air({"a": ((-1, 0), frames), "b": ((1, 0), frames)}).heard()) / 200

    assert delivered(2.1) == pytest.approx(7 / 8, abs=0.1)  # One back-off in 8 is a tie.
    assert delivered(1.5) == 0


def test_a_frame_that_never_finds_the_air_clear_is_neither_sent_nor_counted():
    air = Air({"a": ((1, 0), [(0, 5)]), "b": ((2, 0), [(0.02, 5)])}, size=5000)
    assert [event.node for event in air.of(Withheld)] == ["b"]
    assert (air.result.messages.transmissions, air.result.messages.drops) == (1, {"busy": 1})


def test_the_error_curve_loses_frames_by_their_length():
    air = Air({"a": ((1, 0), steady(1000, 10 ** (-1.4 / 20)))}, reception="802.15.4")
    assert len(air.heard()) / 1000 == pytest.approx((1 - 0.00115) ** (8 * 106), abs=0.04)


def test_measured_links_stand_in_for_the_distances():
    full = [(i * 0.01, 1e9**0.5 * 12**0.5, 180, 30) for i in range(600)]
    scripts = {"a": ((1e6, 0), full), "b": ((1, 0), [(7, 1000)])}
    by_strength = Air(scripts, link_table=LinkTable("t", "dbm", (("a", "r", -80),)))
    assert by_strength.got == [("r", "a", pytest.approx(15))] * 600
    by_ratio = Air(scripts, link_table=LinkTable("t", "ratio", (("a", "r", 0.7),)))
    assert len(by_ratio.heard()) / 600 == pytest.approx(0.7, abs=0.05)
    assert by_ratio.causes() == {"loss": 600 - len(by_ratio.heard())}


@pytest.mark.parametrize(
    "settings", [{"channel": "ideal"}, {"channel": "ideal", "collisions": True}, {"mac": "aloha"}]
)
def test_a_long_message_is_split_into_counted_frames_and_arrives_once(settings):
    air = Air({"a": ((1, 0), [(0, 2)])}, size=200, mtu=64, **settings)
    sizes = [frame.bytes for frame in air.of(Sent)]
    header = 48 * ("collisions" in settings)
    assert set(sizes[:-1]) == {64}
    assert sum(sizes) - 5 * len(sizes) == pytest.approx(200 + header, abs=header / 10)
    assert air.result.messages.receptions == len(air.of(Heard)) == len(sizes) > 3
    assert air.heard() == ["a"]


def test_a_message_is_lost_with_any_of_its_frames():
    air = Air({"a": ((1, 0), steady(500, 2))}, mtu=40, mac="none", loss=0.2)
    assert len(air.heard()) / 500 == pytest.approx(0.8**3, abs=0.06)


def test_random_discovery_follows_its_closed_form_and_fails_if_all_send():
    radio = Radio(min_beamwidth=90, p_max=1000)
    nodes = tuple(Node(f"{i}", math.cos(i), math.sin(i), 1.0, radio) for i in range(12))
    scenario = Scenario(nodes=nodes, source="0", destinations=())

    def found(p, seed=0):
        settings = {"channel": "physical", "mac": "slotted", "reception": "threshold:40"}
        result = run(scenario, EXAMPLE, seed=seed, options={"p": p, "slots": 25}, **settings)
        return result.metrics["found"]

    assert found(1.0) == 0
    chance = 0.1 * 0.9**10 * 0.6
    mean = sum(found(0.4, seed) for seed in range(5)) / 5
    assert mean == pytest.approx(1 - (1 - chance) ** 25, abs=0.05)
