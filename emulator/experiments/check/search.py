"""Search over the orders in which frames arrive: by sampling on any case, and in full on tiny ones.

docs/benchmarks.md compares the sampler with others.
"""

import heapq
from collections.abc import Sequence
from itertools import count
from random import Random

from msgspec import Struct
from msgspec.structs import replace

from emulator.experiments.check.cases import Case
from emulator.experiments.check.trial import Subject, Trial, attempt, examine
from emulator.network.interleaving import Name, Turn, can_interleave
from nodes.randomness import stream

_WORK = 70
"""A case of up to so many transmissions gets all its orders, and a larger one fewer."""


class PartialOrderSampler:
    """Partial-order sampling, where letting time pass is one more event.

    Each frame draws a priority, and the highest goes first. When a node hears a frame, the others
    that wait there draw again, since their race with it is settled. Time draws at every asking.
    """

    def __init__(self, rng: Random) -> None:
        self._draw = rng.random
        self._priorities: dict[Turn, float] = {}

    def __call__(self, waiting: Sequence[Turn], may_wait: bool) -> int:
        drawn = [self._priorities.pop(turn, 0.0) or self._draw() for turn in waiting]
        if may_wait and self._draw() > max(drawn):
            self._priorities.update(zip(waiting, drawn, strict=True))
            return len(waiting)
        return drawn.index(max(drawn))


def sampler(case: Case, number: int) -> PartialOrderSampler:
    return PartialOrderSampler(stream(case.seed, "order", str(number)))


def sample(subject: Subject, case: Case, orders: int) -> Trial:
    """Examine the case, and then run it in up to so many sampled orders."""
    trial = examine(subject, case)
    if trial.broken or not can_interleave(case.scenario):
        return trial
    for number in range(min(orders, 1 + orders * _WORK // (trial.transmissions + 1))):
        other, _ = attempt(subject, trial.case, sampler(case, number))
        if other.broken:
            return other
        trial = _with(trial, other)
    return trial


class Coverage(Struct, frozen=True):
    """How far the exhaustive search of one network came.

    Attributes:
        holds: Every order that holds back up to so many frames was tried. None if every order was.
    """

    layout: str
    schedule: str
    nodes: int
    orders: int
    holds: int | None


class _Detours:
    """Takes the oldest frame at each asking but those that are listed, and notes the alternatives.

    Attributes:
        forks: For each alternative after the last detour: the number of frames that would then have
            been held, the asking, and the answer.
    """

    def __init__(self, detours: tuple[tuple[int, int], ...]) -> None:
        self._detours = dict(detours)
        self._last = max(self._detours, default=-1)
        self._askings = count()
        self._held: set[Name | None] = set()
        self.forks: list[tuple[int, int, int]] = []

    def __call__(self, waiting: Sequence[Turn], may_wait: bool) -> int:
        asking, names = next(self._askings), [turn.name for turn in waiting]
        answers = len(waiting) + may_wait
        if asking > self._last:
            self.forks += [(len(self._held.union(names[:i])), asking, i) for i in range(1, answers)]
        answer = min(self._detours.get(asking, 0), answers - 1)
        self._held.update(names[:answer])
        return answer


def exhaust(
    subject: Subject, case: Case, most_orders: float, most_holds: float
) -> tuple[Trial, Coverage]:
    """Delay-bounded search: every order with no hold, then with one, and so on.

    A hold lasts for any part of its frame's window. The first failure thus has the fewest holds.
    """
    trial, ticket = Trial(case), count()
    frontier: list[tuple[int, int, tuple[tuple[int, int], ...]]] = [(0, next(ticket), ())]
    complete: int | None = None
    while frontier and not trial.broken:
        holds, _, detours = heapq.heappop(frontier)
        if trial.orders >= most_orders or holds > most_holds:
            complete = holds - 1
            break
        other, _ = attempt(subject, case, choose := _Detours(detours))
        trial = replace(other, orders=trial.orders + 1) if other.broken else _with(trial, other)
        for cost, asking, answer in choose.forks:
            if cost <= most_holds:
                heapq.heappush(frontier, (cost, next(ticket), (*detours, (asking, answer))))
            else:
                complete = int(most_holds)
    nodes = len(case.scenario.nodes)
    return trial, Coverage(case.layout, case.schedule, nodes, trial.orders, complete)


def _with(trial: Trial, other: Trial) -> Trial:
    """The trial, with one more order that passed."""
    seen = {
        name: held or trial.sometimes.get(name, False) for name, held in other.sometimes.items()
    }
    return replace(trial, sometimes=trial.sometimes | seen, orders=trial.orders + 1)
