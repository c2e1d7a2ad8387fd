"""Test a protocol over many layouts, faults and orders of arrival, and shrink the first failure."""

import math
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from emulator.errors import InputError, listed, unknown, whole_number
from emulator.experiments.check import quality
from emulator.experiments.check.agenda import (
    Exhausting,
    Extent,
    Outcome,
    Rating,
    Sampling,
    Work,
    agenda,
    do,
)
from emulator.experiments.check.failure import Failure, describe
from emulator.experiments.check.pool import CannotTravel, Pool
from emulator.experiments.check.report import FORMAT, CheckReport, costs
from emulator.experiments.check.schedules import SCHEDULES
from emulator.experiments.check.search import Coverage
from emulator.experiments.check.second_process import confirmed, depends_on_hash_order
from emulator.experiments.check.shrink import smallest
from emulator.experiments.check.trial import Subject, Trial
from emulator.experiments.check.verdicts import Property, copes_with, examiner_for
from emulator.experiments.sandbox import NoAnswer
from emulator.network.protocols import ProtocolSpec, protocol_name
from emulator.scenario.world import World
from nodes.agent import Agent
from nodes.peer import Peer

_FIRST_LOOK_ELSEWHERE = 54
"""After so many cases some are tried in a second process, as they are again at the end."""


def check(
    protocol: ProtocolSpec,
    *,
    cases: int = 220,
    most_nodes: int = 24,
    schedules: Sequence[str] | None = None,
    orders: int = 12,
    holds: int | None = None,
    against: ProtocolSpec | None = None,
    channel: str | None = None,
    mac: str | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    shrink: bool = True,
    workers: int = 1,
    save: str | PathLike[str] | None = None,
    progress: Callable[[int], None] | None = None,
) -> CheckReport:
    """Look for a run that breaks one of the properties in docs/check.md, and rate the trees.

    In a test: `check(MyProtocol).assert_passed()`.

    Args:
        schedules: The kinds of fault to try, from `SCHEDULES`. The default is all that the protocol
            is meant to cope with.
        orders: The most orders of arrival to sample for one case. With 0, none is searched.
        holds: On the tiny networks, try every order that holds back up to so many frames. The
            default tries three orders on each for every four cases, fewest holds first.
        against: A protocol or a central algorithm. To do clearly worse than it is a failure.
        channel, mac: As for `run`. On the physical channel, orders and quality are not examined.
        shrink: Whether to make a failure small, and confirm it in a fresh process.
        workers: Processes to use. The report does not depend on their number.
        save: A folder for the scenario and the order of a failure.
        progress: Called with the number of cases done.

    Raises:
        InputError: An argument is bad.
        ProtocolError: The protocol failed to import.
    """
    for name, value, least in [
        ("cases", cases, 1),
        ("nodes", most_nodes, 2),
        ("orders", orders, 0),
        ("holds", holds or 0, 0),
        ("workers", workers, 1),
    ]:
        if whole_number(f"the number of {name}", value) < least:
            raise InputError(f"the number of {name} is {value}, but must be at least {least}")
    subject = Subject(protocol, dict(options or {}))
    agent = subject.agent
    builds_tree = not issubclass(agent, Peer)
    if against is not None and not builds_tree:
        raise InputError(f"--against compares trees, but {protocol_name(protocol)} builds none")
    world = World(channel=channel, mac=mac)
    world.validate()
    if world.is_physical:
        _refuse_on_the_physical_channel(against, holds, schedules)
    rival = None if against is None else quality.find_rival(against, agent)
    names = _schedules(schedules, agent, world)
    extent = Extent(seed, cases, most_nodes, names, orders, holds, world)
    pool, work = Pool(subject), agenda(extent, builds_tree, rival)

    tally = _Tally(agent, work, rival)
    found = unordered = None
    with closing(_outcomes(subject, pool, work, workers)) as outcomes:
        for piece, outcome in zip(work, outcomes, strict=True):
            if found := tally.enter(piece, outcome):
                break
            if isinstance(piece, Sampling) and len(tally.passed) == _FIRST_LOOK_ELSEWHERE:
                with suppress(CannotTravel):  # The look at the end makes a note of it.
                    found = unordered = depends_on_hash_order(pool, tally.passed)
                if found:
                    break
            if progress:
                progress(len(tally.passed))

    shrunk, notes = found, []
    try:
        if not found:
            found = shrunk = depends_on_hash_order(pool, tally.passed)
        elif shrink and found.broken != "quality" and not unordered:
            shrunk = smallest(subject, found)
            shrunk = confirmed(pool, shrunk)
    except CannotTravel as error:
        notes.append(f"The protocol could not be tried in a second process: {error}")
    folder = None if save is None else Path(save)
    failure = describe(subject, found, shrunk, folder) if found and shrunk else tally.never_held()
    return CheckReport(
        format=FORMAT,
        protocol=protocol_name(protocol),
        passed=failure is None,
        cases=len(tally.passed),
        costs=costs(tally.passed),
        failure=failure,
        notes=notes,
        properties=tally.properties(),
        exhaustive=tally.exhaustive,
        sometimes=dict(tally.sometimes),
        quality=tally.quality,
    )


class _Tally:
    """What the work has shown so far."""

    def __init__(self, agent: type[Agent], work: list[Work], rival: quality.Rival | None) -> None:
        self._agent, self._rival = agent, rival
        self._to_rate = sum(isinstance(piece, Rating) for piece in work)
        self._rated: list[quality.Rated] = []
        self._held: set[str] = set()
        self.passed: list[Trial] = []
        self.exhaustive: list[Coverage] = []
        self.sometimes: Counter[str] = Counter()
        self.quality: quality.Quality | None = None

    def enter(self, piece: Work, outcome: Outcome) -> Trial | None:
        """Returns the failure, if this outcome is or completes one."""
        trial, finding = outcome
        if trial.broken:
            return trial
        is_case = isinstance(piece, Sampling)
        self._held |= {name for name, held in trial.sometimes.items() if held}
        self.sometimes.update({name: int(is_case and h) for name, h in trial.sometimes.items()})
        if is_case:
            self.passed.append(trial)
        elif isinstance(finding, Coverage):
            self.exhaustive.append(finding)
        elif finding:
            self._rated.append(finding)
            if len(self._rated) == self._to_rate:
                goal, rival = quality.objective_of(self._agent), self._rival
                self.quality = quality.summarise(goal, self._rated, rival)
                return quality.clearly_worse(goal, self._rated, rival) if rival else None
        return None

    def never_held(self) -> Failure | None:
        if not (never := [name for name in self.sometimes if name not in self._held]):
            return None
        return Failure(
            property="coverage",
            complaint=f"{listed(never)} should sometimes hold, but never did in any run. Either the"
            " protocol cannot get there, or it takes more cases, nodes or faults",
        )

    def properties(self) -> list[Property]:
        tested: list[Property] = []
        for trial in self.passed:
            tested += examiner_for(trial.case.scenario, self._agent).properties
        tested += ["locality", "determinism"]
        tested += ["coverage"] if self.sometimes else []
        tested += ["quality"] if self._rival else []
        return [name for name in get_args(Property) if name in tested]


def _refuse_on_the_physical_channel(
    against: ProtocolSpec | None, holds: int | None, schedules: Sequence[str] | None
) -> None:
    for flag, is_given, why in [
        ("--against", against is not None, "trees are compared on the ideal channel"),
        ("--holds", holds is not None, "there the channel sets the order of arrivals"),
        ("--faults collisions", "collisions" in (schedules or ()), "frames collide there anyway"),
    ]:
        if is_given:
            raise InputError(f"{flag} contradicts --channel physical: {why}")


def _schedules(given: Sequence[str] | None, agent: type[Agent], world: World) -> list[str]:
    """A protocol may be asked to face faults that it makes no claim about, but not a stream."""
    able = copes_with(agent)
    for name in given or ():
        if name not in SCHEDULES:
            raise InputError(unknown("fault schedule", name, SCHEDULES))
        if SCHEDULES[name].needs == "stream" and "stream" not in able:
            raise InputError(f"the schedule {name} needs a protocol that extends TreeAgent")
    names = given or [name for name, schedule in SCHEDULES.items() if schedule.needs in able]
    return [name for name in names if not (world.is_physical and name == "collisions")]


def _outcomes(
    subject: Subject, pool: Pool, work: list[Work], workers: int
) -> Generator[Outcome, None, None]:
    """A protocol or a rival that cannot be copied to the workers is examined here."""
    travels = not any(
        isinstance(p, Rating) and p.rival and isinstance(p.rival.spec, type) for p in work
    )
    limited = not any(isinstance(p, Exhausting) and p.most_orders == math.inf for p in work)
    if workers > 1 and travels:
        mapped = pool.map(do, work, workers, limited=limited)
        with suppress(CannotTravel), closing(mapped) as answers:
            for piece, answer in zip(work, answers, strict=True):
                if isinstance(answer, NoAnswer):  # As `stuck`, it is never run in this process.
                    yield Trial(piece.case, "termination", str(answer), stuck=True), None
                else:
                    yield answer
            return
    yield from (piece.do(subject) for piece in work)
