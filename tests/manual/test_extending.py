"""Follow docs/extending.md in a copy of the source, and run its commands there."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
EDITS = re.findall(r"`([^`\n]+)`:\n\n```(\w+)\n(.*?)```", PAGE, re.DOTALL)
COMMANDS = [
    line.removeprefix("beamcast ")
    for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    for line in block.splitlines()
]
SPAN = "topologies/paper-20.json --protocol nearest"
FURTHER = [
    f"run {SPAN} --json",
    "run six.json --channel physical --fading nakagami:0.1",
    "convert yard.net --leave-out pond",
    "run --help",
    "solve --help",
]
DRIVER = """
import json, sys
from command import beamcast
print(json.dumps([beamcast(*line) for line in json.load(sys.stdin)]))
"""


def patched(text, diff):
    """Each added line goes after the line before it in the diff."""
    lines, at = text.split("\n"), 0
    for line in diff.splitlines():
        if line[0] == "+":
            lines.insert(at := at + 1, line[1:])
            continue
        at = lines.index(line[1:])
        if line[0] == "-":
            del lines[at]
            at -= 1
    return "\n".join(lines)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """The status, output and errors of each command, once all four examples are in."""
    clone = tmp_path_factory.mktemp("clone")
    for folder in ("emulator", "nodes", "topologies"):
        shutil.copytree(ROOT / folder, clone / folder)
    shutil.copy(ROOT / "tests/command.py", clone)
    for name, language, block in EDITS:
        file = clone / name
        assert file.exists() == (language == "diff")
        file.write_text(patched(file.read_text(), block) if file.exists() else block)
    lines = list(dict.fromkeys(COMMANDS + FURTHER))
    done = subprocess.run(
        [sys.executable, "-c", DRIVER],
        input=json.dumps([shlex.split(line) for line in lines]),
        cwd=clone,
        env=os.environ | {"PYTHONPATH": str(clone)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(lines, json.loads(done.stdout), strict=True))


def said(outcomes, start):
    return next(out + err for line, (_, out, err) in outcomes.items() if line.startswith(start))


def test_every_command_of_the_page_succeeds(outcomes):
    assert len(COMMANDS) > 8
    assert {line: outcomes[line] for line in COMMANDS if outcomes[line][0]} == {}


def test_the_help_lists_the_new_names(outcomes):
    assert "nearest" in said(outcomes, "run --help")
    assert "nakagami:M" in said(outcomes, "run --help")
    assert "span" in said(outcomes, "solve --help")


def test_the_model_checks_its_parameter(outcomes):
    status, _, err = outcomes[FURTHER[1]]
    assert status == 2 and "m is 0.1, but must be from 0.5" in err


def test_the_reader_gets_what_all_readers_share(outcomes):
    _, out, err = outcomes[FURTHER[2]]
    nodes = [(node["id"], node["x"], node["y"]) for node in json.loads(out)["nodes"]]
    assert nodes == [("gate", 0, 0), ("shed", 3, 4)]
    assert "links were ignored" in err


def test_the_objective_judges_the_protocol_and_shows_everywhere(outcomes):
    result = json.loads(outcomes[FURTHER[0]][1])
    nodes = result["scenario"]["nodes"]
    places = {node["id"]: complex(node["x"], node["y"]) for node in nodes}
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        (a, b, abs(places[a] - places[b])) for a in places for b in places
    )
    least = max(length for *_, length in nx.minimum_spanning_tree(graph).edges(data="weight"))
    assert result["measures"] == {"span": pytest.approx(least)}
    assert result["oracle"]["objective"] == "span" and result["oracle"]["optimal"]
    for command in ("solve topologies", f"run {SPAN}"):
        assert re.search(rf"Span +{least:.6g}", said(outcomes, command))
    for command in ("compare", "study"):
        assert said(outcomes, command).lower().count("span") > (command == "compare")
    assert re.search(r"Span .* the proved optimum", said(outcomes, "check"))
