"""Means, intervals, ratios and exponents, on rows whose answers are known."""

import csv
import math
import random

import pytest
from msgspec.structs import replace
from scipy import stats

from emulator.experiments.study.caveats import caveats
from emulator.experiments.study.complexity import STEP, complexity
from emulator.experiments.study.export import write_csv
from emulator.experiments.study.rows import Contestant, Row, Trial
from emulator.experiments.study.setting import Setting
from emulator.experiments.study.spec import Printed, Table
from emulator.experiments.study.statistics import (
    Estimate,
    could_be_equal,
    exponent_of,
    mean_of,
    share_of,
)
from emulator.experiments.study.tables import fill
from emulator.views.study.progress import Forecast


def row(seed, values, name="p", kind="protocol", status="ok", seconds=0.0, **setting):
    who = Contestant(kind=kind, name=name, objective="lifetime")
    trial = Trial(contestant=who, setting=Setting(**setting), seed=seed)
    return Row.of(trial, status, "", values=values, seconds=seconds)


def test_the_interval_of_a_mean_is_students():
    sample = [3, 1, 4, 1, 5, 9.5]
    estimate = mean_of(sample)
    assert (estimate.low, estimate.high) == pytest.approx(
        tuple(stats.ttest_1samp(sample, 0).confidence_interval())
    )
    assert mean_of([7]) == Estimate(1, 7)


@pytest.mark.parametrize("hits", [0, 37, 50])
def test_the_interval_of_a_share_is_wilsons(hits):
    estimate = share_of([i < hits for i in range(50)])
    expected = stats.binomtest(hits, 50).proportion_ci(method="wilson")
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected))


def test_a_printed_mean_is_compared_by_welchs_test():
    ours, outcomes = Estimate(12, 1.0, 0.3), set()
    for mean in (1 + step / 100 for step in range(80)):
        test = stats.ttest_ind_from_stats(1, 0.3**0.5, 12, mean, 0.8**0.5, 50, equal_var=False)
        outcomes.add(agrees := could_be_equal(ours, Estimate(50, mean, 0.8), 0))
        assert agrees == (test.pvalue >= 0.05)
    assert outcomes == {True, False}


def test_an_exponents_interval_covers_the_truth_although_a_seeds_points_are_correlated():
    rng, covered = random.Random(1), 0
    for _ in range(600):
        curves = []
        for _ in range(5):
            scale, tilt = rng.lognormvariate(0, 1), rng.gauss(0, 0.1)
            sizes = (20, 50, 100, 500)
            curves.append([(n, scale * n ** (1.5 + tilt) * rng.uniform(1, 1.1)) for n in sizes])
        estimate = exponent_of(curves)
        covered += estimate.low <= 1.5 <= estimate.high
    assert 0.92 < covered / 600 < 0.98


def test_zero_has_no_exponent():
    assert exponent_of([[(10, 0), (20, 4)]]) is None


def test_a_run_that_is_not_ok_is_counted_but_not_averaged():
    rows = [row(0, {"x": 2}), row(1, {"x": 4}), row(2, {"x": 900}, status="unreached")]
    (cell,) = fill(Table(measures=["x"]), rows).cells
    assert (cell.runs, cell.estimate.count, cell.estimate.mean) == (3, 2, 3)


def test_a_relative_table_averages_the_ratios_of_runs_on_the_same_network():
    rows = [
        *(row(seed, {"x": x, "network_seed": seed}, beams=1) for seed, x in enumerate((1, 10, 5))),
        row(1, {"x": 10, "network_seed": 1}, beams=2),
        row(0, {"x": 3, "network_seed": 0}, beams=2),
        row(2, {"x": 500, "network_seed": 99}, beams=2),
    ]
    table = Table(measures=["x"], where={"beams": 2}, relative_to={"beams": 1})
    (cell,) = fill(table, rows).cells
    assert (cell.runs, cell.estimate.count, cell.estimate.mean) == (3, 2, (3 + 1) / 2)


@pytest.mark.parametrize(
    ("baseline", "cause"),
    [
        ({"x": 1, "network_seed": 99}, "`connected` or `max_delay` drew another network"),
        ({"x": 0}, "the value to divide by is zero"),
        ({}, "the measure is unbounded"),
    ],
)
def test_a_good_run_that_a_cell_leaves_out_gets_a_note_with_the_cause(baseline, cause):
    rows = [
        row(0, {"x": 1}, beams=1),
        row(0, {"x": 2}),
        row(1, baseline, beams=1),
        row(1, {"x": 2}),
    ]
    table = Table(measures=["x"], where={"beams": 2}, relative_to={"beams": 1})
    (note,) = caveats(rows, [fill(table, rows)])
    assert note.startswith(f"Table 1 leaves out 1 of its values: {cause}")


def test_a_measure_that_does_not_apply_to_a_contestant_needs_no_note():
    rows = [row(0, {"bytes": 9}), row(0, {}, kind="algorithm")]
    assert not list(caveats(rows, [fill(Table(measures=["bytes"]), rows)]))


def test_ratios_to_the_optima_of_different_objectives_get_a_note():
    first, second = row(0, {"ratio": 0.9}, "mblm"), row(0, {"ratio": 0.8}, "bip")
    energy = replace(second.trial.contestant, objective="energy")
    rows = [first, replace(second, trial=replace(second.trial, contestant=energy))]
    assert list(caveats(rows, [fill(Table(measures=["ratio"]), rows)])) == [
        "`ratio` is on each contestant's own objective: lifetime for mblm; energy for bip."
    ]


def test_a_protocol_and_an_algorithm_of_one_name_are_not_averaged_together():
    rows = [row(0, {"x": 1}, "mblm"), row(0, {"x": 5}, "mblm", "algorithm")]
    cells = fill(Table(measures=["x"]), rows).cells
    assert {cell.at["kind"]: cell.estimate.mean for cell in cells} == {
        "protocol": 1,
        "algorithm": 5,
    }


def test_each_printed_figure_meets_its_own_cell():
    rows = [row(seed, {"x": k + seed / 100}, beams=k) for k in (1, 2, 3, 4) for seed in range(5)]
    printed = [
        Printed(at={"beams": [2, 1]}, mean=[2.02, 1.5]),
        Printed(relation="<", mean=3.5),
    ]
    cells = fill(Table(measures=["x"], across="beams", printed=printed), rows).cells
    assert [(cell.printed.mean, cell.printed.agrees) for cell in cells] == [
        (1.5, False),
        (2.02, True),
        (3.5, True),
        (3.5, False),
    ]


def traffic(name, construction):
    """Networks with n^2 arcs, where each of sqrt(n) improvement steps takes 3n transmissions."""
    return [
        row(
            seed,
            {
                "arcs": n**2,
                "construction.transmissions": construction(n, seed),
                "improvement.transmissions": 3 * n * math.sqrt(n),
                "improvement.rounds": math.sqrt(n),
            },
            name,
            nodes=n,
        )
        for n in (16, 64, 256)
        for seed in range(3)
    ]


def test_the_claims_are_judged_by_their_own_exponents():
    report = complexity(
        traffic("linear", lambda n, seed: (seed + 1) * n**2)
        + traffic("cubic", lambda n, seed: n**3)
        + traffic("noisy", lambda n, seed: n ** (1.8 + 0.4 * seed))
    )
    claims = {
        (claim.at["contestant"], claim.phase): claim
        for claim in report.claims
        if claim.quantity == "transmissions"
    }
    found = {key: (round(claim.exponent.mean, 6), claim.verdict) for key, claim in claims.items()}
    assert found["linear", "construction"] == (1, "supported")
    assert found["cubic", "construction"] == (1.5, "contradicted")
    assert found["noisy", "construction"] == (1.1, "undecided")
    assert found["cubic", STEP] == (1, "supported")
    assert (claims["cubic", "construction"].first, claims["cubic", "construction"].last) == (
        16,
        256,
    )


def test_a_seed_with_a_failed_size_gives_no_slope():
    rows = traffic("p", lambda n, seed: n**2)
    rows[-1] = row(2, {}, status="timeout", nodes=256)
    assert complexity(rows).claims[0].exponent.count == 2


def test_text_cannot_become_a_formula_and_numbers_stay_numbers(tmp_path):
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", " \t=1", "\r=1", "\0=1", "\uff1d1"]
    write_csv([{"=name": text, "number": -1.5} for text in [*texts, "a\nb;=1"]], tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        header, *lines, last = csv.reader(file)
    assert header == ["'=name", "number"]
    assert lines == [["'" + text.strip(" \t\r\0"), "-1.5"] for text in texts]
    assert last == ["a b;'=1", "-1.5"]


def test_the_time_left_weighs_each_run_by_its_like():
    small = [row(seed, {}, seconds=1, nodes=5) for seed in range(3)]
    large = [row(seed, {}, seconds=99, nodes=500) for seed in range(3)]
    forecast = Forecast([each.trial for each in small + large])
    assert forecast.seconds_left(0) is None
    for each in (*small, large[0]):
        forecast.record(each)
    assert forecast.seconds_left(elapsed=51) == 99  # Two workers, and two large runs to go.
