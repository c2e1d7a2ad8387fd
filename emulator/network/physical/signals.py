"""How strongly, on average, does a beam arrive at each node?

    strength = loss(the beam's range) - loss(distance) + shadowing + the antenna's gain

So a beam arrives at its range, on its axis, exactly at the sensitivity. A table of measured links
stands in for the second and third terms. It is taken to describe the sender's longest beam.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from emulator.network.physical.model import USABLE_RATIO, ChannelModel
from emulator.network.vicinity import Around
from emulator.radio.presets import PRESETS
from emulator.radio.propagation import Propagation, make_propagation
from emulator.radio.shadowing import Shadowing
from emulator.radio.units import SILENCE, Floats, Indices, Mask
from emulator.scenario.model import Scenario
from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, RANGE_TOLERANCE, Beam

AT_SENSITIVITY = -1e-7
"""The least strength that counts as 0. It absorbs rounding, as the edge of an ideal beam does."""
_NEAREST = 1e-30
"""Stands for a distance or a range of 0, which has no logarithm."""
_TOUCHING = 200.0
"""The strength at the sender's own position, of every beam."""
_LUCKIEST = 4.0
"""Nodes that would need more standard deviations of shadowing than this to hear are left out."""
_KEPT = 2048
"""For how many senders the paths are kept."""


class Paths(NamedTuple):
    """From one sender to each of the nodes `who`.

    Attributes:
        loss: In dB, with the shadowing.
        has_twins: Whether any of them stands at the sender's own position.
        ratio: The share of frames that a measured link delivers, where that is what was measured.
    """

    who: Indices
    distance: Floats
    bearing: Floats
    loss: Floats
    has_twins: bool
    ratio: Floats | None = None


class Signals:
    """Nodes are known by their places in the scenario.

    Args:
        around: Gives the nodes within a distance of one node at a time.
    """

    def __init__(
        self, scenario: Scenario, seed: int, around: Callable[[int, float, float], Around]
    ) -> None:
        world = scenario.world
        self.model = ChannelModel(world)
        self.index = {node.id: index for index, node in enumerate(scenario.nodes)}
        self._radios, self._around = [node.radio for node in scenario.nodes], around
        self._shadowing = Shadowing(world.shadowing, seed, list(self.index))
        self._law = cache(lambda alpha: make_propagation(world.propagation, alpha))
        self._level = lru_cache(_KEPT)(self._loss_at)
        self._moves = bool(world.mobility)
        self._still = lru_cache(_KEPT)(self._paths)
        self._sensitivity = world.sensitivity
        if self._sensitivity is None:
            self._sensitivity = PRESETS[world.preset or "802.15.4"].sensitivity
        self._measured: list[dict[int, float]] = [{} for _ in scenario.nodes]
        for sender, receiver, value in self.model.table.links if self.model.table else ():
            if sender in self.index and receiver in self.index:
                self._measured[self.index[sender]][self.index[receiver]] = value

    def paths(self, sender: int, time: float) -> Paths:
        """To all nodes at which some beam of the sender could matter."""
        return self._paths(sender, time) if self._moves else self._still(sender, 0.0)

    def arrival(self, sender: int, beam: Beam, paths: Paths) -> tuple[Floats, Mask]:
        """At the end of each path: a beam's strength without fading, and whether the ideal channel
        would have brought it there."""
        inside = paths.distance <= beam.range * RANGE_TOLERANCE
        if beam.width >= FULL_CIRCLE:
            return self._arriving(sender, beam.range, 0.0, paths), inside
        offset = (paths.bearing - beam.direction + 180.0) % FULL_CIRCLE - 180.0
        inside &= np.abs(offset) <= beam.width / 2 + ANGLE_TOLERANCE
        gain = self.model.antenna.shape(offset, beam.width)
        if paths.has_twins:
            gain[paths.distance == 0] = 0.0
        return self._arriving(sender, beam.range, gain, paths), inside

    def reached(self, sender: int, beams: Sequence[Beam], time: float) -> dict[int, float]:
        """The nodes that get one of the beams at or above the sensitivity, and how strongly."""
        if not beams:
            return {}
        paths = self.paths(sender, time)
        return _at_least(0.0, paths, self._best_of(sender, beams, paths))

    def linked(self, sender: int, time: float, margin: float = 0.0) -> dict[int, float]:
        """The same for the best beam that the sender has for each node, if it has this margin."""
        radio, paths = self._radios[sender], self.paths(sender, time)
        if radio.sectors:
            best = self._best_of(sender, radio.sweep(), paths)
        else:
            best = self._arriving(sender, radio.reach(radio.narrowest), 0.0, paths)
        return _at_least(margin, paths, best)

    def _best_of(self, sender: int, beams: Sequence[Beam], paths: Paths) -> Floats:
        best: Floats = np.max([self.arrival(sender, beam, paths)[0] for beam in beams], axis=0)
        return best

    def _arriving(self, sender: int, range: float, gain: Floats | float, paths: Paths) -> Floats:
        strength = self._level(self._radios[sender].alpha, range) - paths.loss + gain
        return np.where(paths.loss > SILENCE, strength, _TOUCHING) if paths.has_twins else strength

    def _loss_at(self, alpha: float, range: float) -> float:
        return float(self._law(alpha).loss(max(range, _NEAREST)))

    def _paths(self, sender: int, time: float) -> Paths:
        radio = self._radios[sender]
        law, longest = self._law(radio.alpha), radio.reach(radio.narrowest)
        if self.model.table:
            return self._from_table(sender, longest, law)
        depth = max(-self.model.floor, _LUCKIEST * self._shadowing.deviation)
        who, distance, bearing = self._around(sender, law.falloff.stretch(longest, depth), time)
        loss = law.loss(np.maximum(distance, _NEAREST))
        if self._shadowing.deviation:
            loss -= self._shadowing.gains(sender, who)
        if has_twins := not distance.all():
            loss[distance == 0] = SILENCE
        return Paths(who, distance, bearing, loss, has_twins)

    def _from_table(self, sender: int, longest: float, law: Propagation) -> Paths:
        """A ratio says nothing of power, so such a link needs a beam as long as the link is, or
        else the sender's longest."""
        measured = self._measured[sender]
        who, distance, bearing = self._around(sender, np.inf, 0.0)
        listed = np.isin(who, list(measured))
        who, distance, bearing = who[listed], distance[listed], bearing[listed]
        values = np.array([measured[other] for other in who.tolist()])
        assert self.model.table and self._sensitivity is not None
        has_twins = not distance.all()
        if self.model.table.kind == "dbm":
            loss = law.loss(longest) - values + self._sensitivity
            return Paths(who, distance, bearing, loss, has_twins)
        farthest = law.falloff.stretch(longest, -self.model.fade_margin)
        loss = law.loss(np.clip(distance, farthest / 100, farthest))
        return Paths(who, distance, bearing, loss, has_twins, values)


def _at_least(margin: float, paths: Paths, strengths: Floats) -> dict[int, float]:
    enough = strengths >= margin + AT_SENSITIVITY
    if paths.ratio is not None:
        enough &= paths.ratio >= USABLE_RATIO if margin else paths.ratio > 0
    return dict(zip(paths.who[enough].tolist(), strengths[enough].tolist(), strict=True))
