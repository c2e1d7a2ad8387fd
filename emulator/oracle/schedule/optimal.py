"""The longest schedule, by column generation. It can be stopped at any time with a bound.

A schedule runs each of some trees for a while, and no battery may run out before its end. Give each
battery a price. If no tree costs less than c a second at those prices, no schedule outlives the
price of all batteries over c. The best prices make that bound exact.

1. The best single tree is the first schedule.
2. The `relaxation` looks for good prices, and bounds every tree's cost at them.
3. A local `search` finds trees that are cheap at prices which `supply` chooses, and the `packing`
   program mixes them.
4. When neither gains any more, exact `pricing` finds the cheapest tree, or proves that the packing
   program has it.

Effort is counted in steps and never in seconds, so a search that ends in time is reproducible.
"""

import copy
import time
from dataclasses import replace
from itertools import islice

from emulator.oracle.energy.catalogue import Cut
from emulator.oracle.energy.network import Network
from emulator.oracle.lifetime.search.optimal import optimal as best_tree
from emulator.oracle.lifetime.standing import INTERRUPTED
from emulator.oracle.lifetime.timed_graph import TimedGraph
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.schedule.beams import list_beams
from emulator.oracle.schedule.mesh import Casts, Mesh
from emulator.oracle.schedule.packing import Packing
from emulator.oracle.schedule.pricing import Pricing
from emulator.oracle.schedule.record import Record
from emulator.oracle.schedule.relaxation import Relaxation
from emulator.oracle.schedule.supply import Supply
from emulator.oracle.solver import OutOfTime
from emulator.result import finite
from nodes.randomness import stream

_FIRST_TREE_SHARES = 0.2, 1.0
"""The part of the time for the best single tree, and of the rest if that brings no tree at all."""
_STEADY = 0.3
"""The weight of the relaxation's prices in those of exact pricing, while that finds new trees."""
_PATIENCE = 8
"""The rounds of local search with next to no gain after which exact pricing has its turn."""
_BRANCHES = 200
"""For one search of exact pricing. This and the patience double whenever it is not enough."""
_MOST_ROUNDS = 100
"""After this many rounds the relaxation goes on beside the other stages, and not before them."""
_FAR = 0.95
"""Below this share of the bound, the packing's own prices are a poor guide."""
_MOST_PRICED = 12_000
"""Exact pricing is left out while more beams than this might be in a cheaper tree."""
_STUCK = (
    "the search for the best schedule ended with a gap: the beams are too many to list, or the"
    " numbers too far apart in size"
)
_BY_PRICING = "at the best node prices, branch and cut finds no cheaper tree"


def optimal(problem: Problem) -> Solution:
    """The longest schedule with a proof or, at the deadline, the best one and a bound."""
    single = _first_tree(problem)
    if single.tree is None:
        bound = single.bound if single.proved else None  # A bound on trees is none on schedules.
        return replace(single, bound=bound, details={})
    record = Record(problem, single.tree)
    notes: tuple[str, ...] = ()
    try:
        record.limit_by_radios()
        if INTERRUPTED in single.notes:
            raise KeyboardInterrupt
        if not record.settled:
            _Generation(problem, record).run()
        if not record.settled:
            notes = (_STUCK,)
    except OutOfTime:
        notes = ("the search for the best schedule stopped at the time limit",)
    except KeyboardInterrupt:
        notes = ("the search for the best schedule was interrupted",)
    details = {"single_tree": finite(record.unit), "single_tree_proved": single.proved}
    return record.solution(details, notes)


def _first_tree(problem: Problem) -> Solution:
    """The best single tree that its share of the time allows, or else any tree at all."""
    part = copy.copy(problem)  # With its graph, if that has been built.
    part.progress = None
    for share in _FIRST_TREE_SHARES:
        part.deadline = time.monotonic() + share * problem.time_left
        single = best_tree(part)
        if single.tree or single.proved or INTERRUPTED in single.notes:
            break
    return single


class _Generation:
    """Stages 2 to 4. Each leaves its gains in the record, so any of them may be cut short."""

    def __init__(self, problem: Problem, record: Record) -> None:
        self._record, self._deadline = record, problem.deadline
        graph = TimedGraph(problem)
        graph.build()
        self._mesh = mesh = Mesh(Network(problem.scenario, graph))
        record.limit_by_source(min(arc.power for arc in mesh.arcs[0].values()))
        self._packing = Packing(mesh, record, problem.deadline)
        self._supply = Supply(mesh, self._packing, stream(problem.seed, "schedule"), self._deadline)
        self._cuts: list[Cut] = []

    def run(self) -> None:
        """Returns with a proof, or when nothing more can be gained."""
        record = self._record
        self._packing.solve()
        if record.settled:
            return
        beams = list_beams(self._mesh, self._deadline)
        relaxation = Relaxation(beams, self._packing, self._deadline)
        effort, steady = 1, _STEADY
        while True:
            self._until_stalled(relaxation, effort * _PATIENCE)
            if record.settled:
                return
            gained, finished = self._price(relaxation, steady, effort * _BRANCHES)
            if finished and not (gained or steady):
                return
            effort *= 1 if finished else 2
            steady = _STEADY if gained else 0.0

    def _until_stalled(self, relaxation: Relaxation, patience: int) -> None:
        """Stages 2 and 3, until so many rounds together close next to none of the gap."""
        record, lifetimes = self._record, list[float]()
        while not record.settled:
            if not relaxation.solved:
                relaxation.step()
            # Trees are of little use while the prices are far off, so the bound goes first.
            ready = relaxation.solved or relaxation.rounds > _MOST_ROUNDS
            if record.settled or not (ready or relaxation.level or relaxation.rounds % 4 == 1):
                continue
            if (ready or relaxation.level) and record.lifetime < _FAR * record.bound:
                self._supply.for_balance(relaxation, 8)
            self._supply.for_the_packing(relaxation, 3)
            self._packing.solve()
            lifetimes += [record.lifetime] if ready else []
            gap = record.bound - record.lifetime
            if len(lifetimes) > patience and lifetimes[-1] - lifetimes[-1 - patience] < 0.05 * gap:
                return

    def _price(self, relaxation: Relaxation, steady: float, branches: int) -> tuple[bool, bool]:
        """Look for the cheapest tree, in so many branches at most.

        Returns whether a tree was found that the packing can use, and whether the search ended.
        """
        packing, gained = self._packing, False
        prices = steady * relaxation.duals.prices + (1 - steady) * packing.prices
        base = float(prices @ relaxation.base_load)
        ceiling = packing.least_cost(prices)
        beams = relaxation.candidates(prices, ceiling)
        if len(beams) > _MOST_PRICED:
            return False, False

        def offer(tree: Casts) -> float:
            nonlocal gained
            cost = float(packing.load(tree) @ prices)
            if cost < ceiling * 1.01:
                gained |= packing.add(tree)
            return cost - base

        costs, cuts = relaxation.costs(beams, prices), [*relaxation.duals.cuts, *self._cuts]
        pricing = Pricing(beams, costs, ceiling - base, cuts, offer, self._deadline)
        bounds = pricing.bounds()
        for least in islice(bounds, branches):
            packing.limit(prices, base + least, _BY_PRICING)
        self._cuts = list(pricing.cuts)[: 10 * len(self._mesh)]
        packing.solve()
        return gained, next(bounds, None) is None
