"""Choose targets until the best tree meets the floor.

The first target is omega_0, since a tree that meets it needs no further proof. Then comes a
bisection on a small effort, which brings both sides close quickly and skips what it cannot decide.
The last targets lie just under the best tree, and get all the effort they need: a yes is a better
tree, and a no is the proof.

Effort is counted in steps and never in seconds, so a search that ends in time is reproducible.
"""

import math

from emulator.oracle.greedy import Growth
from emulator.oracle.lifetime.bounds import SAME_WEIGHT
from emulator.oracle.lifetime.search.cuts import CutModel, Watched
from emulator.oracle.lifetime.search.repair import Cut, Repair
from emulator.oracle.lifetime.search.senders import Choice, Network, TooManyOptions
from emulator.oracle.lifetime.standing import Standing
from emulator.oracle.problem import Problem, Solution, prune
from emulator.oracle.solver import check_deadline, check_options
from emulator.result import Tree
from nodes.growth import LifetimeRule
from nodes.randomness import stream

_MARGIN = math.sqrt(SAME_WEIGHT)
"""Targets keep this factor away from known weights, so that rounding decides nothing."""
_CLOSE = 1.03
"""Bisection ends when its interval has shrunk to this factor."""
_PROBE_ROUNDS = 3


def optimal(problem: Problem) -> Solution:
    """The longest-lived tree with a proof or, at the deadline, the best tree and bound so far."""
    check_options(problem.solver, None)
    standing = Standing(problem)
    with standing.anytime():
        if not standing.settled:
            for _ in standing.graph.build():
                pass
            standing.apply_omega_0()
        if not standing.settled and standing.tree is None:
            _try_mblm(standing)
        try:
            Search(standing).run()
        except TooManyOptions:
            standing.notes.append("the search stopped: a node has too many ways to use its beams")
    return standing.solution()


def _try_mblm(standing: Standing) -> None:
    growth = Growth(standing.scenario, standing.graph, LifetimeRule())
    for _ in growth:
        check_deadline(standing.problem.deadline)
    standing.offer(Tree.from_covers(prune(growth.covers, standing.scenario)))


class Search:
    """What carries over from one target to the next."""

    def __init__(self, standing: Standing) -> None:
        self._standing = standing
        self._rng = stream(standing.problem.seed, "optimal")
        self._watched: Watched = {}
        self._choices: dict[int, Choice] = {}

    def run(self) -> None:
        standing = self._standing
        if not standing.settled and standing.tree is None:
            self._decide(math.inf, math.inf)
        low = standing.floor * _MARGIN
        if not standing.settled:
            self._decide(low, _PROBE_ROUNDS)
        while not standing.settled:
            if 0 < low * _CLOSE < standing.weight:
                target = math.sqrt(low) * math.sqrt(standing.weight)
                if not self._decide(target, _PROBE_ROUNDS):
                    low = target
            else:
                self._decide(standing.weight / _MARGIN, math.inf)

    def _decide(self, target: float, rounds: float) -> bool:
        """Look for a tree no heavier than `target`, and for a proof that there is none, in turn."""
        standing = self._standing
        network = Network(standing, target)
        search = Repair(network, self._choices or self._from_tree(network), self._rng)
        cuts: dict[Cut, None] = {}
        steps, nodes, done = 20 + len(network.ids), 50, 0
        while not search.run(steps):
            fresh = [cut for cut, _ in search.failures.most_common() if cut not in cuts]
            cuts |= dict.fromkeys(fresh[: 30 + len(cuts) // 2])
            model = CutModel(network, list(cuts), self._watched)
            status = model.solve(standing.problem.solver, nodes)
            if status == "infeasible":
                standing.raise_floor(target, _proof(target, len(cuts)))
                return False
            if status == "stopped":
                nodes *= 2
            else:
                model.impose(search)
                cuts |= dict.fromkeys(search.open_cuts())
            done += 1
            if done >= rounds:
                return False
            steps = max(steps, model.size // 10)
        self._choices = search.choices
        standing.offer_beams(
            {
                network.ids[v]: [[network.senders[v].neighbours[u] for u in b] for b in beams]
                for v, (_, beams) in search.choices.items()
            }
        )
        return True

    def _from_tree(self, network: Network) -> dict[int, Choice]:
        """The beams of the best tree, as a start for the local search."""
        tree, choices = self._standing.tree or Tree(), {}
        for id, children in tree.children().items():
            beams, wanted = tree.beams[id], set(children)
            members = [node for node in self._standing.graph[id] if node.id in wanted]
            groups = (
                tuple(network.number[u.id] for u in members if beam.covers(u.distance, u.bearing))
                for beam in beams
            )
            choices[network.number[id]] = Choice(math.fsum(b.power for b in beams), tuple(groups))
        return choices


def _proof(target: float, cuts: int) -> str:
    """Why no tree meets `target`."""
    claim = "no tree exists" if target == math.inf else "no tree lives longer"
    return f"{claim}: the nodes cannot afford beams across {cuts} cuts at once"
