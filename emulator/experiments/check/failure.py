"""A failure as it is reported: described, saved, and put into words."""

import hashlib
import inspect
import re
import shlex
from collections.abc import Iterator
from os import fspath
from pathlib import Path

import msgspec
from msgspec import Struct

from emulator.errors import InputError, listed
from emulator.experiments.check.cases import Case
from emulator.experiments.check.cause import Step, cause
from emulator.experiments.check.trial import Subject, Trial, attempt
from emulator.experiments.check.verdicts import Property, examiner_for
from emulator.files import write_file
from emulator.network.events import Event, Sent
from emulator.network.holds import Order, order_json
from emulator.network.protocols import protocol_name
from emulator.network.trace import TraceWriter
from emulator.scenario.document import Document, to_document, to_json
from emulator.scenario.faults import Faults

_LAST_MESSAGES = 12
_MOST_TOLD = 50_000
"""Events of a run that never ends. Its whole budget would make a trace of millions of lines."""
_UNTOLD = ("quality", "determinism", "locality")
"""No sequence of messages explains these."""


class Failure(Struct, frozen=True, kw_only=True):
    """A broken property, on the smallest scenario found. One of coverage has no scenario.

    Attributes:
        found_with: The number of nodes before shrinking.
        order: The frames that have to be held back, if the failure came in a chosen order.
        file, command: Where the scenario is saved and what replays it, if it was saved.
        trace: Where the failing run's trace is saved. A run that hangs has none.
        cause: What led to the failure, in order of time.
        last_messages: The last transmissions among that.
    """

    property: Property
    complaint: str
    layout: str = ""
    schedule: str = ""
    found_with: int = 0
    seed: int = 0
    scenario: Document | None = None
    order: Order | None = None
    file: str | None = None
    command: str | None = None
    trace: str | None = None
    cause: list[Step] = []
    last_messages: list[Sent] = []


def describe(subject: Subject, found: Trial, shrunk: Trial, folder: Path | None) -> Failure:
    """Replay the shrunk case for its cause, and save it in `folder` if one is given."""
    assert shrunk.broken
    case = shrunk.case
    happened: list[Event] = []
    told = shrunk.broken not in _UNTOLD
    if not shrunk.stuck and (told or folder is not None):
        most = _MOST_TOLD if shrunk.endless else None
        attempt(subject, case, listeners=[happened.append], max_events=most)
    steps = cause(shrunk, happened if told else [])
    frames = {step.frame for step in steps}
    messages = [event for event in happened if isinstance(event, Sent) and event.frame in frames]
    file, command = (None, None) if folder is None else _save(subject, case, folder)
    return Failure(
        property=shrunk.broken,
        complaint=shrunk.complaint,
        layout=case.layout,
        schedule=case.schedule,
        found_with=len(found.case.scenario.nodes),
        seed=case.seed,
        scenario=to_document(case.scenario),
        order=case.order,
        file=file,
        command=command,
        trace=_save_trace(happened, file) if file and happened else None,
        cause=steps,
        last_messages=messages[-_LAST_MESSAGES:],
    )


def account(failure: Failure) -> Iterator[str]:
    """The failure as lines of plain text."""
    yield from f"Broken: {failure.property}. {failure.complaint}".splitlines()
    if (scenario := failure.scenario) is None:
        return
    given = msgspec.structs.asdict(scenario.faults or Faults())
    faults = {name: value for name, value in given.items() if value}
    nodes = len(scenario.nodes)
    yield (
        f"Found with {failure.found_with} nodes ({failure.layout} layout, {failure.schedule}), "
        + (f"shrunk to {nodes} nodes " if nodes < failure.found_with else "")
        + f"with seed {failure.seed} and "
        + (f"the faults {msgspec.json.encode(faults).decode()}." if faults else "no faults.")
    )
    if settings := scenario.given():
        yield f"Its settings are {msgspec.json.encode(settings).decode()}."
    if failure.order is not None:
        held = [str(hold) for hold in failure.order]
        but = f", but for {len(held)} held back: {listed(held)}" if held else ""
        yield f"Every frame takes the shortest delay{but}."
    if failure.cause:
        yield from ["", "What led to it (! marks a fault or a late frame):"]
    for step in failure.cause:
        yield f" {'!' if step.odd else ' '} {step.time * 1e3:10.3f} ms  {step.node:3} {step.text}"
    if failure.command:
        yield from ["", "To replay it:", f"  {failure.command}"]


def _save(subject: Subject, case: Case, folder: Path) -> tuple[str, str]:
    """The scenario's file and the command. Names come from the content, so none is overwritten."""
    scenario, order = to_json(case.scenario), "" if case.order is None else order_json(case.order)
    stem = re.sub(r"\.py\b|[^\w-]", "", protocol_name(subject.protocol))
    path = (
        folder
        / f"failure-{stem}-{hashlib.sha256((scenario + order).encode()).hexdigest()[:8]}.json"
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot save the failure as {path}: {error.strerror}") from None
    write_file(scenario.encode(), path)
    words = ["run", str(path), "--protocol", _spelling(subject), "--seed", str(case.seed)]
    for name, value in subject.options.items():
        words += ["--set", f"{name}={value}"]
    if most := examiner_for(case.scenario, subject.agent).max_events:
        words += ["--max-events", str(most)]
    if order:
        write_file(order.encode(), beside := path.with_suffix(".order.json"))
        words += ["--order", str(beside)]
    return str(path), shlex.join(["beamcast", *words])


def _save_trace(happened: list[Event], beside: str) -> str:
    with TraceWriter(path := Path(beside).with_suffix(".trace.jsonl")) as write:
        for event in happened:
            write(event)
    return str(path)


def _spelling(subject: Subject) -> str:
    protocol = subject.protocol
    if not isinstance(protocol, type):
        return fspath(protocol)
    try:
        return f"{inspect.getfile(protocol)}:{protocol.__name__}"
    except (TypeError, OSError):
        return f"FILE.py:{protocol.__name__}"
