"""Brokers and commands for tests. All are started here, and listen on loopback only."""

import getpass
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from emulator.network.mqtt.broker import EmbeddedBroker

ROOT = Path(__file__).parents[2]
LONG = 240
"""Seconds after which a test gives up. Nothing is expected to take nearly as long."""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition):
    deadline = time.monotonic() + LONG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Embedded:
    def __init__(self):
        self.port = 0
        self._running = None

    @property
    def url(self):
        return f"mqtt://127.0.0.1:{self.port}"

    def start(self):
        self._running = EmbeddedBroker(self.port).__enter__()
        self.port = int(self._running.url.rpartition(":")[2])

    def stop(self):
        if self._running:
            self._running.__exit__()
            self._running = None


class Mosquitto:
    """With its default settings, as a user's broker would have them, unless others are given."""

    def __init__(self, folder):
        self.program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self.program:
            pytest.skip("mosquitto is not installed")
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._file = folder / "mosquitto.conf"
        self._process = None

    def start(self, settings="allow_anonymous true"):
        self._file.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )
        self._process = subprocess.Popen([self.program, "-c", self._file])
        wait_until(self._listens)

    def _listens(self):
        assert self._process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()


class Commands:
    """Starts `beamcast` commands as processes, and kills those that are left."""

    def __init__(self):
        self._started = []

    def __call__(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", "emulator", *map(str, arguments)],
            cwd=ROOT,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._started.append(process)
        return process

    def close(self):
        for process in self._started:
            with process:
                process.kill()


def output(process):
    """What a command printed. It must succeed."""
    out, err = process.communicate(timeout=LONG)
    assert process.returncode == 0, err
    return out


def is_running(pid):
    """An orphan that has exited can linger as a zombie, if nothing collects it."""
    try:
        os.kill(int(pid), 0)
        return not (Path("/proc").is_dir() and ") Z " in Path(f"/proc/{pid}/stat").read_text())
    except OSError:
        return False


def once(condition, action):
    """A listener that calls `action` at the first event that meets `condition`."""
    done = []

    def listen(event):
        if not done and condition(event):
            done.append(event)
            action()

    return listen
