"""Flags that mean the same in every command."""

import pytest

from emulator import InputError, Study
from emulator.experiments.study.plan import make_plan
from emulator.experiments.study.setting import network
from tests.cli.test_commands import PAPER
from tests.command import beamcast


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", PAPER, "--protocol"],
        ["check"],
        ["check", "--protocol"],
        ["check", "flood", "--against"],
        ["compare", PAPER, "--protocols"],
        ["study", "--protocols"],
    ],
    ids=lambda arguments: f"{arguments[0]} {arguments[-1]}",
)
def test_a_protocol_file_is_suggested_for_its_bare_name(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "or give a file such as 'ours.py'" in beamcast(*arguments, "ours").err
    (tmp_path / "ours.py").touch()
    outcome = beamcast(*arguments, "ours")
    assert (outcome.status, "did you mean 'ours.py'?" in outcome.err) == (2, True)
    assert "did you mean 'ours.py:A'?" in beamcast(*arguments, "ours:A").err


def test_check_takes_the_protocol_as_run_does():
    small = ["--cases", 2, "--nodes", 3, "--orders", 0, "--workers", 1, "--json"]
    assert beamcast("check", "--protocol", "flood", *small).json["protocol"] == "flood"


def cells(**grid):
    return make_plan(Study(grid={"protocols": "flood", "nodes": 4, **grid}, seeds=1)).cells


def test_a_range_gives_a_study_and_generate_the_same_radio():
    for cell in cells(range=[6, 8], min_beamwidth=[30, 90], alpha=3):
        reach, width = cell.setting.range, cell.setting.min_beamwidth
        flags = ["--range", reach, "--min-beamwidth", width, "--alpha", 3]
        generated = beamcast("generate", *flags).json["radio"]["p_max"]
        studied = network(cell.setting, 0)[0].nodes[0].radio.p_max
        assert generated == studied == pytest.approx(reach**3 * width / 360)
        assert (cell.columns()["range"], cell.columns()["p_max"]) == (reach, None)


def test_a_study_compares_ranges(tmp_path):
    flags = "--protocols flood --nodes 6 --range 12,15 --seeds 1 --workers 1 --plots none --json"
    outcome = beamcast("study", *flags.split(), "--relative-to", "range=12", "-o", tmp_path)
    assert [row["range"] for row in outcome.json["rows"]] == [12, 15]


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ({"range": 5, "p_max": 3}, "p_max means nothing with a range"),
        ({"range": 5, "preset": "802.15.4"}, "range means nothing with a preset"),
        ({"range": 5, "sectors": 6}, "range means nothing with sectors"),
        ({"range": -1}, "the range is -1"),
        ({"range": 1}, "reaches beyond the range of 1"),
    ],
)
def test_a_study_refuses_a_range_that_it_cannot_give(grid, cause):
    with pytest.raises(InputError, match=cause):
        cells(**grid)
