"""What becomes of tasks that raise, and of async generators that are left unfinished.

asyncio leaves both to the garbage collector, whose moments no seed fixes. Here a reference count
may decide, since it is the same in every run, but a collection of cycles may not.
"""

import asyncio
import gc
import sys
import weakref
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from typing import Any


@dataclass
class Failure:
    """An exception, when it was raised, and the future from which it could still be retrieved."""

    error: BaseException
    time: float
    holder: "asyncio.Future[Any] | None"

    def is_retrieved(self) -> bool:
        holder = self.holder
        return holder is not None and not (
            holder._log_traceback and holder._exception is self.error
        )

    def as_hint(self) -> str:
        return f"At {self.time:.6f} s a task raised {self.error!r}, which nobody has retrieved."

    def is_lost(self) -> bool:
        """Whether nothing but this record refers to the future, so that nobody can ever ask it."""
        if self.holder is not None:
            reference, self.holder = weakref.ref(self.holder), None
            self.holder = reference()
        return self.holder is None


class Task(asyncio.Task[Any]):
    """A task whose exception cannot go missing.

    Attributes:
        failure: Set by the clock, if the task raised. Weak, or the two would form a cycle.
    """

    failure: weakref.ref[Failure] | None = None

    def cancel(self, msg: Any = None) -> bool:
        """In asyncio, cancelling a task that has raised counts as retrieving its exception."""
        return not self.done() and super().cancel(msg)

    def exception(self) -> BaseException | None:
        """`gather` and `shield` do not handle an exception, but pass it to their `outer` future."""
        if self.failure and (failure := self.failure()) and failure.holder is self:
            caller = sys._getframe(1)
            if caller.f_globals is vars(asyncio.tasks):
                outer = caller.f_locals.get("outer")
                if isinstance(outer, asyncio.Future) and not outer.done():
                    failure.holder = outer
        return super().exception()


class Generators:
    """The hooks by which an event loop closes async generators. See `sys.set_asyncgen_hooks`."""

    _collecting = False

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._open: weakref.WeakKeyDictionary[AsyncGenerator[Any, Any], None]
        self._open = weakref.WeakKeyDictionary()
        self._collected: list[AsyncGenerator[Any, Any]] = []

    def begun(self, generator: AsyncGenerator[Any, Any]) -> None:
        if Generators._note_collection not in gc.callbacks:
            gc.callbacks.append(Generators._note_collection)
        self._open[generator] = None

    def dropped(self, generator: AsyncGenerator[Any, Any]) -> None:
        """Close it in this instant; or, if it was part of a cycle, when the run is over."""
        if Generators._collecting:
            self._collected.append(generator)
        elif not self._loop.is_closed():
            self._loop.call_soon(self._close, generator)

    def close_all(self) -> None:
        for generator in [*self._collected, *self._open]:
            self._close(generator)
        self._collected.clear()

    def _close(self, generator: AsyncGenerator[Any, Any]) -> None:
        self._loop.create_task(generator.aclose())

    @staticmethod
    def _note_collection(phase: str, info: object) -> None:
        Generators._collecting = phase == "start"
