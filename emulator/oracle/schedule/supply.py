"""Keep the packing supplied with trees, by choosing the prices that the local search works under.

Column generation asks for the cheapest tree at the packing's prices. Far from the optimum those
prices jump about, and a hundred batteries need thousands of trees before they settle. So a second
supply keeps prices of its own, by multiplicative weights: each tree makes the batteries dearer that
it loads more than the average, and the others cheaper. Such trees even out as a mix.
"""

from random import Random

import numpy as np

from emulator.oracle.energy.catalogue import Floats
from emulator.oracle.schedule.mesh import Casts, Mesh
from emulator.oracle.schedule.packing import Packing
from emulator.oracle.schedule.relaxation import Relaxation
from emulator.oracle.schedule.search import Hints, Search
from emulator.oracle.solver import check_deadline

_MOST_MOVES = 300
"""For one tree. A smaller network gets a move for each node."""
_RATE = 0.03
"""What a load of twice the average adds to the logarithm of a price."""
_MOST_DRIFT = 3.0
"""How far that logarithm may stray from where it began."""


class Supply:
    def __init__(self, mesh: Mesh, packing: Packing, rng: Random, deadline: float) -> None:
        self._packing, self._rng, self._deadline = packing, rng, deadline
        self._search, self._moves = Search(mesh, rng), min(len(mesh), _MOST_MOVES)
        self._latest, self._drift = packing.in_use[0], np.zeros(len(mesh))
        self._by_size = mesh.energy / mesh.energy.sum()

    def for_the_packing(self, relaxation: Relaxation, trees: int) -> None:
        """Improve trees in use. All cost the same at the packing's prices, so any gain counts."""
        packing, rng = self._packing, self._rng
        steady, hints = rng.choice([0.0, 0.3, 0.6, 0.8]), relaxation.used.between_nodes()
        self._set_prices(steady * relaxation.duals.prices + (1 - steady) * packing.prices)
        for _ in range(trees):
            self._improve(rng.choice(packing.in_use), 2 * self._moves, hints)

    def for_balance(self, relaxation: Relaxation, trees: int) -> None:
        """Change one tree step by step, under prices that follow what it has spent."""
        # Where one battery sets the bound, the relaxation prices no other, and its beams are any.
        duals, hints = relaxation.duals.prices, relaxation.used.between_nodes()
        if (unpriced := np.mean(duals == 0)) > 0.5:
            hints += relaxation.thrifty.between_nodes()
        centre = (1 - unpriced) * duals + unpriced * self._by_size
        for _ in range(trees):
            self._set_prices(prices := centre * np.exp(self._drift))
            self._latest = self._improve(self._latest, self._moves, hints)
            load = self._packing.load(self._latest)
            if (usual := float(load @ prices / prices.sum())) > 0:
                drift = self._drift + _RATE * np.minimum(load / usual - 1, 5.0)
                self._drift = np.clip(drift, -_MOST_DRIFT, _MOST_DRIFT)

    def _set_prices(self, prices: Floats) -> None:
        """A small price on every battery keeps the trees from wasting those that have none."""
        thrift = self._rng.choice([1e-2, 1e-4]) / len(prices)
        self._search.set_prices((prices + thrift) * self._packing.unit_load)

    def _improve(self, tree: Casts, moves: int, hints: Hints) -> Casts:
        check_deadline(self._deadline)
        tree = self._search.improve(tree, moves, hints)
        self._packing.add(tree)
        return tree
