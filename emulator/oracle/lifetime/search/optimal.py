"""Choose targets until the best tree meets the floor.

The first target is omega_0, since a tree that meets it needs no further proof. Then comes a
bisection on a small effort, which brings both sides close quickly and skips what it cannot decide.
The last targets lie just under the best tree, and get all the effort they need: a yes is a better
tree, and a no is the proof.

Effort is counted in steps and never in seconds, so a search that ends in time is reproducible.
"""

import math

from emulator.oracle.greedy import Growth
from emulator.oracle.lifetime.bounds import MEETS_OMEGA_0, SAME_WEIGHT, omega_0, proof_by_omega_0
from emulator.oracle.lifetime.search.cuts import CutModel, Watched
from emulator.oracle.lifetime.search.exact_cuts import Answer
from emulator.oracle.lifetime.search.repair import Cut, Repair
from emulator.oracle.lifetime.search.senders import Choice, Network, TooMuchWork
from emulator.oracle.lifetime.standing import Standing
from emulator.oracle.problem import UNCONFIRMED, Problem, Solution, prune
from emulator.oracle.solver import check_deadline, check_options
from emulator.result import Tree, finite
from nodes.growth import LifetimeRule
from nodes.randomness import stream

_MARGIN = math.sqrt(SAME_WEIGHT)
"""Targets keep this factor away from known weights, so that rounding decides nothing."""
_CLOSE = 1.03
"""Bisection ends when its interval has shrunk to this factor."""
_PROBE_ROUNDS = 3
"""The effort for a target that may be skipped. A round is one local search and one solve."""
_FIRST_CUTS = 30
_PROBE_NODES, _PROOF_NODES = 25, 1000
"""The branch-and-bound nodes of a first solve, for a target that may be skipped and for one not."""
_EXACT_NODES = 20
"""The nodes that exact reasoning may take to confirm a "no", for each that the solver was given."""
_OVERRULED = "exact reasoning overruled a solver that had called a target impossible"
_BY_CUTS = "the nodes cannot afford beams across {} cuts at once"
_NEAREST = 24
"""The neighbours of each node that the first tree is grown from."""


def optimal(problem: Problem) -> Solution:
    """The longest-lived tree with a proof or, at the deadline, the best tree and bound so far."""
    check_options(problem.solver, None)
    standing = Standing(problem)
    with standing.anytime():
        _apply_bounds(standing)
        try:
            Search(standing).run()
        except TooMuchWork:
            standing.notes.append("the search stopped: a node has too many ways to use its beams")
    return standing.solution()


def _apply_bounds(standing: Standing) -> None:
    """Get a tree and omega_0, the cheapest way first. Most networks need nothing more."""
    if standing.settled:
        return
    source = standing.scenario.profiles[standing.scenario.source]
    # omega_0 is never less than the cost of switching on one of the source's beams.
    standing.raise_floor(
        source.weight(source.radio.power(0.0, source.radio.narrowest)), MEETS_OMEGA_0
    )
    if standing.tree is None:
        standing.graph.build(nearest=_NEAREST)
        _try_mblm(standing)
    if not standing.settled:
        thinned = not standing.graph.whole
        standing.graph.build(heaviest=standing.weight)
        floor = omega_0(standing.scenario, standing.graph)
        standing.raise_floor(floor, proof_by_omega_0(floor))
        if thinned and not standing.settled:
            _try_mblm(standing)
    standing.details["omega_0"] = finite(standing.floor)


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
                target = _midway(low, standing.weight)
                if not self._decide(target, _PROBE_ROUNDS):
                    low = target
            else:
                self._decide(standing.weight / _MARGIN, math.inf)

    def _decide(self, target: float, rounds: float) -> bool:
        """Look in turn for a tree no heavier than `target`, and for a proof that there is none.

        Returns whether a tree was found within this many rounds.
        """
        network = Network(self._standing, target)
        choices = dict(self._choices or self._from_tree(network))
        if (overloaded := network.take_up_duties(choices)) is not None:
            reason = f"{overloaded!r} cannot afford the destinations that only it can reach"
            self._refute(target, reason)
            return False
        search = Repair(network, choices, self._rng)
        cuts: dict[Cut, None] = {}
        steps, nodes, done = (
            20 + len(network.ids),
            _PROOF_NODES if rounds == math.inf else _PROBE_NODES,
            0,
        )
        high = target
        while not search.run(steps):
            fresh = [cut for cut, _ in search.failures.most_common() if cut not in cuts]
            cuts |= dict.fromkeys(fresh[: _FIRST_CUTS + len(cuts) // 2])
            if done > _PROBE_ROUNDS and target < math.inf:
                high = self._lift_floor(list(cuts), high)
            model = CutModel(network, list(cuts), self._watched)
            answer = self._ask(model, target, nodes)
            if answer == "impossible":
                return False
            if answer == "possible":
                model.impose(search)
                cuts |= dict.fromkeys(search.open_cuts())
            else:
                nodes *= 2
            done += 1
            if done >= rounds:
                return False
            steps = max(steps, model.size // 10)
        self._keep(search)
        assert self._standing.weight <= target * _MARGIN, "beams within budget meet the target"
        return True

    def _lift_floor(self, cuts: list[Cut], high: float) -> float:
        """Try the cuts of a stubborn target on an easier one, in case time runs out first.

        This is one step of a bisection between the floor and `high`. Returns the next `high`.
        """
        standing = self._standing
        if high <= standing.floor * _CLOSE:
            return standing.weight
        target = _midway(standing.floor, high)
        model = CutModel(Network(standing, target), cuts, self._watched)
        return high if self._ask(model, target, 1) == "impossible" else target

    def _ask(self, model: CutModel, target: float, nodes: int) -> Answer:
        """Solve the cut model. A "no" that exact reasoning confirms raises the floor."""
        standing = self._standing
        if (answer := model.solve(standing.problem.solver, nodes)) != "impossible":
            return answer
        decisive = standing.weight <= target * SAME_WEIGHT
        if decisive:
            standing.doubt = (
                f"{UNCONFIRMED}: a solver found nothing better, but the check was cut short"
            )
        answer = model.confirm(_EXACT_NODES * max(nodes, _PROBE_NODES))
        if answer == "impossible":
            self._refute(target, _BY_CUTS.format(len(model.cuts)))
        elif answer == "possible":
            standing.doubt = None if decisive else standing.doubt
            standing.notes += [_OVERRULED] * (_OVERRULED not in standing.notes)
        return answer

    def _refute(self, target: float, reason: str) -> None:
        claim = "no tree exists" if target == math.inf else "no tree lives longer"
        self._standing.raise_floor(target, f"{claim}: {reason}")

    def _keep(self, search: Repair) -> None:
        """Offer the tree that the local search found, and start from its beams next time."""
        network, self._choices = search.network, search.choices
        self._standing.offer_beams(
            {
                network.ids[v]: [[network.senders[v].neighbours[u] for u in b] for b in beams]
                for v, (_, beams) in search.choices.items()
            }
        )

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


def _midway(low: float, high: float) -> float:
    return math.sqrt(low) * math.sqrt(high)
