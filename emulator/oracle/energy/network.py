"""The network as the energy algorithms see it, whether it came with positions or with links.

A `links` scenario is restated in the terms of the others. Every node gets an omnidirectional radio
whose power equals its range, and a neighbour's "distance" is the power of the link. The growth
rules, covers and pruning then serve both kinds, and only `Network.tree` has to translate back.
"""

import heapq
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.oracle.problem import Problem, Solution, prune
from emulator.result import Tree
from emulator.scenario.graph import Graph
from emulator.scenario.model import Scenario
from nodes.antenna.best_cover import best_cover
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover, lobe_over
from nodes.antenna.radio import FULL_CIRCLE, Beam, Neighbour, Radio

Covers = dict[str, Cover]
"""A tree under construction: the beams of every node in it, leaves included."""

SAME_POWER = 1 + 1e-9
"""Factor within which two totals count as equal."""

NO_PATH = Solution(None, proved=True, proof="no chain of links leads to some destination")

_FEW_MEMBERS = 10
_MOST_SEARCHED = {2: 100, 3: 20}
"""By number of beams, the most members whose best cover is searched for. Otherwise a few."""

_LINK_RADIO = Radio(beams=1, min_beamwidth=FULL_CIRCLE, alpha=1.0, p_max=1e150)


class Arc(NamedTuple):
    """A link: the least power that carries it, and its receiver as the sender sees it."""

    power: float
    receiver: Neighbour


class Network:
    """A scenario with its arcs."""

    def __init__(self, scenario: Scenario, graph: Graph) -> None:
        self.scenario, self.graph = scenario, graph
        self.source, self.destinations = scenario.source, scenario.destinations
        self._arcs: dict[str, dict[str, Arc]] = {}

    @classmethod
    def of(cls, problem: Problem) -> Self:
        scenario = problem.scenario
        if scenario.links is None:
            return cls(scenario, problem.graph)
        graph: Graph = {node.id: [] for node in scenario.nodes}
        for link in sorted(scenario.links, key=lambda link: (link.power, link.receiver)):
            graph[link.sender].append(Neighbour(link.receiver, link.power, 0.0))
        nodes = tuple(replace(node, radio=_LINK_RADIO) for node in scenario.nodes)
        return cls(replace(scenario, nodes=nodes), graph)

    def radio(self, id: str) -> Radio:
        return self.scenario.by_id[id].radio

    def arcs_from(self, id: str) -> dict[str, Arc]:
        """The arcs that a tree may use, by receiver and nearest first. None enters the source."""
        if id not in self._arcs:
            price = self.radio(id).link_power
            self._arcs[id] = {n.id: Arc(price(n), n) for n in self.graph[id] if n.id != self.source}
        return self._arcs[id]

    @cached_property
    def arcs_into(self) -> dict[str, dict[str, Arc]]:
        """The same arcs, by receiver and then by sender."""
        into: dict[str, dict[str, Arc]] = {id: {} for id in self.graph}
        for sender in self.graph:
            for receiver, arc in self.arcs_from(sender).items():
                into[receiver][sender] = arc
        return into

    @cached_property
    def hops(self) -> dict[str, int]:
        """The fewest hops to each node that some path leads to."""
        hops, queue = {self.source: 0}, [self.source]
        for id in queue:
            for node in self.graph[id]:
                if node.id not in hops:
                    hops[node.id] = hops[id] + 1
                    queue.append(node.id)
        return hops

    @cached_property
    def path_powers(self) -> dict[str, float]:
        """The least power of a path to each node that one leads to, by Dijkstra's algorithm."""
        least, heap = {self.source: 0.0}, [(0.0, self.source)]
        while heap:
            power, id = heapq.heappop(heap)
            price = self.radio(id).link_power
            for node in self.graph[id] if power == least[id] else ():
                known = least.get(node.id, math.inf)
                if power < known and (through := power + price(node)) < known:
                    least[node.id] = through
                    heapq.heappush(heap, (through, node.id))
        return least

    @property
    def longest_path_power(self) -> float:
        """The cheapest path to the dearest destination. No tree costs less."""
        return max((self.path_powers[id] for id in self.destinations), default=0.0)

    @property
    def is_connected(self) -> bool:
        """Whether a path leads to every destination."""
        return all(id in self.hops for id in self.destinations)

    def fit_beams(self, parent: Mapping[str, str]) -> Covers | None:
        """Prune a tree and give it beams by `cover_for`. None if that fails at some node."""
        children: dict[str, list[Neighbour]] = {self.source: []}
        for id in self.destinations:
            below: list[Neighbour] = []
            while id not in children and id in parent:
                children[id], below = below, [self.arcs_from(parent[id])[id].receiver]
                id = parent[id]
            if below:
                children[id] += below
        covers = {}
        for id, members in children.items():
            radio = self.radio(id)
            cover = cover_for(radio, members)
            if cover is None:
                return None
            covers[id] = cover
        return covers

    def tree(self, covers: Covers) -> Tree:
        """The pruned tree, in the terms of the original scenario."""
        tree = Tree.from_covers(prune(covers, self.scenario))
        if self.scenario.links is None:
            return tree
        beams = {id: (Beam(0.0, FULL_CIRCLE, 0.0, own[0].range),) for id, own in tree.beams.items()}
        return Tree(tree.parent, dict(beams))

    def check_hop_limit(self, max_hops: int | None) -> None:
        """Raise `InputError` if some destination is more hops away than that."""
        if max_hops is None:
            return
        if max_hops < 1:
            raise InputError(f"--max-hops is {max_hops}, but must be 1 or more")
        distances = [(self.hops[id], id) for id in self.destinations if id in self.hops]
        needed, farthest = max(distances, default=(0, self.source))
        if needed > max_hops:
            raise InputError(
                f"--max-hops {max_hops} cannot be met: {farthest!r} is {needed} hops from the"
                f" source at full power; use {needed} or more"
            )

    def require_antennas(self, algorithm: str) -> None:
        """Raise `InputError` unless `algorithm` fits the antenna of every node."""
        needs, fits = _ANTENNAS[algorithm]
        misfit = next((node for node in self.scenario.nodes if not fits(node.radio)), None)
        if misfit:
            radios = {node.radio for node in self.scenario.nodes}
            others = [name for name, (_, test) in _ANTENNAS.items() if all(map(test, radios))]
            raise InputError(
                f"{algorithm!r} needs {needs}, but node {misfit.id!r} has"
                f" {_describe(misfit.radio)}; these fit the scenario:"
                f" {', '.join([*_FOR_ANY_ANTENNA, *others])}"
            )


def total_power(covers: Covers) -> float:
    return math.fsum(cover.power for cover in covers.values())


def cover_for(radio: Radio, members: Sequence[Neighbour]) -> Cover | None:
    """The cheapest beams over `members`, or None if there are none.

    That search is exponential in the number of beams. Where there are many beams and many members,
    BRA takes its place, farthest member first; it may cost more, or miss a cover that exists.
    """
    if not members:
        return Cover(radio)
    if radio.beams == 1 or radio.is_omnidirectional:
        lobe = lobe_over(radio, members)
        return Cover(radio, (lobe,)) if lobe else None
    if len(members) <= _MOST_SEARCHED.get(radio.beams, _FEW_MEMBERS):
        return best_cover(radio, members)
    cover: Cover | None = Cover(radio)
    for node in sorted(members, key=lambda node: (-node.distance, node.id)):
        cover = cover and reassign(cover, node)
    return cover


def _has_one_fixed_beam(radio: Radio) -> bool:
    steerable = not radio.sectors and radio.min_beamwidth == radio.max_beamwidth
    return radio.is_omnidirectional or (steerable and radio.beams == 1)


def _describe(radio: Radio) -> str:
    if radio.sectors:
        return "fixed sectors"
    count = "1 beam" if radio.beams == 1 else f"{radio.beams} beams"
    upper = "" if radio.narrowest == radio.widest else f" to {radio.widest:g}"
    return f"{count} of {radio.narrowest:g}{upper} degrees"


_FOR_ANY_ANTENNA = ("optimal", "bip", "d-mip", "gibt", "mst", "spt")
_OMNIDIRECTIONAL: tuple[str, Callable[[Radio], bool]] = (
    "omnidirectional antennas (--min-beamwidth 360)",
    lambda radio: radio.is_omnidirectional,
)
_ANTENNAS: dict[str, tuple[str, Callable[[Radio], bool]]] = {
    "milp-2004": (
        "one steerable beam of fixed width (--beams 1, --max-beamwidth equal to --min-beamwidth)",
        _has_one_fixed_beam,
    ),
    "rb-mip": (
        "beams that can open to a full circle (--max-beamwidth 360)",
        lambda radio: radio.widest == FULL_CIRCLE,
    ),
    "lagrangian": _OMNIDIRECTIONAL,
    "mip": _OMNIDIRECTIONAL,
    "ewma": _OMNIDIRECTIONAL,
}
