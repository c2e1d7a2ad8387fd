"""Test a protocol over many seeds, layouts and faults, and shrink the first failure."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from emulator.errors import InputError, unknown
from emulator.experiments.check.cases import SCHEDULES, Case, plan
from emulator.experiments.check.pool import CannotTravel, Pool
from emulator.experiments.check.report import FORMAT, CheckReport, costs, describe
from emulator.experiments.check.second_process import confirmed, depends_on_hash_order
from emulator.experiments.check.shrink import shrink
from emulator.experiments.check.trial import Subject, Trial, examine
from emulator.experiments.sandbox import NoAnswer
from emulator.network.protocols import ProtocolSpec, load_protocol, protocol_name

_HASH_ORDER_CASES = 24


def check(
    protocol: ProtocolSpec,
    *,
    cases: int = 220,
    most_nodes: int = 24,
    schedules: Sequence[str] | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    workers: int = 1,
    save: str | PathLike[str] | None = None,
    progress: Callable[[int], None] | None = None,
) -> CheckReport:
    """Check termination, validity, reach, locality and determinism.

    In a test: `check(MyProtocol).assert_passed()`.

    Args:
        schedules: The kinds of fault to try, from `SCHEDULES`. The default is all.
        workers: Processes to use. The report does not depend on their number.
        save: A folder for the scenario of a failure.
        progress: Called with the number of cases done.

    Raises:
        InputError: An argument is bad.
        ProtocolError: The protocol failed to import.
    """
    for name, value, least in [
        ("cases", cases, 1),
        ("nodes", most_nodes, 2),
        ("workers", workers, 1),
    ]:
        if value < least:
            raise InputError(f"the number of {name} is {value}, but must be at least {least}")
    for schedule in schedules or ():
        if schedule not in SCHEDULES:
            raise InputError(unknown("fault schedule", schedule, SCHEDULES))
    subject = Subject(protocol, dict(options or {}))
    load_protocol(protocol, options)

    passed: list[Trial] = []
    found = shrunk = None
    notes: list[str] = []
    pool = Pool(subject)
    planned = plan(seed, cases, most_nodes, list(schedules or SCHEDULES))
    with closing(_trials(subject, pool, planned, workers)) as trials:
        for trial in trials:
            if trial.broken:
                found = trial
                break
            passed.append(trial)
            if progress:
                progress(len(passed))
    try:
        if found:
            shrunk = shrink(subject, found)
            shrunk = confirmed(pool, shrunk)
        else:
            sample = passed[:: -max(1, len(passed) // _HASH_ORDER_CASES)][::-1]
            found = shrunk = depends_on_hash_order(pool, sample)
    except CannotTravel as error:
        notes.append(f"The protocol could not be tried in a second process: {error}")
    folder = None if save is None else Path(save)
    return CheckReport(
        format=FORMAT,
        protocol=protocol_name(protocol),
        passed=found is None,
        cases=len(passed),
        costs=costs(passed),
        failure=describe(subject, found, shrunk, folder) if found and shrunk else None,
        notes=notes,
    )


def _trials(
    subject: Subject, pool: Pool, cases: list[Case], workers: int
) -> Generator[Trial, None, None]:
    """A protocol that cannot be copied to the workers is examined here."""
    if workers > 1:
        with suppress(CannotTravel), closing(pool.map(examine, cases, workers)) as answers:
            for case, answer in zip(cases, answers, strict=True):
                if isinstance(answer, NoAnswer):  # As `stuck`, it is never run in this process.
                    yield Trial(case, "termination", str(answer), stuck=True)
                else:
                    yield answer
            return
    yield from (examine(subject, case) for case in cases)
