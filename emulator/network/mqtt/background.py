"""An event loop on a thread of its own.

Network I/O lives there, so that it goes on while an agent computes or a listener holds the run,
and so that the rest is plain blocking code, which works in any thread and in a notebook.
"""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Coroutine
from typing import Any


class Background:
    """Runs one coroutine. The loop is a selector loop, which the MQTT client needs on Windows."""

    def __init__(self, main: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._main = main
        self._loop = asyncio.SelectorEventLoop()
        # Sockets that break leave failed futures behind. Their owners report what matters.
        self._loop.set_exception_handler(lambda loop, context: None)
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def call(self, function: Callable[..., object], *arguments: Any) -> None:
        """Have the loop call `function`, unless the coroutine has ended."""
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(function, *arguments)

    def join(self, timeout: float) -> None:
        self._thread.join(timeout)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._main())
