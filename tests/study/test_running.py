"""A study gives the same rows wherever it runs, and whatever happens to it on the way."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

import emulator
from emulator.errors import InputError
from emulator.experiments.study import measure as measuring
from emulator.experiments.study.measure import measure
from emulator.experiments.study.plan import make_plan
from emulator.experiments.study.runner import Observer, run_study
from emulator.experiments.study.spec import Study
from emulator.experiments.study.store import open_store, read_rows
from tests.command import beamcast

ROOT = Path(emulator.__file__).parents[1]

MINE = """
from nodes.protocols.flood import Flood
from beside import ZEAL

class Mine(Flood):
    async def build(self):
        if self.is_source:
            print("a stray line")
        self.details["zeal"] = ZEAL
        await super().build()
"""

ACCIDENTS = """
import os, time
from pathlib import Path
from nodes.protocols.flood import Flood

HERE = Path(__file__).parent

class Raises(Flood):
    async def build(self):
        if not (HERE / "mended").exists():
            raise KeyError("=oops")
        await super().build()

class Dies(Flood):
    async def build(self):
        os._exit(7)

class Idles(Flood):
    async def build(self):
        await self.receive(type(None))

class Waits(Flood):
    async def build(self):
        while len(self.profile.destinations) == 4 and not (HERE / "go").exists():
            (HERE / "waiting").touch()
            time.sleep(0.02)
        await super().build()
"""


def timeless(rows):
    return [replace(row, seconds=0) for row in rows]


def table(folder):
    with (folder / "rows.csv").open(encoding="utf-8") as file:
        return [{**line, "seconds": ""} for line in csv.DictReader(file)]


def write_mine(folder, zeal=3):
    (folder / "beside.py").write_text(f"ZEAL = {zeal}\n")
    (folder / "mine.py").write_text(MINE)
    return str(folder / "mine.py")


@pytest.fixture
def accidents(tmp_path):
    (tmp_path / "accidents.py").write_text(ACCIDENTS)
    return lambda name: f"{tmp_path / 'accidents.py'}:{name}"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    protocols = ["emblm", write_mine(tmp_path_factory.mktemp("protocol"))]
    grid = {"protocols": protocols, "algorithms": "emblm", "nodes": [6, 9], "loss": [0, 0.1]}
    return Study(grid=grid, seeds=3)


@pytest.fixture(scope="module")
def alone(study, tmp_path_factory):
    return run_study(study, tmp_path_factory.mktemp("alone"), workers=1)


@pytest.fixture
def copy(alone, tmp_path):
    return shutil.copytree(alone.folder, tmp_path / "copy")


class Counting(Observer):
    runs = 0

    def finish(self, row):
        self.runs += 1


def test_a_row_holds_what_run_and_solve_give(alone):
    assert alone.statuses == {"ok": 30}
    for row in alone.rows:
        trial, values = row.trial, row.values
        scenario = emulator.generate(trial.setting.nodes, seed=trial.seed)
        assert row.version == emulator.__version__
        if trial.contestant.kind == "algorithm":
            assert values["lifetime"] == emulator.solve(scenario, "emblm").lifetime
        elif trial.contestant.name == "emblm":
            faults = emulator.Faults(loss=trial.setting.loss)
            result = emulator.run(scenario, seed=trial.seed, faults=faults, oracle=False)
            construction = result.messages.by_phase["construction"]
            assert values["lifetime"] == result.lifetime
            assert values["arcs"] == result.arcs
            assert values["bytes"] == result.messages.bytes
            assert values["construction.receptions"] == construction.receptions
            assert values["construction.control_energy"] == construction.energy
            assert values["improvement.rounds"] == result.rounds["improvement"]


def test_two_workers_give_the_rows_of_one(study, alone, tmp_path):
    assert timeless(run_study(study, tmp_path, workers=2).rows) == timeless(alone.rows)
    assert table(tmp_path) == table(alone.folder)


def test_a_dask_cluster_gives_the_rows_of_one_worker(study, alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
    ) as cluster:
        report = run_study(study, tmp_path / "out", scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == len(alone.rows)
    assert timeless(report.rows) == timeless(alone.rows)
    assert table(tmp_path / "out") == table(alone.folder)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_and_a_kill_lose_no_row_and_double_none(tmp_path, accidents):
    """The second of the three runs waits, so each signal comes in the middle of the study."""
    flags = ["study", "--protocols", accidents("Waits"), "--nodes", "4,5,6", "--seeds", "1"]
    flags += ["--workers", "1", "--plots", "none", "-o", str(tmp_path / "out")]
    saved = tmp_path / "out" / "rows.jsonl"
    for stop, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        (tmp_path / "waiting").unlink(missing_ok=True)
        with subprocess.Popen(
            [sys.executable, "-m", "emulator", *flags],
            cwd=ROOT,
            stderr=subprocess.PIPE,
            # A shell ignores Ctrl-C on behalf of a test run that it puts in the background.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while not ((tmp_path / "waiting").exists() and saved.read_bytes()):
                assert process.poll() is None
                time.sleep(0.02)
            process.send_signal(stop)
            # The worker shares this pipe, so its end shows that no process is left behind.
            errors = process.stderr.read().decode()
        assert process.returncode == status
        assert "Traceback" not in errors
        assert [row.trial.setting.nodes for row in read_rows(saved.parent)] == [6]
    first = saved.read_bytes()
    saved.write_bytes(first + first[:40])  # As if the kill had come in the middle of a write.
    (tmp_path / "go").touch()
    status, _, errors = beamcast(*flags)
    assert status == 0
    assert "already has 1 of the 3 runs" in errors
    assert saved.read_bytes().startswith(first)
    assert len(saved.read_bytes().splitlines()) == 3
    plan = make_plan(Study(grid={"protocols": accidents("Waits"), "nodes": [6, 5, 4]}, seeds=1))
    undisturbed = [measure(plan.order(trial)) for trial in plan.trials()]
    assert timeless(read_rows(saved.parent)) == timeless(undisturbed)


def test_a_finished_study_runs_nothing_more(study, alone, copy):
    assert run_study(study, copy, observer=(counting := Counting())).rows == alone.rows
    assert counting.runs == 0


@pytest.mark.parametrize(
    ("axes", "fields", "change"),
    [
        ({"nodes": [6, 10]}, {}, "nodes was 6,9 and is now 6,10"),
        ({}, {"seeds": 4}, "seeds was 3 and is now 4"),
        ({}, {"oracle": True}, "oracle was false"),
    ],
)
def test_a_changed_grid_is_refused(study, alone, copy, axes, fields, change):
    with pytest.raises(InputError, match=change):
        run_study(study.overridden(axes, **fields), copy)
    assert read_rows(copy) == read_rows(alone.folder)


def test_an_edit_to_a_module_that_a_protocol_imports_is_a_change(study, copy, tmp_path):
    edited = study.overridden({"protocols": ["emblm", write_mine(tmp_path, zeal=4)]})
    with pytest.raises(InputError, match=r"the code of mine\.py was"):
        run_study(edited, copy)


def test_a_run_uses_the_code_as_it_was_when_the_study_began(tmp_path):
    plan = make_plan(Study(grid={"protocols": write_mine(tmp_path, zeal=30), "nodes": 4}))
    (tmp_path / "mine.py").unlink()
    (tmp_path / "beside.py").write_text("ZEAL = 4\n")
    assert measure(plan.order(plan.cells[0])).values["details.zeal"] == 30


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("study.json", '"format": 1', '"format": 2', "has format 2"),
        ("rows.jsonl", '"format":1', '"format":2', "line 1 has format 2"),
        ("rows.jsonl", '"status"', "status", "line 1 is damaged"),
    ],
)
def test_a_later_or_damaged_folder_is_refused(study, copy, file, old, new, cause):
    (copy / file).write_text((copy / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        run_study(study, copy)


def test_a_folder_with_other_files_is_left_alone(study, tmp_path):
    (tmp_path / "rows.csv").write_text("mine")
    with pytest.raises(InputError, match="not a study's"):
        run_study(study, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
def test_two_studies_cannot_write_to_one_folder(study, copy):
    with open_store(copy, make_plan(study)), pytest.raises(InputError, match="another study"):
        run_study(study, copy)


def test_reuse_runs_only_what_is_new(study, alone, tmp_path):
    larger, counting = study.overridden({}, seeds=4), Counting()
    report = run_study(larger, tmp_path, workers=1, reuse=[alone.folder], observer=counting)
    assert counting.runs == 10
    assert [row for row in report.rows if row.trial.seed < 3] == alone.rows


def test_a_run_that_goes_wrong_is_a_row_that_says_so_and_can_be_retried(tmp_path, accidents):
    names = ",".join([*map(accidents, ("Raises", "Idles", "Dies")), "flood"])
    flags = ["study", "--protocols", names, "--nodes", 5, "--seeds", 1, "--workers", 1]
    flags += ["--plots", "none", "-o", tmp_path / "out", "--json"]
    outcome = beamcast(*flags)
    raised, idled, died, fine = outcome.json["rows"]
    assert outcome.status == 1
    assert (raised["status"], died["status"], fine["status"]) == ("failed", "failed", "ok")
    assert "KeyError: '=oops'" in raised["detail"]
    assert "exit status 7" in died["detail"]
    assert (idled["status"], idled["detail"]) == ("unfinished", "deadlock")
    assert "2 of 4 runs failed" in outcome.err
    (tmp_path / "mended").touch()
    assert beamcast(*flags).json["statuses"] == {"failed": 2, "unfinished": 1, "ok": 1}
    assert beamcast(*flags, "--retry").json["statuses"] == {"failed": 1, "unfinished": 1, "ok": 2}
    assert len(table(tmp_path / "out")) == 4


def test_what_a_run_leaves_in_its_protocols_module_does_not_reach_the_next(tmp_path):
    counting = MINE.replace("from beside import ZEAL", "RUNS = iter(range(9))")
    (tmp_path / "mine.py").write_text(counting.replace("ZEAL", "next(RUNS)"))
    plan = make_plan(Study(grid={"protocols": str(tmp_path / "mine.py"), "nodes": 4}))
    first, second = (measure(plan.order(plan.cells[0])) for _ in range(2))
    assert first.values["details.zeal"] == second.values["details.zeal"]


def test_a_runs_seconds_leave_out_the_drawing_of_its_network(monkeypatch):
    plan, now = make_plan(Study(grid={"algorithms": "mblm", "nodes": 4})), [0.0]

    def taking(seconds, function):
        def slowly(*arguments, **keywords):
            now[0] += seconds
            return function(*arguments, **keywords)

        return slowly

    monkeypatch.setattr(measuring, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(measuring, "network", taking(100, measuring.network))
    monkeypatch.setattr(measuring, "solve", taking(3, measuring.solve))
    assert measure(plan.order(plan.cells[0])).seconds == 3


def test_a_run_that_hangs_is_killed(tmp_path, accidents):
    study = Study(grid={"protocols": accidents("Waits"), "nodes": 5}, seeds=1, timeout=0.2)
    (row,) = run_study(study, tmp_path / "out").rows
    assert (row.status, row.detail) == ("timeout", "killed after 0.2 s")


@pytest.mark.parametrize(
    ("grid", "time_limit", "status"),
    [
        ({"algorithms": "mblm", "side": 1000}, 60, "unreached"),
        ({"algorithms": "optimal", "objective": "energy"}, 1e-9, "time-limit"),
        ({"algorithms": "ewma", "objective": "energy"}, 60, "failed"),
    ],
)
def test_a_tree_that_is_partial_or_not_proved_is_not_ok(grid, time_limit, status):
    plan = make_plan(Study(grid=grid, time_limit=time_limit))
    assert measure(plan.order(plan.cells[0])).status == status


def test_the_same_command_prints_the_same_json_and_keeps_to_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = ["study", "--protocols", "flood,emblm", "--nodes", "5,8", "--seeds", 2, "--oracle"]
    flags += ["--workers", 1, "--measures", "ratio"]
    document = beamcast(*flags, "--json", "--plots", "svg").json
    (folder,) = (tmp_path / "results").iterdir()
    assert all(0 < row["ratio"] <= 1 for row in document["rows"])
    assert "seconds" not in json.dumps(document)
    assert "<svg" in (folder / "figure-1.svg").read_text()
    status, out, err = beamcast(*flags, "--plots", "none")
    assert status == 0
    assert "already has 8 of the 8 runs" in err
    assert f"{document['tables'][0]['cells'][0]['estimate']['mean']:.3f} ± " in out
