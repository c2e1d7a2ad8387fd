import math

import pytest

from nodes import Beam, Cover, Neighbour, Radio, Sector, discretize, reassign
from nodes.antenna.aim import padded, partition
from nodes.antenna.cover import lobe_over
from nodes.antenna.radio import polar

RADIO = Radio(beams=2, min_beamwidth=30, p_min=0.1, p_max=100)


def at(bearing, distance=1.0):
    return Neighbour(f"{distance}@{bearing}", distance, bearing)


def test_a_beam_costs_range_to_the_alpha_times_its_share_of_the_circle():
    assert RADIO.power(5, 30) == pytest.approx(25 / 12)
    assert RADIO.power(0.1, 30) == 0.1
    assert Radio(alpha=3, overhead=0.5).power(2, 90) == 2.5


@pytest.mark.parametrize(
    ("bearings", "direction", "width"),
    [([90], 90, 30), ([350, 50], 20, 60), ([0, 100, 200], 100, 200), ([10, 10, 15], 12.5, 30)],
)
def test_the_narrowest_beam_leaves_out_the_widest_gap(bearings, direction, width):
    beam = lobe_over(RADIO, [at(b) for b in bearings]).beam
    assert (beam.direction, beam.width) == pytest.approx((direction, width))


def test_a_node_at_the_senders_position_is_in_every_beam():
    assert lobe_over(RADIO, [at(0, 0), at(180)]).beam.width == 30
    assert RADIO.beam(123, 30, 1).covers(0, 0)


def test_a_bearing_just_below_the_axis_is_not_360():
    assert polar(1, -1e-300) == (1, 0)


def test_the_limits_of_the_radio_rule_out_a_beam():
    assert lobe_over(Radio(max_beamwidth=45), [at(0), at(50)]) is None
    assert lobe_over(Radio(p_max=1), [at(0, 4)]) is None


def test_a_discrete_antenna_takes_its_narrowest_sector_that_fits():
    radio = Radio(sectors=(Sector(0, 180), Sector(45, 90)))
    assert lobe_over(radio, [at(10), at(80)]).beam.width == 90
    assert lobe_over(radio, [at(350), at(80)]).beam.width == 180
    assert lobe_over(radio, [at(180)]) is None


@pytest.mark.parametrize(
    ("beam", "cause"),
    [
        (Beam(0, 10, 1, 0.1), "width"),
        (Beam(0, 360, 11, 121), "p_max"),
        (Beam(0, 30, 1e200, 1), "p_max"),
        (Beam(0, 30, 6, 1), "costs 3"),
        (Beam(math.nan, 30, 1, 0.1), "direction"),
    ],
)
def test_the_radio_says_why_it_refuses_a_beam(beam, cause):
    assert cause in RADIO.refusal(beam)


@pytest.mark.parametrize("width", [7, 30, 100, 360])
def test_a_sweep_covers_all_that_the_radio_reaches(width):
    radio = Radio(min_beamwidth=width)
    assert not any(map(radio.refusal, radio.sweep()))
    for bearing in range(720):
        assert any(beam.covers(radio.reach(width), bearing / 2) for beam in radio.sweep())


def grown(*nodes):
    cover = Cover(RADIO)
    for node in nodes:
        cover = reassign(cover, node)
    return [[node.bearing for node in lobe.members] for lobe in cover.lobes]


def test_bra_has_three_cases():
    assert grown(at(0, 3), at(180, 3)) == [[0], [180]]
    assert grown(at(0, 3), at(40, 3)) == [[0, 40]]
    assert grown(at(0, 3), at(70, 3), at(220, 3)) == [[0, 70], [220]]


def test_pruning_shrinks_a_beam_or_switches_it_off():
    near, far, other = at(0, 2), at(50, 4), at(180, 3)
    cover = Cover(RADIO, (lobe_over(RADIO, [near, far]), lobe_over(RADIO, [other])))
    assert cover.keeping({near.id}).beams == (RADIO.beam(0, 30, 2),)


def test_discretization_lists_each_coverable_set_once():
    a, b, c = at(0, 1), at(90, 3), at(180, 2)
    found = [{node.id for node in lobe.members} for lobe in discretize(RADIO, [a, b, c])]
    wanted = [[a], [b], [c], [a, b], [b, c], [a, c], [a, b, c]]
    assert sorted(map(sorted, found)) == sorted(sorted(n.id for n in s) for s in wanted)


def test_discretization_is_lazy():
    crowd = [at(i * 0.7, 1 + i / 500) for i in range(500)]
    assert next(discretize(RADIO, crowd)).members == (crowd[0],)


def test_control_beams_share_out_the_neighbours():
    radio = Radio(p_max=10)
    nodes = [at(b, 10 if b % 90 == 0 else 2) for b in range(0, 360, 10)]
    lobes = partition(radio, nodes)
    assert sorted(n.id for lobe in lobes for n in lobe.members) == sorted(n.id for n in nodes)
    assert all(lobe.beam.covers(n.distance, n.bearing) for lobe in lobes for n in lobe.members)
    assert len(lobes) <= 8


def test_a_padded_beam_holds_every_point_within_the_margin():
    beam, is_enough = padded(RADIO, lobe_over(RADIO, [at(0, 1)]), 0.5)
    assert is_enough
    for step in range(36):
        angle = math.radians(10 * step)
        assert beam.covers(*polar(1 + 0.5 * math.cos(angle), 0.5 * math.sin(angle)))
    assert (beam.width, beam.range) == pytest.approx((60, 1.5))
