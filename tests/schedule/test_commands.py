"""A schedule in the commands that show results."""

import json

import pytest
from msgspec.structs import replace

from emulator import generate, load_result
from emulator.scenario.generate import PAPER_RADIO
from tests.command import beamcast
from tests.schedule.every_tree import best_schedule


@pytest.fixture
def diamond(tmp_path):
    """b can relay to d for 30 seconds, and c for 50."""
    places = {"a": (0, 0, 1000), "b": (1, 0, 30), "c": (0, 1, 50), "d": (1, 1, 100)}
    scenario = {
        "format": 1,
        "radio": {"min_beamwidth": 360, "p_min": 0, "p_max": 1.5},
        "nodes": [{"id": id, "x": x, "y": y, "energy": e} for id, (x, y, e) in places.items()],
        "source": "a",
        "destinations": ["d"],
    }
    path = tmp_path / "diamond.json"
    path.write_text(json.dumps(scenario))
    return path


def test_the_summary_lists_the_trees(diamond):
    outcome = beamcast("solve", diamond, "--algorithm", "schedule")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert outcome.status == 0 and "Lifetime 80 over 2 trees" in lines
    assert lines[-2:] == ["1 50 62.5% 2 2 2", "2 30 37.5% 2 2 2"]


def test_a_stored_schedule_opens_and_is_drawn(diamond, tmp_path):
    outcome = beamcast("solve", diamond, "--algorithm", "schedule", "--json")
    assert [shift["duration"] for shift in outcome.json["schedule"]] == pytest.approx([50, 30])
    stored, picture = tmp_path / "result.json", tmp_path / "schedule.svg"
    stored.write_text(outcome.out)
    assert load_result(stored).to_json() == outcome.out
    assert beamcast("plot", stored, "--optimal", "-o", picture).status == 0
    for words in ("schedule: lifetime 80", "tree 2 of 2, run for 30", "single tree: optimal"):
        assert words in picture.read_text()


def test_compare_holds_a_schedule_against_schedules_and_a_tree_against_trees(diamond):
    outcome = beamcast("compare", diamond, "--algorithms", "schedule,optimal", "--json")
    rows = [(e["lifetime"], e["gap"], e["gap_is_exact"]) for e in outcome.json["entries"]]
    assert rows == [(pytest.approx(80), 0, True), (50, 0, True)]


def test_a_study_measures_the_whole_schedule(tmp_path):
    grid = ["--algorithms", "schedule", "--nodes", 6, "--p-min", 0.1, "--seeds", 1, "--workers", 1]
    assert beamcast("study", *grid, "--plots", "none", "-o", tmp_path / "study").status == 0
    (row,) = map(json.loads, (tmp_path / "study/rows.jsonl").read_text().splitlines())
    values = row["values"]
    scenario = generate(6, seed=values["network_seed"], radio=replace(PAPER_RADIO, p_min=0.1))
    assert values["lifetime"] == pytest.approx(best_schedule(scenario)) == values["bound"]
    assert values["lifetime"] > values["details.single_tree"]
