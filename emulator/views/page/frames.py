"""Choose the instants that a page shows."""

from bisect import bisect_right
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from emulator.views.page.footage import Footage
from emulator.views.playback.snapshot import Snapshot, snapshot_index

_IDLE_FRAMES = 300
"""Spread over a stream, whose figures change even while nothing happens."""


class Frame(NamedTuple):
    """A snapshot, at its own time or at a later one before the next."""

    cue: float
    time: float
    snapshot: Snapshot


def snapshots_in_span(footage: Footage) -> list[Snapshot]:
    """They begin with the one that still holds at the span's start."""
    snapshots, (start, end) = footage.recording.snapshots, footage.span
    first = bisect_right(snapshots, start, key=attrgetter("time")) - 1 if start else 0
    return snapshots[first : bisect_right(snapshots, end, key=attrgetter("time"))]


def choose_frames(footage: Footage, most: int) -> list[Frame]:
    """Up to about `most`. The first, the last and those of a failure are among them."""
    snapshots, span = snapshots_in_span(footage), footage.span
    if len(snapshots) > most:
        snapshots = [snapshots[i] for i in sorted(_sample(footage, snapshots, most))]
    frames = [Frame(snapshot.cue, snapshot.time, snapshot) for snapshot in snapshots]

    # The ends of the span, and a stream's idle time, fall between snapshots.
    every = footage.recording.snapshots
    times, cues = [s.time for s in every], [s.cue for s in every]
    start, end = span.start, min(span.end, times[-1])
    count = min(_IDLE_FRAMES, most // 4) if every[-1].stream else 2
    for time in np.linspace(start, end, count).tolist():
        if (holding := every[bisect_right(times, time) - 1]).time < time:
            frames.append(Frame(float(np.interp(time, times, cues)), time, holding))
    return sorted((frame for frame in frames if span.holds(frame.time)), key=lambda f: f[:2])


def _sample(footage: Footage, snapshots: list[Snapshot], most: int) -> set[int]:
    """Half go evenly by steps, and half by time on screen, so a state that lasts is not missed."""
    last = len(snapshots) - 1
    chosen = {round(place) for place in np.linspace(0, last, most // 2).tolist()}
    cues = np.linspace(snapshots[0].cue, snapshots[last].cue, most // 2)
    chosen |= {snapshot_index(snapshots, cue) for cue in cues.tolist()}
    deaths = [i for i, (a, b) in enumerate(pairwise(snapshots), 1) if a.down != b.down]
    chosen.update(deaths[: most // 4])
    for step in footage.failure.cause if footage.failure else ():
        chosen.add(max(bisect_right(snapshots, step.time, key=attrgetter("time")) - 1, 0))
    return chosen
