"""The packing program: the longest schedule of the trees found so far.

Give each tree a share of the time. A node's *load* is the part of its battery that it then spends
in a unit of time, and the program makes the largest load least. The unit is the first tree's
lifetime, so the numbers are near 1 whatever the units of the scenario.
"""

import math

import numpy as np

from emulator.oracle.energy.catalogue import Floats
from emulator.oracle.schedule.mesh import Casts, Mesh
from emulator.oracle.schedule.record import Record
from emulator.oracle.solver.linear import LinearProgram
from emulator.result import Shift, finite

_SPARE_TREES = 100
"""How many trees beyond three for each priced node the program holds before it drops the worst."""


class Packing:
    """Passes each schedule, and each bound, on to the record.

    Attributes:
        unit_load: By node, its load at a power of 1.
        prices: By node, the price of its whole battery in the last solution. They add up to 1.
        level: What the trees of the last solution cost at these prices. A cheaper tree is a gain.
        in_use: The trees of the last solution.
    """

    def __init__(self, mesh: Mesh, record: Record, deadline: float) -> None:
        self._mesh, self._record, self._deadline = mesh, record, deadline
        self.unit_load: Floats = record.unit / mesh.energy
        self.prices: Floats = np.full(len(mesh), 1 / len(mesh))
        self.level = math.inf
        first = mesh.from_tree(record.first)
        assert first, "the verifier has passed the tree"
        self.in_use = [first]
        self._loads: dict[Casts, Floats] = {}
        self._program = LinearProgram()
        self._program.add_rows([1.0, *np.zeros(len(mesh))])
        self._program.add_columns(np.append(0.0, np.ones(len(mesh)))[:, None], 1.0)
        self.add(first)

    def load(self, tree: Casts) -> Floats:
        known = self._loads.get(tree)
        return self._mesh.drain(tree) * self.unit_load if known is None else known

    def least_cost(self, prices: Floats) -> float:
        """What the cheapest of the trees at hand costs at these prices."""
        return float((np.array(list(self._loads.values())) @ prices).min())

    def add(self, tree: Casts) -> bool:
        """Offer a tree to the next solution. Returns whether it is new and would be a gain."""
        if tree in self._loads:
            return False
        load = self._loads[tree] = self.load(tree)
        self._program.add_columns(np.append(1.0, -load)[:, None])
        return float(load @ self.prices) < self.level * (1 - 1e-10)

    def solve(self) -> None:
        vertex = self._program.solve(self._deadline)
        if vertex is None:
            return
        trees, loads = list(self._loads), np.array(list(self._loads.values()))
        shares = vertex.values[1:]
        # The solver's tolerances end here: the shares are scaled to fit the true loads.
        used = np.flatnonzero(shares > 1e-12)
        self.in_use = [trees[i] for i in used]
        heaviest = float((shares[used] @ loads[used]).max())
        unit, mesh = self._record.unit, self._mesh
        durations = [unit * s / heaviest if heaviest else math.inf for s in shares[used].tolist()]
        pairs = list(zip(map(finite, durations), self.in_use, strict=True))
        self._record.offer(
            math.fsum(durations), lambda: [Shift(time, mesh.to_tree(tree)) for time, tree in pairs]
        )
        if (total := vertex.prices[1:].sum()) > 0:
            self.prices = vertex.prices[1:] / total
        costs = loads @ self.prices
        self.level = float(costs.min())
        room = _SPARE_TREES + 3 * np.count_nonzero(self.prices)
        if len(trees) > room:
            dear = np.sort(np.argsort(costs, kind="stable")[2 * room // 3 :])
            dear = dear[(shares[dear] == 0) & (costs[dear] > self.level * (1 + 1e-6))]
            self._program.drop_columns(dear + 1)
            for i in dear:
                del self._loads[trees[i]]

    def limit(self, prices: Floats, least_cost: float, proof: str) -> None:
        """Record that no tree's loads cost less than `least_cost` at these prices of batteries."""
        if least_cost > 0:
            rates = zip(
                self._mesh.ids, (prices * self.unit_load / least_cost).tolist(), strict=True
            )
            self._record.limit({id: rate for id, rate in rates if rate}, proof)
