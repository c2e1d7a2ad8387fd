"""The commands of the README and of the tutorial's first half work as they are written.

The second half is in tests/peers/test_commands.py.
"""

import re
import shlex
import shutil

import pytest
from PIL import Image
from typer.main import get_command

from emulator.cli import app
from tests.command import beamcast
from tests.manual.pages import PAGES, ROOT, blocks

TUTORIAL = "docs/tutorial.md"
PROGRAM = get_command(app)
QUICKLY = {
    "check": ["--cases", 6, "--nodes", 6, "--holds", 0, "--workers", 1],
    "study": ["--workers", 1],
}
README = [
    shlex.split(line, comments=True)
    for block in blocks("README.md", "sh")
    for line in block.splitlines()
]
SESSIONS = [block.splitlines() for block in blocks(TUTORIAL, "console") if "leader.py" not in block]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_readmes_make_targets_exist():
    targets = [line[1] for line in README if line[0] == "make"]
    assert {"demo", "test"} <= set(targets)
    assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in targets)


@pytest.mark.parametrize(
    "line", [line[1:] for line in README if line[0] == "beamcast"], ids=" ".join
)
def test_a_command_of_the_readme(folder, line):
    for name in ("topologies", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    outcome = beamcast(*line, *["--workers", 1] * (line[0] in QUICKLY))
    assert outcome.status == ("examples/race.py" in line), outcome.err
    assert ("Broken: validity" in outcome.out) == ("examples/race.py" in line)


@pytest.mark.parametrize("session", SESSIONS, ids=lambda session: session[0].split()[2])
def test_a_command_of_the_tutorial_prints_what_the_page_shows(folder, session):
    (folder / "farm.csv").write_text(blocks(TUTORIAL, "text")[0])
    (folder / "mine.py").write_text(blocks(TUTORIAL, "python")[0])
    _, _, command, *arguments = shlex.split(session[0])
    outcome = beamcast(command, *arguments, *QUICKLY.get(command, ()))
    assert outcome.status == 0, outcome.err
    printed = " ".join(outcome.out.split())
    assert [line for line in session[1:] if " ".join(line.split()) not in f"{printed} ..."] == []
    if command == "check":
        assert printed.startswith("mine.py passed")
    if picture := {"plot": "farm.png", "study": "variant/figure-1.png"}.get(command):
        assert Image.open(folder / picture).width > 500


def test_the_tutorials_spreadsheet_is_the_example():
    assert blocks(TUTORIAL, "text")[0] == (ROOT / "examples/farm.csv").read_text()


@pytest.mark.parametrize("page", [TUTORIAL, "docs/writing.md"])
def test_the_pages_protocols_are_the_examples(page):
    examples = "".join(file.read_text() for file in (ROOT / "examples").glob("*.py"))
    shown = blocks(page, "python")
    assert shown and all(block in examples for block in shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_in_the_manual_has_real_flags(page):
    text = "".join(blocks(page, "sh") + blocks(page, "console")).replace("\\\n", " ")
    for line in re.findall(r"^(?:\$ )?beamcast ([^>&|\n]*)", text, re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        command = PROGRAM if name.startswith("-") else PROGRAM.commands[name]
        known = {flag for one in command.params for flag in (*one.opts, *one.secondary_opts)}
        flags = {word for word in (name, *arguments) if re.match("--?[a-z]", word)}
        assert flags - known - {"--help"} == set(), line
