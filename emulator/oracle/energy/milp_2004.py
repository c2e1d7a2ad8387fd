"""The MILP of Guo and Yang 2004, Fig. 9: one steerable beam of fixed width at each node.

The numbers in the comments are the paper's. Three things differ from it, and none moves the
optimum:

* (44) and (46), which force c1 and c2 up to 1, are left out. They are strict inequalities, which no
  solver takes, and nothing is gained by claiming that a covered node is not covered.
* (45) and (47) are multiplied out. As printed they divide by zero when a bearing is half the width.
* An orientation may be a full turn, which is the same as 0.
"""

from collections.abc import Iterator

from emulator.oracle.energy.incumbent import Incumbent
from emulator.oracle.energy.network import NO_PATH, Network
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import (
    Expression,
    Model,
    OutOfTime,
    Route,
    Variable,
    check_options,
    check_size,
    total,
)
from emulator.result import Tree
from emulator.scenario.graph import count_arcs
from nodes.antenna.cover import lobe_over
from nodes.antenna.radio import FULL_CIRCLE

Arcs = dict[tuple[str, str], Variable]

_NONZEROS_PER_ARC = 20


def milp_2004(problem: Problem) -> Solution:
    check_options(problem.solver, problem.export)
    network = Network.of(problem)
    network.require_antennas("milp-2004")
    if not network.is_connected:
        return NO_PATH
    arcs = count_arcs(network.graph)
    check_size("the MILP of 2004", _NONZEROS_PER_ARC * arcs, "use --algorithm optimal")
    best, model = Incumbent(problem, network), Model("guo_yang_2004", problem.deadline)
    notes: tuple[str, ...] = ()
    try:
        _solve(problem, network, model, best)
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        notes = ("Interrupted.",)
    proof = "branch and bound on the MILP of 2004, as a second solve confirms"
    return best.solution(
        proof if best.value else "the tree costs nothing", {"milp": model.size}, notes
    )


def _solve(problem: Problem, network: Network, model: Model, best: Incumbent) -> None:
    arcs = [(v, u) for v in network.graph for u in network.arcs_from(v)]  # (37)
    in_tree = {(v, u): model.binary(f"Z_{v}_{u}") for v, u in arcs}  # (50)
    _rooted_tree(model, network, in_tree)
    _least_power(model, network, in_tree)
    _orientation(model, network, in_tree)

    def search(route: Route) -> Iterator[float]:
        while True:
            outcome = route.solve(model, export=problem.export, progress=problem.progress)
            parent = {u: v for (v, u), z in in_tree.items() if outcome.found and outcome.chosen(z)}
            too_wide = list(_too_wide(network, parent))
            if outcome.found and not too_wide:
                best.offer(network.fit_beams(parent))
            yield outcome.floor
            if outcome.interrupted:
                raise KeyboardInterrupt
            if outcome.status != "optimal" or not too_wide:
                return
            # The solver's tolerance stretched a beam by a hair. Forbid that, and solve again.
            for v, children in too_wide:
                model.add(total(in_tree[v, u] for u in children) <= len(children) - 1)

    best.confirmation.run(search)


def _rooted_tree(model: Model, network: Network, in_tree: Arcs) -> None:
    """(38) to (42). In a broadcast (39) and (40) vanish, and (41) becomes (51)."""
    others = len(network.graph) - 1
    destinations = set(network.destinations)
    flow = {(v, u): model.continuous(f"F_{v}_{u}") for v, u in in_tree}
    for arc, z in in_tree.items():
        model.add(flow[arc] >= z)  # (42)
        model.add(flow[arc] <= others * z)
    for u, senders in network.arcs_into.items():
        if u == network.source:
            continue
        receivers = network.arcs_from(u)
        parents = total(in_tree[v, u] for v in senders)
        kept = total(flow[v, u] for v in senders) - total(flow[u, w] for w in receivers)
        if u in destinations:
            model.add(parents == 1)  # (38)
            model.add(kept == 1)  # (51)
        else:
            model.add(parents <= 1)  # (39)
            model.add(total(in_tree[u, w] for w in receivers) <= others * parents)  # (40)
            model.add(kept == parents)  # (41)


def _least_power(model: Model, network: Network, in_tree: Arcs) -> None:
    """(36) and (43). The unit of P_v is chosen to keep the coefficients near 1."""
    links = {(v, u): network.arcs_from(v)[u].power for v, u in in_tree}
    unit = network.longest_path_power or min(filter(None, links.values()), default=1.0)
    power = {v: model.continuous(f"P_{v}") for v in network.graph}
    for (v, u), z in in_tree.items():
        model.add(power[v] >= links[v, u] / unit * z)  # Only arcs within p_max exist.
    model.minimise(unit * total(power.values()), unit)


def _orientation(model: Model, network: Network, in_tree: Arcs) -> None:
    """(45) and (47) to (49), in turns. They vanish for an omnidirectional antenna."""
    for v in network.graph:
        radio = network.radio(v)
        if radio.is_omnidirectional:
            continue
        orientation = model.continuous(f"phi_{v}", 0.0, 1.0)
        for u, arc in network.arcs_from(v).items():
            if arc.receiver.distance > 0:
                bearing, half = (
                    arc.receiver.bearing / FULL_CIRCLE,
                    radio.widest / FULL_CIRCLE / 2,
                )
                covered = _between(model, f"{v}_{u}", orientation, bearing - half, bearing + half)
                model.add(in_tree[v, u] <= covered)  # (48)


def _between(model: Model, name: str, angle: Variable, low: float, high: float) -> Expression:
    """c_vu: an expression that can reach 1 only if `angle` is on the arc from `low` to `high`."""
    wraps = low < 0 or high >= 1  # The paper's cases 1 and 3.
    low, high = low % 1, high % 1
    above, below = model.binary(f"c_above_{name}"), model.binary(f"c_below_{name}")
    model.add(angle >= low * above)
    model.add(angle <= 1 - (1 - high) * below)
    return above + below - (0 if wraps else 1)


def _too_wide(network: Network, parent: dict[str, str]) -> Iterator[tuple[str, list[str]]]:
    """The nodes whose children do not fit in one beam."""
    for v, children in Tree(parent).children().items():
        members = [network.arcs_from(v)[u].receiver for u in children]
        if lobe_over(network.radio(v), members) is None:
            yield v, children
