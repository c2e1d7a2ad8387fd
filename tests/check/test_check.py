import asyncio
import random
import shlex
import sys
from pathlib import Path

import pytest

from emulator import InputError, ProtocolError, check, generate, run
from emulator.experiments.check import trial
from emulator.experiments.check.schedules import SCHEDULES
from emulator.experiments.check.verdicts import TreeExaminer
from nodes import MBLM, Message, TreeAgent, on
from nodes.protocols import PROTOCOLS
from tests.command import beamcast

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    "protocol", [*PROTOCOLS, EXAMPLES / "flooding.py", EXAMPLES / "spare_the_weak.py"]
)
def test_every_shipped_protocol_passes(protocol):
    report = check(protocol, cases=len(SCHEDULES), most_nodes=9, orders=2)
    report.assert_passed()
    assert (list(report.costs), report.notes) == (list(SCHEDULES), [])


def test_the_race_is_found_shrunk_saved_and_replayed(tmp_path):
    outcome = beamcast("check", EXAMPLES / "race.py", "--save", tmp_path, "--json", "--workers", 2)
    failure = outcome.json["failure"]
    assert (outcome.status, failure["property"]) == (1, "validity")
    assert len(failure["scenario"]["nodes"]) <= 6
    assert "Answer" in [message["type"] for message in failure["last_messages"]]
    replayed = beamcast(*shlex.split(failure["command"])[1:], "--json", "--no-oracle")
    assert (replayed.status, replayed.json["violations"][0]) == (1, failure["complaint"])


class Lazy(TreeAgent):
    async def build(self):
        pass


class Dice(MBLM):
    async def build(self):
        self.details["dice"] = random.random()
        await super().build()


class Fragile(MBLM):
    async def build(self):
        assert len(self.neighbours) < 3
        await super().build()


class Spinning(TreeAgent):
    async def build(self):
        while True:
            pass


@pytest.mark.parametrize(
    ("protocol", "broken", "nodes"),
    [(Lazy, "reach", 2), (Dice, "determinism", 2), (Fragile, "no exceptions", 4)],
)
def test_each_property_can_fail(protocol, broken, nodes):
    report = check(protocol, cases=60, most_nodes=8, schedules=["perfect"])
    assert (report.failure.property, len(report.failure.scenario.nodes)) == (broken, nodes)
    with pytest.raises(AssertionError, match=f"Broken: {broken}"):
        report.assert_passed()


def test_an_agent_that_spins_is_interrupted(monkeypatch):
    monkeypatch.setattr(trial, "_SECONDS", 0.5)
    failure = check(Spinning, cases=1).failure
    assert failure.property == "termination"
    assert "still computing" in failure.complaint


class Ping(Message):
    pass


class Endless(TreeAgent):
    @on(Ping)
    def pinged(self, ping, sender):
        self.send(sender, ping)

    async def build(self):
        if self.neighbours:
            self.broadcast(Ping())
            await asyncio.Event().wait()


def test_a_run_that_never_ends_is_told_and_traced_in_part(tmp_path, monkeypatch):
    monkeypatch.setattr(TreeExaminer, "max_events", 5000)
    monkeypatch.setattr(sys.modules["emulator.experiments.check.failure"], "_MOST_TOLD", 200)
    failure = check(Endless, cases=5, shrink=False, save=tmp_path).failure
    assert (failure.property, "still sending" in failure.complaint) == ("termination", True)
    assert "Ping" in failure.cause[-1].text
    assert 50 < len(Path(failure.trace).read_text().splitlines()) < 1000


@pytest.mark.parametrize("cases", [3, 6])
def test_dependence_on_hash_order_is_found_early_or_at_the_end(tmp_path, monkeypatch, cases):
    monkeypatch.setattr(sys.modules["emulator.experiments.check"], "_FIRST_LOOK_ELSEWHERE", 4)
    file = tmp_path / "unordered.py"
    file.write_text(
        "from nodes import MBLM\n"
        "class Unordered(MBLM):\n"
        "    async def build(self):\n"
        "        self.details['order'] = list({str(i) for i in range(50)})\n"
        "        await super().build()\n"
    )
    report = check(file, cases=cases, most_nodes=3, orders=0)
    assert ("over a set" in report.failure.complaint, report.cases) == (True, min(cases, 4))


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ("x = 1\nimport nothing_such\n", ProtocolError, 'mine.py", line 2'),
        ("def broken(:\n", ProtocolError, "SyntaxError"),
        ("x = 1\n", InputError, "defines no subclass"),
        ("from nodes import *\nclass A(MBLM): pass\nclass B(MBLM): pass", InputError, "mine.py:A"),
    ],
)
def test_a_bad_protocol_file_is_explained(tmp_path, text, error, cause):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(error, match=cause):
        run(generate(3), tmp_path / "mine.py")


def test_a_protocol_can_come_from_an_entry_point(tmp_path, monkeypatch):
    info = tmp_path / "plugin-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[beamcast.protocols]\nmine = nodes:StrictMBLM\n")
    monkeypatch.syspath_prepend(tmp_path)
    mine, ours = (run(generate(6), name, oracle=False) for name in ("mine", "mblm-strict"))
    assert (mine.protocol, mine.messages) == ("mine", ours.messages)
