"""Who is within a distance of a node, as arrays: for a channel whose signals outlast its beams."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from emulator.scenario.geometry import Floats, Indices


class Around(NamedTuple):
    """The other nodes, by their places in the scenario, and where each is from the first."""

    who: Indices
    distance: Floats
    bearing: Floats


def seen_from(origin: Floats, who: Indices, points: Floats, radius: float) -> Around:
    """Those of the nodes `who`, which are at `points`, that lie within `radius` of `origin`."""
    dx, dy = (points - origin).T
    distance = np.hypot(dx, dy)
    near = distance <= radius
    return Around(who[near], distance[near], np.degrees(np.arctan2(dy[near], dx[near])))


def others_within(index: KDTree, own: int, radius: float) -> Indices:
    found = index.query_ball_point(index.data[own], min(radius, 1e14), return_sorted=True)
    found.remove(own)
    return np.array(found, dtype=np.intp)


class Vicinity:
    """Among nodes that stand still."""

    def __init__(self, points: Floats) -> None:
        self._points, self._index = points, KDTree(points)

    def around(self, own: int, radius: float, time: float) -> Around:
        who = others_within(self._index, own, radius)
        return seen_from(self._points[own], who, self._points[who], radius)
