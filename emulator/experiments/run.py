"""Emulate a protocol, verify its tree, and have the oracle judge it."""

import dataclasses
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from os import PathLike
from typing import Any, Literal, Protocol

from msgspec.structs import replace

from emulator.errors import InputError, require, whole_number
from emulator.experiments.figures import deadline_after
from emulator.experiments.judge import within_its_model
from emulator.experiments.kinds import kind_of_run
from emulator.network.events import Concluded
from emulator.network.isolation.audit import Audit, unaudited
from emulator.network.job import Factory, Job
from emulator.network.journal import Journal, Listener, ListenerError
from emulator.network.protocols import ProtocolSpec, load_protocol
from emulator.network.settings import link_settings
from emulator.network.simulation import Simulated
from emulator.network.trace import TraceWriter
from emulator.oracle.problem import Progress
from emulator.result import RunResult
from emulator.scenario.equipment import ready_to_run
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from emulator.scenario.reach import range_advice

DEFAULT_TIME_LIMIT = 10.0


class Transport(Protocol):
    """Carries out a job: on the virtual clock in this process, or over MQTT."""

    name: str

    def carry_out(self, job: Job, journal: Journal) -> Iterable[str]:
        """Fill `journal` up to its `Ended` event, and return any notes for the user."""


def run(
    scenario: Scenario,
    protocol: ProtocolSpec = "emblm",
    *,
    seed: int = 0,
    faults: Faults | None = None,
    options: Mapping[str, Any] | None = None,
    oracle: bool = True,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    max_events: int | None = None,
    trace: str | PathLike[str] | None = None,
    listeners: Iterable[Listener] = (),
    progress: Progress | None = None,
    transport: Transport | None = None,
    audit: bool | Literal["thorough"] = True,
    **settings: Any,
) -> RunResult:
    """Run a protocol, with one agent on each node.

    Args:
        protocol: A name, a Python file or an `Agent` subclass.
        seed: Fixes link delays, faults and the nodes' random streams.
        faults: Replaces the scenario's faults.
        options: Settings of the protocol, such as the `effort` of `regrow`.
        oracle: Whether the oracle judges the tree afterwards.
        time_limit: The oracle's, in seconds. None for no limit.
        max_events: Stop a protocol that goes on for ever. The default grows with the network.
        trace: A file to stream the journal to.
        listeners: Functions that are given each event as it happens.
        progress: Called with the oracle's best value and bound as they converge.
        transport: The default is the virtual clock in this process.
        audit: Whether to look for state that the nodes share, on the default transport. If a shared
            variable changed, that takes a second run. "thorough" makes it if any could change.
        settings: Fields of `World` and of `Faults`, in place of the scenario's, such as
            `stream=True`, `mobility="waypoint"` or `stagger=0.1`.

    Raises:
        InputError: An argument is bad.
        ProtocolError: The protocol failed to import, or an agent raised.
    """
    started = time.monotonic()
    require("the scenario", scenario, Scenario, "; `load` reads a file")
    seed = whole_number("the seed", seed)
    scenario.require_positions("a distributed protocol")
    if faults is not None:
        scenario = replace(scenario, faults=faults)
    scenario = ready_to_run(scenario.with_settings(**settings))
    deadline_after(started, time_limit)
    if max_events is not None and max_events < 1:
        raise InputError(f"the event budget is {max_events}, but must be at least 1")
    agent = load_protocol(protocol, options)
    kind = kind_of_run(scenario, agent)
    scenario = kind.scenario
    budget = max_events or kind.length * _event_budget(scenario)
    job = Job(scenario, protocol, dict(options or {}), agent, seed, budget, kind.task)
    transport = transport or Simulated()
    watch = Audit(agent) if audit and type(transport) is Simulated else None

    with ExitStack() as stack:
        journal = Journal(scenario, listeners)
        if trace is not None:
            journal.listeners.insert(0, stack.enter_context(TraceWriter(trace)))
        try:
            if journal.listeners:
                journal.emit(job.started())
            with watch.watching() if watch else unaudited(load_protocol(protocol)):
                watched = dataclasses.replace(job, create=watch.create) if watch else job
                notes = list(transport.carry_out(watched, journal))
            result = kind.result(job, journal, transport.name, notes)
            timing = {"emulation": time.monotonic() - started}
            if watch:
                again = partial(_again, job)
                thorough, alone = audit == "thorough", not journal.listeners
                leaks = watch.leaks(result, again, thorough=thorough, alone=alone)
                result = replace(result, leaks=leaks, notes=result.notes + watch.notes)
            result = replace(result, notes=result.notes + range_advice(scenario))
            if oracle:
                asked = time.monotonic()
                result = within_its_model(kind.judge(result, journal, time_limit, progress))
                timing["oracle"] = time.monotonic() - asked
            journal.emit(Concluded(journal.time, result))
        except ListenerError as error:
            raise error.cause from None
    return replace(result, timing=timing | {"total": time.monotonic() - started})


def _again(job: Job, create: Factory) -> RunResult:
    """The same run, unobserved, with its agents from `create`."""
    kind, journal = kind_of_run(job.scenario, job.agent), Journal(job.scenario)
    job = dataclasses.replace(job, task=kind.task, create=create)
    return kind.result(job, journal, Simulated.name, Simulated().carry_out(job, journal))


def _event_budget(scenario: Scenario) -> int:
    """Several times what the hungriest shipped protocol needs."""
    nodes, arcs = len(scenario.nodes), len(scenario.geometry)
    beacons = sum(360 / node.radio.narrowest for node in scenario.nodes)
    budget = 200_000 + 2_000 * nodes + 20 * nodes**2 + 100 * arcs + 10 * beacons
    return int(budget * (10 if link_settings(scenario).reliable else 1))
