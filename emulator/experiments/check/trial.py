"""Try a protocol on one case, and say which property broke, if any."""

import hashlib
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from emulator.errors import ProtocolError
from emulator.experiments.check.cases import Case, stretched
from emulator.experiments.check.locality import audit_for, breach, drew_at_random
from emulator.experiments.run import run
from emulator.network.journal import Listener
from emulator.network.protocols import ProtocolSpec
from emulator.result import RunResult
from emulator.scenario.faults import Crash

Property = Literal["no exceptions", "termination", "validity", "reach", "locality", "determinism"]

_SECONDS = 40.0
"""For one small run. Only a loop that never yields to the clock gets near it."""
_NEVER = 1e6


class Subject(NamedTuple):
    """The protocol under test, with its options."""

    protocol: ProtocolSpec
    options: dict[str, Any]


class Trial(Struct, frozen=True):
    """What one case showed. In `case` the faults have their real times."""

    case: Case
    broken: Property | None = None
    complaint: str = ""
    digest: str = ""
    transmissions: int = 0
    nodes_reached: int = 0
    nodes_in_range: int = 0
    stuck: bool = False


class _Stuck(Exception):
    pass


def examine(
    subject: Subject, case: Case, *, twice: bool = True, listeners: Iterable[Listener] = ()
) -> Trial:
    """Run the case, and again if `twice`, to see that the seed and the messages fix the outcome."""
    try:
        if case.timed:
            # Learn how long the run takes with the link layer on, but before anything breaks.
            faults = case.scenario.faults
            calm = replace(faults, crashes=(Crash(case.scenario.source, _NEVER),), partitions=())
            case = replace(case, scenario=replace(case.scenario, faults=calm), timed=False)
            rehearsal = _run(subject, case)
            if rehearsal.ending != "finished":
                return Trial(case, "termination", _why_not_finished(rehearsal))
            faults = stretched(faults, max(rehearsal.virtual_time, 1e-3))
            case = replace(case, scenario=replace(case.scenario, faults=faults))
        result = _run(subject, case, listeners, audit=twice)
        broken, complaint = _first_fault(case, result)
        digest = _digest(result)
        if twice and not broken and _digest(_run(subject, case)) != digest:
            broken = "determinism"
            complaint = "two runs with one seed differ; use self.random, and share no state"
        if breach(result) and not (broken and drew_at_random(result)):
            broken, complaint = "locality", breach(result)
    except ProtocolError as error:
        stuck = isinstance(error.__cause__, _Stuck)
        return Trial(case, "termination" if stuck else "no exceptions", str(error), stuck=stuck)
    reached = len(case.scenario.destinations) - len(result.unreached)
    missed = sum(reason in ("stranded", "cut-off") for reason in result.reasons.values())
    transmissions = result.messages.transmissions
    return Trial(case, broken, complaint, digest, transmissions, reached, reached + missed)


def _run(
    subject: Subject, case: Case, listeners: Iterable[Listener] = (), *, audit: bool = False
) -> RunResult:
    with _time_limit(_SECONDS * max(1, len(case.scenario.nodes) / 24) ** 2):
        return run(
            case.scenario,
            subject.protocol,
            seed=case.seed,
            options=subject.options,
            oracle=False,
            listeners=listeners,
            audit=audit and audit_for(case),
        )


def _first_fault(case: Case, result: RunResult) -> tuple[Property | None, str]:
    if result.ending not in ("finished", "source-crashed"):
        return "termination", _why_not_finished(result)
    if result.violations:
        return "validity", result.violations[0]
    # Narrow beams can strand a node through no fault of the protocol. A full circle cannot.
    stranded = [id for id, reason in result.reasons.items() if reason == "stranded"]
    if stranded and all(node.radio.is_omnidirectional for node in case.scenario.nodes):
        return "reach", f"{stranded[0]!r} is in range and no frame was lost, yet it was not reached"
    return None, ""


def _why_not_finished(result: RunResult) -> str:
    if result.ending == "event-budget":
        return f"still sending after {result.messages.transmissions:,} transmissions"
    waiting = [note for note in result.notes if note.startswith(("Waiting", "No node"))]
    return "\n".join(["deadlock: the network fell idle before the source finished", *waiting])


def _digest(result: RunResult) -> str:
    return hashlib.sha256(
        replace(result, timing={}, leaks=[], notes=[]).to_json().encode()
    ).hexdigest()


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Interrupt an agent that spins or blocks, where the platform allows."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def interrupt(*_: object) -> None:
        raise _Stuck(f"the run was still computing or blocking after {seconds:g} s")

    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
