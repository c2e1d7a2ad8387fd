"""The Lagrangian relaxation of Lin et al., section III: three subproblems, each solved exactly.

Two families of constraints are priced instead of enforced:

* (1) a node's radius reaches each link it uses, at the price `radius_prices` (mu^1), one an arc;
* (5) a destination's path runs on used links, at `path_prices` (mu^2), one an arc and destination.

What is left falls apart into choosing radii, links and paths. For any prices of 0 or more, the
three minima add up to a lower bound on the power of every tree.

Arcs are held by their head: entry [k, j] of an array is the j-th arc into node k. Rows are padded
to one length, so that "the best arc into each node" is a minimum along an axis.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.oracle.energy.network import Network

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

MOST_MULTIPLIERS = 20_000_000


class Paths(NamedTuple):
    """Some paths from the source: their costs, and for each arc on them the path and its place."""

    costs: Floats
    path: Indices
    head: Indices
    slot: Indices


class Relaxation:
    """The dual problem (D) of an omnidirectional network in which every destination is in reach.

    Lengths are in units of the mean arc into a node from its nearest sender. The bound does not
    depend on that, but the subgradient steps then do not depend on the unit of the coordinates.
    """

    def __init__(self, network: Network, max_hops: int | None) -> None:
        self.ids = sorted(network.hops)
        index = {id: i for i, id in enumerate(self.ids)}
        arcs = {
            id: sorted(
                (arc.power, v, arc.receiver.distance) for v, arc in senders.items() if v in index
            )
            for id, senders in network.arcs_into.items()
            if id in index
        }
        shape = len(self.ids), max(map(len, arcs.values()))
        count = shape[0] * shape[1] * len(network.destinations)
        if count > MOST_MULTIPLIERS:
            raise InputError(
                f"'lagrangian' would need {count:,} multipliers, and the limit is"
                f" {MOST_MULTIPLIERS:,}; lower --p-max, or use 'optimal' for a bound"
            )
        self.source = index[network.source]
        self._destinations = np.array([index[id] for id in network.destinations])
        self._max_hops = min(max_hops or shape[0], shape[0] - 1)

        self.tail = np.zeros(shape, dtype=np.intp)
        self.power, self._length = np.zeros(shape), np.zeros(shape)
        self._padding = np.full(shape, np.inf)
        for k, id in enumerate(self.ids):
            for j, (power, sender, length) in enumerate(arcs[id]):
                self.tail[k, j], self._padding[k, j] = index[sender], 0.0
                self.power[k, j], self._length[k, j] = power, length
        self._length /= self._length[:, 0].mean() or self._length.max() or 1.0

        self._longest_path = float(self.paths(self._length[None]).costs.max())
        self._owner, self._stretch, self._rise = self._power_curves()
        self.radius_prices = np.zeros(shape)
        self.path_prices = np.zeros((len(self._destinations), *shape))

    def step(self, upper_bound: float, agility: float) -> float:
        """The bound Z_D at the present prices, which then take one subgradient step.

        Args:
            upper_bound: The power of some tree.
            agility: The paper's delta, from 0 to 2.
        """
        radii_value, radii = self._radii()
        links_value, used = self._links()
        paths = self.paths(self.path_prices)
        bound = radii_value + links_value + float(paths.costs.sum())

        overreach = np.where(self._padding == 0, self._length * used - radii[self.tail], 0.0)
        # A price at 0 cannot fall, so its slope must not shorten the step of the others.
        overreach[(self.radius_prices == 0) & (overreach < 0)] = 0.0
        # (5) has slope 1 where a path takes an unused link, and -1 where it skips a used one.
        head, slot = np.nonzero(used)
        taken = np.zeros(self.path_prices.shape, dtype=bool)
        taken[paths.path, paths.head, paths.slot] = True
        skipped = ~taken[:, head, slot] & (self.path_prices[:, head, slot] > 0)
        stray = ~used[paths.head, paths.slot]

        if norm := float(np.square(overreach).sum() + skipped.sum() + stray.sum()):
            size = agility * max(upper_bound - bound, 0.0) / norm
            self.radius_prices = np.maximum(self.radius_prices + size * overreach, 0.0)
            self.path_prices[paths.path, paths.head, paths.slot] += size * stray
            lowered = self.path_prices[:, head, slot] - size * skipped
            self.path_prices[:, head, slot] = np.maximum(lowered, 0.0)
        return bound

    def paths(self, weights: Floats) -> Paths:
        """SUB3: the cheapest path within the hop limit to each destination, by Bellman-Ford.

        Args:
            weights: One table of arc weights for each destination, or a single one for all.
        """
        weights = weights + self._padding
        # The inner loop is quickest with the axes as arc, node, table.
        by_arc, tails = np.ascontiguousarray(weights.T), self.tail.T
        cost = np.full(by_arc.shape[1:], np.inf)
        cost[self.source] = 0.0
        history = [cost.T]  # history[h] holds the cheapest paths of at most h hops.
        for _ in range(self._max_hops):
            arrivals = cost.take(tails, axis=0)
            arrivals += by_arc
            cost = np.minimum(cost, arrivals.min(axis=0))
            if np.array_equal(cost.T, history[-1]):
                break
            history.append(cost.T)

        table = np.arange(len(self._destinations)) % len(weights)
        at = self._destinations.copy()
        steps = []
        for later, earlier in pairwise(reversed(history)):
            path = np.flatnonzero(later[table, at] < earlier[table, at])
            rows, head = table[path], at[path]
            slot = (earlier[rows[:, None], self.tail[head]] + weights[rows, head]).argmin(axis=1)
            steps.append((path, head, slot))
            at[path] = self.tail[head, slot]
        return Paths(cost[self._destinations, table], *np.concatenate(steps, axis=1))

    def _radii(self) -> tuple[float, Floats]:
        """SUB1: each node's radius, where length earns its prices and costs its power.

        A node takes every piece of its convex power curve that earns more than it costs. The radii
        along a path add up to its length at least, so more pieces are then bought, cheapest per
        length first, until all radii together span the longest source-destination path. The last
        is bought only in part. That is the optimum of a linear relaxation, hence a true bound;
        buying it whole, as the paper does, is not.
        """
        earning = np.bincount(self.tail.ravel(), self.radius_prices.ravel(), len(self.ids))
        slope = self._rise / self._stretch - earning[self._owner]
        order = np.argsort(slope, kind="stable")
        slope, stretch = slope[order], self._stretch[order]
        missing = self._longest_path - (np.cumsum(stretch) - stretch)
        bought = np.where(slope < 0, stretch, np.clip(missing, 0.0, stretch))
        radii = np.bincount(self._owner[order], bought, len(self.ids)).astype(np.float64)
        return float((slope * bought).sum()), radii

    def _links(self) -> tuple[float, NDArray[np.bool_]]:
        """SUB2: at most one link into a node, one into each destination, one out of the source."""
        theta = self.radius_prices * self._length - self.path_prices.sum(axis=0) + self._padding
        slot, least = theta.argmin(axis=1), theta.min(axis=1)
        entered = least < 0
        entered[self._destinations] = True
        from_source = (self.tail == self.source) & (self._padding == 0)
        regret = np.where(from_source, theta - np.where(entered, least, 0.0)[:, None], np.inf)
        head, forced = np.unravel_index(regret.argmin(), regret.shape)
        entered[head], slot[head] = True, forced
        used = np.zeros(theta.shape, dtype=bool)
        used[entered, slot[entered]] = True
        return float(theta[entered, slot[entered]].sum()), used

    def _power_curves(self) -> tuple[Indices, Floats, Floats]:
        """The pieces of each node's lower convex hull of power over radius, from silence up.

        Returns the node, the added radius and the added power of every piece.
        """
        real = self._padding == 0
        levels: list[set[tuple[float, float]]] = [set() for _ in self.ids]
        columns = self.tail[real].tolist(), self._length[real].tolist(), self.power[real].tolist()
        for node, length, power in zip(*columns, strict=True):
            if length > 0:
                levels[node].add((length, power))
        pieces = []
        for node, points in enumerate(levels):
            hull = [(0.0, 0.0)]
            for x, y in sorted(points):
                if x == hull[-1][0]:
                    continue
                while len(hull) > 1:
                    (x0, y0), (x1, y1) = hull[-2:]
                    if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                        break
                    hull.pop()
                hull.append((x, y))
            pieces += [(node, b[0] - a[0], b[1] - a[1]) for a, b in pairwise(hull)]
        owner, stretch, rise = np.array(pieces).reshape(-1, 3).T
        return owner.astype(np.intp), stretch, rise

    def tree(self, weights: Floats) -> dict[str, str]:
        """The parents in a tree of the cheapest paths under common `weights`.

        Under a hop limit two paths may enter a node by different arcs. It keeps the earlier
        arrival, so no destination ends up deeper than on its own path.
        """
        paths = self.paths(weights[None])
        # The arcs come from the last round of Bellman-Ford to the first, so the first one wins.
        tails = self.tail[paths.head, paths.slot].tolist()
        return {self.ids[k]: self.ids[n] for k, n in zip(paths.head.tolist(), tails, strict=True)}
