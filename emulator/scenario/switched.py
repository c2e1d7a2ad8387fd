"""Switched sectors and the interference between them (Li et al. 2009, section III).

A *direction* is one sector of one node, at its fixed range. It supports a link to every node that
it covers. Two directions conflict if they cover a common node, and then every link of the one
interferes with every link of the other. The interference f_ij of a direction is the load of all
links that interfere with it, each counted once. A direction conflicts with itself, so its own
links are among them.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from emulator.scenario.geometry import Geometry, Graph
from emulator.scenario.node import LinkTraffic
from nodes.antenna.radio import Beam, Neighbour
from nodes.profile import Direction, Tolerances

_ROWS_AT_ONCE = 512


class SwitchedNetwork:
    """The directions of a scenario, numbered node by node. Get one from `Scenario.switched`.

    Attributes:
        index: The number of each node, which is its place in the scenario.
        owners, beams, covered: The node, the shape and the receivers of each direction.
        graph: The links that some direction supports.
    """

    def __init__(
        self, geometry: Geometry, traffic: Sequence[LinkTraffic], tolerances: Tolerances | None
    ) -> None:
        self._stated = tolerances
        self._traffic = {(entry.sender, entry.receiver): entry for entry in traffic}
        self._in_reach = geometry.graph()
        self.index = {node.id: number for number, node in enumerate(geometry.nodes)}
        self.owners: list[str] = []
        self.beams: list[Beam] = []
        self.covered: list[list[Neighbour]] = []
        self.graph: Graph = {}
        self._numbers: dict[str, range] = {}

        # Links that the same directions support interfere alike, so they are kept as one bundle.
        bundles: dict[tuple[int, ...], float] = {}
        for node in geometry.nodes:
            first = len(self.beams)
            supports: dict[str, list[int]] = {}
            for number, beam in enumerate(node.switched_beams, first):
                self.owners.append(node.id)
                self.beams.append(beam)
                self.covered.append(self._inside(node.id, beam))
                for other in self.covered[number]:
                    supports.setdefault(other.id, []).append(number)
            self._numbers[node.id] = range(first, len(self.beams))
            self.graph[node.id] = [n for n in self._in_reach[node.id] if n.id in supports]
            for id, numbers in supports.items():
                key = tuple(numbers)
                bundles[key] = bundles.get(key, 0.0) + self.load(node.id, id)
        self._loads = np.array(list(bundles.values()))
        self._bundles_of = _incidence(bundles, len(self.beams)).T.tocsr()
        self._directions_over = self._audiences(self.covered).T.tocsr()

    def load(self, sender: str, receiver: str) -> float:
        """LD, the traffic that a link already carries."""
        entry = self._traffic.get((sender, receiver))
        return entry.load if entry else 1.0

    def delay(self, sender: str, receiver: str) -> float:
        entry = self._traffic.get((sender, receiver))
        return entry.delay if entry else 1.0

    def numbers(self, id: str) -> range:
        """The numbers of a node's directions."""
        return self._numbers[id]

    def directions(self, id: str) -> tuple[Direction, ...]:
        """What a node knows of its own sectors."""
        return tuple(
            Direction(self.beams[number], float(self.interference[number]))
            for number in self._numbers[id]
        )

    def find(self, beams: Mapping[str, Sequence[Beam]]) -> list[int] | None:
        """The numbers of the nodes' beams, or None if one of them is not a direction."""
        found = []
        for id, active in beams.items():
            own = {self.beams[number]: number for number in self._numbers[id]}
            if not own.keys() >= set(active):
                return None
            found += [own[beam] for beam in active]
        return found

    def totals(self, numbers: Collection[int]) -> tuple[float, float]:
        """P(T) and L(T): the power and the interference of these directions together."""
        return (
            math.fsum(self.beams[number].power for number in numbers),
            math.fsum(self.interference[number] for number in numbers),
        )

    @cached_property
    def interference(self) -> NDArray[np.float64]:
        """f_ij of equation (1), for every direction."""
        return self._interference(self.covered)

    def interference_of(self, beams: Sequence[tuple[str, Beam]]) -> float:
        """L(T) for these (sender, beam) pairs. A beam of any range counts by whom it covers."""
        return math.fsum(self._interference([self._inside(id, beam) for id, beam in beams]))

    @cached_property
    def tolerances(self) -> Tolerances:
        """The scenario's own, or else the totals of the network with every direction on."""
        power, interference = self.totals(range(len(self.beams)))
        return self._stated or Tolerances(power or 1.0, interference or 1.0)

    @property
    def stray_traffic(self) -> list[tuple[str, str]]:
        """The pairs that the scenario gives traffic for, though no direction links them."""
        return [(a, b) for a, b in self._traffic if all(n.id != b for n in self.graph[a])]

    def _inside(self, id: str, beam: Beam) -> list[Neighbour]:
        return [n for n in self._in_reach[id] if beam.covers(n.distance, n.bearing)]

    def _audiences(self, covered: Sequence[Sequence[Neighbour]]) -> csr_array:
        return _incidence([[self.index[n.id] for n in row] for row in covered], len(self.index))

    def _interference(self, covered: Sequence[Sequence[Neighbour]]) -> NDArray[np.float64]:
        totals = np.zeros(len(covered))
        for first in range(0, len(covered), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            conflicts = self._audiences(covered[rows]) @ self._directions_over
            interfering = conflicts @ self._bundles_of
            interfering.sort_indices()  # Equal sets must add up in the same order.
            totals[rows] = interfering @ self._loads
        return totals


def _incidence(rows: Collection[Sequence[int]], width: int) -> csr_array:
    """The Boolean matrix with these columns set. In a product of two, + means "or"."""
    columns = np.array([column for row in rows for column in row], dtype=np.int32)
    starts = np.cumsum([0, *map(len, rows)])
    return csr_array((np.ones(len(columns), dtype=bool), columns, starts), (len(rows), width))
