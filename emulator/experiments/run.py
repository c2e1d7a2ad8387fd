"""Emulate a protocol, verify its tree, and have the oracle judge it."""

import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from os import PathLike
from typing import Any, Protocol

from msgspec.structs import replace

from emulator.errors import InputError, require, whole_number
from emulator.experiments.figures import deadline_after, tree_figures
from emulator.experiments.judge import judge
from emulator.experiments.outcome import agreed_tree, explain, false_claims, unfired
from emulator.network.events import TRACE_FORMAT, Concluded, Started
from emulator.network.journal import Journal, Listener, ListenerError
from emulator.network.protocols import ProtocolSpec, load_protocol, protocol_name
from emulator.network.simulation import Job, Simulated
from emulator.network.trace import TraceWriter
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem, Progress
from emulator.oracle.verify import verify
from emulator.result import RunResult
from emulator.scenario.document import to_document
from emulator.scenario.faults import Faults
from emulator.scenario.graph import Graph, build_graph, count_arcs, two_way
from emulator.scenario.model import Scenario
from emulator.version import VERSION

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
) -> RunResult:
    """Let one agent on each node build a multicast tree.

    Args:
        protocol: A name, a Python file or an `Agent` subclass.
        seed: Fixes link delays, faults and the nodes' random streams.
        faults: Replaces the scenario's faults.
        options: Settings of the protocol, such as the `effort` of `regrow`.
        time_limit: The oracle's, in seconds. None for no limit.
        max_events: Stop a protocol that goes on for ever. The default grows with the network.
        trace: A file to stream the journal to.
        listeners: Functions that are given each event as it happens.
        progress: Called with the oracle's best value and bound as they converge.
        transport: The default is the virtual clock in this process.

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
    deadline_after(started, time_limit)
    if max_events is not None and max_events < 1:
        raise InputError(f"the event budget is {max_events}, but must be at least 1")
    agent = load_protocol(protocol, options)
    objective = find_objective(agent.objective)
    graph = build_graph(scenario)
    budget = max_events or _event_budget(scenario, count_arcs(graph))
    job = Job(scenario, protocol, dict(options or {}), agent, seed, budget)
    transport = transport or Simulated()

    with ExitStack() as stack:
        journal = Journal(scenario, listeners)
        if trace is not None:
            journal.listeners.insert(0, stack.enter_context(TraceWriter(trace)))
        try:
            name = protocol_name(protocol)
            if journal.listeners:
                journal.emit(Started(0.0, TRACE_FORMAT, VERSION, name, seed, to_document(scenario)))
            notes = list(transport.carry_out(job, journal))
            result = _result(job, graph, journal, transport.name, notes)
            timing = {"emulation": time.monotonic() - started}
            if oracle and scenario.source not in journal.down:
                asked = time.monotonic()
                problem = _problem(journal, graph, result)
                problem.deadline, problem.progress = deadline_after(asked, time_limit), progress
                verdict, remarks = judge(objective, problem)
                if journal.down:
                    remarks.append("The oracle judged the network without its crashed nodes.")
                result = replace(result, oracle=verdict, notes=result.notes + remarks)
                timing["oracle"] = time.monotonic() - asked
            journal.emit(Concluded(journal.time, result))
        except ListenerError as error:
            raise error.cause from None
    return replace(result, timing=timing | {"total": time.monotonic() - started})


def _event_budget(scenario: Scenario, arcs: int) -> int:
    """Several times what the hungriest shipped protocol needs."""
    nodes = len(scenario.nodes)
    beacons = sum(360 / node.radio.narrowest for node in scenario.nodes)
    budget = 200_000 + 2_000 * nodes + 20 * nodes**2 + 100 * arcs + 10 * beacons
    return int(budget * (1 if scenario.faults.delays_only else 10))


def _result(
    job: Job, graph: Graph, journal: Journal, transport: str, notes: list[str]
) -> RunResult:
    scenario, finished = job.scenario, journal.finished
    assert journal.ending, "the transport ends the journal"
    tree, disagreements = agreed_tree(journal)
    assessment = verify(scenario, tree)
    graph, usable = _links(job, graph)
    arcs = count_arcs(graph)
    one_way = arcs - count_arcs(usable)
    if one_way:
        notes.append(
            f"{one_way} of the {arcs} links are one-way. Protocols use two-way links only;"
            " the oracle may use all."
        )
    notes += unfired(journal)
    if journal.ending == "event-budget":
        notes.append(
            f"The protocol was stopped after {job.budget:,} events. If it is not sending for ever,"
            " raise --max-events."
        )
    return RunResult(
        **tree_figures(scenario, tree, assessment),
        objective=job.agent.objective,
        reasons=dict(explain(journal, graph, usable, assessment.unreached)),
        violations=disagreements
        + assessment.violations
        + false_claims(journal, assessment.unreached),
        notes=[*scenario.notes, *notes],
        protocol=protocol_name(job.protocol),
        seed=job.seed,
        options=dict(job.agent.options),
        transport=transport,
        ending=journal.ending,
        reported_unreached=list(finished.unreached) if finished else None,
        arcs=arcs,
        one_way_links=one_way,
        rounds=dict(journal.rounds),
        attempts=journal.attempts,
        virtual_time=journal.time,
        messages=journal.messages(),
        details=finished.details if finished else {},
        oracle=None,
    )


def _links(job: Job, graph: Graph) -> tuple[Graph, Graph]:
    """The links that the protocol's tree could use, and those of them that can be answered."""
    nodes = job.scenario.nodes
    symmetric = len({node.radio for node in nodes}) == 1 and not nodes[0].radio.sectors
    usable = graph if symmetric else two_way(graph)
    if job.agent.objective != "interference" or not job.scenario.switched:
        return graph, usable
    # Data keeps to the sectors' fixed ranges, while an answer may use any power up to p_max.
    fixed = job.scenario.switched.graph
    return fixed, {id: [node for node in fixed[id] if node in usable[id]] for id in fixed}


def _problem(journal: Journal, graph: Graph, result: RunResult) -> Problem:
    complete = journal.down.issuperset(result.unreached) and not result.violations
    start = result.tree if complete and result.ending == "finished" else None
    if journal.down:
        return Problem(journal.scenario.without(journal.down), start=start)
    problem = Problem(journal.scenario, start=start)
    problem.graph = graph
    return problem
