"""`--help` and shell completion."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from emulator.cli import app
from emulator.oracle.objectives import OBJECTIVES
from nodes.protocols import PROTOCOLS
from tests.command import beamcast

ROOT = Path(__file__).parents[2]
COMMANDS = typer.main.get_command(app).commands


def sections(*command):
    parts = re.split(r"^(\S.*):\n", beamcast(*command, "--help").out, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def flags_in(section):
    return re.findall(r"^  (?:-\w, )?(--[\w-]+)", section, flags=re.MULTILINE)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_list_of_commands_has_the_whole_summary(name):
    summary = beamcast(name, "--help").out.split("\n\n")[1].split()
    assert summary[-1].endswith(".")
    assert " ".join([name, *summary]) in " ".join(beamcast("--help").out.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_that_parse(name):
    examples = sections(name)["Examples"].strip().splitlines()
    assert examples
    for example in examples:
        program, command, *arguments = shlex.split(example)
        assert (program, command) == ("beamcast", name)
        COMMANDS[name].make_context(name, arguments)  # Raises for a bad flag or value.


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_listed_once_in_a_short_group(name):
    groups = [flags_in(text) for text in sections(name).values()]
    options = [flag for flag in COMMANDS[name].params if flag.param_type_name == "option"]
    assert sum(map(len, groups)) == len({flag for group in groups for flag in group})
    assert sum(map(len, groups)) == len(options) + 1  # With --help.
    assert max(map(len, groups)) <= 20
    assert not re.search(r"\{[a-z]+\}", beamcast(name, "--help").out)


@pytest.mark.parametrize("command", ["run", "medium", "plot", "study"])
def test_a_flag_has_the_same_heading_in_every_command(command):
    found = sections(command)
    assert "--loss" in flags_in(found["Faults"])
    assert "--fading" in flags_in(found["The channel"])
    assert "--mobility" in flags_in(found["Streams and motion"])


def test_the_help_of_no_command_loads_a_heavy_library():
    """NumPy comes with the tables of the radio models, whose names the help lists."""
    code = f"""
import contextlib, sys
from emulator.cli import main
for name in {list(COMMANDS)}:
    with contextlib.suppress(SystemExit):
        main([name, "--help"])
print(*sys.modules, file=sys.stderr)"""
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert "typer" in loaded.stderr.split()
    assert not {"scipy", "pulp", "matplotlib", "aiomqtt"} & set(loaded.stderr.split())


@pytest.fixture
def offered(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").touch()

    def complete(line):
        monkeypatch.setenv("_BEAMCAST_COMPLETE", "complete_bash")
        monkeypatch.setenv("COMP_WORDS", f"beamcast {line}")
        monkeypatch.setenv("COMP_CWORD", str(line.count(" ") + 1))
        return beamcast().out.split()

    return complete


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("re", ["reproduce", "replay"]),
        ("run net.json --prot", ["--protocol"]),
        ("run net.json --protocol ", [*PROTOCOLS, "mine.py"]),
        ("run net.json --protocol mi", ["mine.py"]),
        ("run net.json --transport ", ["sim", "mqtt"]),
        ("run net.json --fading ri", ["rician"]),
        ("run net.json --until ", ["first-death"]),
        ("run net.json --trace ", []),
        ("run ", []),
        ("check re", ["regrow"]),
        ("check --protocol fl", ["flood"]),
        ("check flood --against op", ["optimal"]),
        ("check flood --faults loss,cr", ["loss,crash"]),
        ("solve net.json --algorithm lag", ["lagrangian"]),
        ("solve net.json --objective energy --algorithm ", list(OBJECTIVES["energy"].algorithms)),
        ("compare net.json --protocols flood,mine.py,e", ["flood,mine.py,emblm"]),
        ("study --layout grid,", ["grid,random", "grid,clustered"]),
        ("study --channel ideal,", ["ideal,physical"]),
        ("reproduce li2009-f", ["li2009-fig3", "li2009-fig4"]),
    ],
)
def test_the_shell_is_offered(offered, line, expected):
    assert offered(line) == expected


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_script_completes_in_bash(tmp_path):
    (program := tmp_path / "beamcast").write_text(
        f'#!/bin/sh\nexec "{sys.executable}" -m emulator "$@"'
    )
    program.chmod(0o755)
    script = """
        eval "$(beamcast --show-completion)"
        COMP_WORDS=(beamcast run net.json --protocol reg) COMP_CWORD=4
        $(complete -p beamcast | sed 's/.*-F //') && echo "${COMPREPLY[@]}"
    """
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script], capture_output=True, cwd=ROOT, env=os.environ | {"PATH": path}
    )
    assert done.stdout.split() == [b"regrow"]
