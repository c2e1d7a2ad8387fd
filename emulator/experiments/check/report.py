"""What `check` found."""

import hashlib
import inspect
import re
import shlex
from collections import deque
from os import fspath
from pathlib import Path

import msgspec
from msgspec import Struct

from emulator.errors import InputError
from emulator.experiments.check.trial import Property, Subject, Trial, examine
from emulator.files import write_file
from emulator.network.events import Event, Sent
from emulator.network.protocols import protocol_name
from emulator.result import json_text
from emulator.scenario.document import Document, to_document, to_json
from emulator.scenario.faults import Faults

FORMAT = 1
_LAST_MESSAGES = 12


class Failure(Struct, frozen=True, kw_only=True):
    """A broken property, on the smallest scenario found.

    Attributes:
        found_with: The number of nodes before shrinking.
        file, command: Where the scenario is saved and what replays it, if it was saved.
        last_messages: The protocol's last transmissions; if the complaint names nodes, theirs.
    """

    property: Property
    complaint: str
    layout: str
    schedule: str
    found_with: int
    seed: int
    scenario: Document
    file: str | None
    command: str | None
    last_messages: list[Sent]


class Cost(Struct, frozen=True):
    """The passed cases of one fault schedule.

    Attributes:
        reached: The share of the live destinations in two-way range that were reached.
    """

    cases: int
    transmissions_per_node: float
    reached: float | None


class CheckReport(Struct, frozen=True, kw_only=True):
    """The outcome of `check`. It is true if the protocol passed."""

    format: int
    protocol: str
    passed: bool
    cases: int
    costs: dict[str, Cost]
    failure: Failure | None
    notes: list[str]

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> str:
        return json_text(self)

    def assert_passed(self) -> None:
        """For pytest: raise `AssertionError` with the account of the failure, if there is one."""
        __tracebackhide__ = True
        if self.failure:
            raise AssertionError("\n".join(account(self.failure)))


def costs(trials: list[Trial]) -> dict[str, Cost]:
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(trial.case.schedule, []).append(trial)
    table = {}
    for schedule, group in groups.items():
        nodes = sum(len(trial.case.scenario.nodes) for trial in group)
        in_range = sum(trial.nodes_in_range for trial in group)
        reached = sum(trial.nodes_reached for trial in group) / in_range if in_range else None
        table[schedule] = Cost(len(group), sum(t.transmissions for t in group) / nodes, reached)
    return table


def describe(subject: Subject, found: Trial, shrunk: Trial, folder: Path | None) -> Failure:
    """Replay the shrunk case for its last messages, and save it in `folder` if one is given."""
    assert shrunk.broken
    case = shrunk.case
    named = set(re.findall(r"'(n\d+)'", shrunk.complaint)) if shrunk.broken == "validity" else None
    quiet = ("discovery", "link", "data") if named else ("discovery", "link")
    last: deque[Sent] = deque(maxlen=_LAST_MESSAGES)

    def remember(event: Event) -> None:
        if not isinstance(event, Sent) or event.phase in quiet:
            return
        if not named or event.sender in named:
            last.append(event)

    if not shrunk.stuck:
        examine(subject, case, twice=False, listeners=[remember])
    file = command = None
    if folder is not None:
        file = str(_save(to_json(case.scenario), protocol_name(subject.protocol), folder))
        words = [
            "beamcast",
            "run",
            file,
            "--protocol",
            _spelling(subject),
            "--seed",
            str(case.seed),
        ]
        for name, value in subject.options.items():
            words += ["--set", f"{name}={value}"]
        command = shlex.join(words)
    return Failure(
        property=shrunk.broken,
        complaint=shrunk.complaint,
        layout=case.layout,
        schedule=case.schedule,
        found_with=len(found.case.scenario.nodes),
        seed=case.seed,
        scenario=to_document(case.scenario),
        file=file,
        command=command,
        last_messages=list(last),
    )


def account(failure: Failure) -> list[str]:
    """The failure as lines of plain text."""
    given = msgspec.structs.asdict(failure.scenario.faults or Faults())
    faults = {name: value for name, value in given.items() if value}
    lines = [
        *f"Broken: {failure.property}. {failure.complaint}".splitlines(),
        f"Found with {failure.found_with} nodes ({failure.layout} layout, {failure.schedule}),"
        f" shrunk to {len(failure.scenario.nodes)} nodes with seed {failure.seed} and "
        + (f"the faults {msgspec.json.encode(faults).decode()}." if faults else "no faults."),
    ]
    if failure.last_messages:
        lines += ["", "The last messages:"]
    for sent in failure.last_messages:
        to = "all" if sent.to is None else ",".join(sent.to)
        fields = ", ".join(f"{name}={value!r}" for name, value in sent.fields.items())
        lines.append(f"  {sent.time:9.6f} s  {sent.sender} -> {to}  {sent.type}({fields})")
    if failure.command:
        lines += ["", "To replay it:", f"  {failure.command}"]
    return lines


def _save(text: str, protocol: str, folder: Path) -> Path:
    """The name comes from the content, so one failure never overwrites another."""
    stem = re.sub(r"\.py\b|[^\w-]", "", protocol)
    path = folder / f"failure-{stem}-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot save the failure as {path}: {error.strerror}") from None
    write_file(text.encode(), path)
    return path


def _spelling(subject: Subject) -> str:
    protocol = subject.protocol
    if not isinstance(protocol, type):
        return fspath(protocol)
    try:
        return f"{inspect.getfile(protocol)}:{protocol.__name__}"
    except (TypeError, OSError):
        return f"FILE.py:{protocol.__name__}"
