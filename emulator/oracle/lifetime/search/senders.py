"""A network under a target weight: each node's budget, and what it can do with it.

Nodes are numbered in the scenario's order.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from msgspec.structs import asdict
from numpy.typing import NDArray

from emulator.oracle.lifetime.search.options import Option, Spend, bits, options
from emulator.oracle.lifetime.standing import Standing
from emulator.oracle.solver import check_deadline
from nodes.antenna.best_cover import best_cover
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover, lobe_over
from nodes.antenna.radio import Neighbour, Radio

_QUICK_LISTING, _PER_NEIGHBOUR = 12_000, 80
"""The sets that may be examined to list one node's options: so many, or so many a neighbour."""
_LONGEST_LISTING = 300_000
"""The same for the options over its watched neighbours, which a proof cannot do without."""
_LONGEST_COVER = 1_000_000
"""The most beams that are priced to find one cheapest cover."""


class TooMuchWork(Exception):
    """A node has more ways to use its beams than can be tried."""


class Choice(NamedTuple):
    """A node's active beams, each as the nodes inside it, and their total power."""

    power: float = 0.0
    beams: tuple[tuple[int, ...], ...] = ()

    @property
    def covered(self) -> set[int]:
        return {u for beam in self.beams for u in beam}


class Menu:
    """A node's options over some of its neighbours, laid out to be scored all at once."""

    def __init__(self, nodes: Sequence[int], listed: list[Option]) -> None:
        self.nodes = nodes
        self.options = listed
        self.rows = [[nodes[i] for i in bits(option.covered)] for option in listed]
        self._members = np.array([u for row in self.rows for u in row], dtype=np.intp)
        self._starts = np.cumsum([0, *map(len, self.rows[:-1])])

    def totals(self, worth: NDArray[np.int64]) -> NDArray[np.int64]:
        """For each option, the worth of the nodes that it covers."""
        return np.add.reduceat(worth[self._members], self._starts)

    def choice(self, index: int) -> Choice:
        power, _, beams = self.options[index]
        return Choice(power, tuple(tuple(self.nodes[i] for i in bits(beam)) for beam in beams))


class Sender:
    """One node on its budget.

    Attributes:
        neighbours: Those that it can afford to cover one at a time, nearest first.
    """

    def __init__(
        self, radio: Radio, budget: float, neighbours: dict[int, Neighbour], deadline: float
    ) -> None:
        self.radio, self.budget, self.neighbours = radio, budget, neighbours
        self._deadline = deadline

    @cached_property
    def menu(self) -> Menu | None:
        """All of its options, or None if they are too many. Such a node is rarely the problem."""
        limit = max(_QUICK_LISTING, _PER_NEIGHBOUR * len(self.neighbours))
        try:
            return self.menu_over(self.neighbours, limit)
        except TooMuchWork:
            return None

    def menu_over(self, some: Iterable[int], limit: int = _LONGEST_LISTING) -> Menu:
        """Its options if it had only these neighbours."""

        spend = self._allowance(limit)
        wanted = set(some)
        nodes = [u for u in self.neighbours if u in wanted]
        listed = options(self.radio, [self.neighbours[u] for u in nodes], self.budget, spend)
        return Menu(nodes, listed)

    def cover_all(self, children: Iterable[int]) -> Choice | None:
        """The cheapest beams over `children`, or None if they are beyond the budget."""
        number = {self.neighbours[u].id: u for u in children}
        radio = _MeteredRadio(**asdict(self.radio), spend=self._allowance(_LONGEST_COVER))
        cover = best_cover(radio, [self.neighbours[u] for u in number.values()], self.budget)
        return _choice(cover, number) if cover else None

    def pack(self, base: Choice, wishes: Iterable[int]) -> Choice:
        """Add to `base` as many of `wishes` as BRA can fit, in their order."""
        lobes = [lobe_over(self.radio, map(self.neighbours.__getitem__, b)) for b in base.beams]
        cover = Cover(self.radio, tuple(filter(None, lobes)))
        number = {self.neighbours[u].id: u for u in base.covered}
        for u in wishes:
            check_deadline(self._deadline)
            child = self.neighbours[u]
            larger = None if child.id in number else reassign(cover, child)
            if larger and larger.power <= self.budget:
                cover, number[child.id] = larger, u
        return _choice(cover, number)

    def _allowance(self, limit: int) -> Spend:
        def spend(work: int) -> None:
            nonlocal limit
            check_deadline(self._deadline)
            limit -= work
            if limit < 0:
                raise TooMuchWork

        return spend


class _MeteredRadio(Radio, frozen=True, kw_only=True):
    """A radio that reports each beam it prices, so that a search over beams can be stopped."""

    spend: Spend

    def power(self, distance: float, width: float) -> float:
        self.spend(1)
        return super().power(distance, width)


def _choice(cover: Cover, number: dict[str, int]) -> Choice:
    beams = tuple(tuple(number[node.id] for node in lobe.members) for lobe in cover.lobes)
    return Choice(cover.power, beams)


class Network:
    """The nodes that could be part of a tree no heavier than `target`.

    Attributes:
        senders: Those that can afford to cover somebody, and can themselves be reached.
        callers: For each node, the senders that could cover it.
    """

    def __init__(self, standing: Standing, target: float) -> None:
        scenario = standing.scenario
        self.deadline = standing.problem.deadline
        self.ids = list(scenario.by_id)
        self.number = number = {id: v for v, id in enumerate(self.ids)}
        self.source = number[scenario.source]
        profiles = list(scenario.profiles.values())
        self.is_destination = [node.is_destination for node in profiles]
        budgets = [
            target * node.energy - (0.0 if node.is_source else node.radio.rx_power)
            for node in profiles
        ]
        wanted = [
            not node.is_source and (node.is_destination or budget >= node.radio.p_min)
            for node, budget in zip(profiles, budgets, strict=True)
        ]

        self.senders: dict[int, Sender] = {}
        self.callers: list[list[int]] = [[] for _ in profiles]
        order = [self.source]
        for v in order:
            radio = profiles[v].radio
            near = _affordable(radio, standing.graph[self.ids[v]], budgets[v])
            neighbours = {u: node for node in near if wanted[u := number[node.id]]}
            if neighbours:
                self.senders[v] = Sender(radio, budgets[v], neighbours, self.deadline)
            for u in neighbours:
                if not self.callers[u]:
                    order.append(u)
                self.callers[u].append(v)

    def take_up_duties(self, choices: dict[int, Choice]) -> str | None:
        """Have each sender in `choices` cover the destinations that nobody else can.

        Returns the id of a node that cannot afford to, in which case there is no tree.
        """
        for v, sender in self.senders.items():
            duties = {
                u for u in sender.neighbours if self.is_destination[u] and len(self.callers[u]) == 1
            }
            current = choices.get(v, Choice())
            if duties and not (current.power <= sender.budget and duties <= current.covered):
                with suppress(TooMuchWork):
                    if not (choice := sender.cover_all(duties)):
                        return self.ids[v]
                    choices[v] = choice
        return None

    def entrances(self, cut: frozenset[int]) -> list[int]:
        """The senders outside `cut` that could cover a node inside it."""
        return sorted({v for u in cut for v in self.callers[u]} - cut)


def _affordable(radio: Radio, neighbours: list[Neighbour], budget: float) -> list[Neighbour]:
    if budget == math.inf:
        return neighbours
    narrowest = radio.narrowest
    count = bisect_right(neighbours, budget, key=lambda u: radio.power(u.distance, narrowest))
    if radio.sectors:
        return [node for node in neighbours[:count] if radio.link_power(node) <= budget]
    return neighbours[:count]
