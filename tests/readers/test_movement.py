import json
import random

import pytest

from emulator.errors import InputError
from emulator.scenario.load import load
from emulator.scenario.motion import position_at
from emulator.scenario.readers import read_document

START = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n"


@pytest.mark.parametrize(
    ("at", "expected"),
    [(0, (0, 0)), (2, (0, 0)), (4, (6, 8)), (8, (18, 24)), (11, (18, 18)), (500, (18, 0))],
)
def test_a_setdest_takes_over_from_where_the_last_had_got_to(points, samples, at, expected):
    found = points((samples / "setdest.tcl").read_bytes(), at=at)
    assert found["1"] == pytest.approx(expected)
    assert found["2"] == (12.5, -4.25)


def test_orders_count_by_time_and_not_by_line(points):
    text = (
        '$ns_ at 5 "$node_(0) setdest 9 9 0"\n'
        '$ns_ at 7 "$node_(0) set Y_ 3"\n'
        '$ns at 0.0 "$node_(0) setdest 100 0 2" ;# off we go\n' + START
    )
    assert points(text, at=6) == {"0": (10, 0)}
    assert points(text, at=7) == {"0": (10, 3)}


@pytest.mark.parametrize(
    ("at", "expected"), [(0, (0, 0)), (5, (15, 20)), (12, (30, 40)), (19, (30, 8)), (99, (30, 0))]
)
def test_bonnmotion_moves_straight_between_waypoints(points, samples, at, expected):
    assert points((samples / "walk.movements").read_bytes(), at=at)["0"] == pytest.approx(expected)


def test_bonnmotion_with_heights(read):
    document = read("0 0 0 5 10 20 40 5\n0 7 8 0", at=5)
    assert [(node.x, node.y) for node in document.nodes] == [(10, 20), (7, 8)]
    assert "Heights were dropped" in document.notes[-1]


def test_bonnmotion_that_stands_still_is_known_by_its_name_or_by_at(saved, points):
    text = "0.0 1.5 2.5\n0.0 3.5 4.5"
    assert read_document(saved(text, "static.movements")).nodes[1].x == 3.5
    assert points(text, at=0) == {"0": (1.5, 2.5), "1": (3.5, 4.5)}
    with pytest.raises(InputError, match="unclear"):
        points(text)


@pytest.mark.parametrize(
    ("text", "at", "message"),
    [
        (START + "$node_(1) set X_ [expr 2*3]", None, "line 3: .* scripts are not run"),
        (START + "$node_($i) set X_ 5", None, "line 3: .* scripts are not run"),
        (START + '$ns_ at 1 "$node_(0) setdest 1 2"', None, "line 3"),
        (START + '$ns_ at 1 "$node_(0) setdest 1 2 -3"', None, "line 3: speed is -3"),
        (START + '$ns_ at 1 "$node_(1) setdest 1 2 3"', 2, "line 3: .* no X_ and Y_"),
        (START + "$node_(1) set X_ 5", None, "line 3: half a position"),
        (START, -1, "--at is -1"),
        (START, float("nan"), "--at is nan"),
        ("0 1 2 5 3 4\n0 1 2 5 3", None, "line 2: expected `time x y` waypoints"),
        ("0 1 2 5 3 4 4 1 1", None, "line 1: .* in order of time"),
        (" ".join(map(str, range(12))), None, "could be `time x y` or `time x y z`"),
    ],
)
def test_mistakes_are_named(saved, text, at, message):
    with pytest.raises(InputError, match=message):
        read_document(saved(text, "a.movements"), at=at)


def test_tracks_agree_with_ns_3(shared, saved):
    for line in (shared / "cases" / "ns2-movement.jsonl").read_text().splitlines():
        case = json.loads(line)
        path = saved(case["input"]["trace"])
        for moment in case["expected"]:
            played, snapshot = load(path).by_id, load(path, at=moment["time_s"]).by_id
            for id, position in moment["positions_m"].items():
                expected = pytest.approx(position, abs=case["tolerance"])
                assert position_at(played[id], moment["time_s"]) == expected, case["name"]
                assert (snapshot[id].x, snapshot[id].y) == expected, case["name"]


def test_a_track_agrees_with_walking_in_small_steps(saved):
    rng, step = random.Random(3), 0.25
    for _ in range(40):
        orders = {
            rng.randrange(80): (rng.uniform(0, 30), rng.uniform(0, 30), rng.choice([0, 1, 9, None]))
            for _ in range(6)
        }
        lines = [
            f'$ns_ at {tick * step} "$node_(0) '
            + (f'set X_ {x}"' if speed is None else f'setdest {x} {y} {speed}"')
            for tick, (x, y, speed) in orders.items()
        ]
        path = saved(START + "\n".join(lines))
        whole, later = load(path).nodes[0], load(path, at=7).nodes[0]
        here, goal, speed = 0j, 0j, 0
        for tick in range(120):
            if tick in orders:
                x, y, speed = orders[tick]
                here, goal = here if speed is not None else complex(x, here.imag), complex(x, y)
            assert complex(*position_at(whole, tick * step)) == pytest.approx(here, abs=1e-9)
            if tick * step >= 7:
                assert complex(*position_at(later, tick * step - 7)) == pytest.approx(here)
            if speed and goal != here:
                here += (goal - here) * min(1, speed * step / abs(goal - here))


def test_only_nodes_that_move_have_tracks_and_the_note_says_how_to_play_them(read, samples):
    document = read((samples / "walk.movements").read_bytes())
    assert document.nodes[0].track == ((0, 0, 0), (10, 30, 40), (15, 30, 40), (20, 30, 0))
    assert [node.track for node in document.nodes[1:]] == [()] * 3
    assert "--mobility file" in document.notes[-1]


def test_cooja_puts_a_mote_at_each_position_in_turn(read):
    document = read("0 0.0 1 0\n1 0.0 2 5\n0 4.0 3 0\n0 6.0 3 0\n0 9.0 3 8")
    assert [(n.id, n.x, n.y) for n in document.nodes] == [("0", 1, 0), ("1", 2, 5)]
    assert document.nodes[0].track == ((0, 1, 0), (4, 1, 0), (4, 3, 0), (9, 3, 0), (9, 3, 8))
