"""The tree of least power, for any antenna. It can be stopped at any time with a tree and a bound.

1. Heuristics give a first tree.
2. Dual ascent over the candidate beams gives a bound, and rules many beams out.
3. The linear relaxation of the cut model raises the bound. Often its solution is a tree.
4. A MILP over the beams that are left closes the gap, with cuts added as they are missed.
   A second solve confirms it (see `solver.confirmation`).

`catalogue` explains the model and `cuts` the bounds.
"""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from emulator.errors import InputError
from emulator.oracle.energy.catalogue import Catalogue, Indices, TooManyBeams, by_depth, list_beams
from emulator.oracle.energy.cut_milp import add_flow, formulate
from emulator.oracle.energy.cuts import Prices, dual_ascent, narrow_cuts, relax, shared_cost
from emulator.oracle.energy.heuristics import grow, polish, shallowest_tree
from emulator.oracle.energy.incumbent import Incumbent
from emulator.oracle.energy.network import NO_PATH, SAME_POWER, Covers, Network
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import OutOfTime, Route, check_deadline, check_options
from emulator.scenario.graph import count_arcs
from nodes.protocols.bip import IncrementalPowerRule

_FEW_ARCS = 2000
"""Up to this many arcs, all beams are listed at once. Beyond it the horizon widens in steps."""
_FIRST_HORIZON = 4
_SHARE = 0.3
"""The part of the remaining time for a step that a later one will better."""
_BY_MILP = "branch and bound on the cut model, as a second solve confirms"


def optimal(problem: Problem) -> Solution:
    check_options(problem.solver, problem.export)
    network = Network.of(problem)
    network.check_hop_limit(problem.max_hops)
    if not network.is_connected:
        return NO_PATH
    search = _Search(problem, network)
    notes: tuple[str, ...] = ()
    try:
        search.run()
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        notes = ("Interrupted.",)
    except TooManyBeams:
        notes = ("The search ended early: there are too many candidate beams to hold in memory.",)
    if problem.export and not search.exported:
        notes += ("No model was exported, because the search ended before it had one.",)
    solution = search.best.solution(search.proof, search.details, notes)
    if solution.proved and solution.tree is None and problem.max_hops:
        raise InputError(
            f"--max-hops {problem.max_hops} cannot be met: paths that short exist, but the"
            " antennas cannot serve them all at once; allow more hops, or more or wider beams"
        )
    return solution


class _Search:
    """The four stages. Each leaves its gains in `best`, so any of them may be cut short."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._network = problem, network
        self.best = Incumbent(problem, network)
        self.proof = "the tree costs no more than the cheapest path to one of its destinations"
        self.details: dict[str, Any] = {}
        self.exported = False

    def run(self) -> None:
        problem, network, best = self._problem, self._network, self.best
        if problem.start:
            best.offer_tree(problem.start)
        best.raise_bound(network.longest_path_power)
        self._record(shared_cost(network, problem.deadline), "cost sharing")
        self._guess()
        if best.is_proved and not problem.export:
            return
        catalogue, prices = self._ascend()
        if not best.is_proved:
            catalogue, prices = self._relax(catalogue, prices)
        if problem.export:
            model, use = formulate(catalogue, prices.cuts, best.bound, problem.deadline)
            add_flow(model, use, catalogue)
            model.export(problem.export)
            self.exported = True
        if not best.is_proved:
            self._remaining = catalogue, prices
            earlier, self.proof = self.proof, _BY_MILP
            best.confirmation.run(self._branch, known=best.bound)
            if best.is_proved:  # The MILP only found the tree, and the earlier bound proves it.
                self.proof = earlier

    def _guess(self) -> None:
        """Stage 1. With no tree in hand, BIP runs to its end whatever the time."""
        network, problem = self._network, self._problem
        deadline = time.monotonic() + _SHARE * problem.time_left if self.best.tree else math.inf
        covers = grow(network, IncrementalPowerRule(), deadline)
        self.best.offer(covers)
        if problem.time_left > 0:
            self.best.offer(polish(network, covers, problem.max_hops))
        if self.best.tree is None and problem.time_left > 0:
            self._try(network.fit_beams(shallowest_tree(network)))

    def _ascend(self) -> tuple[Catalogue, Prices]:
        """Stage 2. Returns a catalogue without stand-ins."""
        network, problem, best = self._network, self._problem, self.best
        nodes = len(network.hops)
        few = problem.export or count_arcs(network.graph) <= _FEW_ARCS
        horizon = nodes if few else _FIRST_HORIZON
        while True:
            catalogue = list_beams(network, best.value, horizon, problem.deadline)
            if problem.max_hops and problem.max_hops < nodes - 1:
                catalogue = by_depth(catalogue, network, problem.max_hops)
            self.details["candidate_beams"] = len(catalogue)
            share = _SHARE if catalogue.stand_in.any() else 1.0
            prices = dual_ascent(catalogue, time.monotonic() + share * problem.time_left)
            self._record(prices.bound, "dual ascent")
            catalogue, prices = self._narrowed(catalogue, prices)
            if best.is_proved or not catalogue.stand_in.any():
                return catalogue, prices
            horizon *= 2

    def _relax(self, catalogue: Catalogue, start: Prices) -> tuple[Catalogue, Prices]:
        """Stage 3. Returns the best prices, with the cuts of the last round."""
        prices, cuts = start, start.cuts
        for latest, share in relax(catalogue, start, self._problem.deadline):
            prices, cuts = max(prices, latest, key=lambda p: p.bound), latest.cuts
            self._record(latest.bound, "the linear relaxation")
            self._try(catalogue.carried(np.flatnonzero(share > 0.4), self._network))
            self._graft(catalogue, np.flatnonzero(share > 1e-3))
            if self.best.is_proved:
                break
        return self._narrowed(catalogue, prices._replace(cuts=cuts))

    def _branch(self, route: Route) -> Iterator[float]:
        """Stage 4. Yields the solver's bound in each round, and leaves its cuts to the next."""
        best, deadline = self.best, self._problem.deadline
        while not best.is_proved:
            catalogue, prices = self._remaining
            model, use = formulate(catalogue, prices.cuts, best.bound, deadline)
            self.details["milp"] = model.size
            ceiling = best.value  # The catalogue was narrowed on it, so says nothing beyond it.
            outcome = route.solve(model, progress=lambda _, bound: best.show_claim(bound))
            share = np.array([outcome.found and outcome.chosen(beam) for beam in use], dtype=float)
            chosen = np.flatnonzero(share)
            self._try(catalogue.carried(chosen, self._network))
            solved = outcome.status == "optimal"
            floor = min(math.fsum(catalogue.power[chosen]) if solved else outcome.floor, ceiling)
            yield floor
            best.show_claim(floor)
            if outcome.interrupted:
                raise KeyboardInterrupt
            self._graft(catalogue, chosen)
            if not solved or best.value <= floor * SAME_POWER:
                return
            missed = list(dict.fromkeys(narrow_cuts(catalogue, share, deadline)))
            assert missed, "beams that reach every terminal would have closed the gap"
            self._remaining = self._narrowed(catalogue, prices._replace(cuts=prices.cuts + missed))

    def _graft(self, catalogue: Catalogue, beams: Indices) -> None:
        """Try each of `beams` in the best tree, as the parent of every node that it covers.

        Greedy growth never finds the one long beam that silences many relays. A relaxation does.
        """
        for beam in beams.tolist():
            if self.best.tree is None or self.best.is_proved:
                return
            check_deadline(self._problem.deadline)
            parent = self.best.tree.parent
            line = [catalogue.ids[catalogue.node[beam]]]
            while line[-1] in parent:
                line.append(parent[line[-1]])
            covered = catalogue.heard_by(beam)
            moves = {id: line[0] for id in covered if id not in line and parent.get(id) != line[0]}
            if moves and line[-1] == self._network.source:
                self._try(self._network.fit_beams(parent | moves))

    def _try(self, covers: Covers | None) -> None:
        if covers and all(id in covers for id in self._network.destinations):
            self.best.offer(polish(self._network, covers, self._problem.max_hops))

    def _record(self, bound: float, method: str) -> None:
        if bound > self.best.bound and not self.best.is_proved:
            self.proof = f"{method} on the cut model"
            self.best.raise_bound(bound)

    def _narrowed(self, catalogue: Catalogue, prices: Prices) -> tuple[Catalogue, Prices]:
        """Without the beams that can be in no tree as good as the best."""
        beams = prices.promising(self.best.value)
        return catalogue.only(beams), prices._replace(reduced=prices.reduced[beams])
