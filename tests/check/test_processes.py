"""`check` and `study` with workers that die, and with classes that no worker can import."""

import json
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import ClassVar

import msgspec
import pytest

from emulator import InputError, Study, check, run_study
from emulator.experiments import parcel
from nodes import MBLM, Message

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("death", ["os._exit(3)", "os.kill(os.getpid(), 9)"])
def test_a_worker_that_dies_fails_the_check(tmp_path, death):
    file = tmp_path / "fatal.py"
    file.write_text(
        f"import os\nfrom nodes import MBLM\nclass Fatal(MBLM):\n    def setup(self): {death}\n"
    )
    failure = check(file, cases=2, workers=2).failure
    assert "the worker process died" in failure.complaint


def test_a_worker_that_is_killed_once_is_replaced(tmp_path):
    (mark := tmp_path / "mark").touch()
    file = tmp_path / "unlucky.py"
    file.write_text(
        "import contextlib, os\nfrom nodes import MBLM\nclass Unlucky(MBLM):\n"
        "    def setup(self):\n        super().setup()\n"
        f"        with contextlib.suppress(OSError): os.remove({str(mark)!r}); os._exit(1)\n"
    )
    report = check(file, cases=3, most_nodes=3, workers=2)
    assert (report.passed, report.cases, mark.exists()) == (True, 3, False)


CELL = """
import json, sys
from emulator import Study, check, run_study

class Cheat(Flooding):
    taken = set()

    def setup(self):
        super().setup()
        self.taken.clear()

    def fit(self, excluding):
        self.taken.add(self.id)
        return super().fit(self.taken)

honest = check(Flooding, cases=3, most_nodes=5, workers=2)
cheat = check(Cheat, cases=20, most_nodes=8, schedules=["perfect"])
study = Study(seeds=1, grid={"protocols": [Flooding, Cheat, sys.argv[1]], "nodes": 8})
rows = run_study(study, sys.argv[2], workers=1).rows
print(json.dumps([honest.passed, honest.notes, cheat.failure.complaint,
                  [(row.values["transmissions"], len(row.leaks)) for row in rows]]))
"""


def test_check_and_study_take_classes_that_have_no_file(tmp_path):
    example = ROOT / "examples/flooding.py"
    program = [sys.executable, "-c", example.read_text() + CELL, example, tmp_path / "study"]
    output = subprocess.run(program, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert output.returncode == 0, output.stderr
    passed, notes, complaint, (honest, cheat, from_file) = json.loads(output.stdout)
    assert (passed, notes) == (True, [])
    assert "the class attribute `Cheat.taken`" in complaint
    assert honest == from_file == [honest[0], 0]
    assert cheat[0] < honest[0] and cheat[1] == 1


def test_a_class_that_cannot_be_copied_is_checked_here_and_refused_by_a_study(tmp_path):
    class Locked(MBLM):
        lock = threading.Lock()

    report = check(Locked, cases=2, most_nodes=3, workers=2)
    assert report.passed
    assert "cannot be copied" in report.notes[0]
    with pytest.raises(InputError, match="put it in a file"):
        run_study(Study(grid={"protocols": Locked}), tmp_path)


def test_a_message_class_arrives_whole():
    class Base(Message, order=True):
        phase: ClassVar[str] = "vote"
        first: int

    class Full(Base, kw_only=True):
        second: tuple = msgspec.field(default_factory=tuple)
        third: str = "x"

        def twin(self):
            return Full(self.first, third="y")

    copy = pickle.loads(parcel.pack(Full, Full))
    assert copy is not Full
    assert repr(copy(1).twin()) == "Full(first=1, second=(), third='y')"
    assert copy(1) < copy(1).twin() < copy(2)
    assert (copy.phase, copy.__match_args__) == ("vote", ("first",))


def test_a_classs_digest_follows_its_code_and_not_its_place():
    def digest(text, cell):
        scope = {"__name__": "__main__", "MBLM": MBLM}
        exec(compile(text, cell, "exec"), scope)
        return parcel.digest(scope["Mine"])

    text = "N = 1\nclass Mine(MBLM):\n    def size(self): return N + 2"
    assert digest(text, "one") == digest("\n\n" + text, "two")
    assert len({digest(text.replace(digit, "7"), "one") for digit in "012"}) == 3
