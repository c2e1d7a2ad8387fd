"""The tree of least C(T), with or without a delay bound.

The search may be stopped at any moment, so it takes its steps cheapest first: quick bounds and
heuristic trees, then the linear program over cuts and its rounding, and last the MILP with those
cuts in it, which is solved twice (see `solver.confirmation`).
"""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from emulator.errors import InputError
from emulator.oracle.interference.delay import hastened
from emulator.oracle.interference.digraph import Arborescence
from emulator.oracle.interference.greedy import grow
from emulator.oracle.interference.incumbent import Incumbent
from emulator.oracle.interference.milp import TreeModel
from emulator.oracle.interference.relaxation import Relaxation, quick_bound
from emulator.oracle.interference.steiner import steiner_tree
from emulator.oracle.interference.terms import Terms
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import (
    MOST_NONZEROS,
    Confirmation,
    OutOfTime,
    Route,
    check_deadline,
    check_options,
    check_size,
)
from emulator.result import finite
from nodes.randomness import stream

_QUICK_STEINER = 1_000_000
"""The largest table of distances at which `aa2`, which cannot be cut short, is worth a try."""
_NONZEROS_AN_ARC = 8
_STRAY_CHANCE = 0.03
"""The chance that rounding tries a direction which the linear program leaves off."""
_DOUBT = 1.1
"""Above 1, so that rounding ranks even the directions that are fully on by their weight."""


def optimal(problem: Problem) -> Solution:
    """The best tree found by the deadline or by Ctrl-C, with a bound that no tree can beat."""
    check_options(problem.solver, problem.export)
    terms = Terms(problem)
    aux, graph = terms.aux, terms.aux.digraph
    best = Incumbent(terms, problem.deadline, problem.progress)
    confirmation = Confirmation(problem.solver, problem.deadline, lambda: best.cost)
    notes, proof = terms.notes, None
    reached, _ = graph.shortest_paths(aux.delay)
    if any(terminal not in reached for terminal in graph.terminals):
        proof = "no chain of sectors leads to some destination"
        notes += ("No model was exported, as it has no solution.",) if problem.export else ()
    else:
        try:
            _search(problem, terms, best, confirmation)
        except OutOfTime:
            pass
        except KeyboardInterrupt:
            notes += ("Interrupted: this is the best tree and bound so far.",)
        if confirmation.proved and best.cost:
            claim = "has no solution" if best.tree is None else "was solved with no gap"
            proof = f"the MILP {claim}, as a second solve confirms"
        elif best.meets_bound:
            proof = "the tree meets a lower bound"
        best.raise_bound(confirmation.bound)
        if proof and best.tree is None and terms.max_delay < math.inf:
            raise InputError(
                f"no tree keeps a delay bound of {terms.max_delay:.10g} with the beams that these"
                " radios have; raise --max-delay or --beams"
            )
    return Solution(
        None if best.tree is None else aux.multicast_tree(best.tree),
        bool(proof),
        finite(best.cost) if proof else best.bound,
        proof or confirmation.doubt,
        terms.details(best.tree),
        notes,
        terms.tolerances,
    )


def _search(problem: Problem, terms: Terms, best: Incumbent, confirmation: Confirmation) -> None:
    """Improve `best` until it meets its bound, or the MILP ends."""
    aux = terms.aux
    size = _NONZEROS_AN_ARC * len(aux.delay)
    if problem.export:
        check_size("the interference MILP", size)
        TreeModel(terms, math.inf, math.inf).model.export(problem.export)
    if problem.start and (directions := aux.network.find(problem.start.beams)):
        best.offer(directions)
    best.offer(aux.directions)
    best.raise_bound(quick_bound(terms))
    for tree in _heuristic_trees(problem, terms):
        best.offer(aux.switched_on(tree))
        if best.meets_bound:
            return

    check_deadline(problem.deadline)
    relaxation = Relaxation(terms, _halfway(problem))
    with suppress(OutOfTime):
        for bound in relaxation.bounds():
            best.raise_bound(bound)
    _round(problem, terms, best, relaxation.on.tolist())
    if best.meets_bound or size > MOST_NONZEROS:
        return
    milp = TreeModel(terms, best.cost, problem.deadline)
    milp.require_one_of(relaxation.tight)
    confirmation.run(partial(_solve_milp, milp, best), known=best.bound)


def _heuristic_trees(problem: Problem, terms: Terms) -> Iterator[Arborescence]:
    graph, weights = terms.aux.digraph, terms.weights

    def in_time(tree: Arborescence) -> Arborescence:
        check_deadline(problem.deadline)
        if terms.max_delay == math.inf:
            return tree
        return hastened(graph, tree, weights, terms.aux.delay, terms.max_delay)

    yield in_time(grow(terms.aux, terms.tolerances, _halfway(problem)))
    if graph.size * len(graph.terminals) <= _QUICK_STEINER:
        yield in_time(steiner_tree(graph, weights))


def _round(problem: Problem, terms: Terms, best: Incumbent, on: list[float]) -> None:
    """Make trees from the linear program's solution, for as long as new ones keep winning.

    Each try adds to the best tree some directions, drawn by how far they are `on`, and thins the
    whole out again, heavy and unwanted directions first.
    """
    aux, rng, stop = terms.aux, stream(problem.seed, "rounding"), _halfway(problem)
    failures = 0
    while failures < len(aux.scenario.nodes) and not best.meets_bound and time.monotonic() < stop:
        before = best.cost
        kept = set(aux.switched_on(best.tree) if best.tree else aux.directions)
        drawn = {d for d in aux.directions if rng.random() < on[d] + _STRAY_CHANCE}
        dislike = {
            d: terms.weights[d] * (_DOUBT - on[d]) * rng.uniform(0.5, 1.5)
            for d in sorted(kept | drawn)
        }
        best.offer_thinned(sorted(dislike, key=dislike.__getitem__, reverse=True))
        failures = 0 if best.cost < before else failures + 1


def _halfway(problem: Problem) -> float:
    """A deadline for one step that leaves half of the time to the later ones."""
    return (time.monotonic() + problem.deadline) / 2


def _solve_milp(milp: TreeModel, best: Incumbent, route: Route) -> Iterator[float]:
    """Offer the solver's trees to `best`, and yield its bounds."""
    while True:
        outcome = route.solve(
            milp.model,
            start=milp.start(best.tree) if best.tree else (),
            progress=lambda _, bound: best.show_claim(bound),
        )
        valid = outcome.found and best.offer(milp.directions(outcome))
        yield outcome.floor
        if outcome.interrupted:
            raise KeyboardInterrupt
        if valid or outcome.status != "optimal":
            return
        # The solution kept the delay bound only within the solver's tolerance.
        milp.require_more_than(milp.directions(outcome))
