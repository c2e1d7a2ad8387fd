"""The virtual clock: an asyncio event loop in which time jumps from one event to the next.

Events run in order of time, then of scheduling. The medium pushes its deliveries straight onto the
heap, so that hearing a frame is a plain call; tasks, futures and `asyncio.sleep` work as usual on
top. There is no I/O and there are no threads.
"""

import asyncio
import contextvars
import math
from collections import deque
from collections.abc import Callable, Coroutine
from heapq import heappop, heappush
from typing import Any


class BudgetExhausted(BaseException):
    """More events were scheduled than allowed. Not an `Exception`, so agents do not swallow it."""


class _Call:
    """A callback that asyncio can cancel."""

    __slots__ = ("args", "callback", "context", "deadline")

    def __init__(
        self,
        callback: Callable[..., object],
        args: tuple[Any, ...],
        context: contextvars.Context | None,
        deadline: float = 0.0,
    ) -> None:
        self.callback: Callable[..., object] | None = callback
        self.args = args
        self.context = context
        self.deadline = deadline

    def cancel(self) -> None:
        self.callback = None

    def cancelled(self) -> bool:
        return self.callback is None

    def when(self) -> float:
        return self.deadline

    def run(self) -> None:
        if self.callback is None:
            return
        if self.context is None:
            self.callback(*self.args)
        else:
            self.context.run(self.callback, *self.args)


def _call(callback: Callable[[], None]) -> None:
    callback()


class Clock(asyncio.AbstractEventLoop):
    """An event loop on virtual time. An exception in any callback or task ends `advance`.

    Attributes:
        heap: Entries (time, count, function, argument). Whoever pushes one takes the next `count`.
        count: The number of events scheduled so far, which may not exceed `budget`.
    """

    def __init__(self, budget: float = math.inf) -> None:
        self.now = 0.0
        self.heap: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self.count = 0
        self.budget = budget
        self._ready: deque[_Call] = deque()
        self._tasks: dict[asyncio.Task[Any], None] = {}
        self._until = math.inf

    def schedule(self, time: float, function: Callable[[Any], None], argument: Any) -> None:
        """Call `function(argument)` at `time`."""
        self.spend()
        heappush(self.heap, (time, self.count, function, argument))

    def after(self, delay: float, callback: Callable[[], None]) -> None:
        """A timer that cannot be cancelled, and that `has_sleepers` ignores."""
        self.schedule(self.now + delay, _call, callback)

    def advance(self, until: float = math.inf) -> None:
        """Run events until none is left that is due by `until`, or until `stop`."""
        heap, ready = self.heap, self._ready
        outer = asyncio._get_running_loop()
        asyncio._set_running_loop(self)
        self._until = until
        try:
            while True:
                while ready:
                    ready.popleft().run()
                if not heap or heap[0][0] > self._until:
                    return
                self.now, _, function, argument = heappop(heap)
                function(argument)
        finally:
            asyncio._set_running_loop(outer)

    def stop(self) -> None:
        """Make `advance` return when this instant is over, so that its order does not matter."""
        self._until = min(self._until, self.now)

    def tasks(self) -> list[asyncio.Task[Any]]:
        """Those that have not ended, oldest first."""
        return list(self._tasks)

    def has_sleepers(self) -> bool:
        """Whether an asyncio timer is pending."""
        return any(type(entry[3]) is _Call and not entry[3].cancelled() for entry in self.heap)

    def close(self) -> None:
        """Cancel every task, and let it unwind. What it raises on the way is of no interest."""
        self.heap.clear()
        self.budget = self.count + 100 * (len(self._tasks) + len(self._ready) + 1)
        for task in self._tasks:
            task.cancel()
        while self._ready and self.count < self.budget:
            try:
                self.advance(-math.inf)
            except (Exception, BudgetExhausted):
                continue

    def spend(self) -> None:
        """Count one event against the budget."""
        self.count += 1
        if self.count > self.budget:
            raise BudgetExhausted

    def _reap(self, task: asyncio.Task[Any]) -> None:
        del self._tasks[task]
        if not task.cancelled() and (error := task.exception()):
            raise error

    # The part of the event loop interface that tasks, futures and timers use

    def time(self) -> float:
        return self.now

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        self.count += 1
        if self.count > self.budget:
            self._ready.appendleft(_Call(self.spend, (), None))
        self._ready.append(call := _Call(callback, args, context))
        return call

    def call_at(self, when: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        if math.isnan(when):
            raise ValueError("a timer's time is NaN")
        call = _Call(callback, args, context, when)
        if when < math.inf:
            self.schedule(max(when, self.now), _Call.run, call)
        return call

    def call_later(self, delay: float, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        return self.call_at(self.now + delay, callback, *args, context=context)

    def create_future(self) -> asyncio.Future[Any]:
        return asyncio.Future(loop=self)

    def create_task(self, coro: Coroutine[Any, Any, Any], **options: Any) -> asyncio.Task[Any]:  # type: ignore[override]
        task = asyncio.Task(coro, loop=self, **options)
        self._tasks[task] = None
        task.add_done_callback(self._reap)
        return task

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        """Nothing to do: `_reap` has raised every exception of a task."""

    def get_debug(self) -> bool:
        return False

    def is_closed(self) -> bool:
        return False

    def is_running(self) -> bool:
        return asyncio._get_running_loop() is self
