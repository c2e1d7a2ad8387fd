"""Rows made by different code are never mixed, whichever code it was that changed."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from msgspec.structs import replace

import emulator
from emulator import InputError, Study, read_rows, run_study
from emulator.experiments.study import runner
from emulator.experiments.study.measure import measure
from emulator.experiments.study.origin import this_origin
from emulator.experiments.study.plan import make_plan
from emulator.experiments.study.sources import snapshot
from tests.command import beamcast

ROOT = Path(emulator.__file__).parents[1]
STUDY = Study(grid={"algorithms": "mblm", "nodes": 5}, seeds=2)
FLAGS = ["study", "--algorithms", "mblm", "--nodes", "5", "--seeds", "2", "--plots", "none"]

MINE = """
from nodes import Agent
from nodes.protocols.flood import Flood
import kit.rules

class Mine(Flood):
    async def build(self):
        self.details["zeal"] = kit.rules.ZEAL
        await super().build()
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return run_study(STUDY, tmp_path_factory.mktemp("own"), workers=1).folder


@pytest.fixture(params=["version", "code"])
def foreign(request, own, tmp_path):
    """A finished study, as other code would have left it."""
    folder = shutil.copytree(own, tmp_path / "foreign")
    stamp = json.dumps(getattr(this_origin(), request.param))
    for file in (folder / "study.json", folder / "rows.jsonl"):
        file.write_text(file.read_text().replace(stamp, '"other"'))
    return folder


def test_a_finished_study_of_other_code_opens_and_says_so(foreign):
    report = run_study(STUDY, foreign)
    assert report.rows == read_rows(foreign)
    assert report.version == report.rows[0].version
    (note,) = report.notes
    assert "other" in note.partition("This is")[0]


@pytest.mark.parametrize("damage", ["unfinished", "retry", "more seeds"])
def test_no_row_is_added_to_those_of_other_code(foreign, damage):
    saved = foreign / "rows.jsonl"
    if damage == "unfinished":
        saved.write_text(saved.read_text().splitlines(keepends=True)[0])
    elif damage == "retry":
        saved.write_text(saved.read_text().replace('"ok"', '"timeout"', 1))
    before = saved.read_bytes()
    study = STUDY.overridden({}, seeds=3) if damage == "more seeds" else STUDY
    with pytest.raises(InputError, match=r"holds rows from beamcast .*other.* the 1 runs"):
        run_study(study, foreign, retry=True)
    assert saved.read_bytes() == before


def test_another_grid_of_other_code_is_refused(foreign):
    with pytest.raises(InputError, match="nodes was 5 and is now 6"):
        run_study(STUDY.overridden({"nodes": 6}), foreign)


def test_rows_of_other_code_are_not_reused(foreign, tmp_path):
    outcome = beamcast(*FLAGS, "--workers", 1, "-o", tmp_path / "new", "--reuse", foreign)
    assert "2 runs of other studies were not taken" in outcome.err
    assert {row.origin for row in read_rows(tmp_path / "new")} == {this_origin()}


def test_a_worker_with_other_code_stops_the_study(tmp_path, monkeypatch):
    def elsewhere(orders, *_):
        yield from (replace(measure(order), code="other") for order in orders)

    monkeypatch.setattr(runner, "on_cores", elsewhere)
    with pytest.raises(InputError, match=r"a worker has beamcast \S+ \(code other\)"):
        run_study(STUDY, tmp_path)
    assert not read_rows(tmp_path)


@pytest.mark.parametrize(
    ("file", "old", "new", "matters"),
    [
        ("nodes/growth.py", b"weight(after.power)", b"weight(before.power)", True),
        ("emulator/network/latency.py", b"SLOT =", b"SLOT = 2 *", True),
        ("emulator/views/study/plots.py", b"_DPI =", b"_DPI = 2 *", False),
        ("nodes/growth.py", b"\n", b"\r\n", False),
    ],
)
def test_an_edit_in_a_clone_is_other_code_if_it_can_change_a_row(tmp_path, file, old, new, matters):
    for package in ("emulator", "nodes"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    code = (tmp_path / file).read_bytes()
    assert old in code
    (tmp_path / file).write_bytes(code.replace(old, new))
    script = "from emulator.experiments.study.origin import *; print(this_origin())"
    told = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert (told.strip() != str(this_origin())) == matters


def test_a_package_beside_a_protocol_is_part_of_it(tmp_path):
    files = {
        "mine.py": MINE,
        "kit/__init__.py": "from . import first",
        "kit/first.py": "",
        "kit/rules.py": "from .deep.zeal import ZEAL",
        "kit/deep/zeal.py": "from ..base import BASE\nZEAL = BASE + 1",
        "kit/base.py": "BASE = 6",
    }
    write(tmp_path, files | {"kit/unused.py": "", "nodes/__init__.py": ""})
    assert set(snapshot(str(tmp_path / "mine.py")).files) == set(files)
    study = Study(grid={"protocols": str(tmp_path / "mine.py"), "nodes": 4})
    before = make_plan(study)
    write(tmp_path, {"kit/base.py": "BASE = 60"})
    after = make_plan(study)
    assert after.digest != before.digest
    for plan, zeal in ((before, 7), (after, 61)):
        assert measure(plan.order(plan.cells[0])).values["details.zeal"] == zeal


def test_an_edit_to_an_installed_protocol_is_a_change(tmp_path, monkeypatch):
    code = "from nodes import EMBLM\nclass Plugged(EMBLM): pass\n"
    files = {
        "plugged.py": code,
        "plugged-1.dist-info/METADATA": "Name: plugged\nVersion: 1\n",
        "plugged-1.dist-info/entry_points.txt": "[beamcast.protocols]\nplugged = plugged:Plugged\n",
    }
    write(tmp_path, files)
    monkeypatch.syspath_prepend(tmp_path)
    study = Study(grid={"protocols": "plugged"})
    before = make_plan(study).digest
    assert make_plan(study).digest == before
    write(tmp_path, {"plugged.py": code + "Plugged.rule = None\n"})
    assert make_plan(study).digest != before
