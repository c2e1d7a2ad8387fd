"""Where an exact algorithm stands: its best tree, its bound, and what it may claim.

The algorithms work with the bottleneck weight omega, the reciprocal of the lifetime. A tree gives
an upper limit on the optimal weight, and a proof gives a floor under it.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from emulator.oracle.lifetime.bounds import SAME_WEIGHT, reception_floor, reciprocal
from emulator.oracle.lifetime.timed_graph import TimedGraph
from emulator.oracle.problem import Problem, Solution, prune
from emulator.oracle.solver import OutOfTime
from emulator.oracle.verify import verify
from emulator.result import Tree, finite
from nodes.antenna.cover import Cover, lobe_over
from nodes.antenna.radio import Neighbour

Groups = Iterable[Sequence[Neighbour]]
"""A node's active beams, each given by the neighbours inside it."""

INTERRUPTED = "the search for the optimum was interrupted"
"""The note after Ctrl-C."""


class Standing:
    """The best tree and the best floor so far. It is valid whenever the work is cut short.

    Attributes:
        weight: The weight of `tree`, or infinity while there is none.
        floor: A weight that no tree undercuts. It is infinite if no tree exists.
        proof: Why the floor holds, in words.
        doubt: Why a solver's proof that `tree` is optimal does not count, if it gave one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.scenario = problem.scenario
        self.graph = TimedGraph(problem)
        self.tree: Tree | None = None
        self.weight = math.inf
        self.floor = reception_floor(self.scenario)
        self.proof = "a destination's reception power alone sets this lifetime"
        self.doubt: str | None = None
        self.details: dict[str, Any] = {}
        self.notes: list[str] = []
        if not self.scenario.destinations:
            self.proof = "there are no destinations"
            self.offer(Tree())
        elif problem.start:
            self.offer(problem.start)

    @property
    def settled(self) -> bool:
        """Whether the tree is proved optimal, or it is proved that there is none."""
        return self.weight <= self.floor * SAME_WEIGHT

    @contextmanager
    def anytime(self) -> Iterator[None]:
        """End the block quietly, with a note, at the deadline or on Ctrl-C."""
        try:
            yield
        except OutOfTime:
            self.notes.append("the search for the optimum stopped at the time limit")
        except KeyboardInterrupt:
            self.notes.append(INTERRUPTED)

    def offer(self, tree: Tree) -> None:
        """Keep `tree` if the verifier passes it and it is the best so far."""
        assessment = verify(self.scenario, tree)
        if assessment.ok and (weight := max(self._weights(tree).values())) < self.weight:
            self.tree, self.weight, self.doubt = tree, weight, None
            self._report()

    def offer_beams(self, beams: Mapping[str, Groups]) -> None:
        """Offer a tree that uses only these beams, each shrunk to the children it is left with."""
        covers: dict[str, Cover] = {}
        order, seen = [self.scenario.source], {self.scenario.source}
        for id in order:
            radio, lobes = self.scenario.by_id[id].radio, []
            for group in beams.get(id, ()):
                children = [node for node in group if node.id not in seen]
                if children and (lobe := lobe_over(radio, children)):
                    lobes.append(lobe)
                    order += [child.id for child in children]
                    seen.update(child.id for child in children)
            covers[id] = Cover(radio, tuple(lobes))
        self.offer(Tree.from_covers(prune(covers, self.scenario)))

    def raise_floor(self, floor: float, proof: str) -> None:
        if floor > self.floor:
            self.proof, self.floor = proof, floor
            self._report()

    def solution(self) -> Solution:
        details = dict(self.details)
        if self.tree is not None:
            weights = self._weights(self.tree).items()
            details["limiting_nodes"] = sorted(
                id for id, weight in weights if 0 < self.weight <= weight * SAME_WEIGHT
            )
        proof = self.proof if self.settled else self.doubt
        return Solution(self.tree, self.settled, self._bound(), proof, details, tuple(self.notes))

    def _weights(self, tree: Tree) -> dict[str, float]:
        return {
            id: self.scenario.profiles[id].weight(
                math.fsum(beam.power for beam in tree.beams.get(id, ()))
            )
            for id in (self.scenario.source, *tree.parent)
        }

    def _lifetime(self) -> float | None:
        return None if self.tree is None else verify(self.scenario, self.tree).lifetime

    def _bound(self) -> float | None:
        """The floor as a lifetime. Once settled it is the tree's own, to the last bit."""
        return self._lifetime() if self.settled else reciprocal(self.floor)

    def _report(self) -> None:
        if self.problem.progress:
            self.problem.progress(finite(self._lifetime()), finite(self._bound()))
