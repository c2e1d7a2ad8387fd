"""The real command on a pseudo-terminal. Tests wait for what appears, never for a time."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import emulator
from emulator.scenario.document import to_json
from tests.command import beamcast
from tests.views.screens import fork

termios = pytest.importorskip("termios")

ENTER_SCREEN, LEAVE_SCREEN, SHOW_CURSOR = "\x1b[?1049h", "\x1b[?1049l", "\x1b[?25h"
WAITING_PROTOCOL = """
import os, time
from nodes.protocols import flood

class Waits(flood.Flood):
    async def build(self):
        while self.is_source and not os.path.exists("go"):
            time.sleep(0.02)
        print("printed by", self.id)
        if os.path.exists("fail"):
            raise ValueError("as planned")
        await super().build()
"""


class Terminal:
    def __init__(self, folder, *arguments, keyboard=True, **environment):
        self.outer, self.inner = os.openpty()
        termios.tcsetwinsize(self.inner, (24, 80))
        self.modes, self.seen = termios.tcgetattr(self.inner), b""
        home = str(Path(emulator.__file__).parents[1])
        self.process = subprocess.Popen(
            [sys.executable, "-m", "emulator", *arguments],
            stdin=self.inner if keyboard else subprocess.DEVNULL,
            stdout=self.inner,
            stderr=self.inner,
            cwd=folder,
            env={"TERM": "xterm-256color", "LC_ALL": "C.UTF-8", "PYTHONPATH": home} | environment,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def _read(self):
        ready = select.select([self.outer], [], [], 0.1)[0]
        self.seen += os.read(self.outer, 65536) if ready else b""
        return bool(ready)

    def expect(self, words):
        for _ in range(20_000):
            if words.encode() in self.seen:
                return
            if self.process.poll() is not None and not self._read():
                break
            self._read()
        raise AssertionError(f"{words!r} never appeared: {self.seen[-2000:]!r}")

    def press(self, keys):
        os.write(self.outer, keys.encode())

    def finish(self):
        """The exit status, and what is left on the screen once the terminal is restored."""
        self.expect(LEAVE_SCREEN)
        while self.process.poll() is None:
            self._read()
        while self._read():
            pass
        during, _, after = self.seen.decode().rpartition(LEAVE_SCREEN)
        assert ENTER_SCREEN in during
        assert SHOW_CURSOR in after
        assert termios.tcgetattr(self.inner) == self.modes
        return self.process.returncode, after


@pytest.fixture
def start(tmp_path):
    (tmp_path / "fork.json").write_text(to_json(fork()))
    (tmp_path / "waits.py").write_text(WAITING_PROTOCOL)
    terminals = []

    def start(*arguments, **options):
        terminals.append(Terminal(tmp_path, *arguments, **options))
        return terminals[-1]

    yield start
    for terminal in terminals:
        terminal.process.kill()
        terminal.process.wait()
        os.close(terminal.outer)
        os.close(terminal.inner)


def test_a_watched_run_ends_by_itself_with_the_result_of_an_unwatched_one(start, tmp_path):
    flags = ["--loss", "0.1", "--trace"]
    terminal = start(
        "run", "fork.json", "--speed=4096", "--hold", *flags, "seen", keyboard=False, LC_ALL="C"
    )
    status, after = terminal.finish()
    assert status == 0
    assert "1 of 1 destinations reached" in after
    assert terminal.seen.isascii()
    beamcast("run", tmp_path / "fork.json", *flags, tmp_path / "unseen")
    assert (tmp_path / "seen").read_bytes() == (tmp_path / "unseen").read_bytes()


def test_quitting_early_still_yields_the_result(start, tmp_path):
    terminal = start("run", "fork.json", "--protocol", "waits.py", "--no-oracle")
    terminal.expect("quit")
    terminal.press("q")
    terminal.expect(LEAVE_SCREEN)
    (tmp_path / "go").touch()
    status, after = terminal.finish()
    assert status == 0
    assert "1 of 1 destinations reached" in after


def test_an_error_restores_the_terminal_and_what_the_protocol_printed(start, tmp_path):
    terminal = start("run", "fork.json", "--protocol", "waits.py")
    terminal.expect("quit")
    (tmp_path / "fail").touch()
    (tmp_path / "go").touch()
    status, after = terminal.finish()
    assert status == 2
    assert "printed by a" in after
    assert "ValueError: as planned" in after


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, -15)])
def test_a_signal_restores_the_terminal(start, number, status):
    terminal = start("run", "fork.json", "--protocol", "waits.py")
    terminal.expect("quit")
    terminal.process.send_signal(number)
    ended, after = terminal.finish()
    assert ended == status
    assert "Traceback" not in after


def test_replay_follows_keys_and_a_resize_without_colour(start, tmp_path):
    emulator.run(fork(), trace=tmp_path / "run.jsonl")
    terminal = start("replay", "run.jsonl", NO_COLOR="1")
    terminal.expect("quit")
    terminal.press("/c\r")
    terminal.expect("Node c")
    termios.tcsetwinsize(terminal.inner, (40, 140))
    terminal.expect("oracle's tree")
    terminal.press("q")
    status, after = terminal.finish()
    assert status == 0
    assert "1 of 1 destinations reached" in after
    assert b"38;5" not in terminal.seen
    assert b"[36m" not in terminal.seen
