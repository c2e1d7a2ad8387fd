"""Whole runs on the physical channel."""

import math
import random
from pathlib import Path

import pytest

from emulator import compare, generate, load, load_result, run, solve, verify
from emulator.network.events import Noted
from emulator.radio.link_table import LinkTable
from emulator.radio.shadowing import Shadowing
from emulator.scenario.complete import complete
from nodes import Agent
from nodes.antenna.radio import angle_between, polar
from nodes.notes import Discovered
from nodes.physical.localisation import Sighting, locate
from nodes.signal import SignalSettings
from tests.command import beamcast
from tests.networks import awkward, network
from tests.radio.test_files import MSI

EXAMPLES = Path(__file__).parents[2] / "examples"
ROUGH = {"channel": "physical", "antenna": "cosine", "shadowing": 4}


def physical(scenario, protocol="emblm", **settings):
    return run(scenario, protocol, **{"oracle": False, "channel": "physical"} | settings)


@pytest.mark.parametrize("seed", range(12))
def test_a_perfect_sector_without_contention_gives_the_ideal_tree(seed):
    scenario, protocol = awkward(seed, 2, 9), ["emblm", "flood", "mblm-strict", "bip"][seed % 4]
    ideal = run(scenario, protocol, seed=seed, oracle=False)
    result = physical(scenario, protocol, seed=seed, mac="none")
    assert (result.tree, result.reasons, result.violations) == (ideal.tree, ideal.reasons, [])


@pytest.mark.parametrize("protocol", ["emblm", "flood", "regrow"])
def test_it_does_so_in_a_dense_network_where_the_order_of_arrivals_counts(protocol):
    scenario, events = generate(14, seed=4), []
    result = physical(scenario, protocol, seed=4, mac="none", listeners=[events.append])
    assert result.tree == run(scenario, protocol, seed=4, oracle=False).tree
    times = [event.time for event in events]
    assert times == sorted(times)


@pytest.mark.parametrize("mac", ["csma", "aloha", "slotted"])
def test_contention_leaves_a_tree_that_does_not_depend_on_timing(mac):
    scenario = generate(7, seed=3)
    result = physical(scenario, "mblm-strict", mac=mac)
    assert result.tree == run(scenario, "mblm-strict", oracle=False).tree
    assert result.messages.drops["half-duplex"]


def test_calibration_gives_the_weakest_child_the_margin_and_no_more():
    bearings = [math.radians(angle) for angle in (0, 60, 200)]
    points = [(0, 0), *((2 * math.cos(b), 2 * math.sin(b), 1e-3) for b in bearings)]
    scenario = network(points, p_max=100)
    result = physical(scenario, antenna="parabolic", fade_margin=2)
    wide, narrow = sorted(result.tree.beams["a"], key=lambda beam: -beam.width)
    assert (wide.width, wide.range) == pytest.approx((60, 2 * 10 ** (5 / 20)))
    assert (narrow.width, narrow.range) == pytest.approx((30, 2 * 10 ** (2 / 20)))


@pytest.mark.parametrize("seed", range(3))
def test_nodes_keep_to_the_links_that_have_the_margin(seed):
    scenario, events = generate(8, seed=seed, side=14), []
    result = run(scenario, seed=seed, listeners=[events.append], fade_margin=3, **ROUGH)
    shadowing = Shadowing(4, seed, list(scenario.by_id))
    reach, found = math.sqrt(120), {}
    for event in events:
        if isinstance(event, Noted) and isinstance(event.note, Discovered):
            found[event.node] = event.note.neighbours
    for i, a in enumerate(scenario.nodes):
        for b, luck in zip(scenario.nodes, shadowing.gains(i, list(range(8))), strict=True):
            spare = 20 * math.log10(reach / (math.dist((a.x, a.y), (b.x, b.y)) or math.nan))
            if abs(spare + luck - 3) > 0.05:
                assert (b.id in found[a.id]) == (spare >= 0 and spare + luck >= 3)
    assert result.channel.weakest_link >= 1
    assert not result.violations + verify(scenario, result.tree).violations
    assert set(result.reasons.values()) <= {"weak", "out-of-range"}


def test_two_far_neighbours_at_the_edges_of_one_beam_each_get_their_own():
    ends = [(10 * math.cos(b), 10 * math.sin(b)) for b in (-0.25, 0.25)]
    result = physical(network([(0, 0), *ends], p_max=10), "flood", antenna="cosine")
    assert (result.tree.parent, result.attempts) == ({"b": "a", "c": "a"}, 1)
    assert [beam.range for beam in result.tree.beams["a"]] == pytest.approx([10, 10])


def test_a_link_without_the_margin_is_named_as_the_reason():
    result = physical(network([(0, 0), (3, 0), (12, 0), (50, 0)]), fading="rayleigh")
    assert result.reasons == {"c": "weak", "d": "out-of-range"}
    assert result.channel.fade_margin == pytest.approx(-10 * math.log10(-math.log(0.8)))
    assert result.channel.delivery == pytest.approx(0.8 / 3)


def test_the_oracle_calls_no_tree_optimal_on_a_channel_that_it_did_not_model():
    scenario = network([(0, 0), (3, 0)])
    assert run(scenario).oracle.optimal
    result = run(scenario, channel="physical", side_lobe=-10)
    verdict = result.oracle
    assert (verdict.optimal, verdict.models_channel, verdict.ratio) == (False, False, 1)
    assert "The oracle models the ideal channel" in result.notes[-1]
    assert result.channel.radiated_lifetime == pytest.approx(100 / (9 * (30 + 33) / 360))


def test_solve_and_compare_say_that_they_know_the_ideal_channel_alone():
    scenario = network([(0, 0), (3, 0)]).with_settings(channel="physical")
    comparison = compare(scenario, ["mblm"], ["mblm"])
    assert [entry.gap for entry in comparison.entries] == [0, None]
    assert "models the ideal channel" in comparison.notes[-1]
    assert comparison.notes == solve(scenario).notes


def test_a_preset_gives_a_lifetime_in_hours():
    result = run(network([(0, 0), (100, 0)], energy=3600), preset="802.15.4", fade_margin=0)
    milliwatts = 10 ** ((-95 + 40.052 + 30 * 2) / 10) / 12
    assert result.total_power == pytest.approx(0.0255 + 0.0267 * milliwatts, rel=1e-4)
    assert result.lifetime_hours == pytest.approx(1 / 0.0564)
    assert result.oracle.lifetime == pytest.approx(result.lifetime)


@pytest.mark.parametrize("kind", ["dbm", "ratio"])
def test_a_tree_keeps_to_measured_links_whatever_the_distances(kind):
    good, bad = (-70, -99) if kind == "dbm" else (0.95, 0.05)
    values = {"ab": bad, "ac": good, "bc": good, "ad": good}
    links = [(*ends, v) for pair, v in values.items() for ends in (pair, pair[::-1])][:-1]
    scenario = network([(0, 0), (1, 0), (40, 0), (0, 1)])
    result = physical(scenario, link_table=LinkTable("t", kind, tuple(links)))
    assert (result.tree.parent, result.violations) == ({"b": "c", "c": "a"}, [])
    assert result.reasons == {"d": "weak"}


def test_beacons_give_the_bearing_and_the_gain():
    rng, signal = random.Random(0), SignalSettings(edge_loss=3)
    for bearing in (0.3, 77, 359):
        directions = [d for d in range(0, 360, 3) if rng.random() < 0.8]
        offsets = [(d, angle_between(d, bearing)) for d in directions]
        shaped = [Sighting(d, 30, max(-12 - 12 * (o / 30) ** 2, -32)) for d, o in offsets]
        assert locate(shaped, signal) == pytest.approx(((bearing + 180) % 360, -12))
        flat = [Sighting(d, 30, -12 if o <= 15 else -32) for d, o in offsets]
        back, gain = locate(flat, SignalSettings())
        assert (angle_between(back, bearing + 180) < 4, gain) == (True, pytest.approx(-12))


@pytest.mark.parametrize("antenna", ["sector", "cosine"])
def test_nodes_without_coordinates_place_their_neighbours_and_build_a_tree(antenna):
    scenario, seen = generate(6, seed=2, side=6), {}

    class Look(Agent):
        async def run(self):
            await self.discover()
            assert self.position == (self.profile.x, self.profile.y) == (0, 0)
            seen[self.id] = self.neighbours
            if self.is_source:
                self.finish()

    settings = {"antenna": antenna, "localise": True, "fade_margin": 0}
    physical(scenario, Look, audit=False, **settings)
    allowance = 10 ** ((1.5 + 3 * (antenna == "cosine")) / 20)
    assert len(seen["n0"]) == 5
    for node in seen["n0"]:
        a, b = scenario.by_id["n0"], scenario.by_id[node.id]
        distance, bearing = polar(b.x - a.x, b.y - a.y)
        assert angle_between(node.bearing, bearing) < (6 if antenna == "sector" else 0.1)
        assert node.distance == pytest.approx(distance * allowance, rel=0.01)
    result = physical(scenario, **settings)
    assert result.ok
    assert result.lifetime > 0.5 * run(scenario, oracle=False).lifetime


@pytest.mark.parametrize("protocol", ["regrow", "bip", "mst-b", "flood"])
def test_every_protocol_builds_a_tree_with_the_margin(protocol):
    result = physical(generate(5, seed=4, side=5), protocol, mtu=127, **ROUGH)
    assert (result.ok, result.reported_unreached) == (True, [])
    assert result.channel.weakest_link == pytest.approx(1)


def test_an_observer_sees_the_links_that_nodes_are_to_use():
    line = network([(0, 0), (4, 0), (9, 0)])  # The ends are in reach, but lack the margin.
    result = run(line, EXAMPLES / "luby.py", seed=0, channel="physical", fade_margin=3)
    assert (result.violations, result.outputs) == ([], {"a": True, "b": False, "c": True})


def test_a_high_side_lobe_does_not_flatten_the_lobe_that_nodes_reckon_with():
    points = [(0, 0), *((2 * math.cos(b), 2 * math.sin(b), 1e-3) for b in (-0.2, 0.2))]
    result = physical(network(points, p_max=100), antenna="parabolic", side_lobe=-2, mac="none")
    assert (result.ok, result.tree.parent) == (True, {"b": "a", "c": "a"})


def test_a_tree_over_the_published_links_and_pattern(shared):
    data = shared / "data"
    site = load(data / "links" / "mercator-strasbourg-nodes.csv")
    scenario = site.without([node.id for i, node in enumerate(site.nodes) if i % 12])
    files = {
        "link_table": data / "links" / "mercator-strasbourg-links.csv",
        "antenna": data / "antennas" / "SV460-SF2SNM_0920_00T.msi",
    }
    result = physical(scenario, **files)
    assert (result.ok, len(result.tree.parent)) == (True, 5)
    assert result.channel.weakest_link == pytest.approx(result.channel.fade_margin)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.csv").write_text("id,x,y\na,0,0\nb,3,0\nc,3,2\n")
    (tmp_path / "panel.msi").write_text(MSI)
    (tmp_path / "links.csv").write_text(
        "src,dst,rssi,pdr\na,b,-70,1\nb,a,-71,1\nb,c,-80,1\nc,b,-80,1"
    )
    return tmp_path


def test_stored_runs_open_without_the_files_that_they_name(folder):
    flags = "--channel physical --antenna panel.msi --link-table links.csv --trace t --json"
    (folder / "result.json").write_text((outcome := beamcast("run", "net.csv", *flags.split())).out)
    assert outcome.json["tree"]["parent"] == {"b": "a", "c": "b"}
    assert beamcast("plot", "panel.msi").status == 0
    for name in ("panel.msi", "links.csv"):
        (folder / name).unlink()
    assert beamcast("replay", "t", "--json").json["messages"] == outcome.json["messages"]
    stored = load_result("result.json")
    again = run(complete(stored.scenario))
    assert (again.tree, again.messages) == (stored.tree, stored.messages)


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--antenna sector", "--antenna needs --channel physical"),
        ("--channel ideal --shadowing 4", "--shadowing needs --channel physical"),
        ("+ --collisions", "--collisions contradicts --channel physical"),
        ("+ --slot 0.01", "--slot needs --mac slotted"),
        ("+ --side-lobe 20", "side_lobe is 20.0, but must be a number from -200 to 0"),
        ("+ --antenna cosin", "did you mean 'cosine'"),
        ("+ --antenna gone.msi", "gone.msi: No such file"),
        ("+ --antenna links.csv", "links.csv: line 1 is"),
        ("+ --link-table links.csv --shadowing 3", "--shadowing contradicts --link-table"),
        ("+ --link-table links.csv --link-column pdr --fading rayleigh", "--fading contradicts"),
        ("+ --sensitivity -90", "--sensitivity needs a --link-table of strengths"),
        ("--preset 802.15.4 --p-max 3", "--p-max contradicts --preset"),
        ("--preset 802.15.4 --propagation two-ray", "--preset needs --propagation friis or"),
        ("--mtu 5", "mtu is 5, but must be a number from 16"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(folder, flags, says):
    status, _, err = beamcast("run", "net.csv", *flags.replace("+", "--channel physical").split())
    assert (status, says in " ".join(err.split())) == (2, True), err
