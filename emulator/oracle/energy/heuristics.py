"""The greedy trees: the baselines of Guo and Yang 2004 and of Lin et al., and GIBT.

A link joins a tree only if its sender's beams can take in the new child. Narrow or few beams can
therefore strand a destination that is in range, and the tree is then partial.
"""

import heapq
import math
import time
from collections.abc import Callable, Iterable

from msgspec.structs import replace

from emulator.oracle.energy.network import SAME_POWER, Covers, Network, cover_for
from emulator.oracle.energy.sweep import sweep
from emulator.oracle.greedy import Growth
from emulator.oracle.problem import Problem, Solution, prune
from emulator.result import Tree
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover
from nodes.antenna.radio import FULL_CIRCLE, Neighbour
from nodes.growth import GrowthRule
from nodes.profile import Profile
from nodes.protocols.bip import IncrementalPowerRule


def bip(problem: Problem) -> Solution:
    """Broadcast Incremental Power, pruned. The protocol of this name builds the same tree."""
    network = Network.of(problem)
    return Solution(network.tree(grow(network, IncrementalPowerRule())))


def mip(problem: Problem) -> Solution:
    """Multicast Incremental Power: BIP, pruned and swept, on omnidirectional antennas."""
    network = Network.of(problem)
    network.require_antennas("mip")
    return Solution(network.tree(_mip(network)))


def d_mip(problem: Problem) -> Solution:
    """Directional MIP: the tree grows by what each link adds to the real beams."""
    network = Network.of(problem)
    return Solution(network.tree(_mip(network)))


def rb_mip(problem: Problem) -> Solution:
    """Reduced-beamwidth MIP: the tree is built for full circles, and the beams narrowed after."""
    network = Network.of(problem)
    network.require_antennas("rb-mip")
    circles = _mip(_as_omnidirectional(network))
    if covers := network.fit_beams(Tree.from_covers(circles).parent):
        return Solution(network.tree(covers))

    def added_to_a_circle(node: Profile, cover: Cover, child: Neighbour) -> float:
        paid = [node.radio.power(beam.range, FULL_CIRCLE) for beam in cover.beams]
        return max(node.radio.power(child.distance, FULL_CIRCLE) - max(paid, default=0.0), 0.0)

    covers = best_beams(grow(network, _PricedRule(added_to_a_circle)))
    note = "The tree of mip needs a beam above p_max, so it was regrown from links that fit."
    return Solution(network.tree(covers), notes=(note,))


def mst(problem: Problem) -> Solution:
    """Prim's algorithm on link powers, from the source. PMST in Lin et al."""
    network = Network.of(problem)
    return Solution(network.tree(prim(network)))


def spt(problem: Problem) -> Solution:
    """Dijkstra's algorithm on link powers. MSPT in Lin et al."""
    network = Network.of(problem)
    path_power = {network.source: 0.0}
    rule = _PricedRule(lambda node, _, child: path_power[node.id] + node.radio.link_power(child))
    growth = Growth(network.scenario, network.graph, rule)
    for link in growth:
        path_power[link.child] = link.weight
    return Solution(network.tree(best_beams(prune(growth.covers, network.scenario))))


def gibt(problem: Problem) -> Solution:
    """The Greedy Incremental Broadcast Tree (Lin et al., section V).

    Each destination in turn joins by the path of least power from any node already in the tree.
    """
    network = Network.of(problem)
    covers = {network.source: Cover(network.radio(network.source))}
    for id in network.destinations:
        if id not in covers:
            _join(network, covers, id)
    return Solution(network.tree(best_beams(covers)))


def grow(network: Network, rule: GrowthRule, deadline: float = math.inf) -> Covers:
    """The pruned tree that `rule` grows, as far as it gets by the `deadline`."""
    growth = Growth(network.scenario, network.graph, rule)
    for _ in growth:
        if time.monotonic() > deadline:
            break
    return prune(growth.covers, network.scenario)


def prim(network: Network) -> Covers:
    rule = _PricedRule(lambda node, _, child: node.radio.link_power(child))
    return best_beams(grow(network, rule))


def shallowest_tree(network: Network) -> dict[str, str]:
    """The parents in a tree of fewest hops: of the nodes one hop nearer, the cheapest sender."""
    parent = {}
    for id, hops in network.hops.items():
        senders = network.arcs_into[id].items()
        if nearer := [(arc.power, v) for v, arc in senders if network.hops.get(v) == hops - 1]:
            parent[id] = min(nearer)[1]
    return parent


def best_beams(covers: Covers) -> Covers:
    """The same tree, with the beams of `cover_for` wherever they cost less."""
    best = dict(covers)
    for id, cover in covers.items():
        if len(members := cover.members) > 1:
            other = cover_for(cover.radio, members)
            if other and other.power * SAME_POWER < cover.power:
                best[id] = other
    return best


def polish(network: Network, covers: Covers, max_hops: int | None = None) -> Covers:
    """Sweep, with the cheapest beams before and after."""
    return best_beams(sweep(network, best_beams(covers), max_hops))


class _PricedRule(GrowthRule):
    """A rule whose weights do not depend on how the beams take in the child."""

    def __init__(self, price: Callable[[Profile, Cover, Neighbour], float]) -> None:
        self._price = price

    def weight(self, node: Profile, child: Neighbour, before: Cover, after: Cover) -> float:
        return self._price(node, before, child)

    def best(
        self, node: Profile, cover: Cover, candidates: Iterable[Neighbour]
    ) -> tuple[float, Neighbour] | None:
        for child in sorted(candidates, key=lambda child: self._price(node, cover, child)):
            if self.extend(cover, child):
                return self._price(node, cover, child), child
        return None


def _mip(network: Network) -> Covers:
    return polish(network, grow(network, IncrementalPowerRule()))


def _as_omnidirectional(network: Network) -> Network:
    """The same arcs, served by full circles of any power."""
    circle = {"min_beamwidth": FULL_CIRCLE, "max_beamwidth": FULL_CIRCLE, "sectors": ()}
    nodes = tuple(
        replace(node, radio=replace(node.radio, beams=1, p_max=1e150, **circle))
        for node in network.scenario.nodes
    )
    return Network(replace(network.scenario, nodes=nodes), network.graph)


def _join(network: Network, covers: Covers, destination: str) -> None:
    """Search backwards from `destination` to the nearest tree node with room, and add the path."""
    towards: dict[str, str] = {}
    heap = [(0.0, destination, destination)]
    while heap:
        power, id, successor = heapq.heappop(heap)
        if id in covers:
            if reassign(covers[id], network.arcs_from(id)[successor].receiver):
                towards[id] = successor
                break
        elif id not in towards:
            towards[id] = successor
            for sender, arc in network.arcs_into[id].items():
                heapq.heappush(heap, (power + arc.power, sender, id))
    else:
        return
    while id != destination:
        child = towards[id]
        cover = reassign(covers[id], network.arcs_from(id)[child].receiver)
        assert cover, "the tree node has room, and the others have no child yet"
        covers[id], covers[child] = cover, Cover(network.radio(child))
        id = child
