"""A run in which the tree carries a stream. Its life is judged against the best mix of trees."""

from msgspec.structs import replace

from emulator.errors import InputError, listed
from emulator.experiments.kinds.tree import TreeRun
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.task.stream import StreamTask
from emulator.result import RunResult
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.tree_agent import TreeAgent

ASSUMED_SECONDS = 1000.0
"""For how long an assumed battery feeds one beam at full power."""


class StreamRun(TreeRun):
    length = 200
    task: StreamTask

    def __init__(self, scenario: Scenario, agent: type[Agent]) -> None:
        if not issubclass(agent, TreeAgent):
            raise InputError(
                f"--stream needs a tree to flow on, but {agent.__name__} does not extend TreeAgent"
            )
        super().__init__(_with_batteries(scenario), agent)
        self.task = StreamTask(self.scenario)

    @staticmethod
    def fits(scenario: Scenario, agent: type[Agent]) -> bool:
        return scenario.world.stream

    def result(self, job: Job, journal: Journal, transport: str, notes: list[str]) -> RunResult:
        result = super().result(job, journal, transport, [*notes, *self._notes(journal)])
        violations = [*result.violations, *self.task.violations.values()]
        return replace(result, stream=self.task.figures(), violations=violations)

    def _built(self, journal: Journal) -> Journal:
        return self.task.first or journal

    def _notes(self, journal: Journal) -> list[str]:
        notes, world = [], self.scenario.world
        if journal.ending == "drained":
            phase = journal.round.phase if journal.round else "discovery"
            notes.append(
                f"The battery of {listed([repr(id) for id in self.task.deaths])} was empty at"
                f" {journal.time:.4g} s, during {phase}, before any stream could flow. Raise"
                " --energy or --bitrate, or use --free-control."
            )
        if journal.ending == "endless":
            notes.append(
                "The stream would never end: no power is spent on it, so no battery runs out."
                " Give --until SECONDS, or a --p-min above 0 and a destination in range."
            )
        ends = max((node.track[-1][0] for node in self.scenario.nodes if node.track), default=0.0)
        if world.mobility == "file" and ends < journal.time:
            notes.append(
                f"The file's motion ends at {ends:.6g} s. The nodes stayed where they had stopped."
            )
        return notes


def _with_batteries(scenario: Scenario) -> Scenario:
    """The default battery means nothing beside powers that were scaled to a layout."""
    if not scenario.batteries_assumed:
        return scenario
    energy = min(ASSUMED_SECONDS * max(node.radio.p_max for node in scenario.nodes), 1e100)
    note = (
        f"Assumed for the stream: every battery holds {energy:g}, which feeds one beam at full"
        f" power for {ASSUMED_SECONDS:g} s. --energy sets it."
    )
    return replace(
        scenario,
        nodes=tuple(replace(node, energy=energy) for node in scenario.nodes),
        batteries_assumed=False,
        notes=(*scenario.notes, note),
    )
