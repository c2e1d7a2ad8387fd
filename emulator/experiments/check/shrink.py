"""Cut a failing case down while the same property still breaks."""

from collections.abc import Iterator

from msgspec.structs import replace

from emulator.experiments.check.trial import Subject, Trial, examine
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario

_SEEDS = 10
"""A race needs luck, so each smaller scenario gets this many seeds."""
_MOST_RUNS = 1500
_MOST_TRANSMISSIONS = 500_000
"""Runs that hit the event budget are slow, so the work is limited as well as the runs."""


def shrink(subject: Subject, failure: Trial) -> Trial:
    """Drop nodes and faults greedily, until no single step keeps the failure."""
    runs = transmissions = 0
    smaller: Trial | None = None if failure.stuck else failure
    while smaller:
        failure, smaller = smaller, None
        case = failure.case
        for scenario in _simpler(case.scenario):
            for seed in range(case.seed, case.seed + _SEEDS):
                if runs > _MOST_RUNS or transmissions > _MOST_TRANSMISSIONS:
                    return failure
                candidate = replace(case, scenario=scenario, seed=seed)
                twice = failure.broken in ("determinism", "locality")
                trial = examine(subject, candidate, twice=twice)
                runs, transmissions = runs + 1, transmissions + trial.transmissions
                if trial.stuck:
                    return failure
                if trial.broken == failure.broken:
                    smaller = trial
                    break
            if smaller:
                break
    return failure


def _simpler(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario with one thing less, the biggest cuts first."""
    faults = scenario.faults
    if faults != Faults():
        yield replace(scenario, faults=Faults())
    others = [node.id for node in scenario.nodes if node.id != scenario.source]
    size = len(others) // 2
    while size:
        for start in range(0, len(others), size):
            yield _without(scenario, set(others[start : start + size]))
        size //= 2
    for name in Faults.__struct_fields__:
        value = getattr(faults, name)
        if isinstance(value, tuple):
            for i in range(len(value)):
                yield replace(
                    scenario, faults=replace(faults, **{name: value[:i] + value[i + 1 :]})
                )
        elif value:
            yield replace(scenario, faults=replace(faults, **{name: getattr(Faults(), name)}))


def _without(scenario: Scenario, gone: set[str]) -> Scenario:
    faults = scenario.faults
    sides = [
        replace(p, nodes=tuple(n for n in p.nodes if n not in gone)) for p in faults.partitions
    ]
    faults = replace(
        faults,
        links=tuple(link for link in faults.links if not {link.sender, link.receiver} & gone),
        crashes=tuple(crash for crash in faults.crashes if crash.node not in gone),
        partitions=tuple(partition for partition in sides if partition.nodes),
    )
    return replace(scenario.without(gone), faults=faults)
