"""The virtual clock against asyncio's own loop, on the same coroutines."""

import asyncio
import contextvars
import gc
import selectors
import signal
import time

import pytest

from emulator import ProtocolError, run
from emulator.network.clock import Clock
from nodes import Agent
from tests.mqtt.in_memory import InMemory
from tests.networks import network

PAIR = network([(0, 0), (1, 0)])
COLOUR = contextvars.ContextVar("colour", default="none")
STORIES = []


class Impatient(selectors.DefaultSelector):
    """Lets asyncio's own loop skip its waits, so that times can be compared exactly."""

    now = 0.0

    def select(self, timeout=None):
        self.now += timeout or 0
        return super().select(None if timeout is None else 0)


def on_asyncio(main):
    loop = asyncio.SelectorEventLoop(selector := Impatient())
    loop.time = lambda: selector.now
    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.run(main)


def on_clock(main):
    clock = Clock()
    task = clock.create_task(main)
    clock.advance()
    task.result()
    clock.close()


def story(function):
    STORIES.append(function)
    return function


async def fail(delay=0, error=KeyError):
    await asyncio.sleep(delay)
    raise error("oops")


@story
async def gather_returns_exceptions(say):
    waits = [asyncio.wait_for(asyncio.sleep(delay, delay), 2) for delay in (1, 3)]
    say(await asyncio.gather(*waits, fail(4), return_exceptions=True))


@story
async def gather_raises_the_first(say):
    try:
        await asyncio.gather(fail(1), fail(2, ValueError))
    except KeyError as error:
        say(error)
    await asyncio.sleep(2)


@story
async def a_task_is_awaited_at_once_or_long_after(say):
    for wait in (0, 5):
        task = asyncio.create_task(fail(1))
        await asyncio.sleep(wait)
        try:
            await task
        except KeyError as error:
            say(error)


@story
async def a_gathering_is_awaited_long_after(say):
    for wrap in (asyncio.gather, asyncio.shield):
        outer = wrap(fail(1))
        await asyncio.sleep(5)
        with pytest.raises(KeyError):
            await outer
        say(wrap.__name__)


@story
async def a_task_group_cancels_the_siblings(say):
    async def sibling():
        try:
            await asyncio.sleep(9)
        finally:
            say("cancelled")

    try:
        async with asyncio.TaskGroup() as group:
            for child in (fail(1), sibling()):
                group.create_task(child)
    except* KeyError as errors:
        say(errors.exceptions)


@story
async def wait_and_as_completed(say):
    tasks = [asyncio.create_task(child) for child in (fail(1), asyncio.sleep(2))]
    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
    say([task.exception() for task in done])
    for next_done in asyncio.as_completed([fail(2), asyncio.sleep(1, "first")]):
        try:
            say(await next_done)
        except KeyError as error:
            say(error)


@story
async def a_callback_retrieves(say):
    asyncio.create_task(fail(1)).add_done_callback(lambda task: say(task.exception()))
    await asyncio.sleep(2)


@story
async def timeouts_nest_and_move(say):
    with pytest.raises(TimeoutError):
        async with asyncio.timeout(1) as limit, asyncio.timeout(8):
            limit.reschedule(limit.when() + 2)
            await asyncio.sleep(9)
    with pytest.raises(KeyError):
        await asyncio.wait_for(fail(1), 2)
    say("out")


@story
async def timers_keep_their_context(say):
    loop = asyncio.get_running_loop()

    def look():
        say(COLOUR.get())
        COLOUR.set("spoilt")

    COLOUR.set("red")
    loop.call_soon(look)
    loop.call_later(1, look)
    loop.call_at(2, look, context=contextvars.Context())
    loop.call_later(3, look).cancel()
    COLOUR.set("blue")
    await asyncio.sleep(4)
    look()


async def counting(say, delay):
    try:
        yield 1
        yield 2
    finally:
        await asyncio.sleep(delay)
        say("closed")


@story
async def a_dropped_generator_is_closed(say):
    async for number in counting(say, 1):
        say(number)
        break
    await asyncio.sleep(2)
    say("after")


@story
async def a_kept_generator_is_closed_at_the_end(say):
    say.kept = counting(say, 0)
    say(await anext(say.kept))


@story
async def threads_answer(say):
    COLOUR.set("green")
    say(await asyncio.to_thread(COLOUR.get))
    say(await asyncio.get_running_loop().run_in_executor(None, pow, 2, 5))
    with pytest.raises(ZeroDivisionError):
        await asyncio.to_thread(divmod, 1, 0)


@story
async def queues_locks_and_barriers(say):
    queue, lock, barrier = asyncio.Queue(1), asyncio.Lock(), asyncio.Barrier(3)

    async def worker(name):
        async with lock:
            await asyncio.sleep(1)
            await queue.put(name)
        say((name, await barrier.wait()))

    workers = asyncio.gather(*map(worker, "abc"))
    say([await queue.get() for _ in "abc"])
    await workers


@pytest.mark.parametrize("tell", STORIES)
def test_the_clock_does_what_asyncio_does(tell):
    def transcript(runner):
        lines = []
        runner(tell(lambda what: lines.append((asyncio.get_running_loop().time(), repr(what)))))
        return lines

    assert transcript(on_clock) == transcript(on_asyncio) != []


def test_a_generator_in_a_cycle_is_closed_at_the_end_whenever_it_is_collected():
    said = []

    async def main():
        cycle = [counting(said.append, 0)]
        cycle.append(cycle)
        await anext(cycle[0])
        del cycle
        gc.collect()
        await asyncio.sleep(1)
        said.append("end")

    on_clock(main())
    assert said == ["end", "closed"]


class Careless(Agent):
    async def child(self):
        await fail(1)

    async def run(self):
        if self.is_source:
            self.neglect()
            await asyncio.sleep(2)
            self.go_on()

    def go_on(self):
        self.finish()


def keep(agent):
    agent.task = agent.spawn(agent.child())


NEGLECT = {
    "dropped": {"neglect": lambda self: self.spawn(self.child()) and None},
    "gathered": {"neglect": lambda self: asyncio.gather(self.child()) and None},
    "shielded": {"neglect": lambda self: asyncio.shield(self.child()) and None},
    "kept": {"neglect": keep},
    "kept in a gathering": {"neglect": lambda s: setattr(s, "all", asyncio.gather(s.child()))},
    "cancelled too late": {"neglect": keep, "go_on": lambda s: (s.task.cancel(), s.finish())},
    "then a deadlock": {"neglect": keep, "go_on": lambda self: None},
}


@pytest.mark.parametrize("transport", [lambda: None, InMemory])
@pytest.mark.parametrize("how", NEGLECT)
def test_an_exception_that_nobody_retrieves_stops_the_run(how, transport):
    protocol = type("Protocol", (Careless,), NEGLECT[how])
    with pytest.raises(ProtocolError, match=r"(?s)node 'a' raised at virtual time 1.0000.*oops"):
        run(PAIR, protocol, oracle=False, transport=transport())


def test_so_does_one_on_a_clock_that_drifts():
    protocol = type("Protocol", (Careless,), NEGLECT["kept"])
    with pytest.raises(ProtocolError, match=r"node 'a' raised at virtual time 1.0000"):
        run(PAIR, protocol, oracle=False, drift=1e-4)


def test_a_later_error_mentions_the_unretrieved_one():
    protocol = type("Protocol", (Careless,), {"neglect": keep, "go_on": lambda self: 1 / 0})
    with pytest.raises(ProtocolError, match=r"(?s)ZeroDivision.*1.000000 s.*KeyError"):
        run(PAIR, protocol, oracle=False)


@pytest.mark.parametrize("start", [asyncio.ensure_future, asyncio.gather])
def test_an_exception_that_nobody_can_retrieve_stops_the_clock_at_once(start):
    clock, later = Clock(), []
    clock.call_soon(lambda: start(fail(1)))
    clock.schedule(1.5, later.append, "ran")
    with pytest.raises(KeyError):
        clock.advance()
    assert not later


@pytest.mark.parametrize(
    "attempt",
    [
        lambda loop: loop.create_connection(asyncio.Protocol, sock=None),
        lambda loop: asyncio.create_subprocess_exec("true"),
        lambda loop: loop.call_soon_threadsafe(print),
    ],
)
def test_real_input_and_output_is_refused_with_a_reason(attempt):
    class Worldly(Agent):
        async def run(self):
            await attempt(asyncio.get_running_loop())

    with pytest.raises(ProtocolError, match=r"cannot use the event loop's .* virtual time"):
        run(PAIR, Worldly, oracle=False)


def test_a_run_inside_another_loop_can_be_interrupted():
    class Busy(Agent):
        async def run(self):
            signal.raise_signal(signal.SIGINT)
            time.sleep(5)

    async def cell():
        handler = signal.getsignal(signal.SIGINT)
        with pytest.raises(KeyboardInterrupt):
            run(PAIR, Busy, oracle=False)
        assert signal.getsignal(signal.SIGINT) is handler
        await asyncio.sleep(0)
        return run(PAIR, "flood", oracle=False).ending

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # Ignored in background jobs.
    try:
        assert asyncio.run(cell()) == "finished"
    finally:
        signal.signal(signal.SIGINT, before)
