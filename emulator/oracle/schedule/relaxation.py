"""A bound from scheduling beams in place of trees.

Give each beam a share of the time, so that a beam enters every cut all of the time and a node has
at most K beams on average. Every schedule does this, so none has a lower load than the best such
shares. That is the linear relaxation of the energy oracle's cut model with the batteries added.
Its dual holds the node prices under which the relaxation's cheapest tree is dearest.

Each round solves the program on a few beams and cuts, and adds those that are missing. The bound
is worked out from the round's prices over all beams, so it rests on no tolerance of the solver.
"""

import math
from typing import NamedTuple

import numpy as np

from emulator.oracle.energy.catalogue import Cut, Floats, Indices
from emulator.oracle.energy.cuts import narrow_cuts
from emulator.oracle.schedule.beams import Beams
from emulator.oracle.schedule.packing import Packing
from emulator.oracle.solver.linear import LinearProgram

_PROOF = "at the best node prices, the linear relaxation allows no cheaper tree"
_NEW_BEAMS = 6
"""The most that a place gains in one round."""
_FIRST_BEAMS = 12
"""Each place starts with those of its beams that cost least for each node inside."""
_SHORTLIST = 100
"""The beams of each place that are priced in every round. The others have their turn less often."""
_FULL_EVERY = 6
_IDLE_ROUNDS = 6
"""A cut is dropped after this many rounds with room to spare."""


class Duals(NamedTuple):
    """Prices of batteries and of cuts, and rents for the beams of each place."""

    prices: Floats
    cuts: list[Cut]
    cut_prices: Floats
    rents: Floats


class Relaxation:
    """The program's rows are the batteries, the places and then the cuts.

    Attributes:
        duals: Those that gave the best bound.
        thrifty: The beams that the program starts with.
        used: The beams of the last solution.
        level: Whether the last round left the load as it was.
        solved: Whether further rounds can gain nothing.
    """

    def __init__(self, beams: Beams, packing: Packing, deadline: float) -> None:
        self.beams, self._packing, self._deadline = beams, packing, deadline
        mesh = beams.mesh
        self.base_load = np.zeros(len(mesh))
        self.base_load[mesh.terminals] = (mesh.reception * packing.unit_load)[mesh.terminals]
        self.duals = Duals(packing.prices, [], np.zeros(0), np.zeros(beams.places))
        self.solved, self.level, self.rounds = False, False, 0
        self._least_load = self._record = 0.0
        self._shortlist = beams
        self.used = self._active = beams.only(np.arange(0))
        self._keys: dict[tuple[int, bytes, float], None] = {}
        self._idle: dict[Cut, int] = {}
        self._fixed_rows = len(mesh) + beams.places
        self._program = LinearProgram()
        self._program.add_rows(np.append(self.base_load, -beams.most_beams))
        self._program.add_columns(np.append(np.ones(len(mesh)), np.zeros(beams.places))[:, None], 1)
        self._add_beams(beams.of_nodes([cast for tree in packing.in_use for cast in tree]))
        self.thrifty = beams.only(_lowest(beams, beams.power / beams.sizes(), _FIRST_BEAMS))
        self._add_beams(self.thrifty)
        alone = [frozenset([terminal]) for terminal in mesh.terminals]
        self._add_cuts([*alone, frozenset(range(1, beams.places))])

    def step(self) -> None:
        vertex = self._program.solve(self._deadline)
        if vertex is None:
            self.solved = True
            return
        cuts, active, shares = list(self._idle), self._active, vertex.values[1:]
        prices, rents, tolls = np.split(vertex.prices, [len(self.base_load), self._fixed_rows])
        duals = Duals(prices, [cuts[i] for i in np.flatnonzero(tolls)], tolls[tolls > 0], rents)

        self.used = used = active.only(np.flatnonzero(shares > 1e-9))
        weights = shares[shares > 1e-9]
        narrow = narrow_cuts(used.catalogue(used.power), weights, self._deadline)
        missed = [cut for cut in dict.fromkeys(narrow) if cut not in self._idle]
        spare = used.entering(cuts) @ weights > 1 + 1e-6
        self._idle = {c: (self._idle[c] + 1) * int(s) for c, s in zip(cuts, spare, strict=True)}

        full = self.rounds % _FULL_EVERY == 0 or self._shortlist is self.beams
        wanted = self._wanted(duals, full)
        if not (full or len(wanted) or missed):
            wanted = self._wanted(duals, True)
        self.rounds += 1

        reduced = self.costs(active, prices) + rents[active.sender] - self._worth(active, duals)
        order = np.argsort(np.where(shares > 0, -1.0, reduced), kind="stable")
        self.level = math.isclose(vertex.objective, self._record, rel_tol=1e-6)
        if not self.level:
            self._record = vertex.objective  # On a plateau nothing is dropped, or it could cycle.
            self._drop(np.sort(order[len(used) + 6 * self.beams.places :]))
        self._add_cuts(missed)
        self.solved = not (self._add_beams(wanted) or missed)

    def costs(self, beams: Beams, prices: Floats) -> Floats:
        """What each beam costs at these prices of batteries."""
        costs: Floats = (prices * self._packing.unit_load)[beams.node] * beams.power
        return costs

    def candidates(self, prices: Floats, ceiling: float) -> Beams:
        """The beams that a tree which costs `ceiling` or less at these prices might use."""
        beams, duals = self.beams, self.duals
        reduced = self.costs(beams, prices) - self._worth(beams, duals)
        rents = np.zeros(beams.places)
        np.maximum.at(rents, beams.sender, -reduced)
        least = duals.cut_prices.sum() - rents @ beams.most_beams + prices @ self.base_load
        return beams.only(np.flatnonzero(least + reduced + rents[beams.sender] <= ceiling + 1e-9))

    def _worth(self, beams: Beams, duals: Duals) -> Floats:
        return beams.worth(duals.cuts, duals.cut_prices, self._deadline)

    def _wanted(self, duals: Duals, full: bool) -> Beams:
        """The beams that would lower the load most. Pricing them all gives a bound, too."""
        beams = self.beams if full else self._shortlist
        gain = self._worth(beams, duals) - duals.rents[beams.sender]
        reduced = self.costs(beams, duals.prices) - gain
        # A node with no price yet would take the widest beams, which are soon of no use.
        ranking = reduced + self.costs(beams, np.where(duals.prices, 0, 0.5 / len(duals.prices)))
        if full:
            self._bound(duals, gain, reduced)
            if len(beams) > 2 * _SHORTLIST * beams.places:
                self._shortlist = beams.only(_lowest(beams, ranking, _SHORTLIST))
        gains = np.flatnonzero(reduced < -1e-10)
        return beams.only(gains[_lowest(beams.only(gains), ranking[gains], _NEW_BEAMS)])

    def _bound(self, duals: Duals, gain: Floats, reduced: Floats) -> None:
        """Beams of negative reduced cost are made good by higher rents, or by higher prices."""
        beams, packing = self.beams, self._packing
        short = np.flatnonzero(reduced < 0)
        rents = duals.rents.copy()
        np.maximum.at(rents, beams.sender[short], duals.rents[beams.sender[short]] - reduced[short])
        repairs = [duals._replace(rents=rents)]
        node = beams.node[short]
        if (load := beams.power[short] * packing.unit_load[node]).all():
            prices = duals.prices.copy()
            np.maximum.at(prices, node, gain[short] / load)
            repairs.append(duals._replace(prices=prices))
        for repaired in repairs:
            total = float(repaired.prices.sum())
            least = float(
                math.fsum(repaired.cut_prices)
                - repaired.rents @ beams.most_beams
                + repaired.prices @ self.base_load
            )
            if 0 < total < math.inf and least / total > self._least_load:
                self._least_load = least / total
                self.duals = Duals(
                    repaired.prices / total,
                    repaired.cuts,
                    repaired.cut_prices / total,
                    repaired.rents / total,
                )
                packing.limit(repaired.prices, least, _PROOF)

    def _add_cuts(self, cuts: list[Cut]) -> None:
        if cuts := list(dict.fromkeys(cuts)):
            entries = np.pad(self._active.entering(cuts), ((0, 0), (1, 0)))
            self._program.add_rows(np.ones(len(cuts)), entries)
            self._idle |= dict.fromkeys(cuts, 0)

    def _add_beams(self, beams: Beams) -> bool:
        """Returns whether any was new."""
        sets = map(bytes, beams.covers)
        keys = zip(beams.sender.tolist(), sets, beams.power.tolist(), strict=True)
        fresh = {key: i for i, key in enumerate(keys) if key not in self._keys}
        if not fresh:
            return False
        self._keys |= dict.fromkeys(fresh)
        beams = beams.only(np.array(list(fresh.values())))
        own, columns = np.zeros((self._fixed_rows, len(beams))), np.arange(len(beams))
        own[beams.node, columns] = -beams.power * self._packing.unit_load[beams.node]
        own[len(self.base_load) + beams.sender, columns] = -1.0
        self._program.add_columns(np.vstack([own, beams.entering(list(self._idle))]))
        self._active = self._active.joined(beams)
        return True

    def _drop(self, beams: Indices) -> None:
        """Take these beams out of the program, and the cuts that have long been idle."""
        kept, keys = np.setdiff1d(np.arange(len(self._active)), beams), list(self._keys)
        self._program.drop_columns(beams + 1)
        self._active, self._keys = self._active.only(kept), dict.fromkeys(keys[i] for i in kept)
        idle = np.array(list(self._idle.values())) >= _IDLE_ROUNDS
        self._program.drop_rows(self._fixed_rows + np.flatnonzero(idle))
        self._idle = {cut: rounds for cut, rounds in self._idle.items() if rounds < _IDLE_ROUNDS}


def _lowest(beams: Beams, ranking: Floats, count: int) -> Indices:
    """For each run of beams from one place, the `count` that rank lowest."""
    runs = np.split(np.arange(len(beams)), np.flatnonzero(np.diff(beams.sender)) + 1)
    return np.concatenate(
        [r if len(r) <= count else r[np.argpartition(ranking[r], count)[:count]] for r in runs]
    )
