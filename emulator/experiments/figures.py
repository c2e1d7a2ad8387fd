"""The parts that results share: a tree's verified figures, and what any run cost."""

from collections import ChainMap
from collections.abc import Mapping
from typing import Any

from msgspec.structs import asdict

from emulator.errors import InputError
from emulator.experiments.outcome import unfired
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.protocols import protocol_name
from emulator.network.settings import link_settings
from emulator.oracle.objectives import OBJECTIVES, added_objectives
from emulator.oracle.verify import Assessment
from emulator.result import FORMAT, Breach, Tree, finite
from emulator.scenario.document import to_document
from emulator.scenario.model import Scenario
from emulator.version import VERSION
from nodes.discovery import discovery_time


def tree_figures(scenario: Scenario, tree: Tree, assessment: Assessment) -> dict[str, Any]:
    """Keyword arguments for a `Result`."""
    valid = not assessment.violations
    added = {goal.name: goal.measure(scenario, tree) for goal in added_objectives() if valid}
    return {
        "format": FORMAT,
        "version": VERSION,
        "lifetime": finite(assessment.lifetime),
        "lifetime_hours": finite(assessment.lifetime / 3600) if scenario.world.preset else None,
        "total_power": assessment.total_power,
        "interference": OBJECTIVES["interference"].measure(scenario, tree) if valid else None,
        "measures": {name: finite(value) for name, value in added.items() if value is not None},
        "depth": assessment.depth,
        "bottleneck": assessment.bottleneck,
        "unreached": assessment.unreached,
        "tree": tree,
        "scenario": to_document(scenario),
    }


def run_figures(job: Job, journal: Journal, transport: str, notes: list[str]) -> dict[str, Any]:
    """Keyword arguments for a `RunResult` of any kind."""
    assert journal.ending, "the transport ends the journal"
    notes = [*job.scenario.notes, *notes, *unfired(journal)]
    if job.scenario.world.is_physical and job.scenario.world.mobility:
        notes += _outrun(job.scenario)
    if journal.ending == "event-budget":
        notes.append(
            f"The protocol was stopped after {job.budget:,} events. If it is not sending for ever,"
            " raise --max-events."
        )
    return {
        "scenario": to_document(job.scenario),
        "notes": notes,
        "protocol": protocol_name(job.protocol),
        "seed": job.seed,
        "options": dict(job.agent.options),
        "transport": transport,
        "ending": journal.ending,
        "rounds": dict(journal.rounds),
        "attempts": journal.attempts,
        "virtual_time": journal.time,
        "messages": journal.messages(),
        "oracle": None,
        "kind": job.task.name,
        "detail_labels": _labels(job, journal),
        **asdict(journal.findings),
    }


def _labels(job: Job, journal: Journal) -> dict[str, str]:
    """Of the details that were reported. A class adds to the labels of its bases."""
    labels = ChainMap(*(vars(base).get("detail_labels", {}) for base in job.agent.__mro__))
    reported = journal.finished.details if journal.finished else {}
    return {name: str(labels[name]) for name in reported if name in labels}


def broken(invariants: Mapping[str, Breach | None]) -> list[str]:
    """The violation of each invariant that did not hold, earliest first."""
    breaches = sorted((b.time, name, b.message) for name, b in invariants.items() if b)
    return [f"{name} is broken at {time:.6f} s: {message}" for time, name, message in breaches]


def _outrun(scenario: Scenario) -> list[str]:
    """A note if nodes move too fast for frames that take time."""
    settings = link_settings(scenario)
    seconds, radio = discovery_time(settings), scenario.by_id[scenario.source].radio
    share = settings.top_speed * seconds / radio.reach(radio.narrowest)
    note = (
        f"At this bit rate a discovery takes {seconds:.2g} s, in which a node can move by"
        f" {share:.0%} of its range. Trees may break faster than they are built; raise --bitrate"
        " or lower --node-speed."
    )
    return [note] * (share > 0.1)


def deadline_after(start: float, time_limit: float | None) -> float:
    """When a time limit that begins at `start` runs out."""
    if time_limit is None:
        return float("inf")
    if not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit:g}, but must be 0 or more seconds")
    return start + time_limit
