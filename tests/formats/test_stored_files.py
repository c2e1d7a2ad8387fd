"""Files that a release wrote. They are never remade: every later version must open them whole."""

import json
import shutil
from pathlib import Path

import msgspec
import pytest

import emulator
from emulator.scenario.document import to_json
from tests.command import beamcast

FORMAT_1 = Path(__file__).parent / "1"


def holds(read, stored):
    """Whether all that was stored is in what was read. Later versions may add fields."""
    if isinstance(stored, dict):
        return all(key in read and holds(read[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(read) == len(stored) and all(map(holds, read, stored))
    return read == stored


def lines_of(name):
    return [json.loads(line) for line in (FORMAT_1 / name).read_text().splitlines()]


def test_a_scenario():
    path = FORMAT_1 / "scenario.json"
    assert holds(json.loads(to_json(emulator.load(path))), json.loads(path.read_text()))


@pytest.mark.parametrize("name", ["run.json", "solve.json"])
def test_a_result(name):
    path = FORMAT_1 / name
    result = emulator.load_result(path)
    assert holds(json.loads(result.to_json()), json.loads(path.read_text()))
    assert emulator.verify(emulator.load(path), result.tree).lifetime == result.lifetime


def test_a_trace():
    events = list(emulator.read_trace(FORMAT_1 / "trace.jsonl"))
    assert holds(json.loads(msgspec.json.encode(events)), lines_of("trace.jsonl"))
    assert beamcast("replay", FORMAT_1 / "trace.jsonl").status == 0


def test_a_study():
    assert emulator.read_study(FORMAT_1 / "study.toml").seeds == 2
    rows = emulator.read_rows(FORMAT_1 / "study")
    assert holds(json.loads(msgspec.json.encode(rows)), lines_of("study/rows.jsonl"))


def test_a_finished_study_prints_and_draws_again(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "study", tmp_path / "study")
    outcome = beamcast("study", FORMAT_1 / "study.toml", "-o", folder, "--json")
    assert (outcome.status, outcome.json["version"]) == (0, "0.1.0")
    assert "These rows were made by beamcast 0.1.0." in outcome.err
    stored = [row["values"]["lifetime"] for row in lines_of("study/rows.jsonl")]
    assert sorted(row["lifetime"] for row in outcome.json["rows"]) == sorted(stored)
    assert (folder / "figure-1.png").exists()
    for name in ("study.json", "rows.jsonl"):
        assert (folder / name).read_bytes() == (FORMAT_1 / "study" / name).read_bytes()
