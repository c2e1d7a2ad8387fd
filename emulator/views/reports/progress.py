"""Show on standard error how a long emulation or search is getting on."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.text import Text

from emulator.network.journal import Journal
from emulator.oracle.problem import Progress
from emulator.result import finite
from emulator.views.text import console, number

_QUIET_SECONDS = 1.0
"""Piped, a search prints at most one line in this time, so a quick one prints none."""
_PULSE_SECONDS = (1.0, 15.0)
"""Between two reports on an emulation: in a terminal, and piped."""


@contextmanager
def emulation(journal: Journal) -> Iterator[None]:
    """Read the counters now and then from a thread, so that the run itself does nothing for it."""
    errors, over = console(stderr=True), threading.Event()
    status = errors.status("", spinner="line")
    period = _PULSE_SECONDS[not errors.is_terminal]

    def report() -> None:
        while not over.wait(period):
            line = f"Emulating: {journal.frames:,} frames"
            if journal.links:
                line += f", {len(journal.links):,} of {len(journal.by_node):,} nodes joined"
            if journal.served:
                line += f", {journal.time:,.0f} s of virtual time"
            if errors.is_terminal:
                status.update(Text(f"{line}  (Ctrl-C stops)"))
                status.start()
            else:
                errors.print(line)

    (thread := threading.Thread(target=report, daemon=True)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        status.stop()


@contextmanager
def convergence() -> Iterator[Progress]:
    """A progress function: one live line in a terminal, and now and then a plain line if piped."""
    errors = console(stderr=True)
    status = errors.status("", spinner="line")
    start = last = 0.0

    def show(best: float | None, bound: float | None) -> None:
        nonlocal start, last
        if not start:  # An emulation may have come first.
            start = last = time.monotonic()
        line = "no tree yet" if best is None else f"best {number(finite(best))}"
        if finite(bound) is not None:
            line += f", bound {number(bound)}"
        if best and bound and finite(best) and finite(bound):
            line += f", gap {1 - min(best, bound) / max(best, bound):.2%}"
        if errors.is_terminal:
            status.update(Text(f"Searching: {line}  (Ctrl-C stops)"))
            status.start()
        elif (now := time.monotonic()) - last >= _QUIET_SECONDS:
            last = now
            errors.print(f"{now - start:6.1f} s  {line}")

    try:
        yield show
    finally:
        status.stop()
