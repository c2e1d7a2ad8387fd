"""Notice a protocol's calls to the wall clock and to the global `random`.

A profiler sees every call, but slows the run. So it is switched on only if the protocol's code
names such a function, and off again as soon as it has seen what it was looking for.
"""

import asyncio
import datetime
import gc
import random
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import BuiltinFunctionType, FrameType, MethodType, ModuleType
from typing import Any

from emulator.network.isolation.frozen import GLOBAL_RANDOM
from emulator.network.isolation.mentions import mentions
from emulator.network.isolation.survey import Survey
from emulator.result import Leak, LeakKind

_TIMERS = ("time", "monotonic", "perf_counter", "process_time", "thread_time", "clock_gettime")
_CLOCKS = {*_TIMERS, *(f"{name}_ns" for name in _TIMERS), "sleep"}
_CALENDARS = {"now", "utcnow", "today"}
_PEEPHOLES = {
    "`asyncio.all_tasks`, which gives the other nodes' tasks": asyncio.all_tasks,
    "`gc.get_objects`, which gives the other nodes' objects": gc.get_objects,
    "`gc.get_referrers`, which gives the other nodes' objects": gc.get_referrers,
}


def peepholes(survey: Survey) -> list[str]:
    """The functions that the code names and that show what belongs to other nodes."""
    named = set(map(id, _named(survey)))
    return [label for label, function in _PEEPHOLES.items() if id(function) in named]


@contextmanager
def calls_outside(survey: Survey) -> Iterator[dict[LeakKind, Leak]]:
    """Gives a table that fills with the first call of each kind."""
    seen: dict[LeakKind, Leak] = {}
    expected = set(filter(None, map(_kind, _named(survey))))
    if not expected or sys.getprofile():  # Somebody else's profiler cannot be put back.
        yield seen
        return
    files = {function.__code__.co_filename for function in survey.functions}

    def notice(frame: FrameType, event: str, function: Any) -> None:
        if event != "c_call" or not (kind := _kind(function)) or kind in seen:
            return
        name = function.__name__
        while frame.f_globals is vars(random) and frame.f_back:
            name, frame = frame.f_code.co_name, frame.f_back
        if (file := frame.f_code.co_filename) in files:
            module = getattr(function.__self__, "__name__", "random")
            seen[kind] = Leak(kind, f"`{module}.{name}` at {Path(file).name}:{frame.f_lineno}")
            if expected <= seen.keys():
                sys.setprofile(None)

    sys.setprofile(notice)
    try:
        yield seen
    finally:
        sys.setprofile(None)


def _kind(function: Any) -> LeakKind | None:
    if not isinstance(function, BuiltinFunctionType | MethodType):
        return None
    owner = function.__self__
    if owner is GLOBAL_RANDOM:
        return "global-random"
    if owner is time:
        return "wall-clock" if function.__name__ in _CLOCKS else None
    is_date = isinstance(owner, type) and issubclass(owner, datetime.date)
    return "wall-clock" if is_date and function.__name__ in _CALENDARS else None


def _named(survey: Survey) -> Iterator[object]:
    """What the variables hold, and what the code's dotted names stand for."""
    yield from survey.reached.values()
    closed = {variable.key[1]: value.object for variable, value in survey.values.items()}
    for function in survey.functions:
        said = mentions(function.__code__)
        for first, *rest in said.paths:
            thing = function.__globals__.get(first, closed.get(first))
            for name in rest:
                if isinstance(thing, ModuleType):
                    thing = vars(thing).get(name)
                elif thing is datetime.datetime or thing is datetime.date:
                    thing = getattr(thing, name, None)
            yield thing
        local = {"time": time.time, "datetime": datetime.datetime.now, "random": random.random}
        yield from (local.get(module) for module in said.imports)
