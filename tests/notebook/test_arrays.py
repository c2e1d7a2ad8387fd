"""A scenario from arrays is the one that the same numbers give from a file."""

import numpy as np
import pandas as pd
import pytest

from emulator import InputError, from_arrays, load, run, solve

X, Y, ENERGY = [0.0, 3.0, 3.0, 7.5], [0.0, 4.0, -1.0, 2.0], [100.0, 80.0, 60.0, 40.0]
TABLE = pd.DataFrame({"id": list("0123"), "x": X, "y": Y, "energy": ENERGY})


def from_file(folder, table, **settings):
    table.to_csv(folder / "nodes.csv", index=False)
    return load(folder / "nodes.csv", **settings)


@pytest.mark.parametrize(
    ("arguments", "energy"),
    [
        ((X, Y), ENERGY),
        ((np.float32(X), np.int64(Y)), np.array(ENERGY)),
        ((np.column_stack([X, Y]),), tuple(ENERGY)),
        ((zip(X, Y, strict=True),), ENERGY),
        ((TABLE.x, TABLE.y), TABLE.energy),
        ((TABLE,), None),
        ((TABLE[["energy", "y", "x"]],), None),
        ((TABLE.convert_dtypes(),), None),
        ((TABLE.to_dict("list"),), None),
        ((pd.DataFrame(np.column_stack([X, Y])),), ENERGY),
    ],
)
def test_every_spelling_gives_the_scenario_of_the_file(tmp_path, arguments, energy):
    assert from_arrays(*arguments, energy=energy, beams=3) == from_file(tmp_path, TABLE, beams=3)


def test_numpy_settings_give_a_result_that_can_be_stored():
    scenario = from_arrays(
        [[0, 0], [3, 4]],
        energy=np.int64(100),
        range=np.float32(6),
        p_min=np.float64(0.1),
        source=np.int64(0),
        destinations=np.array([1]),
    )
    result = run(scenario)
    assert result.lifetime == pytest.approx(100 / (5**2 * 30 / 360))
    assert '"lifetime"' in result.to_json()


def test_degrees_are_known_by_their_names_in_either_order(tmp_path):
    table = pd.DataFrame({"id": ["0", "1"], "lat": [60.0, 60.0], "lon": [10.0, 10.001]})
    a, b = from_arrays(table.lat, table.lon).nodes
    assert np.hypot(a.x - b.x, a.y - b.y) == pytest.approx(55.8, abs=0.1)  # WGS 84, at 60 N.
    expected = from_file(tmp_path, table)
    assert from_arrays(table.lon, table.lat) == from_arrays(table) == expected
    assert from_arrays(table[["lat", "lon"]].to_numpy(), coordinates="latlon") == expected


def test_the_index_names_the_nodes_and_a_mask_picks_the_destinations():
    part = TABLE.drop(columns="id")[TABLE.energy < 100]
    scenario = from_arrays(part, source=1, destinations=part.x > 5)
    assert (list(scenario.by_id), scenario.destinations) == (["1", "2", "3"], ("3",))
    assert from_arrays(X, Y, destinations=2).destinations == ("2",)


def test_a_pair_of_energies_is_a_range(tmp_path):
    expected = from_file(tmp_path, TABLE, energy=(10, 20))
    assert from_arrays(X, Y, energy=(10, 20)).nodes == expected.nodes


@pytest.mark.parametrize("build", [run, solve])
def test_the_advice_when_nobody_is_in_range_works(build):
    far = np.column_stack([X, Y]) * 100
    assert build(from_arrays(far)).ok
    assert "range=500" in build(from_arrays(far, p_max=10)).notes[-1]
    assert build(from_arrays(far, range=500)).ok


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        ((X, Y[:3]), {}, "y has 3 values, but x has 4"),
        ((X, Y), {"energy": [1, 2]}, "energy has 2 values, but x has 4"),
        ((X, Y), {"ids": "abcd"}, "ids must be an array or a list"),
        ((X,), {}, r"row 0 of the positions is .*0.0.*, but must be a pair"),
        ((np.array([X, Y]),), {}, r"shape \(n, 2\), but row 0 of 2 has 4 values; transpose"),
        ((np.ones((2, 3)),), {}, "two nodes or three"),
        (([[0, 0], [1]],), {}, "row 1 of 2 has 1 value"),
        ((np.ones((4, 2)), Y), {}, "row 0: x is .*, but must be a finite number"),
        (([],), {}, "no nodes"),
        (("nodes.csv",), {}, "`load` reads a file"),
        (([0, np.nan], [0, 1]), {}, "row 1: x is .*nan"),
        (([0, 1], [np.inf, 1]), {}, "row 0: y is .*inf"),
        (([0, 1], np.ma.masked_equal([0, 1], 1)), {}, "row 1: y is .*None"),
        ((pd.array([0, None]), [0, 1]), {}, "row 1: x is "),
        ((["0", "one"], [0, 1]), {}, "row 0: x is '0', but must be a finite number"),
        ((X, Y), {"energy": [1, 2, np.nan, 4]}, "row 2: energy is .*nan"),
        ((X, Y), {"energy": [1, 2, -3, 4]}, "node '2': energy is -3"),
        (([0, 1], [0, 1]), {"energy": (1, 2)}, "a range or the two batteries"),
        ((X, Y), {"ids": list("abca")}, "row 3: duplicate node id 'a', first used at row 0"),
        ((X, Y), {"ids": [1, "1", 2, 3]}, "duplicate node id '1'"),
        ((X, Y), {"ids": [1, np.nan, 2, 3]}, "row 1: ids is .*nan.*, but must be a name"),
        ((TABLE.x, TABLE.y[::-1]), {}, "different indexes"),
        ((TABLE.rename(columns={"x": "u"}),), {}, "do not name x and y"),
        ((X, Y), {"destinations": [True, False]}, "2 truth values, for 4 nodes"),
        ((X, Y), {"source": "z"}, "unknown source 'z'"),
        ((X, Y), {"pmax": 3}, "did you mean 'p_max'"),
        ((X, Y), {"p_max": [3, 4]}, r"p_max is \[3, 4\], but must be a number"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(arguments, settings, cause):
    with pytest.raises(InputError, match=cause):
        from_arrays(*arguments, **settings)
