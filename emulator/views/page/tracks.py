"""Series of values, cut down to where they change."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeVar

from emulator.views.page.reel import Curve, Tally, Tick, Track, deltas

T = TypeVar("T")


def track(values: Iterable[T]) -> Track[T]:
    """From one value for each frame."""
    frames: list[int] = []
    kept: list[T] = []
    for frame, value in enumerate(values):
        if not kept or (value is not kept[-1] and value != kept[-1]):
            frames.append(frame)
            kept.append(value)
    return Track(deltas(frames), kept)


def tally(counts: Iterable[int]) -> Tally:
    changes = track(counts)
    return Tally(changes.frames, deltas(changes.values))


def curve(times: Sequence[Tick], values: Sequence[float], tolerance: float) -> Curve:
    """Few of the points, such that the line through them passes within `tolerance` of all.

    Each segment is made as long as its slope can stay inside the cone that the points on the way
    leave open. The times must rise.
    """
    kept, low, high = [0], -math.inf, math.inf
    for i in range(1, len(times)):
        if not low <= (values[i] - values[kept[-1]]) / (times[i] - times[kept[-1]]) <= high:
            kept.append(i - 1)
            low, high = -math.inf, math.inf
        rise, run = values[i] - values[kept[-1]], times[i] - times[kept[-1]]
        low, high = max(low, (rise - tolerance / 2) / run), min(high, (rise + tolerance / 2) / run)
    kept += [len(times) - 1] * (len(times) > 1)
    digits = math.ceil(-math.log10(tolerance))
    return Curve(deltas(times[i] for i in kept), [round(values[i], digits) for i in kept])
