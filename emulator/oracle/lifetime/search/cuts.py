"""The proof that a target is out of reach: some cuts that cannot all be entered at once.

Every multicast tree enters every cut. So take a few cuts, let each sender pick one option, and ask
that each cut be entered by some pick. If that is impossible, no tree meets the target. A solver
is asked first, as it is quick to find picks. Its "impossible" counts once `exact_cuts` agrees.

Only the cuts that an option enters matter, which makes most of a sender's options alike. A sender
with too many options to list is given the benefit of the doubt: it is held to its budget for its
*watched* neighbours, and covers the others for free. Whenever a solution leans on that, one more
neighbour is watched.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from emulator.oracle.lifetime.search.exact_cuts import Answer, ExactCuts
from emulator.oracle.lifetime.search.options import bits, maximal
from emulator.oracle.lifetime.search.repair import Cut, Repair
from emulator.oracle.lifetime.search.senders import Menu, Network
from emulator.oracle.solver import Model, Variable, check_deadline, total

Watched = dict[int, set[int]]


class CutModel:
    """Can the senders of `network` enter all of `cuts`? Sets of cuts are bit masks."""

    def __init__(self, network: Network, cuts: Sequence[Cut], watched: Watched) -> None:
        self._network, self.cuts, self._watched = network, cuts, watched
        self._around = [0] * len(network.ids)
        for i, cut in enumerate(cuts):
            check_deadline(network.deadline)
            for u in cut:
                self._around[u] |= 1 << i
        self._menus: dict[int, Menu] = {}
        self._entries: dict[int, list[int]] = {}
        for v in network.senders:
            self._list_entries(v)
        self._picks: dict[int, int] = {}
        self.size = 0

    def solve(self, solver: str | None, nodes: int) -> Answer:
        """Ask a solver for picks that enter every cut, in at most this many `nodes` of its search.

        Follow an "impossible" with `confirm`.
        """
        choices, left = self._simplified
        if not left:
            return "possible"
        model = Model("cuts", self._network.deadline)
        rows: dict[int, list[Variable]] = {i: [] for i in bits(left)}
        variables = []
        for v, entries in choices.items():
            picks = [model.binary(f"pick_{v}_{i}") for i in range(len(entries))]
            model.add(total(picks) <= 1)
            for pick, entered in zip(picks, entries, strict=True):
                variables.append((pick, v, entered))
                for i in bits(entered):
                    rows[i].append(pick)
        if not all(rows.values()):
            return "impossible"
        for row in rows.values():
            model.add(total(row) >= 1)
        self.size = model.size["nonzeros"]
        # Any solution will do, but an objective gives the solver a reason to prefer a branch.
        model.minimise(total(pick for pick, _, _ in variables))
        outcome = model.solve(solver=solver, options={"mip_max_nodes": nodes}, first_solution=True)
        if outcome.interrupted:
            raise KeyboardInterrupt
        if outcome.found:
            for pick, v, entered in variables:
                if outcome.chosen(pick):
                    self._picks[v] = entered
            return "possible"
        return "impossible" if outcome.status == "infeasible" else "undecided"

    def confirm(self, nodes: int) -> Answer:
        """The same question, answered by exact reasoning."""
        choices, left = self._simplified
        if not choices:
            return "impossible" if left else "possible"
        exact = ExactCuts(choices, left, self._network.deadline)
        answer = exact.decide(nodes)
        self._picks |= exact.picks
        return answer

    def impose(self, search: Repair) -> None:
        """Make the picks in `search`, disturbing it as little as they allow."""
        for v, wanted in self._picks.items():
            sender, menu = self._network.senders[v], self._menus[v]
            current = search.choices.get(v)
            if current and not wanted & ~self._entered(v, current.covered):
                continue
            scores = menu.totals(search.worth(v)) if menu.nodes else [0]
            fitting = [i for i, entered in enumerate(self._entries[v]) if not wanted & ~entered]
            choice = menu.choice(max(fitting, key=lambda i: scores[i]))
            if not sender.menu:
                wanted &= ~self._entered(v, choice.covered)
                wishes = []
                for u in sender.neighbours:
                    if wanted & self._around[u] and u not in self._watched[v]:
                        wanted &= ~self._around[u]
                        wishes.append(u)
                choice = sender.pack(choice, reversed(wishes))
                covered = choice.covered
                self._watched[v].update([u for u in wishes if u not in covered][-2:])
            search.choose(v, choice)

    def _entered(self, v: int, covered: Iterable[int]) -> int:
        entered = 0
        for u in covered:
            entered |= self._around[u]
        return entered & ~self._around[v]

    def _list_entries(self, v: int) -> None:
        """Work out which cuts each option of `v` enters."""
        check_deadline(self._network.deadline)
        sender = self._network.senders[v]
        if not self._entered(v, sender.neighbours):
            return
        menu, free = sender.menu, 0
        if menu is None:
            watched = self._watched.setdefault(v, set())
            menu, free = (
                sender.menu_over(watched),
                self._entered(v, sender.neighbours.keys() - watched),
            )
        self._menus[v] = menu
        self._entries[v] = [free | self._entered(v, row) for row in menu.rows]

    @cached_property
    def _simplified(self) -> tuple[dict[int, list[int]], int]:
        """Pick for the senders that have one best option. Gives the rest, and the cuts left."""
        choices, left = dict(self._entries), (1 << len(self.cuts)) - 1
        before = 0
        while left != before:
            before = left
            for v, entries in list(choices.items()):
                distinct = list(dict.fromkeys(entered & left for entered in entries))
                choices[v] = maximal(distinct, lambda _: check_deadline(self._network.deadline))
                if len(choices[v]) == 1 and (entered := choices.pop(v)[0]):
                    self._picks[v] = entered
                    left &= ~entered
        return choices, left
