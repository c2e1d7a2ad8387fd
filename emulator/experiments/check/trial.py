"""Try a protocol on one case, and say which property broke, if any."""

import hashlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from emulator.errors import ProtocolError
from emulator.experiments.check.cases import Case
from emulator.experiments.check.locality import audit_for, breach, drew_at_random
from emulator.experiments.check.schedules import calm, stretched
from emulator.experiments.check.time_limit import Stuck, time_limit
from emulator.experiments.check.verdicts import Property, examiner_for
from emulator.experiments.run import run
from emulator.network.holds import Replayed, recorded
from emulator.network.interleaving import Chooser, Interleaved
from emulator.network.journal import Listener
from emulator.network.protocols import ProtocolSpec, load_protocol
from emulator.result import RunResult
from nodes.agent import Agent

_SECONDS = 40.0
"""For one small run. Only a loop that never yields to the clock gets near it."""


class Subject(NamedTuple):
    """The protocol under test, with its options."""

    protocol: ProtocolSpec
    options: dict[str, Any]

    @property
    def agent(self) -> type[Agent]:
        return load_protocol(self.protocol, self.options)


class Trial(Struct, frozen=True):
    """What one case showed. In `case` the faults have their real times.

    Attributes:
        stuck, endless: Whether it was cut off by the limit on its time, or on its events.
        sometimes: For each state that the protocol's observer looks for, whether it came about.
        orders: How many more orders of arrival the case was run in.
    """

    case: Case
    broken: Property | None = None
    complaint: str = ""
    digest: str = ""
    transmissions: int = 0
    nodes_reached: int = 0
    nodes_in_range: int = 0
    stuck: bool = False
    endless: bool = False
    sometimes: dict[str, bool] = {}
    orders: int = 0


def examine(subject: Subject, case: Case, *, twice: bool = True) -> Trial:
    """Run the case, and again if `twice`, to see that the seed and the messages fix the outcome."""
    if case.timed:
        case = replace(case, timed=False)
        rehearsal, result = attempt(subject, replace(case, scenario=calm(case.scenario)))
        if rehearsal.broken or not result:
            return rehearsal
        length = max(result.decision_time or result.virtual_time, 1e-3)
        faults = stretched(case.scenario.faults, length)
        case = replace(case, scenario=replace(case.scenario, faults=faults))
    trial, result = attempt(subject, case, audit=twice)
    if not result:
        return trial
    trial = replace(trial, digest=_digest(result))
    if twice and not trial.broken:
        second, repeated = attempt(subject, case)
        if not repeated:
            return second
        if _digest(repeated) != trial.digest:
            complaint = "two runs with one seed differ; use self.random, and share no state"
            trial = replace(trial, broken="determinism", complaint=complaint)
    if breach(result) and not (trial.broken and drew_at_random(result)):
        return replace(trial, broken="locality", complaint=breach(result))
    return trial


def attempt(
    subject: Subject,
    case: Case,
    choose: Chooser | None = None,
    *,
    listeners: Iterable[Listener] = (),
    audit: bool = False,
    max_events: int | None = None,
) -> tuple[Trial, RunResult | None]:
    """One run, and its result unless an agent raised.

    Args:
        choose: Sets the order of arrivals, in place of the case's. The trial's case records it.
    """
    examiner = examiner_for(case.scenario, subject.agent)
    transport = None if case.order is None else Replayed(case.order)
    interleaved = Interleaved(choose) if choose else transport

    def as_run() -> Case:
        return replace(case, order=recorded(interleaved)) if interleaved else case

    try:
        with time_limit(_SECONDS * max(1, len(case.scenario.nodes) / 24) ** 2):
            result = run(
                case.scenario,
                subject.protocol,
                seed=case.seed,
                options=subject.options,
                oracle=False,
                max_events=max_events or examiner.max_events,
                listeners=[*examiner.listeners, *listeners],
                transport=interleaved,
                audit=audit and audit_for(case),
            )
    except ProtocolError as error:
        stuck = isinstance(error.__cause__, Stuck)
        broken: Property = "termination" if stuck else "no exceptions"
        return Trial(as_run(), broken, str(error), stuck=stuck), None
    fault, complaint = next(examiner.complaints(result), (None, ""))
    reached = len(result.tree.parent.keys() & case.scenario.destinations)
    missed = sum(reason in ("stranded", "cut-off") for reason in result.reasons.values())
    trial = Trial(
        as_run(),
        fault,
        complaint,
        transmissions=result.messages.transmissions,
        nodes_reached=reached,
        nodes_in_range=reached + missed,
        endless=result.ending == "event-budget",
        sometimes=result.sometimes,
    )
    return trial, result


def _digest(result: RunResult) -> str:
    return hashlib.sha256(
        replace(result, timing={}, leaks=[], notes=[]).to_json().encode()
    ).hexdigest()
