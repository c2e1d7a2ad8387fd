"""The virtual clock: an asyncio event loop in which time jumps from one event to the next.

Events run in order of time, then of scheduling. The medium pushes its deliveries straight onto the
heap, so that hearing a frame is a plain call; tasks, futures and `asyncio.sleep` work as usual on
top. There is no I/O and there are no threads.

A task's exception belongs to whoever awaits the task. If nobody does, it stops the run: in the same
instant if nothing refers to the task, and otherwise when the run is over.
"""

import asyncio
import contextvars
import math
import sys
import weakref
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from heapq import heappop, heappush
from typing import Any

from emulator.network.loose_ends import Failure, Generators, Task
from emulator.network.real_world import LoopWithoutIO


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
        self.context = contextvars.copy_context() if context is None else context
        self.deadline = deadline

    def cancel(self) -> None:
        self.callback = None

    def cancelled(self) -> bool:
        return self.callback is None

    def when(self) -> float:
        return self.deadline

    def run(self) -> None:
        if self.callback is not None:
            self.context.run(self.callback, *self.args)


def _call(callback: Callable[[], None]) -> None:
    callback()


class Clock(LoopWithoutIO):
    """An event loop on virtual time. An exception that nobody handles ends `advance`.

    Attributes:
        heap: Entries (time, count, function, argument). Whoever pushes one takes the next `count`.
        ready: The callbacks that run before the next entry of the heap.
        until: The time beyond which `advance` runs nothing.
        count: The number of events scheduled so far, which may not exceed `budget`.
    """

    def __init__(self, budget: float = math.inf) -> None:
        self.now = 0.0
        self.heap: list[tuple[float, int, Callable[[Any], None], Any]] = []
        self.count = 0
        self.budget = budget
        self.ready: deque[_Call] = deque()
        self._tasks: dict[asyncio.Task[Any], None] = {}
        self._failures: list[Failure] = []
        self._generators = Generators(self)
        self.until = math.inf
        self._closed = False

    def schedule(self, time: float, function: Callable[[Any], None], argument: Any) -> None:
        """Call `function(argument)` at `time`."""
        self.spend()
        heappush(self.heap, (time, self.count, function, argument))

    def schedule_first(self, time: float, function: Callable[[Any], None], argument: Any) -> None:
        """Like `schedule`, but ahead of the other events of that instant."""
        self.spend()
        heappush(self.heap, (time, -self.count, function, argument))

    def after(self, delay: float, callback: Callable[[], None]) -> None:
        """A timer that cannot be cancelled, and that `has_sleepers` ignores."""
        self.schedule(self.now + delay, _call, callback)

    def advance(self, until: float = math.inf) -> None:
        """Run events until none is left that is due by `until`, or until `stop`.

        With no `until`, that is the end of the run, and `raise_unretrieved` follows.
        """
        heap, ready = self.heap, self.ready
        outer, hooks = asyncio._get_running_loop(), sys.get_asyncgen_hooks()
        self.until = until
        try:
            asyncio._set_running_loop(self)
            sys.set_asyncgen_hooks(self._generators.begun, self._generators.dropped)
            while True:
                while ready:
                    ready.popleft().run()
                if not heap or heap[0][0] > self.until:
                    break
                self.now, _, function, argument = heappop(heap)
                function(argument)
        except BudgetExhausted:
            self.raise_unretrieved()  # The likelier cause.
            raise
        except Exception as error:
            if (earlier := self.unretrieved()) and earlier.error is not error:
                error.add_note(earlier.as_hint())
            raise
        finally:
            sys.set_asyncgen_hooks(*hooks)
            asyncio._set_running_loop(outer)
        if until == math.inf:
            self.raise_unretrieved()

    def unretrieved(self) -> Failure | None:
        """The oldest exception of a task that nobody has retrieved so far."""
        self._failures = [failure for failure in self._failures if not failure.is_retrieved()]
        return self._failures[0] if self._failures else None

    def raise_unretrieved(self) -> None:
        """When the run is over: raise that exception, if any, with the clock set back to it."""
        if failure := self.unretrieved():
            self.now = failure.time
            raise failure.error

    def stop(self) -> None:
        """Make `advance` return when this instant is over, so that its order does not matter."""
        self.until = min(self.until, self.now)

    def tasks(self) -> list[asyncio.Task[Any]]:
        """Those that have not ended, oldest first."""
        return list(self._tasks)

    def has_sleepers(self) -> bool:
        """Whether an asyncio timer is pending."""
        return any(type(entry[3]) is _Call and not entry[3].cancelled() for entry in self.heap)

    def rearrange_timers(self, arrange: Callable[[list[contextvars.Context]], list[int]]) -> None:
        """Ring the asyncio timers that are due now in another order, as asyncio's own loop may.

        Args:
            arrange: Is given their contexts, oldest timer first, and returns a permutation.
        """
        heap, now = self.heap, self.now
        due = [i for i, entry in enumerate(heap) if entry[0] == now and type(entry[3]) is _Call]
        places = sorted((i for i in due if not heap[i][3].cancelled()), key=lambda i: heap[i][1])
        calls = [heap[place][3] for place in places]
        for place, index in zip(places, arrange([call.context for call in calls]), strict=True):
            heap[place] = (*heap[place][:3], calls[index])

    def close(self) -> None:
        """Let every task and async generator unwind. What they raise is of no interest."""
        self._closed = True
        self._failures.clear()
        for task in self._tasks:
            task.cancel()
        self._unwind()
        self._generators.close_all()
        self._unwind()

    def spend(self) -> None:
        """Count one event against the budget."""
        self.count += 1
        if self.count > self.budget:
            raise BudgetExhausted

    def _unwind(self) -> None:
        self.heap.clear()
        self.budget = self.count + 100 * (len(self._tasks) + len(self.ready) + 1)
        while self.ready and self.count < self.budget:
            with suppress(Exception, BudgetExhausted):
                self.advance(-math.inf)

    def _reap(self, task: Task) -> None:
        del self._tasks[task]
        if (error := task._exception) is None or self._closed:
            return
        if not isinstance(error, Exception):  # Such as `BudgetExhausted`: not an agent's to handle.
            raise error
        self._failures.append(failure := Failure(error, self.now, task))
        task.failure = weakref.ref(failure)
        # Ahead of every other event, once whoever awaits the task has had a turn.
        heappush(self.heap, (self.now, -self.count, self._raise_if_lost, failure))
        self.count += 1

    def _raise_if_lost(self, failure: Failure) -> None:
        if failure.is_retrieved():
            self.unretrieved()
        elif failure.is_lost():
            raise next(f for f in self._failures if not f.is_retrieved() and f.is_lost()).error

    # The part of the event loop interface that tasks, futures and timers use

    def time(self) -> float:
        return self.now

    def call_soon(self, callback: Any, *args: Any, context: Any = None) -> Any:  # type: ignore[override]
        self.count += 1
        if self.count > self.budget:
            self.ready.appendleft(_Call(self.spend, (), None))
        self.ready.append(call := _Call(callback, args, context))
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
        task = Task(coro, loop=self, **options)
        self._tasks[task] = None
        task.add_done_callback(self._reap)
        return task

    def is_closed(self) -> bool:
        return self._closed
