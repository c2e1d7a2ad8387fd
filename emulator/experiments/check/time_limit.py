"""Interrupt an agent that spins or blocks, and not one that a busy machine has kept waiting."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_TICKS = 40
_ASLEEP = 1e-3
"""A process that computed for less than this share of a tick was blocked."""


class Stuck(Exception):
    """Raised in the code that was running when the time was up."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Count the time spent computing or blocked. Without signals, there is no limit.

    A tick in which the process blocked counts in full, and any other for its processor time. The
    ticks that a suspended process misses arrive as one.
    """
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    step, spent, last = seconds / _TICKS, 0.0, _usage()

    def tick(*_: object) -> None:
        nonlocal spent, last
        now = _usage()
        computed, blocked = now[0] - last[0], now[1] > last[1]
        spent, last = spent + (step if blocked or computed < _ASLEEP * step else computed), now
        if spent >= seconds:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise Stuck(f"the run was still computing or blocking after {seconds:g} s")

    before = signal.signal(signal.SIGALRM, tick)
    signal.setitimer(signal.ITIMER_REAL, step, step)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _usage() -> tuple[float, int]:
    """The processor time so far, and how often the process has given up the processor itself."""
    import resource  # Windows has neither this nor `setitimer`.

    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
