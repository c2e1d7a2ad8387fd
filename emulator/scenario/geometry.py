"""Who can reach whom, worked out once: the arcs of a network as arrays.

An arc exists where `Radio.link_power` is finite. That is the one definition of reach: a node
applies it to those it hears, the verifier to a tree's links, and the medium carries frames along
these arcs and no others.
"""

import math
from collections.abc import Iterator, Sequence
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
_ARCS_AT_ONCE = 100_000

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def positions(nodes: Sequence[Node]) -> Floats:
    return np.array([(node.x, node.y) for node in nodes], dtype=np.float64)


def longest_ranges(nodes: Sequence[Node]) -> Floats:
    """For each node, a distance beyond which it surely reaches nobody."""
    ranges = {radio: radio.reach(radio.narrowest) for radio in {node.radio for node in nodes}}
    return np.array([min(ranges[node.radio] * (1 + _DOUBT), 1e14) for node in nodes])


def candidates(
    nodes: Sequence[Node], at_once: int | None = None
) -> Iterator[tuple[int, Sequence[list[int]]]]:
    """In batches, with the index of the first: for each node, those within its longest range,
    itself included."""
    points, ranges = positions(nodes), longest_ranges(nodes)
    index = KDTree(points)
    links = int(index.query_ball_point(points, ranges, return_length=True).sum()) - len(points)
    if links > MOST_LINKS:
        raise InputError(
            f"the network has {links:,} links, and the limit is {MOST_LINKS:,}; lower --p-max"
        )
    at_once = at_once or 1 + _ARCS_AT_ONCE * len(points) // (links + 1)
    for first in range(0, len(points), at_once):
        part = slice(first, first + at_once)
        yield first, index.query_ball_point(points[part], ranges[part], return_sorted=True)


class Geometry:
    """The arcs among nodes that stand still, in order of sender and then of receiver.

    Attributes:
        senders, receivers: The ends of each arc, as indices into `nodes`.
        distances, bearings: Of the receiver, to the last bit as `polar` gives them to a node.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        self._points = positions(nodes)
        steerable = np.array([not node.radio.sectors for node in nodes])
        self._sure = longest_ranges(nodes) * (1 - 2 * _DOUBT) * steerable
        parts = zip(*[self._arcs(*batch) for batch in candidates(nodes)], strict=True)
        self.senders, self.receivers, self.distances, self.bearings = map(np.concatenate, parts)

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

    def _arcs(
        self, first: int, near: Sequence[list[int]]
    ) -> tuple[Indices, Indices, Floats, Floats]:
        senders = np.repeat(np.arange(first, first + len(near)), [len(row) for row in near])
        receivers = np.fromiter(chain.from_iterable(near), np.intp, len(senders))
        # NumPy's own hypot and arctan2 can differ from Python's in the last bit.
        dx, dy = (self._points[receivers] - self._points[senders]).T.tolist()
        distances = np.fromiter(map(math.hypot, dx, dy), np.float64, len(dx))
        bearings = np.degrees(np.fromiter(map(math.atan2, dy, dx), np.float64, len(dx)))
        bearings %= FULL_CIRCLE
        bearings[bearings == FULL_CIRCLE] = 0.0
        exists = senders != receivers
        for arc in np.flatnonzero(exists & (distances >= self._sure[senders])).tolist():
            other = Neighbour("", float(distances[arc]), float(bearings[arc]))
            exists[arc] = self.nodes[senders[arc]].radio.link_power(other) < math.inf
        return senders[exists], receivers[exists], distances[exists], bearings[exists]
