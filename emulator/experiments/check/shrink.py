"""Cut a failing case down while the same property still breaks: its network, faults and order."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from msgspec.structs import replace

from emulator.experiments.check.cases import Case
from emulator.experiments.check.search import sampler
from emulator.experiments.check.trial import Subject, Trial, attempt, examine
from emulator.network.interleaving import Chooser, can_interleave
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from emulator.scenario.world import World

T = TypeVar("T")

_LUCK = 8
"""A race needs luck, so each smaller scenario gets this many seeds or orders."""
_MOST_RUNS = 1000
_MOST_TRANSMISSIONS = 150_000
"""Runs that hit the event budget are slow, so the work is limited as well as the runs."""


def smallest(subject: Subject, failure: Trial) -> Trial:
    """Drop nodes and faults greedily until no single step keeps the failure, and then holds."""
    twice = failure.broken in ("determinism", "locality")
    for candidates in (_smaller_scenarios, _shorter_orders):
        runs = transmissions = 0
        smaller: Trial | None = None if failure.stuck else failure
        while smaller:
            failure, smaller = smaller, None
            for case, choose in candidates(failure.case):
                trial = examine(subject, case) if twice else attempt(subject, case, choose)[0]
                runs, transmissions = runs + 1, transmissions + trial.transmissions
                if runs > _MOST_RUNS or transmissions > _MOST_TRANSMISSIONS or trial.stuck:
                    break
                if trial.broken == failure.broken and _size(trial.case) < _size(failure.case):
                    smaller = trial
                    break
    return failure


def _size(case: Case) -> tuple[int, int, float]:
    """A replay can hold other frames than it was told to, so progress has to be measured."""
    scenario, order = case.scenario, case.order or ()
    faults = [getattr(scenario.faults, name) for name in Faults.__struct_fields__]
    parts = sum(len(fault) if isinstance(fault, tuple) else bool(fault) for fault in faults)
    return len(scenario.nodes), parts + len(scenario.world.given()), len(order)


def _smaller_scenarios(case: Case) -> Iterator[tuple[Case, Chooser | None]]:
    for scenario in _simpler(case.scenario):
        yield (same := replace(case, scenario=scenario)), None
        for luck in range(1, _LUCK):
            if case.order is not None and can_interleave(scenario):
                yield same, sampler(case, luck)
            else:
                yield replace(same, seed=case.seed + luck), None


def _shorter_orders(case: Case) -> Iterator[tuple[Case, Chooser | None]]:
    order = case.order or ()
    for gone in _slices(order, len(order)):
        yield replace(case, order=tuple(hold for hold in order if hold not in gone)), None


def _slices(items: Sequence[T], size: int) -> Iterator[set[T]]:
    """Runs of this size, then of half of it, down to single items."""
    while size:
        for start in range(0, len(items), size):
            yield set(items[start : start + size])
        size //= 2


def _simpler(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario with one thing less, the biggest cuts first."""
    faults, world = scenario.faults, scenario.world
    if faults != Faults():
        yield replace(scenario, faults=Faults())
    if world != (plain := World(channel=world.channel, mac=world.mac)):
        yield replace(scenario, world=plain)
    others = [node.id for node in scenario.nodes if node.id != scenario.source]
    for gone in _slices(others, len(others) // 2):
        yield _without(scenario, gone)
    for name in Faults.__struct_fields__:
        value = getattr(faults, name)
        if isinstance(value, tuple):
            for i in range(len(value)):
                yield replace(
                    scenario, faults=replace(faults, **{name: value[:i] + value[i + 1 :]})
                )
        elif value:
            yield replace(scenario, faults=replace(faults, **{name: getattr(Faults(), name)}))
    if world.mobility:
        yield replace(scenario, world=replace(world, mobility=None, node_speed=None))
    if world.rebuild_every:
        yield replace(scenario, world=replace(world, rebuild_every=None))


def _without(scenario: Scenario, gone: set[str]) -> Scenario:
    faults = scenario.faults
    sides = [
        replace(p, nodes=tuple(n for n in p.nodes if n not in gone)) for p in faults.partitions
    ]
    faults = replace(
        faults,
        links=tuple(link for link in faults.links if not {link.sender, link.receiver} & gone),
        crashes=tuple(crash for crash in faults.crashes if crash.node not in gone),
        freezes=tuple(freeze for freeze in faults.freezes if freeze.node not in gone),
        partitions=tuple(partition for partition in sides if partition.nodes),
    )
    return replace(scenario.without(gone), faults=faults, world=scenario.world)
