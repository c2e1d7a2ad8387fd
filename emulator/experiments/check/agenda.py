"""The pieces of work that make up a check, in the order that tends to meet a failure soonest."""

from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from emulator.experiments.check.cases import Case, plan, quality_cases, rebuilding_cases, tiny_cases
from emulator.experiments.check.quality import Rated, Rival, rate
from emulator.experiments.check.search import Coverage, exhaust, sample
from emulator.experiments.check.trial import Subject, Trial, examine
from emulator.scenario.world import World

_LEAST_AGAINST = 48
"""Cases that it takes to tell two protocols apart."""

Outcome = tuple[Trial, Coverage | Rated | None]


class Sampling(Struct, frozen=True):
    case: Case
    orders: int

    def do(self, subject: Subject) -> Outcome:
        return sample(subject, self.case, self.orders), None


class Exhausting(Struct, frozen=True):
    case: Case
    most_orders: float
    most_holds: float

    def do(self, subject: Subject) -> Outcome:
        return exhaust(subject, self.case, self.most_orders, self.most_holds)


class Rebuilding(Struct, frozen=True):
    case: Case

    def do(self, subject: Subject) -> Outcome:
        return examine(subject, self.case), None


class Rating(Struct, frozen=True):
    case: Case
    rival: Rival | None

    def do(self, subject: Subject) -> Outcome:
        return rate(subject, self.case, self.rival)


Work = Sampling | Exhausting | Rebuilding | Rating


def do(subject: Subject, work: Work) -> Outcome:
    return work.do(subject)


class Extent(NamedTuple):
    """The arguments of `check` that say how much to try."""

    seed: int
    cases: int
    most_nodes: int
    schedules: list[str]
    orders: int
    holds: int | None
    channel: World


def agenda(extent: Extent, builds_tree: bool, rival: Rival | None) -> list[Work]:
    """The cases from small to large, with the other work among the first half of them."""
    seed, count, most_nodes, schedules, orders, holds, channel = extent
    cases = plan(seed, count, most_nodes, schedules)
    if channel.is_physical:  # It sets the order of arrivals, and the oracle does not know it.
        return [
            Sampling(replace(case, scenario=case.scenario.with_settings(**channel.given())), 0)
            for case in cases
        ]
    work: list[tuple[float, Work]] = [
        (index / count, Sampling(case, orders)) for index, case in enumerate(cases)
    ]
    tiny = [case for case in tiny_cases(seed, most_nodes) if case.schedule in schedules]
    limits = (0.75 * count, float("inf")) if holds is None else (float("inf"), holds)
    if orders or holds is not None:
        for index, case in enumerate(tiny):
            work.append((0.3 + 0.3 * index / len(tiny), Exhausting(case, *limits)))
    if "stream" in schedules:
        work += [(0.25, Rebuilding(case)) for case in rebuilding_cases(seed, most_nodes)]
    if rival or (builds_tree and "perfect" in schedules):
        rated = max(count // 9, _LEAST_AGAINST if rival else 0)
        place = 0.1 if rival else 1.0
        work += [(place, Rating(case, rival)) for case in quality_cases(seed, rated, most_nodes)]
    return [piece for _, piece in sorted(work, key=lambda pair: pair[0])]
