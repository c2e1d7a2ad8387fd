"""The candidate beams of a network, as a covering problem.

Take any set of nodes that holds a destination but not the source. Some beam must *enter* it: come
from a node outside, and cover a node inside. Conversely, beams that enter every such *cut* carry
the message to every destination. So the cheapest tree is the cheapest set of beams that enters
every cut, with at most K beams a node. A beam is paid once however many it covers, which is why
the linear relaxation of this model is so much tighter than those that price links.

A hop limit leaves the model as it is and changes the graph: each node becomes one *place* for each
depth, and a beam leads from one depth to the next. Without a limit, places are nodes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from emulator.oracle.energy.network import SAME_POWER, Covers, Network
from emulator.oracle.problem import prune
from emulator.oracle.solver import check_deadline
from nodes.antenna.cover import Cover, lobe_over
from nodes.antenna.discretization import groups_around
from nodes.antenna.radio import Neighbour, Radio

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Cut = frozenset[int]
"""A set of places that holds a terminal but not the source."""

MOST_ENTRIES = 10_000_000
"""The most pairs of a beam and a place that it covers."""


class TooManyBeams(Exception):
    """The catalogue would not fit in memory."""


@dataclass(frozen=True)
class Catalogue:
    """Beams, numbered from 0, between places. Place i belongs to the node `ids[i % len(ids)]`.

    Attributes:
        ids: The nodes, with the source first. The source is place 0.
        most_beams: K, by node.
        terminals: The places that the message must reach.
        sender, power: By beam, the place that it starts from and its cost.
        covers: A sparse table of the places that each beam covers.
        stand_in: By beam, whether it stands for beams that were not listed (see `list_beams`).
    """

    ids: list[str]
    most_beams: Floats
    terminals: list[int]
    sender: Indices
    power: Floats
    covers: Any
    stand_in: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.power)

    @property
    def places(self) -> int:
        return int(self.covers.shape[1])

    @cached_property
    def node(self) -> Indices:
        """By beam, the node that forms it."""
        return self.sender % len(self.ids)

    @cached_property
    def _beams_over(self) -> list[Indices]:
        table = self.covers.tocsc()
        return np.split(table.indices, table.indptr[1:-1])

    def covered(self, beam: int) -> list[int]:
        start, end = self.covers.indptr[beam : beam + 2]
        return list(self.covers.indices[start:end].tolist())

    def entering(self, cut: Cut) -> Indices:
        """The beams that enter `cut`."""
        inside, touching = np.zeros(self.places, bool), np.zeros(len(self), bool)
        inside[list(cut)] = True
        touching[np.concatenate([self._beams_over[place] for place in cut])] = True
        beams = np.flatnonzero(touching)
        return beams[~inside[self.sender[beams]]]

    def only(self, beams: Indices) -> Self:
        """These beams alone, renumbered. Places keep their numbers, so cuts stay valid."""
        return replace(
            self,
            sender=self.sender[beams],
            power=self.power[beams],
            covers=self.covers[beams],
            stand_in=self.stand_in[beams],
        )

    def heard_by(self, beam: int) -> list[str]:
        """The nodes that a beam covers."""
        count = len(self.ids)
        return list(dict.fromkeys(self.ids[place % count] for place in self.covered(beam)))

    def carried(self, beams: Indices, network: Network) -> Covers:
        """The shallowest tree that `beams` carry, as far as they reach."""
        own: dict[str, list[int]] = {}
        for beam in beams.tolist():
            own.setdefault(self.ids[self.node[beam]], []).append(beam)
        covers, reached, queue = {}, {network.source}, [network.source]
        for id in queue:
            radio, arcs, lobes = network.radio(id), network.arcs_from(id), []
            for beam in own.get(id, ()):
                new = [child for child in self.heard_by(beam) if child not in reached]
                if new and (lobe := lobe_over(radio, [arcs[child].receiver for child in new])):
                    lobes.append(lobe)
                    reached.update(new)
                    queue += new
            covers[id] = Cover(radio, tuple(lobes))
        return prune(covers, network.scenario)


def list_beams(network: Network, ceiling: float, horizon: int, deadline: float) -> Catalogue:
    """The beams that a tree of power `ceiling` or less might need.

    A large network has too many to list in time. So a node lists those that cost less than its
    link powers beyond the `horizon` lowest, and one *stand-in* for the rest, which covers all its
    neighbours at the least price of any. Bounds on such a catalogue hold for the real network.
    """
    ids = [network.source, *sorted(network.hops.keys() - {network.source})]
    index = {id: i for i, id in enumerate(ids)}
    rows: list[tuple[int, float, bool]] = []
    places, starts = list[int](), [0]
    for id in ids:
        check_deadline(deadline)
        budget = ceiling * SAME_POWER - network.path_powers[id]
        arcs = [arc for arc in network.arcs_from(id).values() if arc.power <= budget]
        neighbours = [arc.receiver for arc in arcs]
        levels = sorted({arc.power for arc in arcs})
        unlisted = levels[horizon] if horizon < len(levels) else math.inf
        near = [arc.receiver for arc in arcs if arc.power < unlisted]
        beams = list(_useful_beams(network.radio(id), near, min(budget, unlisted), deadline))
        if unlisted < math.inf:
            beams.append((math.inf, frozenset(node.id for node in neighbours)))
        for power, members in beams:
            rows.append((index[id], min(power, unlisted), power == math.inf))
            places += sorted(index[member] for member in members)
            starts.append(len(places))
        if len(places) > MOST_ENTRIES:
            raise TooManyBeams
    sender, powers, stand_in = np.array(rows, dtype=np.float64).reshape(-1, 3).T
    radios = map(network.radio, ids)
    return Catalogue(
        ids,
        np.array([1 if radio.is_omnidirectional else radio.beams for radio in radios], float),
        [index[id] for id in network.destinations],
        sender.astype(np.intp),
        powers,
        sparse.csr_array((np.ones(len(places), bool), places, starts), (len(rows), len(ids))),
        stand_in > 0,
    )


def by_depth(flat: Catalogue, network: Network, max_hops: int) -> Catalogue:
    """The catalogue under a hop limit.

    Layers 0 to H - 1 hold the senders at each depth, and layer H the terminals. A beam covers its
    nodes in the next layer and in the last.
    """
    count = len(flat.ids)
    nearest = np.array([network.hops[id] for id in flat.ids])[flat.node]
    layers = [
        np.flatnonzero(nearest == 0 if depth == 0 else (nearest > 0) & (nearest <= depth))
        for depth in range(max_hops)
    ]
    if 2 * sum(int(np.diff(flat.covers.indptr)[beams].sum()) for beams in layers) > MOST_ENTRIES:
        raise TooManyBeams
    blocks = []
    for depth, beams in enumerate(layers):
        heard = np.zeros((1, max_hops + 1), bool)
        heard[0, [depth + 1, max_hops]] = True
        blocks.append(sparse.kron(sparse.csr_array(heard), flat.covers[beams], format="csr"))
    return replace(
        flat.only(np.concatenate(layers)),
        terminals=[max_hops * count + node for node in flat.terminals],
        sender=np.concatenate([d * count + flat.sender[beams] for d, beams in enumerate(layers)]),
        covers=sparse.csr_array(sparse.vstack(blocks), dtype=bool),
    )


def _useful_beams(
    radio: Radio, neighbours: list[Neighbour], budget: float, deadline: float
) -> Iterator[tuple[float, frozenset[str]]]:
    """The power and members of each beam, but for those that another outdoes at the same price."""
    cheapest: dict[frozenset[str], float] = {}
    for farthest in neighbours:
        check_deadline(deadline)
        nearer = [node for node in neighbours if node.distance <= farthest.distance]
        if radio.is_omnidirectional:
            groups = iter([(radio.link_power(farthest), nearer)])
        else:
            groups = groups_around(radio, farthest, nearer, budget, maximal=True)
        for power, group in groups:
            members = frozenset([node.id for node in group])
            cheapest[members] = min(power, cheapest.get(members, math.inf))
    ordered = sorted(cheapest, key=lambda members: (cheapest[members], -len(members)))
    for power, equals in groupby(ordered, cheapest.__getitem__):
        kept: list[frozenset[str]] = []
        for members in equals:
            check_deadline(deadline)
            if not any(members <= other for other in kept):
                kept.append(members)
                yield power, members
