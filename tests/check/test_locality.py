"""Protocols that share Python state are found out, and honest ones are left in peace."""

import sys
import textwrap

import pytest

from emulator import Faults, Study, check, generate, load_result, run, run_study
from emulator.network.isolation import audit
from emulator.network.isolation.survey import Survey
from emulator.network.protocols import load_protocol
from nodes import TreeAgent
from tests.command import beamcast

NETWORK = generate(8, seed=1)

FLOOD = """
import asyncio
from nodes import Message, TreeAgent, on

class Invite(Message):
    pass

class Answer(Message):
    accepted: bool

{top}

class Mine(TreeAgent):
{body}

    def setup(self):
        self.in_tree = self.is_source
        {setup}

    @on(Invite)
    def invited(self, invite, sender):
        if self.in_tree:
            self.send(sender, Answer(False))
        else:
            self.in_tree, self.parent = True, sender

    async def build(self):
        if not self.is_source:
            await self.receive(Invite)
        invited = self.fit(excluding={{self.parent, *self.skipped()}})
        self.send(invited.ids, Invite())
        answers = await self.collect(Answer, invited.ids)
        self.cover = invited.keeping({{id for id in answers if answers[id].accepted}})
        self.tell_parent(Answer(True))
"""


def flood(folder, top="", body="", setup="", skipped="return ()"):
    """The tutorial's flood, which does not invite the nodes that `skipped` returns."""
    body += "\ndef skipped(self):\n" + textwrap.indent(skipped, "    ")
    file = folder / "mine.py"
    file.write_text(FLOOD.format(top=top, body=textwrap.indent(body, "    "), setup=setup))
    return file


def board(place, **parts):
    """A cheat: each node writes its id in a shared set, and skips those that it finds there."""
    use = f"{place}.add(self.id)\nreturn {place}"
    return {"setup": f"{place}.clear()", "skipped": use} | parts


CHEATS = {
    "global `SEEN`": board("SEEN", top="SEEN = set()"),
    "class attribute `Mine.seen`": board("self.seen", body="seen = set()"),
    "class attribute `Invite.seen`": board("Invite.seen", top="Invite.seen = set()"),
    "class attribute `Mine.late`": board("Mine.late", setup="type(self).late = set()"),
    "class attribute `TreeAgent.odd`": board("self.odd", setup="TreeAgent.odd = set()"),
    "class attribute `Mine.options`": board("self.options['x']", body="options = {'x': set()}"),
    "closure variable `seen`": board(
        "get()", top="def make():\n    seen = set()\n    return lambda: seen\nget = make()"
    ),
    "default argument of `get`": board("get()", top="def get(seen=set()):\n    return seen"),
    "default argument of `Mine.get`": board(
        "self.get()", body="def get(self, *, seen=set()):\n    return seen"
    ),
    "function attribute `f.seen`": board("f.seen", top="def f(): pass\nf.seen = set()"),
    "global `beside.SEEN`": board("beside.SEEN", top="import beside"),
    "global `beside_too.SEEN`": board("get()", top="from beside_too import get"),
    "global `lazy.SEEN`": board("get()", top="def get():\n    import lazy\n    return lazy.SEEN"),
    "global `sys.odd`": board("sys.odd", top="import sys", setup="sys.odd = set()"),
    "global `cached`": board(
        "cached()", top="import functools\n@functools.cache\ndef cached():\n    return set()"
    ),
    "global `BOX`": board(
        "BOX.seen", top="class Box:\n    __slots__ = ['seen']\nBOX = Box()\nBOX.seen = set()"
    ),
    "global `HIDDEN`": board("globals()['HIDDEN']", top="HIDDEN = set()"),
    "loop's attribute `odd`": board(
        "loop().odd", top="loop = asyncio.get_running_loop", setup="loop().odd = set()"
    ),
    "global `TEXT`": {
        "top": "TEXT = ''",
        "setup": "global TEXT; TEXT = ''",
        "skipped": "global TEXT\nTEXT += ' ' + self.id\nreturn TEXT.split()",
    },
    "global `AGENTS`": {
        "top": "AGENTS = {}",
        "setup": "AGENTS[self.id] = self",
        "skipped": "return [id for id in AGENTS if AGENTS[id].in_tree]",
    },
    "global `TIDY`": board(
        "TIDY",
        top="TIDY = set()",
        body="def finish(self, *ids):\n    TIDY.clear()\n    super().finish(*ids)",
    ),
    "global `MARKS`": {
        "top": "import numpy\nMARKS = numpy.zeros(30)",
        "setup": "MARKS[:] = 0",
        "skipped": "MARKS[int(self.id[1:])] = 1\nreturn [f'n{i}' for i in MARKS.nonzero()[0]]",
    },
    "global `VAR`": board(
        "VAR.get()", top="import contextvars\nVAR = contextvars.ContextVar('v', default=set())"
    ),
    "value of `Kind.A`": board(
        "Kind.A.value", top="import enum\nKind = enum.Enum('Kind', {'A': set()})"
    ),
    "global `VIEW`": board(
        "VIEW[0]", top="import types\nVIEW = types.MappingProxyType({0: set()})"
    ),
    "generator `<genexpr>`": {"top": "IDS = (i for i in range(999))", "setup": "next(IDS)"},
    "`asyncio.all_tasks`": {"skipped": "asyncio.all_tasks()\nreturn ()"},
}

HONEST = {
    "a table": {"top": "TABLE = {1: [2]}", "skipped": "return TABLE[1]"},
    "a memo": {"top": "MEMO = {}", "skipped": "return MEMO.setdefault(len(self.id), ['x'])"},
    "a cache": {
        "top": "import functools\n@functools.lru_cache\ndef twice(x):\n    return [x, x]",
        "skipped": "return twice(len(self.neighbours))",
    },
    "figures": {"top": "SIZES = []", "skipped": "SIZES.append(len(self.neighbours))\nreturn ()"},
    "a logger, a lock and a generator of its own": {
        "top": "import logging, random, threading\nLOG = logging.getLogger('a')\n"
        "LOCK = threading.Lock()",
        "skipped": "with LOCK: LOG.debug(random.Random(1).random())\nreturn ()",
    },
    "a context variable": {
        "top": "import contextvars\nME = contextvars.ContextVar('me')",
        "setup": "ME.set(self.id)",
        "skipped": "assert ME.get() == self.id\nreturn ()",
    },
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With helper modules. Whatever a cheat leaves in Python's or our own is taken out again."""
    helpers = ("beside", "beside_too", "lazy")
    for name in helpers:
        (tmp_path / f"{name}.py").write_text("SEEN = set()\ndef get():\n    return SEEN\n")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    for name in helpers:
        sys.modules.pop(name, None)
    for owner in (sys, TreeAgent):
        if "odd" in vars(owner):
            delattr(owner, "odd")


@pytest.mark.parametrize("name", CHEATS)
def test_run_names_the_shared_variable_every_time(folder, name):
    file = flood(folder, **CHEATS[name])
    for _ in range(2):
        (leak,) = run(NETWORK, file, oracle=False).leaks
        assert leak.kind == "shared-state"
        assert name in leak.what


@pytest.mark.parametrize("name", ["global `SEEN`", "class attribute `Mine.seen`"])
def test_check_fails_a_cheat_and_its_replay_warns(folder, name):
    report = check(flood(folder, **CHEATS[name]), cases=30, most_nodes=12, save=folder)
    assert report.failure.property == "locality"
    assert name in report.failure.complaint
    assert len(report.failure.scenario.nodes) <= 4
    replay = beamcast(*report.failure.command.split()[1:], "--no-oracle")
    assert replay.out.splitlines()[1].startswith("Warning")


def test_check_finds_what_is_shared_for_a_moment_only(folder):
    body = (
        "async def run(self):\n    await asyncio.sleep(1e-3)\n    NOW.append(self.id)\n"
        "    await asyncio.sleep(1e-6)\n    self.details['nodes'] = len(NOW)\n"
        "    await asyncio.sleep(1e-6)\n    NOW.clear()\n    await super().run()"
    )
    failure = check(flood(folder, "NOW = []", body), cases=11, most_nodes=5).failure
    assert (failure.property, "`NOW`" in failure.complaint) == ("locality", True)


def test_check_fails_a_global_generator_that_is_seeded(folder):
    file = flood(
        folder,
        top="import random",
        setup="random.seed(0)",
        skipped="self.send(self.fit().ids, Pad('x' * random.randrange(99)))\nreturn ()",
        body="global Pad\nclass Pad(Message):\n    text: str",
    )
    failure = check(file, cases=3, most_nodes=5, schedules=["perfect"]).failure
    assert (failure.property, "`random`" in failure.complaint) == ("locality", True)


@pytest.mark.parametrize("name", HONEST)
def test_harmless_state_raises_no_alarm(folder, name):
    file = flood(folder, **HONEST[name])
    for faults in (Faults(), Faults(loss=0.1), Faults(drift=1e-3)):
        result = run(NETWORK, file, faults=faults, oracle=False, audit="thorough")
        assert (result.ending, result.leaks) == ("finished", [])


def test_a_variable_that_objects_to_a_look_costs_only_a_note(folder):
    top = "class Shy:\n    __dict__ = property(lambda self: 1 / 0)\n"
    top += "    __reduce_ex__ = None\nSHY = Shy()"
    result = run(NETWORK, flood(folder, top, setup="SHY"), oracle=False)
    assert (result.ending, result.leaks) == ("finished", [])
    assert result.notes[-1].startswith("Locality was not tested")


def test_a_collector_passes_check(folder):
    check(flood(folder, **HONEST["figures"]), cases=11, most_nodes=6).assert_passed()


@pytest.mark.parametrize("name", ["flood", "emblm", "regrow", "bip"])
def test_shipped_protocols_are_run_once_and_raise_no_alarm(name, monkeypatch):
    monkeypatch.setattr(sys.modules["emulator.experiments.run"], "_again", pytest.fail)
    assert run(NETWORK, name, oracle=False).leaks == []


def test_figures_prints_and_files_come_once(folder, capsys):
    skipped = "SIZES.append(self.id)\nprint(self.id)\nreturn ()"
    protocol = load_protocol(flood(folder, "SIZES = []", skipped=skipped))
    run(NETWORK, protocol, oracle=False)
    sizes = sys.modules[protocol.__module__].SIZES
    assert sizes == capsys.readouterr().out.split() == list(dict.fromkeys(sizes)) != []

    log = folder / "log"
    skipped = f"with open({str(log)!r}, 'a') as file: print(self.id, file=file)\n{skipped}"
    result = run(NETWORK, flood(folder, "SIZES = []", skipped=skipped), oracle=False)
    assert log.read_text().split() == sizes
    assert "not run again" in result.notes[-1]
    study = Study(seeds=1, grid={"protocols": str(folder / "mine.py"), "nodes": 4})
    (warning,) = run_study(study, folder / "study", workers=1).warnings
    assert "locality was not tested" in warning


def test_context_variables_are_a_nodes_own_in_handlers_too(folder):
    parts = HONEST["a context variable"] | {"body": "def send(self, *what):\n    self.skipped()"}
    parts["body"] += "\n    super().send(*what)"
    assert run(NETWORK, flood(folder, **parts), oracle=False).ending == "finished"


@pytest.mark.parametrize(
    ("top", "call", "kind", "what"),
    [
        ("import random", "random.choice('ab')", "global-random", "`random.choice` at mine.py:"),
        ("from random import random", "random()", "global-random", "`random.random`"),
        ("import numpy as np", "np.random.rand()", "global-random", "numpy.random"),
        ("import time", "time.time()", "wall-clock", "`time.time` at mine.py:"),
        ("from time import perf_counter as t", "t()", "wall-clock", "`time.perf_counter`"),
        ("import datetime", "datetime.datetime.now()", "wall-clock", "`datetime.now`"),
        ("", "import time; time.sleep(0)", "wall-clock", "`time.sleep`"),
    ],
)
def test_the_wall_clock_and_global_generators_are_reported(folder, top, call, kind, what):
    (leak,) = run(NETWORK, flood(folder, top, setup=call), oracle=False).leaks
    assert leak.kind == kind
    assert what in leak.what
    unused = flood(folder, top, setup=f"if not self.id: {call}")
    assert run(NETWORK, unused, oracle=False).leaks == []


def test_leaks_are_stored_with_a_result_and_a_study(folder):
    file = flood(folder, **CHEATS["global `SEEN`"])
    result = run(NETWORK, file, oracle=False)
    (folder / "result.json").write_text(result.to_json())
    assert load_result(folder / "result.json").leaks == result.leaks

    words = ["--protocols", f"{file},flood", "--nodes", 8, "--seeds", 2, "--workers", 1]
    outcome = beamcast("study", *words, "--plots", "none", "--output", folder / "study")
    assert "Warning: In 2 of the runs of mine.py, the nodes share state" in outcome.out
    assert "`SEEN`" in (folder / "study/rows.csv").read_text()


def test_runs_with_no_audit_share_a_survey_and_hide_nothing_from_a_later_one(folder, monkeypatch):
    surveys = []
    monkeypatch.setattr(audit, "Survey", lambda agent: surveys.append(agent) or Survey(agent))
    honest = flood(folder)
    for _ in range(3):
        run(NETWORK, honest, oracle=False, audit=False)
    assert len(surveys) == 1

    cheat = flood(folder, "SEEN = set()", skipped="SEEN.add(self.id)\nreturn SEEN")
    for _ in range(3):
        run(NETWORK, cheat, oracle=False, audit=False)
    (leak,) = run(NETWORK, cheat, oracle=False).leaks
    assert "`SEEN`" in leak.what
