"""All that a page could show of a run, gathered in one pass over its events."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

from emulator.errors import InputError
from emulator.experiments.check.failure import Failure
from emulator.network.events import Event
from emulator.views.page.mail import Mail
from emulator.views.playback.reading import FilePath, first_event, record_all
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import Line


class Span(NamedTuple):
    """The virtual seconds that the user wants to see."""

    start: float
    end: float

    @classmethod
    def between(cls, start: float | None, end: float | None) -> Self:
        span = cls(0.0 if start is None else start, math.inf if end is None else end)
        if not 0 <= span.start < span.end:
            raise InputError("the span is empty: it must start at 0 or later, and end after that")
        return span

    def holds(self, time: float) -> bool:
        return self.start <= time <= self.end


@dataclass(frozen=True)
class Footage:
    """
    Attributes:
        log: Each line, with the cue of the last snapshot that does not show it yet.
        focus: The virtual time at which the page opens, if that is not the end.
        damage: Why the events stop early, if they do.
    """

    recording: Recording
    span: Span
    mail: Mail
    log: list[tuple[float, Line]]
    failure: Failure | None
    focus: float | None
    damage: str | None


def film(
    events: Iterator[Event],
    trace: FilePath | None,
    span: Span,
    failure: Failure | None,
    damaged: bool,
) -> Footage:
    """`trace` is the file that the events come from. Unless `damaged`, damage is an error."""
    log: list[tuple[float, Line]] = []

    def narrate(line: Line) -> None:
        if span.holds(line.time):
            log.append((recording.snapshots[-1].cue, line))

    recording = Recording(first_event(events), narrate)
    focus = failure.cause[-1].time if failure and failure.cause else None
    mail, damage = Mail(span.start, span.end, focus), None
    recording.journal.listeners.append(mail)
    try:
        record_all(recording, events, trace)
    except InputError as error:
        if not damaged:
            raise
        damage = str(error).removeprefix(f"{trace}: ")  # The page is for others: it names no path.
    if span.start > (last := recording.snapshots[-1].time):
        raise InputError(f"the span starts at {span.start:g} s, but the run lasts {last:.4g} s")
    return Footage(recording, span, mail, log, failure, focus, damage)
