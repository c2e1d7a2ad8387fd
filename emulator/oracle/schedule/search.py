"""Cheap trees under node prices, by local search. They lengthen the schedule but prove nothing.

A move either switches off a few beams that are near each other, or switches on a beam that the
relaxation likes. The nodes left without a parent then rejoin, each where that costs least. A beam
that changes takes over every node inside it, which can only save the others power.
"""

import math
from collections.abc import Sequence
from random import Random

from emulator.oracle.energy.catalogue import Floats
from emulator.oracle.schedule.mesh import Cast, Casts, Mesh, members

Hints = Sequence[tuple[int, int]]
"""Beams worth trying, each as a sender and the set that it covers."""

_SENDERS = 14
"""How many of the cheapest links into a node are tried when it rejoins."""
_NOBODY = -1
_GRAFTS = 0.3
"""The share of moves that switch a beam on."""
_SLACK = 0.3
"""A move is given up once it has lost this part of an average beam's cost more than it may."""
_HEAT = 0.03
"""A move that loses this part of an average beam's cost is kept one time in e."""


class Search:
    """A tree that is being changed. A node with children but no parent heads a loose branch."""

    def __init__(self, mesh: Mesh, rng: Random) -> None:
        self._mesh, self._rng = mesh, rng
        self._into: list[list[tuple[int, float]]] = [[] for _ in mesh.ids]
        for sender, arcs in enumerate(mesh.arcs):
            for node, arc in arcs.items():
                self._into[node].append((sender, arc.power))
        self._reception: list[float] = mesh.reception.tolist()
        self._price: list[float] = []
        self._senders: dict[int, list[tuple[float, int]]] = {}
        self._casts: list[Casts] = []
        self._parent: list[int] = []
        self._loose: list[int] = []
        self._cost = 0.0

    def set_prices(self, prices: Floats) -> None:
        """By node, the price of a unit of power."""
        self._price, self._senders = prices.tolist(), {}

    def improve(self, tree: Casts, moves: int, hints: Hints) -> Casts:
        """The cheapest tree met in so many moves."""
        count, rng = len(self._mesh), self._rng
        self._casts, self._parent, self._cost = [()] * count, [_NOBODY] * count, 0.0
        for cast in tree:
            self._swap(None, cast)
            for child in members(cast.children):
                self._set_parent(child, cast.sender)
        best, least, average = self._casts.copy(), self._cost, self._cost / len(tree)
        for _ in range(moves):
            before = self._casts.copy(), self._parent.copy(), self._cost
            ceiling = self._cost + _HEAT * average * rng.expovariate(1.0)
            self._loose = []
            if hints and rng.random() < _GRAFTS:
                self._graft(*rng.choice(hints))
            else:
                self._ruin()
            if not self._mend(ceiling + _SLACK * average) or self._cost > ceiling:
                self._casts, self._parent, self._cost = before
            elif self._cost < least:
                best, least = self._casts.copy(), self._cost
        return tuple(sorted(cast for own in best for cast in own))

    def _ruin(self) -> None:
        """Cut a node off, or switch off the beam that serves it. Then do so at nodes nearby."""
        rng = self._rng
        node = rng.choice(self._mesh.terminals)
        while (above := self._parent[node]) > 0 and not self._is_wanted(above):
            if rng.random() < 0.4:
                break
            node = above
        for _ in range(rng.randint(1, 4)):
            if (parent := self._parent[node]) != _NOBODY:
                cast = self._serving(node)
                self._cut_off(cast.children if rng.random() < 0.7 else 1 << node)
            near = [v for _, v in self._cheapest_into(node)[:4]]
            near += [child for cast in self._casts[node] for child in members(cast.children)]
            node = rng.choice([*near, max(parent, 0)])

    def _graft(self, sender: int, covered: int) -> None:
        """Switch on a beam, and switch off another of the sender's if it has too many."""
        mesh, children = self._mesh, covered & ~self._line(sender)
        cast = mesh.cast(sender, children) if children else None
        if not cast or cast.power == math.inf or cast in self._casts[sender]:
            self._ruin()
            return
        self._adopt(None, cast)
        if len(own := self._casts[sender]) > mesh.most_beams[sender]:
            self._cut_off(self._rng.choice(own[:-1]).children)
        self._loose += members(children & ~mesh.wanted)  # To be pruned, unless they find a use.

    def _mend(self, ceiling: float) -> bool:
        """Give every loose node a parent, or drop it. False if that fails or costs too much."""
        loose, idle = self._loose, list[int]()
        for _ in range(10 * len(self._mesh)):
            if not loose:
                for node in idle:
                    self._prune(node)
                return True
            node = loose.pop(self._rng.randrange(len(loose)))
            if self._parent[node] != _NOBODY:
                idle.append(node)
            elif (self._is_wanted(node) or self._casts[node]) and not self._rejoin(
                node, ceiling - self._cost
            ):
                return False
        return False

    def _rejoin(self, node: int, least: float) -> bool:
        """Give `node` the parent that adds least to the cost, if that is under `least`.

        Now and then a parent is passed over, so that a move does not always mend alike.
        """
        mesh, bit = self._mesh, 1 << node
        choice: tuple[Cast | None, Cast] | None = None
        for link, sender in self._cheapest_into(node):
            own, price = self._casts[sender], self._price[sender]
            best: tuple[float, Cast | None, Cast | None] = least, None, None
            if len(own) < mesh.most_beams[sender] and link < least:
                extra = link if self._is_in(sender) else link + self._entry(sender, node)
                if extra < least:
                    best = extra, None, mesh.cast(sender, bit)
            for old in own:
                if link - price * old.power < best[0]:
                    new = mesh.cast(sender, old.children | bit)
                    if (extra := price * (new.power - old.power)) < best[0]:
                        best = extra, old, new
            if best[2] and not self._line(sender) & bit and self._rng.random() < 0.95:
                least, choice = best[0], (best[1], best[2])
        if choice is None:
            return False
        self._adopt(*choice)
        return True

    def _entry(self, relay: int, child: int) -> float:
        """A guess at what it costs to bring `relay` into the tree."""
        links = [
            link if self._is_in(sender) else 2 * link
            for link, sender in self._cheapest_into(relay)[:4]
            if sender != child
        ]
        return self._price[relay] * self._reception[relay] + min(links, default=math.inf)

    def _adopt(self, old: Cast | None, new: Cast) -> None:
        """Put `new` in the place of `old`, with every node inside it that the tree has."""
        mesh, sender = self._mesh, new.sender
        children = new.children
        if not self._is_in(sender):
            self._loose.append(sender)
        if others := mesh.heard(new) & ~children:
            for node in members(others & ~self._line(sender)):
                if self._is_in(node):
                    children |= 1 << node
            if (wider := mesh.cast(sender, children)).power <= new.power:
                new = wider
        moving = new.children & ~old.children if old else new.children
        self._swap(old, None)
        left = self._release(moving)
        self._swap(None, new)
        for node in members(moving):
            self._set_parent(node, sender)
        for node in left:
            self._prune(node)

    def _cut_off(self, nodes: int) -> None:
        self._loose += members(nodes)
        for node in self._release(nodes):
            self._prune(node)

    def _release(self, nodes: int) -> list[int]:
        """Take nodes from their parents, whose beams shrink. Returns the parents."""
        parents = []
        for node in members(nodes):
            if self._parent[node] != _NOBODY:
                old = self._serving(node)
                rest = old.children & ~nodes
                self._swap(old, self._mesh.cast(old.sender, rest) if rest else None)
                parents.append(old.sender)
                for child in members(old.children & nodes):
                    self._set_parent(child, _NOBODY)
        return parents

    def _prune(self, node: int) -> None:
        """Drop a relay that has no children left, and so on upwards."""
        while self._parent[node] != _NOBODY and not (self._casts[node] or self._is_wanted(node)):
            (node,) = self._release(1 << node)

    def _swap(self, old: Cast | None, new: Cast | None) -> None:
        if old:
            self._casts[old.sender] = tuple([c for c in self._casts[old.sender] if c is not old])
            self._cost -= self._price[old.sender] * old.power
        if new:
            self._casts[new.sender] += (new,)
            self._cost += self._price[new.sender] * new.power

    def _set_parent(self, node: int, parent: int) -> None:
        """From none to one, or from one to none."""
        self._parent[node] = parent
        if reception := self._reception[node]:
            self._cost += self._price[node] * (-reception if parent == _NOBODY else reception)

    def _serving(self, node: int) -> Cast:
        for cast in self._casts[self._parent[node]]:
            if cast.children >> node & 1:
                return cast
        raise AssertionError("a child is in one of its parent's beams")

    def _line(self, node: int) -> int:
        """The set of a node and all above it."""
        line, parent = 0, self._parent
        while node != _NOBODY:
            line |= 1 << node
            node = parent[node]
        return line

    def _is_wanted(self, node: int) -> bool:
        return bool(self._mesh.wanted >> node & 1)

    def _is_in(self, node: int) -> bool:
        """Whether the node is in the tree or in a loose branch."""
        return (
            self._parent[node] != _NOBODY
            or bool(self._casts[node])
            or (node == 0 or self._is_wanted(node))
        )

    def _cheapest_into(self, node: int) -> list[tuple[float, int]]:
        if node not in self._senders:
            links = sorted([(self._price[v] * power, v) for v, power in self._into[node]])
            self._senders[node] = links[:_SENDERS]
        return self._senders[node]
