"""Spread orders over this machine's cores or a Dask cluster. Both give rows as they finish."""

import contextlib
import itertools
import os
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from emulator.errors import InputError
from emulator.experiments.study.rows import Order, Row
from emulator.experiments.study.worker import Workers

_BACKLOG = 4
"""Orders handed out for each worker, so that none waits and a large study needs little memory."""
_CONNECT_SECONDS = 10


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_cores(orders: Iterable[Order], timeout: float, workers: int) -> Generator[Row]:
    """Each thread only waits for its sandbox."""
    sandboxes, waiting = Workers(), iter(orders)
    threads = ThreadPoolExecutor(workers)
    running: set[Future[Row]] = set()
    try:
        while True:
            for order in itertools.islice(waiting, _BACKLOG * workers - len(running)):
                running.add(threads.submit(sandboxes.carry_out, order, timeout))
            if not running:
                return
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    finally:
        sandboxes.close()
        threads.shutdown(cancel_futures=True)


def on_cluster(
    orders: Iterable[Order], timeout: float, scheduler: str, note: Callable[[str], None]
) -> Generator[Row]:
    """Each thread of a Dask worker waits for a sandbox, so timeouts and crashes work as here."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    study, waiting = uuid.uuid4().hex, iter(orders)
    running: dict[Any, Order] = {}
    finished = dask.as_completed(loop=client.loop)
    with client:
        try:
            if not client.nthreads():
                note("The cluster has no workers yet. The study waits for some.")
            while True:
                if len(running) % _BACKLOG == 0:  # The cluster may have grown.
                    room = _BACKLOG * (sum(client.nthreads().values()) + 1) - len(running)
                    for order in itertools.islice(waiting, max(room, 0)):
                        future = client.submit(_carry_out, study, order, timeout, pure=False)
                        running[future] = order
                        finished.add(future)
                if not running:
                    return
                future = next(finished)
                order = running.pop(future)
                try:
                    row = future.result()
                except dask.KilledWorker:
                    row = Row.of(order.trial, "failed", "its Dask workers died")
                yield row
        except Exception as error:
            raise InputError(f"the cluster at {scheduler} failed: {error!r}") from error
        finally:
            with contextlib.suppress(Exception):  # A cluster that is gone has nothing to end.
                if client.status == "running":
                    client.cancel(list(running))
                    client.run(_end, study, on_error="ignore")


_SANDBOXES: dict[str, Workers] = {}
"""On a Dask worker: those of each study."""


def _carry_out(study: str, order: Order, timeout: float) -> Row:
    if study not in _SANDBOXES:
        for others in list(_SANDBOXES.values()):  # A study that was killed left its own behind.
            others.end_idle()
    return _SANDBOXES.setdefault(study, Workers()).carry_out(order, timeout)


def _end(study: str) -> None:
    _SANDBOXES.setdefault(study, Workers()).close()
