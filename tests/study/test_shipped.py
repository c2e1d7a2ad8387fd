"""Every shipped study runs, fills its tables and meets all of its printed figures."""

import re
from pathlib import Path

import pytest
from msgspec.structs import replace

from emulator.experiments.study.measure import measure
from emulator.experiments.study.plan import make_plan
from emulator.experiments.study.report import make_report
from emulator.experiments.study.rows import Order
from emulator.experiments.study.shipped import COMPLEXITY, EXPERIMENTS, experiment_file
from emulator.experiments.study.spec import listed, read_study
from emulator.experiments.study.tables import check_tables
from emulator.views.study.plots import save_plots
from emulator.views.study.tables import report_text
from emulator.views.text import show
from tests.command import beamcast


def in_miniature(trial):
    """The row of a trial, but measured on a network of four nodes."""
    setting, who = trial.setting, trial.contestant
    small = replace(setting, nodes=4, side=2, group=setting.group and 3)
    hasty = replace(who, options=(("iterations", 20),)) if who.name == "lagrangian" else who
    order = Order(replace(trial, setting=small, contestant=hasty), None)
    return replace(measure(order), trial=trial)


def test_every_file_is_listed():
    assert {path.stem for path in COMPLEXITY.parent.iterdir()} == {*EXPERIMENTS, "complexity"}
    assert list(beamcast("reproduce", "--json").json["experiments"]) == list(EXPERIMENTS)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_fills_every_cell_and_shows_every_printed_figure(name):
    study = read_study(experiment_file(name))
    assert study.quick().seeds < study.seeds
    cells = make_plan(study).cells
    check_tables(study, cells)
    report = make_report(study, Path(), [in_miniature(cell) for cell in cells])
    baselines = "These take no delay bound, so their trees may exceed max_delay: ap, ai."
    assert (report.ok, report.notes) == (True, [baselines] * (name == "li2009-delay"))
    assert len(report.tables) == len(study.tables)
    for filled in report.tables:
        assert all(cell.estimate for cell in filled.cells)
        printed = {mean for entry in filled.table.printed for mean in listed(entry.mean)}
        assert {cell.printed.mean for cell in filled.cells if cell.printed} == printed


def test_reproduce_prints_ours_beside_theirs_and_shares_runs(tmp_path):
    flags = ["reproduce", "guo2014-fig7", "-o", tmp_path, "--workers", 1]
    status, out, _ = beamcast(*flags, "--seeds", 3)
    assert status == 0
    assert re.search(r"ours +[01]\.\d\d \[.*\n *printed[ *]+0\.74[ *]+0\.86\n", out)
    assert [path.name for path in tmp_path.glob("*/*.png")] == ["figure-1.png"]
    assert "4 runs were taken" in beamcast(*flags, "--seeds", 2, "--plots", "none").err


def test_show_prints_a_file_that_study_reads(tmp_path):
    (tmp_path / "own.toml").write_text(beamcast("reproduce", "lin-radius", "--show").out)
    assert read_study(tmp_path / "own.toml") == read_study(experiment_file("lin-radius"))


def test_an_unknown_experiment_is_refused():
    status, _, err = beamcast("reproduce", "guo2014-table")
    assert status == 2
    assert "did you mean" in err


def test_the_complexity_study_ends_in_tables_and_figures(tmp_path, capsys):
    study = read_study(COMPLEXITY).overridden({"nodes": [5, 10], "degree": 3}, seeds=2)
    plan = make_plan(study)
    report = make_report(study, tmp_path, [measure(plan.order(t)) for t in plan.trials()])
    beacons = next(g for g in report.complexity.growth if g.phase == "discovery")
    assert [size.estimate.mean for size in beacons.sizes] == [5 * 12, 10 * 12]  # 30-degree beams.
    assert beacons.by_nodes.mean == pytest.approx(1)
    assert {(claim.at["contestant"], claim.phase) for claim in report.complexity.claims} == {
        *((name, "construction") for name in ("flood", "mblm", "mblm-strict", "emblm")),
        ("emblm", "improvement step"),
    }
    show(report_text(report))
    assert "The claim of O(|A|) messages: construction" in capsys.readouterr().out
    paths = save_plots(report)
    assert paths[0].name == "complexity.png"
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)
