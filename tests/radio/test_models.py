"""Each model against closed forms, and against the values in the test suites of ns-3."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from emulator.errors import InputError
from emulator.network.vicinity import Vicinity
from emulator.radio.antennas import ANTENNAS, Pattern, make_antenna
from emulator.radio.antennas.measured import Measured
from emulator.radio.fading import make_fading
from emulator.radio.propagation import make_propagation
from emulator.radio.reception import make_reception
from emulator.radio.reception.oqpsk import bit_error_rate
from emulator.radio.shadowing import Shadowing


def _antenna(name):
    def gain(p, given):
        floor = -p["max_attenuation_db"] if "max_attenuation_db" in p else None
        offset = given["azimuth_deg"] - p["orientation_deg"]
        return make_antenna(name, floor).gain(offset, p["beamwidth_deg"]) + p.get("max_gain_db", 0)

    return gain


def _received(text):
    def watts(p, given):
        loss = make_propagation(text(p), 2).loss(given["distance_m"])
        return given["tx_power_w"] / 10 ** (loss / 10)

    return watts


FORMULAS = {
    "cosine_antenna": _antenna("cosine"),
    "parabolic_antenna": _antenna("parabolic"),
    "friis": _received(lambda p: f"friis:{p['frequency_hz']}"),
    "two_ray_ground": _received(
        lambda p: f"two-ray:{math.sqrt(p['tx_height_m'] * p['rx_height_m'])}:{p['frequency_hz']}"
    ),
    "log_distance": _received(lambda p: f"log-distance:{p['exponent']}:{p['reference_loss_db']}"),
    "oqpsk_802154": lambda p, given: bit_error_rate(10 ** (given["snr_db"] / 10)),
}


def test_the_formulas_give_the_reference_values_of_ns3(shared):
    lines = (shared / "cases" / "radio-reference.jsonl").read_text().splitlines()
    assert len(lines) >= 85
    for case in map(json.loads, lines):
        value = FORMULAS[case["model"]](case["parameters"], case["input"])
        ((name, expected),) = case["expected"].items()
        if name.endswith("_below"):
            assert value < expected, case
        else:
            assert abs(value - expected) <= case["tolerance"], case


def lopsided():
    """Its peak is at 40 degrees, and its edges 10 degrees to the left and 30 to the right."""
    angles = (0, 10, 40, 50, 70, 100, 130, 220, 300)
    return Pattern("lopsided", angles, (-7, -4, -1, -4, -31, -13, -31, -21, -31))


@pytest.mark.parametrize("width", [0.5, 15, 90, 200, 340])
@pytest.mark.parametrize("kind", [*ANTENNAS, lopsided()])
def test_a_beam_peaks_on_its_axis_and_its_width_is_that_within_3_db(kind, width):
    antenna, angles = make_antenna(kind), np.linspace(-180, 180, 72_001)
    gains = antenna.gain(angles, width)
    assert antenna.gain(0, width) == 0 == gains.max()
    assert (gains >= -3).mean() * 360 == pytest.approx(width, abs=0.02)
    assert not antenna.gain(angles, 360).any()


def test_a_measured_pattern_is_unchanged_at_its_own_width_and_keeps_its_lobes_at_others():
    antenna = Measured(lopsided())
    assert (antenna.axis, antenna.width) == (40, 40)
    assert antenna.gain([10, -30, 60, 45, 180], 40) == pytest.approx([-3, -3, -12, -21, -20])
    for width in (10, 120):
        gains = antenna.gain(np.linspace(width, 179, 200_000), width)
        assert gains.max() == pytest.approx(-12, abs=0.01)
        assert antenna.gain(180, width) == pytest.approx(-20)


def test_the_array_is_the_sum_of_its_elements():
    angles, elements = np.radians(np.arange(360)), np.arange(32) * math.tau / 32
    ka, steered = 1.12461 / (2 * math.sin(math.radians(30 / 4))), 0.7
    phases = np.cos(np.subtract.outer(angles + steered, elements)) - np.cos(steered - elements)
    field = np.abs(np.exp(1j * ka * phases).mean(axis=1))
    ours = 10 ** (make_antenna("array").gain(np.arange(360), 30) / 20)
    assert ours == pytest.approx(field, abs=1e-4)


def test_a_side_lobe_level_is_a_floor_and_adds_to_what_is_radiated():
    antenna = make_antenna("sector", -20)
    assert list(antenna.gain([0, 15, 15.1, 180], 30)) == [0, 0, -20, -20]
    assert antenna.spread(30) == pytest.approx(30 + 330 / 100)


def test_losses_match_the_textbook():
    assert make_propagation("friis:1e9", 4).loss(1000) == pytest.approx(92.45, abs=0.005)
    assert make_propagation("two-ray:10:1e9", 2).loss([1000, 1e4]) == pytest.approx(
        [92.45, 120], abs=0.005
    )
    assert make_propagation("log-distance:3.5:40", 2).loss(100) == pytest.approx(110)
    assert make_propagation("power-law", 2.5).loss(100) == pytest.approx(50)


@pytest.mark.parametrize("text", ["power-law", "friis", "two-ray", "log-distance:3.5"])
def test_nodes_are_told_the_law_that_the_channel_follows(text):
    model = make_propagation(text, 2.5)
    for distance in (0.3, 100, 220, 500):
        for gain in (-20, -1, 3, 25):
            farther = model.falloff.stretch(distance, gain)
            assert model.loss(farther) - model.loss(distance) == pytest.approx(gain)


def test_shadowing_is_normal_symmetric_and_blind_to_other_nodes():
    ids = [f"n{i}" for i in range(120)]
    shadowing = Shadowing(4.0, 1, ids)
    table = np.array([shadowing.gains(i, np.arange(120)) for i in range(120)])
    assert (table == table.T).all()
    assert stats.kstest(table[np.triu_indices(120, 1)], "norm", (0, 4)).pvalue > 0.01
    assert Shadowing(4.0, 1, ["n7", "x", "n3"]).gains(2, np.array([0])) == table[3, 7]
    assert Shadowing(4.0, 2, ids).gains(3, np.array([7])) != table[3, 7]


@pytest.mark.parametrize(("text", "k"), [("rayleigh", 0), ("rician:6", 6)])
def test_fading_has_a_mean_of_1_and_a_rice_amplitude(text, k):
    fading = make_fading(text)
    factors = fading.draw(np.random.default_rng(1), 20_000)
    amplitude = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1)))
    assert factors.mean() == pytest.approx(1, abs=0.02)
    assert stats.kstest(np.sqrt(factors), amplitude.cdf).pvalue > 0.01
    assert fading.survival(3) == pytest.approx(amplitude.sf(10 ** (-3 / 20)))
    assert fading.survival(fading.margin(0.8)) == pytest.approx(0.8)


def test_the_error_curve_loses_one_short_frame_in_100_at_the_sensitivity():
    receiver = make_reception("802.15.4")
    assert bit_error_rate(0.0) == pytest.approx(0.5)
    assert receiver.noise == pytest.approx(-0.4, abs=0.01)
    assert math.exp(-160 * receiver.hazard(10 ** (-receiver.noise / 10))) == pytest.approx(0.99)
    sinr = np.linspace(0.3, 2, 777)
    assert receiver.hazard(sinr) == pytest.approx(-np.log1p(-bit_error_rate(sinr)), rel=1e-4)


@pytest.mark.parametrize(
    ("make", "text", "says"),
    [
        (make_fading, "rician", "must have the form rician:K"),
        (make_fading, "rician:-1", "K is -1, but must be from 0"),
        (make_fading, "rician:nan", "K is nan"),
        (make_fading, "rayleigh:3", "must have the form rayleigh"),
        (make_fading, "raleigh", "did you mean 'rayleigh'"),
        (make_reception, "threshold:six", r"form threshold\[:DB\]"),
    ],
)
def test_a_bad_choice_of_model_says_what_is_wrong(make, text, says):
    with pytest.raises(InputError, match=says):
        make(text)


@pytest.mark.parametrize(("offset", "radius"), [(0, 0.7), (-5, 3), (1e9, 1e-9), (0, math.inf)])
def test_the_vicinity_holds_every_node_within_the_radius(offset, radius):
    points = offset + np.random.default_rng(1).uniform(0, 10, (150, 2)).round(0 if offset else 3)
    vicinity = Vicinity(points)
    for own, here in enumerate(points):
        near = [i for i, p in enumerate(points) if i != own and math.dist(here, p) <= radius]
        assert vicinity.around(own, radius, 0.0).who.tolist() == near
