"""Worker processes that can be killed or die without harm to the study or check that uses them.

A process pool would not do: it cannot end one run that hangs, one crash breaks all of it, and a
Dask worker may not start one. A sandbox guards against accidents, not against hostile code.

A request is a line on the worker's standard input, and its answer a line on the output.
"""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from typing import BinaryIO, NoReturn

from emulator.errors import InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class NoAnswer(Exception):
    """The worker died, or was killed for being `late`, so many `seconds` after it was asked."""

    def __init__(self, cause: str, seconds: float, *, late: bool) -> None:
        super().__init__(cause)
        self.seconds, self.late = seconds, late


class Sandbox:
    """One worker process. It serves request after request, so it pays for its imports once.

    Args:
        module: Its function `work` is the program, and calls `serve`.
        environment: Variables to set for it.
    """

    def __init__(self, module: str, environment: Mapping[str, str]) -> None:
        path = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", f"from {module} import work; work()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, **path, **environment},
            process_group=0,  # Ctrl-C is for the parent, which then ends its workers.
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout
        self._ready = self._killed = False

    @property
    def is_alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def ask(self, request: bytes, timeout: float) -> bytes:
        """Raises `NoAnswer`. The timeout does not count the start of the process."""
        while not self._ready:
            if not (line := self._answers.readline()):
                raise InputError(f"a worker process could not start ({self._cause_of_death()})")
            self._ready = line == b"ready\n"
        alarm = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self.kill)
        start = time.monotonic()
        alarm.start()
        try:
            with contextlib.suppress(OSError):  # If it is dead, there will be no answer.
                self._requests.write(request + b"\n")
                self._requests.flush()
            answer = self._answers.readline()
        finally:
            alarm.cancel()
            alarm.join()
        if answer.endswith(b"\n"):
            return answer
        seconds = time.monotonic() - start
        if self._killed:
            raise NoAnswer(f"killed after {timeout:g} s", seconds, late=True)
        raise NoAnswer(f"the worker process died ({self._cause_of_death()})", seconds, late=False)

    def kill(self) -> None:
        """Safe from any thread."""
        self._killed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._answers.close()
        with contextlib.suppress(OSError):
            self._requests.close()

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        return f"signal {-status}" if status < 0 else f"exit status {status}"


class Sandboxes:
    """A sandbox for each thread that asks at the same time, replaced whenever one dies."""

    def __init__(self, module: str, environment: Mapping[str, str] | None = None) -> None:
        self._program = module, environment or {}
        self._lock = threading.Lock()
        self._idle: list[Sandbox] = []
        self._busy: set[Sandbox] = set()
        self._closed = False

    def ask(self, request: bytes, timeout: float) -> bytes:
        sandbox = self._take()
        try:
            return sandbox.ask(request, timeout)
        finally:
            with self._lock:
                self._busy.remove(sandbox)
                if self._closed:
                    sandbox.close()
                else:
                    self._idle.append(sandbox)

    def _take(self) -> Sandbox:
        with self._lock:
            if self._closed:
                raise RuntimeError("the sandboxes are closed")
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            sandbox = self._idle.pop() if self._idle else Sandbox(*self._program)
            self._busy.add(sandbox)
            return sandbox

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """End every process. What the requests that this interrupts come to must be thrown away."""
        with self._lock:
            self._closed = True
            for sandbox in self._busy:
                sandbox.kill()
        self.end_idle()


def serve(respond: Callable[[bytes], bytes]) -> NoReturn:
    """The program inside a sandbox. Neither a request nor an answer may hold a line break."""
    # A search answers Ctrl-C with its best tree so far, which must never pass for a result.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Take the two pipes out of reach of a protocol that prints or reads.
    pipe, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    answer = b"ready"
    try:
        while True:
            answers.write(answer + b"\n")
            answers.flush()
            answer = respond(requests.get())
    except BrokenPipeError:
        os._exit(0)
    except BaseException:  # An orderly exit would wait for any thread that a protocol started.
        traceback.print_exc()
        os._exit(1)


def _listen(pipe: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends, even by a kill. Then stop, even in mid-run."""
    for line in pipe:
        requests.put(line)
    os._exit(0)
