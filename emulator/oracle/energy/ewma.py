"""Embedded Wireless Multicast Advantage: raise one relay's power to silence several others.

The pruned minimum spanning tree is the plan, and the message spreads through it one transmission
at a time. A node that has the message owes the power that its still waiting children need. It may
spend more, and so reach all the waiting children of other relays, which then owe nothing. The gain
is what they owed, less the extra power. The largest gain goes first; while there is none, the node
that owes least transmits as planned. No step raises the total, so EWMA never loses to the plan.
"""

from collections import Counter
from typing import NamedTuple

from emulator.oracle.energy.heuristics import prim
from emulator.oracle.energy.network import Network
from emulator.oracle.problem import Problem, Solution
from emulator.result import Tree


class _Transmission(NamedTuple):
    """Sorts best first: by gain, then by power, then by id."""

    loss: float
    power: float
    sender: str


def ewma(problem: Problem) -> Solution:
    network = Network.of(problem)
    network.require_antennas("ewma")
    waiting = dict(Tree.from_covers(prim(network)).parent)
    links = {
        id: sorted((arc.power, child) for child, arc in network.arcs_from(id).items())
        for id in [network.source, *waiting]
    }
    ready, parent = {network.source}, {}
    while waiting:
        owed: dict[str, float] = {}
        for child, relay in waiting.items():
            owed[relay] = max(owed.get(relay, 0.0), network.arcs_from(relay)[child].power)
        families = Counter(waiting.values())
        options = [_best_from(id, links[id], waiting, owed, families) for id in ready]
        _, power, sender = min(option for option in options if option)
        for needed, child in links[sender]:
            if needed <= power and child in waiting:
                del waiting[child]
                parent[child] = sender
                ready.add(child)
        ready.remove(sender)
        ready = {id for id in ready if any(child in waiting for _, child in links[id])}
    covers = network.fit_beams(parent)
    assert covers, "a full circle covers any set of neighbours"
    return Solution(network.tree(covers))


def _best_from(
    sender: str,
    links: list[tuple[float, str]],
    waiting: dict[str, str],
    owed: dict[str, float],
    families: Counter[str],
) -> _Transmission | None:
    """The best use of `sender`: what it owes, or more if that gains. None if it has no use.

    Args:
        links: Its links as (power, receiver), cheapest first.
        waiting: The planned parent of each node that lacks the message.
        families: The number of waiting children of each relay.
    """
    own = owed.get(sender, 0.0)
    best = _Transmission(0.0, own, sender) if sender in owed else None
    reached: Counter[str] = Counter()
    saved = 0.0
    for power, child in links:
        relay = waiting.get(child, sender)
        if relay == sender:
            continue
        reached[relay] += 1
        if reached[relay] == families[relay]:
            saved += owed[relay]
            level = max(power, own)
            if (loss := level - own - saved) < (best.loss if best else 0.0):
                best = _Transmission(loss, level, sender)
    return best
