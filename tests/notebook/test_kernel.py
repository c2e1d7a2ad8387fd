"""beamcast inside a real Jupyter kernel, which has an event loop and signals of its own."""

import json
from pathlib import Path

import pytest

import emulator
from tests.manual.pages import blocks

EXAMPLES = Path(__file__).parents[2] / "examples"
TOUR = json.loads((EXAMPLES / "tour.ipynb").read_text())
CELLS = [cell for cell in TOUR["cells"] if cell["cell_type"] == "code"]

PROTOCOLS = """
import asyncio, pathlib
import psutil
import emulator
from nodes import Message
from nodes.protocols.flood import Flood

class Hello(Message):
    words: str

def greeting():
    return "hello"

class Polite(Flood):
    async def build(self):
        self.broadcast(Hello(greeting()))
        await super().build()

class Broken(Flood):
    async def build(self):
        1 / 0

class Endless(Flood):
    async def build(self):
        if self.is_source:
            pathlib.Path("under-way").touch()
        while True:
            await asyncio.sleep(1)
            sum(range(100_000))

SMALL = {"cases": 2, "most_nodes": 3, "orders": 0}
"""


def test_the_tour_is_stored_without_outputs():
    assert [(cell["outputs"], cell["execution_count"]) for cell in CELLS] == [([], None)] * len(
        CELLS
    )


def test_the_tour_runs_and_every_cell_shows_something(kernel):
    imports, *others = ("".join(cell["source"]) for cell in CELLS)
    assert kernel.run(imports) == []
    pictures = 0
    for code in others:
        [output] = kernel.run(code)
        assert {"text/html", "image/png"} & output.get("data", {}).keys(), (code, output)
        pictures += "image/png" in output["data"]
    assert pictures == 4
    assert kernel.value("result.ok, report.passed, report.notes, outcome.statuses") == (
        "(True, True, [], {'ok': 24})"
    )
    alone = emulator.run(emulator.generate(10, seed=3), EXAMPLES / "spare_the_weak.py", seed=3)
    row = "runs.query('contestant == \"SpareTheWeak\" and nodes == 10 and seed == 3')"
    assert float(kernel.value(f"{row}.lifetime.item()")) == alone.lifetime


@pytest.fixture
def cells(kernel):
    assert kernel.run(PROTOCOLS) == []
    return kernel


def test_a_cell_that_is_edited_gives_a_new_study(cells):
    study = """emulator.records(emulator.run_study(
        emulator.Study(grid={"protocols": Polite, "nodes": 3, "side": 1}, seeds=1), workers=1
    ))[0]["bytes"]"""
    before = int(cells.value(study))
    cells.run("def greeting(): return 'good morning'")
    assert int(cells.value(study)) > before


def test_a_failure_in_a_worker_is_shown_with_its_cause(cells):
    [output] = cells.run("emulator.check(Broken, **SMALL, workers=2)")
    assert "ZeroDivisionError" in output["data"]["text/html"]
    assert "passed=False" in output["data"]["text/plain"]


@pytest.mark.parametrize(
    "call",
    [
        "run(emulator.generate(3), Endless, max_events=10**12)",
        "check(Endless, **SMALL)",
        "check(Endless, **SMALL, workers=2)",
        "run_study(emulator.Study(grid={'protocols': Endless, 'nodes': 3}), workers=1)",
    ],
)
def test_the_stop_button_ends_it_and_leaves_the_kernel_whole(cells, call):
    outputs = cells.stopped(f"emulator.{call}", signal="under-way")
    assert [out["ename"] for out in outputs if "ename" in out] == ["KeyboardInterrupt"]
    assert cells.value("psutil.Process().children()") == "[]"
    after = "await asyncio.sleep(0); emulator.run(emulator.generate(5), oracle=False).lifetime"
    assert float(cells.value(after)) == emulator.run(emulator.generate(5), oracle=False).lifetime


def test_the_code_of_the_guide_runs(kernel):
    for code in blocks("docs/notebooks.md", "python"):
        assert [output["evalue"] for output in kernel.run(code) if "ename" in output] == []
    assert kernel.value("len(nodes), len(runs), report.passed, outcome.ok") == "(12, 3, True, True)"
