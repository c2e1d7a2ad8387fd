import pytest

from emulator.errors import InputError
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
