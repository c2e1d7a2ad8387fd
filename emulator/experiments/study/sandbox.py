"""Processes that carry out trials, and that can be killed or die without harm to the study.

A process pool would not do: it cannot end one run that hangs, one crash breaks all of it, and a
Dask worker may not start one. A sandbox guards against accidents, not against hostile code.
"""

import contextlib
import os
import subprocess
import sys
import threading
import time

import msgspec

from emulator.errors import InputError
from emulator.experiments.study.rows import Order, Row

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Sandbox:
    """One worker process. It serves trial after trial, so it pays for its imports once."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            process_group=0,  # Ctrl-C is for the study, which then ends its workers.
        )
        assert self._process.stdin and self._process.stdout
        self._orders, self._rows = self._process.stdin, self._process.stdout
        self._ready = self._killed = False

    @property
    def is_alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def carry_out(self, order: Order, timeout: float) -> Row:
        """The timeout does not count the start of the process."""
        while not self._ready:
            if not (line := self._rows.readline()):
                raise InputError(f"a worker process could not start ({self._cause_of_death()})")
            self._ready = line == b"ready\n"
        alarm = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self.kill)
        start = time.monotonic()
        alarm.start()
        try:
            with contextlib.suppress(OSError):  # If it is dead, there will be no answer.
                self._orders.write(msgspec.json.encode(order) + b"\n")
                self._orders.flush()
            answer = self._rows.readline()
        finally:
            alarm.cancel()
            alarm.join()
        if answer.endswith(b"\n"):
            return msgspec.json.decode(answer, type=Row)
        seconds = time.monotonic() - start
        if self._killed:
            return Row.of(order.trial, "timeout", f"killed after {timeout:g} s", seconds=seconds)
        detail = f"the worker process died ({self._cause_of_death()})"
        return Row.of(order.trial, "failed", detail, seconds=seconds)

    def kill(self) -> None:
        """Safe from any thread."""
        self._killed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._rows.close()
        with contextlib.suppress(OSError):
            self._orders.close()

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        return f"signal {-status}" if status < 0 else f"exit status {status}"


class Sandboxes:
    """A sandbox for each thread that asks at the same time, replaced whenever one dies."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Sandbox] = []
        self._busy: set[Sandbox] = set()
        self._closed = False

    def carry_out(self, order: Order, timeout: float) -> Row:
        sandbox = self._take()
        try:
            return sandbox.carry_out(order, timeout)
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
                raise RuntimeError("the study has ended")
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            sandbox = self._idle.pop() if self._idle else Sandbox()
            self._busy.add(sandbox)
            return sandbox

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        """End every process. The rows of the runs that this interrupts must be thrown away."""
        with self._lock:
            self._closed = True
            for sandbox in self._busy:
                sandbox.kill()
        self.end_idle()
