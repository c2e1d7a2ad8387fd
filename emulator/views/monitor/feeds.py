"""The three ways to feed the monitor: a run in this process, a trace, and any stream of events."""

import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile

from rich.console import Console

from emulator.network.events import Event, Started
from emulator.network.trace import read_trace
from emulator.oracle.lifetime.bounds import omega_0, reciprocal
from emulator.result import RunResult, finite
from emulator.scenario.graph import build_graph
from emulator.views.monitor.look import Look
from emulator.views.monitor.player import Player
from emulator.views.monitor.screen import Monitor
from emulator.views.monitor.terminal import Display, screen_console
from emulator.views.playback.options import Viewing
from emulator.views.playback.reading import FilePath, first_event, read_recording, record_all
from emulator.views.playback.recording import Inconsistent, Recording
from emulator.views.playback.snapshot import Line
from emulator.views.reports.progress import convergence
from emulator.views.reports.summary import summary
from emulator.views.text import number, printable, show

_SMALL_RUN = 100
_PATIENCE, _PATIENCE_IF_LARGE = 20.0, 5.0
"""The seconds within which a run is shown, if its emulation does not take longer."""
_PATIENCE_WITH_STREAM = 30.0
_MOST_NODES_FOR_BOUND = 1000
"""omega_0 needs the graph of all links. Beyond this size, the run needs the memory more."""


def watch_run(start: Callable[..., RunResult], viewing: Viewing | None = None) -> RunResult:
    """Show a run in the monitor if there is a terminal, and return its result.

    `start` begins the run, and takes `listeners` and `progress`, as `partial(run, scenario)` does.

    The run never waits for the monitor, and goes on to its result if the monitor is closed.
    """
    console = screen_console()
    with convergence() as plain_progress:
        if console is None:
            return start(progress=plain_progress)
        with Display(console) as display:

            def listen(event: Event) -> None:
                if isinstance(event, Started):
                    _open(display, Recording(event), viewing or Viewing(), hurried=True)
                elif (monitor := display.monitor) and not (monitor.closed or monitor.trouble):
                    try:
                        monitor.recording.record(event)
                    except Inconsistent as error:  # That is no reason to lose the result.
                        monitor.trouble = str(error)

            def progress(best: float | None, bound: float | None) -> None:
                if display.monitor and display.is_open:
                    found = "no tree yet" if best is None else f"best {number(finite(best))}"
                    limit = "" if finite(bound) is None else f", bound {number(bound)}"
                    display.monitor.search = f"searching: {found}{limit}"
                else:
                    plain_progress(best, bound)

            result = start(listeners=[listen], progress=progress)
            if display.monitor:
                display.monitor.complete = True
            display.wait()
            return result


def replay(trace: FilePath, viewing: Viewing | None = None, *, quiet: bool = False) -> RunResult:
    """Show a trace, and return the result that it ends on.

    Args:
        quiet: Show nothing, but still check that the events add up to the result.

    Raises:
        DamagedTrace: After showing all that comes before the damage.
    """
    if quiet:
        recording = read_recording(read_trace(trace), trace, memory=0)
    elif console := screen_console():
        recording = _Feed(read_trace(trace), trace).show(console, viewing or Viewing(hold=True))
    else:
        recording = read_recording(read_trace(trace), trace, _print_line, memory=0)
    assert recording.result, "a trace without a result is damaged"
    return recording.result


def watch_events(events: Iterable[Event], viewing: Viewing | None = None) -> None:
    """Show a run from its `Started` event on, and then its summary. The iterator may block.

    In a terminal this is the monitor, and closing that ends the watch. Piped, it is the event log.
    """
    if console := screen_console():
        recording = _Feed(iter(events), None).show(console, viewing or Viewing())
    else:
        recording = read_recording(iter(events), None, _print_line, memory=0)
    if recording.result:
        show(summary(recording.result))


def _print_line(line: Line) -> None:
    sys.stdout.write(f"{line.time:9.4f} s  {printable(line.words)}\n")
    sys.stdout.flush()


def _open(display: Display, recording: Recording, viewing: Viewing, hurried: bool) -> Monitor:
    nodes, keys = len(recording.scenario.nodes), display.keyboard.present
    patience = _PATIENCE_IF_LARGE if hurried and nodes > _SMALL_RUN else _PATIENCE
    patience = _PATIENCE_WITH_STREAM if recording.scenario.world.stream else patience
    player = Player(recording, viewing.speed, patience, viewing.hold and keys)
    look = Look.of(display.console, ascii_only=viewing.ascii)
    monitor = Monitor(recording, player, look, keyboard=keys)
    if nodes <= _MOST_NODES_FOR_BOUND:
        threading.Thread(target=find_bound, args=[monitor], name="bound", daemon=True).start()
    display.open(monitor)
    return monitor


def find_bound(monitor: Monitor) -> None:
    """Give the monitor the lifetime of omega_0, unless that is zero or unbounded."""
    scenario = monitor.recording.scenario
    lifetime = reciprocal(omega_0(scenario, build_graph(scenario)))
    monitor.bound = lifetime if 0 < lifetime < math.inf else None


class _Feed:
    """Reads events in a thread of its own, since the next one may be long in coming."""

    def __init__(self, events: Iterator[Event], trace: FilePath | None) -> None:
        self._events, self._trace = events, trace
        self._recording: Recording | None = None
        self._failure: Exception | None = None
        self._started = threading.Event()
        self._wanted = True

    def show(self, console: Console, viewing: Viewing) -> Recording:
        """A trace is read to its end even if the monitor is closed before. A stream is not."""
        with Display(console) as display:
            reader = threading.Thread(target=self._feed, args=[display, viewing], daemon=True)
            reader.start()
            try:
                self._started.wait()
                display.wait()
                if self._trace is not None:
                    reader.join()
            finally:
                self._wanted = False
        if self._failure:
            raise self._failure
        assert self._recording
        return self._recording

    def _feed(self, display: Display, viewing: Viewing) -> None:
        monitor = None
        try:
            self._recording = Recording(first_event(self._events))
            if self._wanted:
                monitor = _open(display, self._recording, viewing, hurried=self._trace is None)
            self._started.set()
            record_all(
                self._recording, takewhile(lambda _: self._wanted, self._events), self._trace
            )
        except Exception as error:
            self._failure = error
            if monitor:
                monitor.trouble = str(error)
        finally:
            if monitor:
                monitor.complete = True
            self._started.set()
