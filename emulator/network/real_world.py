"""Where the virtual clock meets the real world: I/O, threads, and another running loop."""

import asyncio
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn


class LoopWithoutIO(asyncio.AbstractEventLoop):
    """Does a thread's work on the spot, and refuses every method that a subclass leaves out."""

    def run_in_executor(self, executor: Any, func: Any, *args: Any) -> asyncio.Future[Any]:  # type: ignore[override]
        """Computing takes no virtual time, so a thread would gain nothing and lose the order."""

        async def work() -> Any:
            return func(*args)

        return self.create_task(work())

    def call_exception_handler(self, context: dict[str, Any]) -> None:
        """Called by the garbage collector, at moments that no seed fixes, and so ignored."""

    def get_debug(self) -> bool:
        return False

    def is_running(self) -> bool:
        return asyncio._get_running_loop() is self


def _refusal(name: str) -> Callable[..., NoReturn]:
    def refuse(*args: object, **options: object) -> NoReturn:
        raise NotImplementedError(
            f"an agent cannot use the event loop's `{name}`: the loop runs on virtual time, with no"
            " sockets, subprocesses, signals or threads, and belongs to the emulator."
            " Talk with `send` and `receive`, and wait with `asyncio.sleep`"
        )

    return refuse


for _name in vars(asyncio.AbstractEventLoop).keys() - vars(LoopWithoutIO).keys():
    if not _name.startswith("_"):
        setattr(LoopWithoutIO, _name, _refusal(_name))


@contextmanager
def outer_loop_paused() -> Iterator[None]:
    """Let a clock run inside a task of another loop, such as a notebook's, and obey Ctrl-C.

    Such a loop answers Ctrl-C by cancelling its task at its next `await`, after the run.
    """
    with ExitStack() as stack:
        if outer := asyncio._get_running_loop():
            if task := asyncio.current_task(outer):
                asyncio._leave_task(outer, task)
                stack.callback(asyncio._enter_task, outer, task)
            handler = signal.getsignal(signal.SIGINT)
            if callable(handler) and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, signal.default_int_handler)
                stack.callback(signal.signal, signal.SIGINT, handler)
        yield
