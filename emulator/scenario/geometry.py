"""Who can reach whom, worked out once: the arcs of a network as arrays.

An arc exists where `Radio.link_power` is finite. That is the one definition of reach: a node
applies it to those it hears, the verifier to a tree's links, and the medium carries frames along
these arcs and no others.
"""

import math
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import KDTree

from emulator.errors import InputError
from emulator.scenario.node import Node
from nodes.antenna.radio import FULL_CIRCLE, Neighbour

Graph = dict[str, list[Neighbour]]
"""For each node, the nodes that one of its beams can cover: nearest first, then by id."""

MOST_LINKS = 10_000_000
_DOUBT = 1e-6
"""Within this share of a radio's longest range, only `link_power` can tell what it reaches."""

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def positions(nodes: Sequence[Node]) -> Floats:
    return np.array([(node.x, node.y) for node in nodes], dtype=np.float64)


def longest_ranges(nodes: Sequence[Node]) -> Floats:
    """For each node, a distance beyond which it surely reaches nobody."""
    ranges = {radio: radio.reach(radio.narrowest) for radio in {node.radio for node in nodes}}
    return np.array([min(ranges[node.radio] * (1 + _DOUBT), 1e14) for node in nodes])


def require_few_links(index: KDTree, ranges: Floats) -> None:
    """Refuse a network whose links would fill the memory, before any is listed."""
    if index.n**2 > MOST_LINKS:
        links = int(index.query_ball_point(index.data, ranges, return_length=True).sum()) - index.n
        if links > MOST_LINKS:
            raise InputError(
                f"the network has {links:,} links, and the limit is {MOST_LINKS:,}; lower --p-max"
            )


def _candidates(points: Floats, ranges: Floats) -> tuple[Indices, Indices]:
    """In order, the pairs of which the second may be within the longest range of the first."""
    index, count = KDTree(points), len(points)
    require_few_links(index, ranges)
    if ranges.min() == ranges.max():
        one, other = index.query_pairs(ranges[0], output_type="ndarray").T
        return np.divmod(np.sort(np.append(one * count + other, other * count + one)), count)
    near = index.query_ball_point(points, ranges, return_sorted=True)
    senders = np.repeat(np.arange(count), [len(row) for row in near])
    receivers = np.fromiter(chain.from_iterable(near), np.intp, len(senders))
    return senders[senders != receivers], receivers[senders != receivers]


class Geometry:
    """The arcs among nodes that stand still, in order of sender and then of bearing. Those of no
    length have no bearing, and come first.

    Attributes:
        senders, receivers: The ends of each arc, as indices into `nodes`.
        distances, bearings: Of the receiver, to the last bit as `polar` gives them to a node.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        points, ranges = positions(nodes), longest_ranges(nodes)
        senders, receivers = _candidates(points, ranges)
        distances, bearings = _polar(*(points[receivers] - points[senders]).T.copy())
        sure = ranges * (1 - 2 * _DOUBT) * [not node.radio.sectors for node in nodes]
        exists = distances < sure[senders]
        for arc in np.flatnonzero(~exists).tolist():
            other = Neighbour("", float(distances[arc]), float(bearings[arc]))
            exists[arc] = nodes[senders[arc]].radio.link_power(other) < math.inf
        order = np.lexsort((np.where(distances == 0, -1.0, bearings), senders))
        order = order[exists[order]]
        self.senders, self.receivers = senders[order], receivers[order]
        self.distances, self.bearings = distances[order], bearings[order]

    def __len__(self) -> int:
        """|A|."""
        return len(self.senders)

    def degrees(self) -> list[int]:
        """The number of arcs out of each node."""
        return list(np.bincount(self.senders, minlength=len(self.nodes)).tolist())

    def two_way(self) -> NDArray[np.bool_]:
        """For each arc, whether its reverse exists too."""
        count, radio = len(self.nodes), self.nodes[0].radio
        if not radio.sectors and all(node.radio == radio for node in self.nodes):
            return np.ones(len(self), dtype=bool)
        return np.isin(self.senders * count + self.receivers, self.receivers * count + self.senders)

    def reachable(self, source: str, two_way: bool = False) -> set[str]:
        """The nodes that some path from `source` leads to, over all arcs or the two-way ones."""
        ids = [node.id for node in self.nodes]
        used = self.two_way() if two_way else np.ones(len(self), dtype=bool)
        arcs = csr_array((used[used], (self.senders[used], self.receivers[used])), (len(ids),) * 2)
        found = breadth_first_order(arcs, ids.index(source), return_predecessors=False)
        return {ids[index] for index in found.tolist()}

    def graph(self) -> Graph:
        """The arcs as the central algorithms take them."""
        ids, energies = [n.id for n in self.nodes], [n.energy for n in self.nodes]
        rank = np.argsort(sorted(range(len(ids)), key=ids.__getitem__))
        order = np.lexsort((rank[self.receivers], self.distances, self.senders))
        ends = self.receivers[order].tolist()
        arcs = map(
            Neighbour,
            map(ids.__getitem__, ends),
            self.distances[order].tolist(),
            self.bearings[order].tolist(),
            map(energies.__getitem__, ends),
        )
        return {id: list(islice(arcs, n)) for id, n in zip(ids, self.degrees(), strict=True)}


def _polar(dx: Floats, dy: Floats) -> tuple[Floats, Floats]:
    """`polar` for arrays. NumPy's own hypot and arctan2 can differ from it in the last bit."""
    distances = np.fromiter(map(math.hypot, dx.data, dy.data), np.float64, len(dx))
    bearings = np.degrees(np.fromiter(map(math.atan2, dy.data, dx.data), np.float64, len(dx)))
    bearings %= FULL_CIRCLE
    bearings[bearings == FULL_CIRCLE] = 0.0
    return distances, bearings
