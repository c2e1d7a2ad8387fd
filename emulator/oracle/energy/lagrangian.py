"""The subgradient method and the primal heuristic of Lin et al., sections III.B and IV."""

import math

from emulator.errors import InputError
from emulator.oracle.energy.incumbent import Incumbent
from emulator.oracle.energy.network import NO_PATH, Network
from emulator.oracle.energy.relaxation import Relaxation
from emulator.oracle.energy.sweep import sweep
from emulator.oracle.problem import Problem, Solution

DEFAULT_ITERATIONS = 1000
_FIRST_AGILITY = 2.0
_PATIENCE = 40
"""The step constant delta is halved after this many steps without a better bound."""
_TIE_BREAK = 1e-6


def lagrangian(problem: Problem) -> Solution:
    """The best tree and the best bound over all iterations, and both by iteration in `details`."""
    iterations = DEFAULT_ITERATIONS if problem.iterations is None else problem.iterations
    if iterations < 1:
        raise InputError(f"--iterations is {iterations}, but must be 1 or more")
    network = Network.of(problem)
    network.require_antennas("lagrangian")
    network.check_hop_limit(problem.max_hops)
    if not network.is_connected:
        return NO_PATH
    best = Incumbent(problem, network)
    history: dict[str, list[float]] = {"dual_values": [], "lower_bounds": [], "upper_bounds": []}
    notes: tuple[str, ...] = ()
    try:
        if not network.destinations:
            best.offer(network.fit_beams({}))
        elif not _iterate(problem, network, best, iterations, history):
            notes = ("The time limit ended the iterations early.",)
    except KeyboardInterrupt:
        notes = ("Interrupted.",)
    gap = 0.0 if best.is_proved else (best.value - best.bound) / best.bound if best.bound else None
    details = {"iterations": len(history["upper_bounds"]), "duality_gap": gap, **history}
    return best.solution("the tree meets the Lagrangian bound", details, notes)


def _iterate(
    problem: Problem,
    network: Network,
    best: Incumbent,
    iterations: int,
    history: dict[str, list[float]],
) -> bool:
    """Steps 1 to 5 of the paper's Fig. 4. Returns False if time ran out first."""
    dual = Relaxation(network, problem.max_hops)
    tried: set[frozenset[tuple[str, str]]] = set()

    def try_tree(parent: dict[str, str]) -> None:
        if (links := frozenset(parent.items())) not in tried:
            tried.add(links)
            covers = network.fit_beams(parent)
            assert covers, "a full circle covers any set of neighbours"
            best.offer(sweep(network, covers, problem.max_hops))

    try_tree(dual.tree(dual.power))
    agility, stalled, record = _FIRST_AGILITY, 0, -math.inf
    for _ in range(iterations):
        if problem.time_left <= 0:
            return False
        value = dual.step(best.value, agility)
        record, stalled = (value, 0) if value > record else (record, stalled + 1)
        if stalled == _PATIENCE:
            agility, stalled = agility / 2, 0
        best.raise_bound(value)
        # Most prices are 0. Among the paths that are then free, take the one of least power.
        floor = _TIE_BREAK * (dual.radius_prices.max() or 1.0)
        try_tree(dual.tree((dual.radius_prices + floor) * dual.power))
        history["dual_values"].append(value)
        history["lower_bounds"].append(best.bound)
        history["upper_bounds"].append(best.value)
        if best.is_proved:
            break
    return True
