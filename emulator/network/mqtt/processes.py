"""Start `beamcast node` processes on this machine, and make sure that they end.

Each child holds a pipe from its parent and exits when that closes. So none is left behind, even if
the parent is killed outright.
"""

import contextlib
import inspect
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Self

from emulator.errors import InputError
from emulator.network.mqtt.address import PASSWORD_VARIABLE, Broker, DeploymentError
from emulator.network.protocols import ProtocolSpec
from nodes.protocols import PROTOCOLS

_CHILD_VARIABLE = "BEAMCAST_NODE_IS_CHILD"
_STANDARD_ERROR = 2
_EXIT = 5.0


class NodeProcesses:
    """The node processes of one run. Leaving the `with` block ends them.

    Attributes:
        children: In the order of their shares.
    """

    def __init__(self) -> None:
        self.children: list[subprocess.Popen[bytes]] = []
        self._logs: list[IO[bytes]] = []

    def __enter__(self) -> Self:
        if _CHILD_VARIABLE in os.environ:
            raise InputError(
                "a node process imported a file that starts a run itself;"
                ' put that call under `if __name__ == "__main__":`'
            )
        return self

    def start(self, count: int, broker: Broker, arguments: list[str]) -> None:
        """Start `count` processes, each with these arguments and an equal share of the nodes."""
        command = [sys.executable, "-P", "-m", "emulator", "node", f"--broker={broker.url}"]
        files = {"ca": broker.ca_file, "cert": broker.cert_file, "key": broker.key_file}
        command += [f"--{kind}-file={file}" for kind, file in files.items() if file]
        environment = os.environ | {_CHILD_VARIABLE: "1", "PYTHONPATH": os.pathsep.join(sys.path)}
        if broker.password is not None:
            environment[PASSWORD_VARIABLE] = broker.password
        for index in range(1, count + 1):
            try:
                self._logs.append(log := tempfile.TemporaryFile())  # noqa: SIM115
                child = subprocess.Popen(
                    [*command, *arguments, f"--share={index}/{count}"],
                    env=environment,
                    stdin=subprocess.PIPE,
                    stdout=_STANDARD_ERROR,  # An agent's `print` must not spoil `--json`.
                    stderr=log,
                    start_new_session=True,  # Ctrl-C is for the parent, which ends the children.
                )
            except OSError as error:
                raise DeploymentError(
                    f"cannot start node process {index} of {count}: {error.strerror}"
                ) from None
            self.children.append(child)

    def check(self) -> None:
        """Raise if a process has exited, with its last words."""
        for child, log in zip(self.children, self._logs, strict=True):
            if child.poll() is not None:
                log.seek(0)
                words = log.read().decode(errors="replace").strip().removeprefix("Error: ")
                cause = words or f"exit status {child.returncode}"
                raise DeploymentError(f"a node process ended before the run began: {cause}")

    def __exit__(self, *_: object) -> None:
        for child in self.children:
            assert child.stdin
            child.stdin.close()
        for child in self.children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_EXIT)
            child.kill()
            child.wait()
        for log in self._logs:
            log.close()


def end_with_parent() -> None:
    """In a process that `NodeProcesses` started: exit as soon as the parent lets go."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(0)

    if _CHILD_VARIABLE in os.environ:
        threading.Thread(target=watch, daemon=True).start()


def protocol_argument(protocol: ProtocolSpec) -> str:
    """What to give as `--protocol`, so that another process loads the same class."""
    if not isinstance(protocol, type):
        return os.fspath(protocol)
    for name, home in PROTOCOLS.items():
        if home == f"{protocol.__module__}:{protocol.__qualname__}":
            return name
    with contextlib.suppress(TypeError, OSError):
        file = Path(inspect.getfile(protocol))
        if file.suffix == ".py" and file.is_file() and "." not in protocol.__qualname__:
            return f"{file}:{protocol.__name__}"
    raise InputError(
        f"node processes cannot load the protocol {protocol.__name__}, since no code is sent to"
        " them; define it at the top level of a Python file"
    )
