"""Lower bounds from prices on cuts: a quick dual ascent, and the linear program's best prices.

Give each cut a price y >= 0, and each node a rent z >= 0 for its beams. A beam's *reduced cost* is
its power, plus its node's rent, less the prices of the cuts that it enters. A tree enters every
cut and has at most K beams a node, so it costs at least

    sum(y) - sum(K z) + the reduced costs of its beams.

That holds for any prices, so a bound never rests on the tolerances of the solver that chose them.
It also rules beams out: one whose reduced cost exceeds the gap is in no better tree.
"""

import heapq
import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from emulator.oracle.energy.catalogue import Catalogue, Cut, Floats, Indices
from emulator.oracle.energy.network import SAME_POWER, Network
from emulator.oracle.solver import check_deadline

_UNIT_FLOW = 1_000_000
_SLACK = 1e-4
"""How far short of 1 the beams into a cut must fall for it to be added."""
_NEW_BEAMS = 200
"""The most beams that one round adds to the linear program."""
_IDLE_ROUNDS = 5
"""A cut is dropped after this many rounds without a price."""
_ESCAPE_COST = 1000.0
"""In units of the bound from dual ascent."""
_NEARLY_SMALLEST = 1.25
"""A cut keeps its turn in the ascent unless it has outgrown the next one by this factor."""


class Prices(NamedTuple):
    """A lower bound, the reduced cost of each beam, and the cuts that have a price."""

    bound: float
    reduced: Floats
    cuts: list[Cut]

    def promising(self, ceiling: float) -> Indices:
        """The beams that a tree of power `ceiling` or less might use."""
        return np.flatnonzero(self.bound + self.reduced <= ceiling * SAME_POWER)


def shared_cost(network: Network, deadline: float) -> float:
    """A bound that needs no catalogue: prices on the cuts that hold one destination each.

    A beam covers at most the destinations whose links cost no more than it does. Each pays the
    least equal share of any beam that could cover it. If time runs out, the bound is 0.
    """
    least = dict.fromkeys(network.destinations, math.inf)
    for id in network.hops:
        if time.monotonic() >= deadline:
            return 0.0
        price = network.radio(id).link_power
        links = sorted([(price(node), node.id) for node in network.graph[id] if node.id in least])
        share = math.inf
        for count, (power, receiver) in reversed(list(enumerate(links, 1))):
            share = min(share, power / count)
            if share < least[receiver]:
                least[receiver] = share
    return math.fsum(least.values())


def dual_ascent(catalogue: Catalogue, deadline: float) -> Prices:
    """Raise one cut's price at a time, until beams of reduced cost 0 reach every terminal.

    A terminal's cut is the places that reach it over such beams. The cut with the fewest entering
    beams goes first, as it uses up least. The bound is valid wherever the `deadline` stops this.
    """
    reduced, prices, cuts = catalogue.power.copy(), list[float](), list[Cut]()
    free_senders: list[set[int]] = [set() for _ in range(catalogue.places)]

    def release(beams: Indices) -> None:
        for beam in beams.tolist():
            for place in catalogue.covered(beam):
                free_senders[place].add(int(catalogue.sender[beam]))

    release(np.flatnonzero(reduced == 0))
    roots = {0, *catalogue.terminals}
    queue = [(0, terminal) for terminal in sorted(catalogue.terminals)]
    while queue and time.monotonic() < deadline:
        _, terminal = heapq.heappop(queue)
        roots.remove(terminal)
        cut = _upstream(free_senders, terminal, roots)
        if cut is None:
            continue  # It is served as soon as that other root is.
        roots.add(terminal)
        beams = catalogue.entering(cut)
        if not len(beams):
            return Prices(math.inf, reduced, [*cuts, cut])
        if not queue or len(beams) <= _NEARLY_SMALLEST * queue[0][0]:
            prices.append(float(reduced[beams].min()))
            cuts.append(cut)
            reduced[beams] -= prices[-1]
            release(beams[reduced[beams] == 0])
        heapq.heappush(queue, (len(beams), terminal))
    return Prices(math.fsum(prices), reduced, cuts)


def _upstream(senders: list[set[int]], terminal: int, roots: set[int]) -> Cut | None:
    """The places that lead to `terminal`, or None if one of the `roots` does."""
    found, stack = {terminal}, [terminal]
    while stack:
        new = senders[stack.pop()] - found
        if not roots.isdisjoint(new):
            return None
        found |= new
        stack += new
    return frozenset(found)


def relax(catalogue: Catalogue, start: Prices, deadline: float) -> Iterator[tuple[Prices, Floats]]:
    """Solve the linear relaxation. Yields each round's prices, and its share of every beam.

    Both beams and cuts are too many to write down. Each round solves the program on a few of each,
    then adds the beams of negative reduced cost and the cuts that the solution fails to enter.
    """
    rows = {cut: catalogue.entering(cut) for cut in start.cuts}
    idle = dict.fromkeys(rows, 0)
    active, record = start.reduced <= 0, 0.0
    while rows:
        check_deadline(deadline)
        solved = _solve(catalogue, list(rows.values()), active, start.bound, deadline)
        if solved is None:
            return
        bound, reduced, priced, share, escape = solved
        idle = {
            cut: 0 if y > 0 else idle.get(cut, 0) + 1 for cut, y in zip(rows, priced, strict=True)
        }
        yield Prices(bound, reduced, [cut for cut in rows if idle[cut] < _IDLE_ROUNDS]), share

        wanted = np.flatnonzero(~active & (reduced < -1e-9 * start.bound))
        active[wanted[np.argsort(reduced[wanted], kind="stable")[:_NEW_BEAMS]]] = True
        missed = {}
        for cut in narrow_cuts(catalogue, share, deadline):
            if cut not in rows and cut not in missed:
                beams = catalogue.entering(cut)
                if share[beams].sum() + escape < 1 - _SLACK:
                    missed[cut] = beams
        if not missed and not len(wanted):
            return
        if bound > record * (1 + 1e-6):  # Dropping cuts only after a gain rules out cycles.
            record = bound
            rows = {cut: beams for cut, beams in rows.items() if idle[cut] < _IDLE_ROUNDS}
        rows |= missed


class _Round(NamedTuple):
    bound: float
    reduced: Floats
    cut_prices: Floats
    share: Floats
    escape: float


def _solve(
    catalogue: Catalogue,
    rows: list[Indices],
    active: NDArray[np.bool_],
    unit: float,
    deadline: float,
) -> _Round | None:
    """One linear program over the `active` beams, or None if it could not be finished.

    A dear *escape* column enters every cut, so that there is always a solution, and prices.
    """
    count, beams = len(catalogue), np.flatnonzero(active)
    starts = np.cumsum([0, *map(len, rows)])
    enters = sparse.csr_array(
        (np.ones(starts[-1]), np.concatenate(rows), starts), (len(rows), count)
    )
    owns = sparse.csr_array(
        (np.ones(len(beams)), (catalogue.node[beams], np.arange(len(beams)))),
        (len(catalogue.ids), len(beams)),
    )
    answer = linprog(
        np.append(catalogue.power[beams] / unit, _ESCAPE_COST),
        sparse.bmat([[-enters[:, beams], -np.ones((len(rows), 1))], [owns, None]]),
        np.append(-np.ones(len(rows)), catalogue.most_beams),
        method="highs-ds",
        options={"presolve": False, "time_limit": max(deadline - time.monotonic(), 0.0)},
    )
    if not answer.success:
        return None
    prices, rents = np.split(np.maximum(-answer.ineqlin.marginals, 0.0) * unit, [len(rows)])
    reduced = catalogue.power + rents[catalogue.node] - enters.T @ prices
    # No node can gain more from negative reduced costs than K times its lowest.
    lowest = np.zeros(len(catalogue.ids))
    np.minimum.at(lowest, catalogue.node, reduced)
    bound = float(prices.sum() + catalogue.most_beams @ (lowest - rents))
    share = np.zeros(count)
    share[beams] = answer.x[:-1]
    return _Round(bound, reduced, prices, share, float(answer.x[-1]))


def narrow_cuts(catalogue: Catalogue, share: Floats, deadline: float) -> Iterator[Cut]:
    """For each terminal that less than a unit of flow can reach, the two extreme minimum cuts.

    In the flow network a beam is a vertex, entered from its sender with its share as capacity.
    """
    beams, places = np.flatnonzero(share > 1e-7), catalogue.places
    heard = catalogue.covers[beams].tocoo()
    tails = np.append(catalogue.sender[beams], places + heard.row)
    heads = np.append(places + np.arange(len(beams)), heard.col)
    widths = np.append(np.minimum(share[beams], 1.0), np.full(heard.nnz, 2.0)) * _UNIT_FLOW
    size = places + len(beams)
    capacity = sparse.csr_array(
        (np.ceil(widths).astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))),
        (size, size),
    )
    for terminal in catalogue.terminals:
        check_deadline(deadline)
        flow = maximum_flow(capacity, 0, terminal)
        if flow.flow_value < _UNIT_FLOW * (1 - _SLACK):
            spare = (capacity - flow.flow) > 0
            behind = breadth_first_order(spare.T, terminal, return_predecessors=False)
            yield frozenset(behind[behind < places].tolist())
            ahead = breadth_first_order(spare, 0, return_predecessors=False)
            yield frozenset(range(places)).difference(ahead.tolist())
