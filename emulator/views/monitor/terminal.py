"""Put a monitor on the terminal, and give the terminal back whatever happens.

The monitor has a thread of its own. The main thread stays free for the run, where Ctrl-C can reach
the oracle's search as it does without a monitor.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from types import FrameType
from typing import Any, Self, TextIO

from rich.console import Console
from rich.segment import Segment

from emulator.views.monitor.keyboard import Keyboard, in_foreground
from emulator.views.monitor.screen import Monitor

_FRAME_SECONDS = 1 / 25
_MOST_WRITES_HELD = 200_000
_SIGNALS = [
    getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGQUIT", "SIGTSTP") if hasattr(signal, n)
]


def screen_console() -> Console | None:
    """Standard output, if it is a terminal that can show the monitor."""
    if not sys.stdout.isatty() or not in_foreground(sys.stdout.fileno()):
        return None
    console = Console(file=sys.stdout, force_terminal=True)
    return None if console.is_dumb_terminal or console.legacy_windows else console


class Painter:
    """Writes only the lines that differ from the frame before."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._size = console.size
        self._state: object = None
        self._shown: dict[int, list[Segment]] = {}

    def paint(self, monitor: Monitor) -> None:
        console, state = self._console, monitor.state()
        if console.size != self._size:
            self._size, self._shown = console.size, {}
        elif state == self._state:
            return
        self._state = state
        lines = monitor.render(*self._size)
        with console:  # One write for the whole frame.
            for row, line in enumerate(lines):
                if self._shown.get(row) != line:
                    console.update_screen_lines([line], 0, row)
        self._shown = dict(enumerate(lines))


class Display:
    """A context in which a monitor can be opened. Leaving it closes the monitor."""

    def __init__(self, console: Console) -> None:
        self.console, self.keyboard = console, Keyboard()
        self.monitor: Monitor | None = None
        self._stopping = False
        self._gone = threading.Event()
        self._gone.set()
        self._failure: Exception | None = None
        self._handlers: dict[int, Any] = {}

    @property
    def is_open(self) -> bool:
        return not self._gone.is_set()

    def open(self, monitor: Monitor) -> None:
        self.monitor, self._stopping = monitor, False
        self._gone.clear()
        shown = threading.Event()
        threading.Thread(target=self._show, args=[monitor, shown], daemon=True).start()
        shown.wait()  # From here on, what the run prints is held back.

    def wait(self) -> None:
        """Until the monitor ends by itself, or the user ends it with q or Ctrl-C."""
        with contextlib.suppress(KeyboardInterrupt):
            while not self._gone.wait(0.1):
                pass

    def close(self) -> None:
        self._stopping = True
        while self.is_open:  # No lock is taken, since a signal handler gets here too.
            time.sleep(0.01)

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                if signal.getsignal(number) not in (None, signal.SIG_IGN):
                    self._handlers[number] = signal.signal(number, self._signalled)
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self.close()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._failure and kind is None:
            raise self._failure

    def _signalled(self, number: int, frame: FrameType | None) -> None:
        """Restore the terminal, and then let the signal do what it would have done."""
        monitor = self.monitor if self.is_open else None
        self.close()
        if callable(handler := self._handlers[number]):
            handler(number, frame)
            return
        signal.signal(number, signal.SIG_DFL)
        os.kill(os.getpid(), number)
        signal.signal(number, self._signalled)  # Only Ctrl-Z gets here, once the job resumes.
        if monitor and in_foreground(self.console.file.fileno()):
            self.open(monitor)

    def _show(self, monitor: Monitor, shown: threading.Event) -> None:
        try:
            with _output_held_back(), _quick_turns(), self.console.screen():
                self.keyboard.grab()
                shown.set()
                try:
                    self._play(monitor)
                finally:
                    self.keyboard.release()
                    self.console.clear()  # After a resize, tmux would keep what is left.
        except Exception as error:
            self._failure = error
        finally:
            self._gone.set()
            shown.set()

    def _play(self, monitor: Monitor) -> None:
        painter, last = Painter(self.console), time.monotonic()
        while not (monitor.closed or self._stopping):
            before = time.monotonic()
            painter.paint(monitor)
            cost = time.monotonic() - before
            # While the run goes on, drawing leaves it two thirds of the time to itself.
            pause = max(_FRAME_SECONDS - cost, 0.0 if monitor.complete else min(2 * cost, 1.0))
            keys = self.keyboard.read(pause)
            now = time.monotonic()
            monitor.advance(now - last)
            last = now
            for key in keys:
                monitor.press(key)


@contextlib.contextmanager
def _quick_turns() -> Iterator[None]:
    """NumPy yields to the run dozens of times a frame, and by default waits 5 ms for each turn."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(0.0005)
    try:
        yield
    finally:
        sys.setswitchinterval(before)


class _HeldStream:
    """Stands in for a stream. Whoever keeps it after `release`, as a logger does, gets through."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._holding = stream, True
        self._held: deque[str] = deque(maxlen=_MOST_WRITES_HELD)

    def write(self, text: str) -> int:
        if not self._holding:
            return self._stream.write(text)
        self._held.append(text)
        return len(text)

    def release(self) -> None:
        self._holding = False
        self._stream.write("".join(self._held))
        self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def _output_held_back() -> Iterator[None]:
    """Keep what a protocol prints off the monitor, and print it afterwards."""
    held = _HeldStream(sys.stdout)
    with contextlib.ExitStack() as stack:
        stack.callback(held.release)
        stack.enter_context(contextlib.redirect_stdout(held))
        if sys.stderr.isatty():
            stack.enter_context(contextlib.redirect_stderr(held))
        yield
