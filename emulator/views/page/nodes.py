"""Each node's part of a reel: where it is, how it looks, and what its battery holds."""

import numpy as np

from emulator.views.page.frames import Frame
from emulator.views.page.reel import Curve, Fact, NodeReel, Picture, Track, ticks
from emulator.views.page.tracks import curve, track
from emulator.views.playback.recording import Recording
from emulator.views.text import printable

_TOLERANCE = 1e-4
"""Of a position, as a share of the map's size; and of a battery's level, as a share of it full."""
_LOOKS_AT_MOTION = 600


def node_reels(
    recording: Recording, frames: list[Frame], pictures: list[Picture]
) -> list[NodeReel]:
    nodes = recording.scenario.nodes
    numbers = {node.id: number for number, node in enumerate(nodes)}
    places, batteries = _places(recording, frames), _batteries(recording, frames)
    return [
        NodeReel(
            printable(node.id),
            *places[number],
            energy=node.energy,
            battery=batteries[number] if batteries else None,
            looks=track(picture.looks[number] for picture in pictures),
            neighbours=_neighbours(recording, node.id, frames, numbers),
            totals=_totals(recording, node.id),
        )
        for number, node in enumerate(nodes)
    ]


def _places(recording: Recording, frames: list[Frame]) -> list[tuple[Curve, Curve]]:
    whereabouts, nodes = recording.whereabouts, recording.scenario.nodes
    if not whereabouts.moving:
        return [(Curve([0], [node.x]), Curve([0], [node.y])) for node in nodes]
    evenly = np.linspace(frames[0].time, frames[-1].time, _LOOKS_AT_MOTION).tolist()
    times = sorted({ticks(time) for time in (*evenly, *(frame.time for frame in frames))})
    places = np.array([list(whereabouts.at(time / 1e6).values()) for time in times])
    left, bottom, right, top = whereabouts.box
    tolerance = _TOLERANCE * (max(right - left, top - bottom) or 1.0)
    return [
        (curve(times, xs, tolerance), curve(times, ys, tolerance))
        for xs, ys in places.transpose(1, 2, 0).tolist()
    ]


def _batteries(recording: Recording, frames: list[Frame]) -> list[Curve]:
    """Empty if no battery drains."""
    left = {ticks(time): snapshot.flow.left(time) for _, time, snapshot in frames if snapshot.flow}
    if not left:
        return []
    levels = np.array(list(left.values())) / [node.energy for node in recording.scenario.nodes]
    return [curve(list(left), series, _TOLERANCE) for series in levels.T.tolist()]


def _neighbours(
    recording: Recording, id: str, frames: list[Frame], numbers: dict[str, int]
) -> Track[list[int] | None]:
    found = track(recording.neighbours(id, frame.time) for frame in frames)
    return Track(
        found.frames,
        [None if ids is None else [numbers[other] for other in ids] for ids in found.values],
    )


def _totals(recording: Recording, id: str) -> list[Fact]:
    own = recording.journal.by_node[id]
    words = f"sent {own.transmissions:,}, heard {own.receptions:,}"
    return [Fact("Whole run", words)]
