"""Lower bounds on C(T): two that are immediate, and a linear program over cuts.

A *cut* is a set of directions without which some destination cannot be reached in time, so every
tree has one of them on. There are too many cuts to list. The linear program starts with a few, and
a maximum flow to each destination finds the ones that its solution violates.
"""

import math
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from emulator.oracle.interference.terms import Terms
from emulator.oracle.solver import OutOfTime, check_deadline
from emulator.scenario.model import DELAY_TOLERANCE

Cut = tuple[int, ...]
Vector = NDArray[np.float64]

_UNIT = 100_000
"""SciPy's maximum flow takes whole numbers. This is the capacity of a direction that is on."""
_VIOLATED = 1 - 1e-3


def quick_bound(terms: Terms) -> float:
    """On each weight: the path to the farthest destination, or the cost of covering them all."""
    aux, graph = terms.aux, terms.aux.digraph
    wanted = set(graph.terminals)
    least = []
    for weights in (aux.power, aux.interference):
        distance, _ = graph.shortest_paths(weights)
        # A direction's weight is shared among its destinations, and each pays its least share.
        share = dict.fromkeys(graph.terminals, math.inf)
        for direction in aux.directions:
            covered = [graph.heads[arc] for arc in graph.arcs_from[graph.heads[direction]]]
            served = [vertex for vertex in covered if vertex in wanted]
            for vertex in served:
                share[vertex] = min(share[vertex], weights[direction] / len(served))
        least.append(max([math.fsum(share.values()), *(distance[t] for t in wanted)]))
    return terms.tolerances.cost(*least)


class Relaxation:
    """The cut model with directions that may be partly on.

    Attributes:
        on: How far each direction is on in the last solution.
        tight: The cuts that this solution only just satisfies.
    """

    def __init__(self, terms: Terms, deadline: float) -> None:
        self._terms, self._deadline = terms, deadline
        aux, limits = terms.aux, terms.tolerances
        self._count = count = len(aux.directions)
        self._tails = np.array(aux.digraph.tails, dtype=np.int32)
        self._heads = np.array(aux.digraph.heads, dtype=np.int32)
        self._delays = np.array(aux.delay)
        self._shares = np.array(
            [
                np.array(aux.power[:count]) / limits.power,
                np.array(aux.interference[:count]) / limits.interference,
            ]
        )
        self._soonest = dijkstra(self._matrix(self._delays), indices=aux.digraph.source)
        self._backwards = self._matrix(self._delays).T.tocsr()
        self._cuts: dict[Cut, None] = {}
        self.on: Vector = np.zeros(count)
        self.tight: list[Cut] = []

    def bounds(self) -> Iterator[float]:
        """Add violated cuts round by round, and yield each round's bound.

        Raises:
            OutOfTime: The deadline came while cuts were still violated.
        """
        covering: dict[int, list[int]] = {t: [] for t in self._terms.aux.digraph.terminals}
        first = len(self._terms.aux.scenario.nodes)
        for tail, head in zip(self._tails.tolist(), self._heads.tolist(), strict=True):
            if head in covering:
                covering[head].append(tail - first)
        fresh = [tuple(directions) for directions in covering.values()]
        while fresh:
            self._cuts |= dict.fromkeys(fresh)
            if (bound := self._solve()) is None:
                return
            yield bound
            fresh = [cut for t in covering for cut in self._violated(t) if cut not in self._cuts]

    def _solve(self) -> float | None:
        """Minimise z, which both shares must stay below. None if the solver gives no answer."""
        check_deadline(self._deadline)
        cuts, scale = list(self._cuts), self._shares.max() or 1.0
        starts = np.cumsum([0, *map(len, cuts)])
        members = np.concatenate(cuts)
        crossing = csr_array((np.ones(len(members)), members, starts), (len(cuts), self._count + 1))
        shares = csr_array(np.c_[self._shares / scale, [-1.0, -1.0]])
        answer = linprog(
            np.r_[np.zeros(self._count), 1.0],
            A_ub=vstack([shares, -crossing]),
            b_ub=np.r_[0.0, 0.0, -np.ones(len(cuts))],
            options={"time_limit": max(min(self._deadline - time.monotonic(), 1e9), 0.0)},
        )
        if answer.status == 1:
            raise OutOfTime
        if answer.status != 0:
            return None
        self.on = np.clip(answer.x[:-1], 0.0, 1.0)
        slack = answer.ineqlin.residual[2:]
        self.tight = [cut for cut, spare in zip(cuts, slack, strict=True) if spare < 1e-6]

        # Any prices give a bound by weak duality, so it owes nothing to the solver's accuracy.
        prices = np.maximum(-answer.ineqlin.marginals, 0.0)
        mix, earnings = prices[:2] / max(prices[:2].sum(), 1.0), prices[2:] * scale
        reduced = mix @ self._shares - (earnings @ crossing)[:-1]
        return float(earnings.sum() + np.minimum(reduced, 0.0).sum())

    def _violated(self, terminal: int) -> Iterator[Cut]:
        """The minimum cuts nearest to the terminal and nearest to the source, if they are light."""
        check_deadline(self._deadline)
        source, count = self._terms.aux.digraph.source, self._count
        # The extra 1 makes the flow prefer cuts of few directions, which are the stronger ones.
        capacities = np.full(len(self._tails), 2 * _UNIT, dtype=np.int32)
        capacities[:count] = self.on * _UNIT + 1
        capacities *= (timely := self._timely(terminal))
        network = self._matrix(capacities)
        flow = maximum_flow(network, source, terminal)
        if flow.flow_value >= _VIOLATED * _UNIT:
            return
        residual = (network - flow.flow) > 0
        for graph, start in ((residual.T, terminal), (residual, source)):
            far_side = np.full(network.shape[0], start == source)
            far_side[breadth_first_order(graph, start, return_predecessors=False)] = start != source
            crossing = timely & ~far_side[self._tails] & far_side[self._heads]
            yield tuple(np.flatnonzero(crossing).tolist())

    def _timely(self, terminal: int) -> NDArray[np.bool_]:
        """The arcs that lie on some path to the terminal within the delay bound."""
        if self._terms.max_delay == math.inf:
            return np.ones(len(self._tails), dtype=bool)
        onwards = dijkstra(self._backwards, indices=terminal)
        through: Vector = self._soonest[self._tails] + self._delays + onwards[self._heads]
        return through <= self._terms.max_delay * DELAY_TOLERANCE * (1 + 1e-12)

    def _matrix(self, values: NDArray[np.generic]) -> csr_array:
        size = self._terms.aux.digraph.size
        return csr_array((values, (self._tails, self._heads)), (size, size))
