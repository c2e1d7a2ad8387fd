"""Calibration by strength (Guo et al. 2014, section 8).

A protocol chooses its beams as if every child stood at the edge. Before the data flows, each beam
is tried, and its range set so that its weakest child has exactly the fade margin. If the radio
cannot give that, the beam is turned towards that child, and then widened step by step. If a
child still cannot hear it, and the radio has a beam to spare, the two share the children.
"""

import math
from collections.abc import Awaitable, Callable, Iterator

from nodes.antenna.aim import halves
from nodes.antenna.cover import Cover, Lobe
from nodes.antenna.radio import Beam, Neighbour, Radio
from nodes.physical.table import SignalTable

Measure = Callable[[list[str], Beam], Awaitable[dict[str, float]]]
"""Gives the mean strength of a beam at each of these neighbours that hears it."""

_LOUDER = 6.0
"""The dB by which a trial beam is stronger, so that a child just short of the margin answers."""
_WIDENINGS = (5.0, 10.0, 20.0, 40.0, 80.0, 180.0, 360.0)


async def calibrate(measure: Measure, cover: Cover, table: SignalTable) -> Cover:
    """The cover with each beam as short as the margin allows, or else as good as it can be."""
    radio, waiting = cover.radio, list(cover.lobes)
    done: list[Lobe] = []
    while waiting:
        lobe = waiting.pop(0)
        beam, is_heard = await _best_beam(measure, radio, lobe, table)
        has_spare = len(done) + 1 + len(waiting) < radio.beams
        if is_heard or not has_spare or radio.sectors or len(lobe.members) == 1:
            done.append(Lobe(beam, lobe.members))
        else:
            waiting[:0] = halves(radio, lobe)
    return Cover(radio, tuple(done))


async def _best_beam(
    measure: Measure, radio: Radio, lobe: Lobe, table: SignalTable
) -> tuple[Beam, bool]:
    """And whether it gives all the members at least the sensitivity."""
    planned, stretch, margin = lobe.beam, table.falloff.stretch, table.signal.fade_margin
    if not planned.range:
        return planned, True
    ids = [node.id for node in lobe.members]
    least = max(map(table.least_range, ids))
    if planned.range > max(node.distance for node in lobe.members):
        least = planned.range  # The protocol has its own reason for it.
    tried: list[tuple[float, Beam]] = []
    levels: dict[str, float] = {}

    def weakest() -> Neighbour:
        return min(lobe.members, key=lambda node: levels.get(node.id, -math.inf))

    for direction, width in _shapes(radio, lobe, weakest):
        reach = radio.reach(width)
        if tried and reach < least:
            break
        trial = radio.beam(direction, width, min(stretch(planned.range, _LOUDER), reach))
        levels = await measure(ids, trial)
        if len(levels) < len(ids):
            continue
        needed = max(least, stretch(trial.range, margin - min(levels.values())))
        if math.isclose(needed, planned.range) and width == planned.width:
            return radio.beam(direction, width, planned.range), True
        if needed <= reach:
            return radio.beam(direction, width, needed), True
        tried.append((reach / needed, radio.beam(direction, width, reach)))
        if len(tried) > 2:
            break
    share, best = max(tried, key=lambda option: option[0], default=(0.0, planned))
    return best, bool(share) and stretch(best.range / share, -margin) <= best.range


def _shapes(
    radio: Radio, lobe: Lobe, weakest: Callable[[], Neighbour]
) -> Iterator[tuple[float, float]]:
    """The directions and widths to try. A discrete antenna has only the one."""
    beam = lobe.beam
    yield beam.direction, beam.width
    if radio.sectors:
        return

    def offset(node: Neighbour) -> float:
        return (node.bearing - beam.direction + 180.0) % 360.0 - 180.0

    offsets = [offset(node) for node in lobe.members]
    half = beam.width / 2
    turn = min(max(offset(weakest()), max(offsets) - half), min(offsets) + half)
    if abs(turn) > 0.1:
        yield beam.direction + turn, beam.width
    width = beam.width
    for more in _WIDENINGS:
        if width < radio.max_beamwidth:
            yield beam.direction, (width := min(beam.width + more, radio.max_beamwidth))
