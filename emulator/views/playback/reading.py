"""Read a trace into a recording, and say on which line it goes wrong if it does."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from os import PathLike
from pathlib import Path

from emulator.errors import InputError
from emulator.network.events import Event, Started
from emulator.network.trace import DamagedTrace, read_trace
from emulator.views.playback.recording import MEMORY, Inconsistent, Recording
from emulator.views.playback.snapshot import Line

FilePath = str | PathLike[str]


def first_event(events: Iterator[Event]) -> Started:
    started = next(events, None)
    if not isinstance(started, Started):
        raise InputError("the events do not begin with the start of a run")
    return started


def read_recording(
    events: Iterator[Event],
    trace: FilePath | None = None,
    narrate: Callable[[Line], None] | None = None,
    memory: int = MEMORY,
) -> Recording:
    """The recording of all the events. With no `memory`, it keeps little more than the end."""
    recording = Recording(first_event(events), narrate, memory)
    record_all(recording, events, trace)
    return recording


def record_all(
    recording: Recording, events: Iterable[Event], trace: FilePath | None = None
) -> None:
    """Record the events after the first. `trace` is the file they come from, if any.

    Raises:
        InputError: The events are damaged. The recording then holds all before the damage.
    """
    try:
        for number, event in enumerate(events, start=2):
            try:
                recording.record(event)
            except Inconsistent as error:
                if trace is None:
                    raise InputError(f"event {number}: {error}") from None
                raise DamagedTrace(trace, _line_of(trace, number), str(error)) from None
    finally:
        if recording.result is None:
            recording.cut()


def up_to_damage(trace: FilePath) -> Iterator[Event]:
    """The events of a trace as far as they can be read, as of a run that a protocol's bug ended."""
    with contextlib.suppress(DamagedTrace):
        yield from read_trace(trace)


def _line_of(trace: FilePath, event: int) -> int:
    """The line of an event, which is its number unless there are blank lines."""
    if not Path(trace).is_file():  # A pipe cannot be read twice.
        return event
    with Path(trace).open("rb") as file:
        filled = (number for number, line in enumerate(file, start=1) if line.strip())
        return next(islice(filled, event - 1, None), event)
