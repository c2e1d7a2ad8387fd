"""For how long each step of a run is on screen at normal speed.

A construction is paced by its messages, and its idle stretches are cut short. A stream is nearly
all idle, and the idle time is its story, so it is paced by the clock: batteries fall evenly.
"""

import math

from emulator.scenario.world import World

_HOP, _ROUND, _STEP = 0.4, 0.4, 0.002
"""The seconds for a hop, for the opening of a round, and for any step."""
_HASTE = 18
"""How much faster a construction goes if it only opens a stream."""
_LIFETIME, _DURATION = 8.0, 22.0
"""The seconds for as long as a stream's first tree would live, or for a stream of set length."""
_HOP_IN_STREAM, _STEP_IN_STREAM = 0.0005, 1e-6


class Pace:
    """`hop` is the longest that a frame takes to arrive, in virtual seconds."""

    def __init__(self, world: World, hop: float) -> None:
        self._world, self._hop = world, hop
        haste = _HASTE if world.stream else 1
        self.round, self._step, self._per_hop = _ROUND / haste, _STEP / haste, _HOP / haste
        self._per_second = 0.0

    def flow(self, lifetime: float) -> None:
        """The stream begins, on a tree that would live so long."""
        duration = self._world.duration
        if duration is not None:
            self._per_second = _DURATION / duration
        else:
            self._per_second = _LIFETIME / lifetime if 0 < lifetime < math.inf else 1.0
        self.round, self._step = 0.0, _STEP_IN_STREAM
        self._per_hop = 0.0 if self._world.mobility else _HOP_IN_STREAM  # Motion must not stutter.

    def seconds(self, gap: float) -> float:
        """For a step that comes `gap` virtual seconds after the one before."""
        return self._step + min(gap / self._hop, 1.0) * self._per_hop + gap * self._per_second
