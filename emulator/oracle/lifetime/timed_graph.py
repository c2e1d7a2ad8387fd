"""The graph of a scenario, for algorithms that must stop on time.

A dense network of 1,000 nodes has a million arcs, and listing them takes seconds. So this graph is
built under the deadline, and can leave out the arcs that its user has no need of.
"""

import math
from collections.abc import Iterator

import numpy as np

from emulator.oracle.problem import Problem
from emulator.oracle.solver import check_deadline
from emulator.scenario.graph import Graph, arcs_from, count_arcs, positions, within_reach
from nodes.antenna.radio import FULL_CIRCLE, Neighbour


class TimedGraph(Graph):
    """A graph that raises `OutOfTime` when it is read after the deadline.

    This lets plain algorithms, such as MBLM, stop on time without knowing about time.

    Attributes:
        whole: Whether it has been built, with no arc left out.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.whole = "graph" in vars(problem)
        if self.whole:
            self.update(problem.graph)

    def __getitem__(self, id: str) -> list[Neighbour]:
        check_deadline(self._problem.deadline)
        return super().__getitem__(id)

    def build(self, nearest: int | None = None, heaviest: float = math.inf) -> None:
        """Find the arcs, unless all are known already.

        Args:
            nearest: Keep only this many arcs out of each node.
            heaviest: Arcs that would make their sender heavier than this may be left out.
        """
        for _ in self.building(nearest, heaviest):
            pass

    def building(self, nearest: int | None = None, heaviest: float = math.inf) -> Iterator[int]:
        """`build` node by node, yielding the number of arcs so far."""
        if self.whole:
            yield count_arcs(self)
            return
        nodes = self._problem.scenario.nodes
        points, count, whole = positions(nodes), 0, True
        for node, near in within_reach(self._problem.scenario):
            check_deadline(self._problem.deadline)
            radio, kept = node.radio, near
            if heaviest < math.inf or len(near) > (nearest or len(near)):
                distances = np.hypot(*(points[near] - (node.x, node.y)).T)
                area = heaviest * node.energy * FULL_CIRCLE / radio.narrowest / radio.coefficient
                order = np.argsort(distances, kind="stable")[:nearest]
                kept = [
                    near[i] for i in order[distances[order] <= 1.001 * area ** (1 / radio.alpha)]
                ]
                whole &= len(kept) == len(near)
            self[node.id] = arcs = arcs_from(node, self._problem.scenario, kept)
            count += len(arcs)
            yield count
        self.whole = whole
