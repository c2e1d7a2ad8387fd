"""A local search for beams that reach every destination within the budgets.

The state is a choice of beams for each node, and a forest over the links that they support. A
destination at the root of a tree of its own is an *orphan*. The nodes that have a path to an orphan
form a *cut*: no beam enters it from outside, and in any multicast tree one must.

A step takes one such cut, and makes the sender that loses least enter it, even if that orphans
others. The nodes of a cut gain weight each time, so that those who are hard to serve get their way
in the end. This is the row weighting of set-cover heuristics, with cuts for rows.
"""

import random
from collections import Counter
from collections.abc import Mapping

import numpy as np

from emulator.oracle.lifetime.search.senders import Choice, Network
from emulator.oracle.solver import check_deadline

Cut = frozenset[int]
"""A set of nodes with a destination and without the source."""

_NOBODY = -1
_SAMPLE = 10
"""The most senders that one step compares."""
_NEEDED = 256
"""What a node that depends on a sender is worth to it, in nodes that are covered anyway."""


class Repair:
    """The search, starting from `choices`. Those that are over their budget are dropped.

    Attributes:
        failures: How often each cut has been found with no beam entering it.
    """

    def __init__(self, network: Network, choices: Mapping[int, Choice], rng: random.Random) -> None:
        self.network = network
        self.choices: dict[int, Choice] = {}
        self.failures: Counter[Cut] = Counter()
        self.steps = 0
        size = len(network.ids)
        self._rng = rng
        self._covered: list[set[int]] = [set() for _ in range(size)]
        self._coverers: list[set[int]] = [set() for _ in range(size)]
        self._parent = [_NOBODY] * size
        self._children: list[set[int]] = [set() for _ in range(size)]
        self._orphans = {u for u in range(size) if network.is_destination[u]}
        self._weight = np.ones(size, dtype=np.int64)
        self._moved_at = [-size] * size
        for v, choice in choices.items():
            sender = network.senders.get(v)
            if sender and choice.power <= sender.budget:
                beams = (tuple(u for u in beam if u in sender.neighbours) for beam in choice.beams)
                self._cover(v, Choice(choice.power, tuple(filter(None, beams))))
        for u, parent in self._flood().items():
            if u != parent:
                self._adopt(parent, u)
        for u in range(size):
            self._release(u)

    def run(self, steps: int) -> bool:
        """Search on for at most this many steps. Returns whether every destination is reached."""
        for _ in range(steps):
            found = self._open_cut()
            if found is None:
                return True
            orphan, cut = found
            self.steps += 1
            self.failures[cut] += 1
            if self.steps % 8 == 0:
                self.failures[self._widest(cut)] += 1
            self._weight[list(cut | self._orphans)] += 1
            if not self._enter(orphan, cut):
                return False
        return self._open_cut() is None

    def open_cuts(self) -> list[Cut]:
        """Cuts that no beam enters now. There are some unless every destination is reached."""
        cuts = [cut for u in sorted(self._orphans) if (cut := self._mend(u))]
        return [*cuts, self._widest(cuts[0])] if cuts else []

    def choose(self, v: int, choice: Choice) -> None:
        """Give `v` other beams."""
        self._cover(v, choice)
        self._moved_at[v] = self.steps
        lost = sorted(self._children[v] - self._covered[v])
        for u in lost:
            self._disown(u)
        self._release(v)
        for u in sorted(self._orphans & self._covered[v].union(lost)):
            self._mend(u)

    def worth(self, v: int) -> np.ndarray:
        """What it is worth to the search that `v` covers each node."""
        worth = self._weight.copy()
        worth[self._dependants(v)] *= _NEEDED
        return worth

    def _open_cut(self) -> tuple[int, Cut] | None:
        while self._orphans:
            orphan = self._rng.choice(sorted(self._orphans))
            if cut := self._mend(orphan):
                return orphan, cut
        return None

    def _enter(self, orphan: int, cut: Cut) -> bool:
        """Make the best move into `cut`. Returns False if nobody can make one."""
        senders = self.network.entrances(cut)
        tenure = self._rng.randint(1, 3)
        senders = [v for v in senders if self.steps - self._moved_at[v] > tenure] or senders
        if len(senders) > _SAMPLE:
            senders = self._rng.sample(senders, _SAMPLE)
        inside = np.zeros(len(self._parent), dtype=np.int64)
        inside[list(cut)] = 1
        moves = []
        for v in senders:
            gain, choice = self._move(v, inside)
            # A sender below the orphan would only close a loop, and so make the cut larger.
            if not self._descends(v, orphan):
                gain += _NEEDED * int(self._weight[orphan])
            moves.append((gain, choice, v))
        if moves:
            _, choice, v = max(moves, key=lambda move: (move[0], -self._moved_at[move[2]]))
            self.choose(v, choice)
        return bool(moves)

    def _move(self, v: int, inside: np.ndarray) -> tuple[int, Choice]:
        """The best beams with which `v` enters a cut, and what the search gains by them."""
        check_deadline(self.network.deadline)
        sender, worth = self.network.senders[v], self.worth(v)
        worth[inside > 0] = 1
        before = int(worth[list(self._covered[v])].sum())
        if menu := sender.menu:
            scores = np.where(menu.totals(inside), menu.totals(worth), -1)
            best = int(scores.argmax())
            return int(scores[best]) - before, menu.choice(best)
        entry = self._rng.choice([u for u in sender.neighbours if inside[u]])
        wishes = [u for u in self._dependants(v) if u in sender.neighbours]
        choice = sender.pack(Choice(), [entry, *sorted(wishes, key=lambda u: -worth[u])])
        return int(worth[list(choice.covered)].sum()) - before, choice

    def _dependants(self, v: int) -> list[int]:
        """The orphans, and the children of `v` that have nobody else to turn to."""
        return [
            *self._orphans,
            *(
                u
                for u in self._children[v]
                if all(other == v or self._descends(other, u) for other in self._coverers[u])
            ),
        ]

    def _descends(self, u: int, ancestor: int) -> bool:
        """Whether `u` is `ancestor` or below it, or else is idle, and so no help to it either."""
        parent = self._parent
        while u != ancestor and parent[u] != _NOBODY:
            u = parent[u]
        return u == ancestor or not (u == self.network.source or u in self._orphans)

    def _mend(self, orphan: int) -> Cut | None:
        """Hang `orphan` from another tree by the beams as they are, or return its cut."""
        check_deadline(self.network.deadline)
        if orphan not in self._orphans:
            return None
        towards, queue = {orphan: orphan}, [orphan]
        for u in queue:
            for v in self._coverers[u]:
                if v in towards:
                    continue
                towards[v] = u
                if not self._descends(v, orphan):
                    former = []
                    while v != orphan:
                        former.append(self._parent[towards[v]])
                        self._adopt(v, towards[v])
                        v = towards[v]
                    for parent in former:
                        self._release(parent)
                    return None
                queue.append(v)
        return frozenset(queue)

    def _widest(self, cut: Cut) -> Cut:
        """Grow `cut` until only nodes that the source reaches could enter it."""
        reached, grown, queue = self._flood(), set(cut), list(cut)
        for u in queue:
            fresh = [v for v in self.network.callers[u] if v not in grown and v not in reached]
            grown.update(fresh)
            queue += fresh
        return frozenset(grown)

    def _flood(self) -> dict[int, int]:
        """The nodes that the source reaches, each with a parent."""
        parent, queue = {self.network.source: self.network.source}, [self.network.source]
        for v in queue:
            for u in self._covered[v]:
                if u not in parent:
                    parent[u] = v
                    queue.append(u)
        return parent

    def _cover(self, v: int, choice: Choice) -> None:
        for u in self._covered[v]:
            self._coverers[u].remove(v)
        self.choices[v], self._covered[v] = choice, choice.covered
        for u in self._covered[v]:
            self._coverers[u].add(v)

    def _adopt(self, parent: int, u: int) -> None:
        if self._parent[u] != _NOBODY:
            self._children[self._parent[u]].remove(u)
        self._parent[u] = parent
        self._children[parent].add(u)
        self._orphans.discard(u)

    def _disown(self, top: int) -> None:
        """Cut `top` from its parent. A mere relay falls idle, and its children are cut in turn."""
        queue = [top]
        for u in queue:
            self._children[self._parent[u]].remove(u)
            self._parent[u] = _NOBODY
            if self.network.is_destination[u]:
                self._orphans.add(u)
            else:
                queue += self._children[u]

    def _release(self, u: int) -> None:
        """Let `u` fall idle if it is a relay with no children, and so on upwards."""
        while u != _NOBODY and not (self.network.is_destination[u] or self._children[u]):
            parent, self._parent[u] = self._parent[u], _NOBODY
            if parent != _NOBODY:
                self._children[parent].remove(u)
            u = parent
