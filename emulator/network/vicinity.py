"""Who is within a distance of a node, as arrays: for a channel whose signals outlast its beams."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from emulator.scenario.geometry import Floats, Indices

_FARTHEST = 1e14
_KEPT = 1024
"""For how many squares the nearby nodes are kept."""


class Around(NamedTuple):
    """The other nodes, by their places in the scenario, and where each is from the first."""

    who: Indices
    distance: Floats
    bearing: Floats


def seen_from(origin: Floats, who: Indices, points: Floats, radius: float, own: int = -1) -> Around:
    """Those of the nodes `who` at `points`, but for `own`, that lie within `radius` of `origin`."""
    dx, dy = (points - origin).T
    distance = np.hypot(dx, dy)
    (near,) = ((distance <= radius) & (who != own)).nonzero()
    return Around(who[near], distance[near], np.degrees(np.arctan2(dy[near], dx[near])))


def others_within(index: KDTree, own: int, radius: float) -> Indices:
    found = index.query_ball_point(index.data[own], min(radius, _FARTHEST), return_sorted=True)
    found.remove(own)
    return np.array(found, dtype=np.intp)


class Vicinity:
    """Among nodes that stand still.

    A query of the spatial index is slow, so the nodes in one square of a grid share one.
    """

    def __init__(self, points: Floats) -> None:
        self._points, self._index = points, KDTree(points)
        self._near = lru_cache(_KEPT)(self._near_square)

    def around(self, own: int, radius: float, time: float) -> Around:
        origin, side = self._points[own], min(max(radius, 1e-12), _FARTHEST) / 2
        x, y = origin.tolist()
        return seen_from(origin, *self._near(x // side, y // side, side), radius, own)

    def _near_square(self, column: float, row: float, side: float) -> tuple[Indices, Floats]:
        """All nodes within two sides of the square, and their points."""
        x, y = (column + 0.5) * side, (row + 0.5) * side
        radius = 2.75 * side + 8 * math.ulp(abs(x) + abs(y))
        who = np.array(self._index.query_ball_point((x, y), radius, return_sorted=True), np.intp)
        return who, np.asfortranarray(self._points[who])
