"""A run in which the tree carries a stream. Its life is judged against the best mix of trees."""

import math
import time

from msgspec.structs import replace

from emulator.errors import InputError, listed
from emulator.experiments.figures import deadline_after
from emulator.experiments.judge import judge, judge_stream
from emulator.experiments.kinds.tree import TreeRun
from emulator.network.batteries import LATEST_FRAME
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.task.stream import StreamTask
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem, Progress
from emulator.oracle.verify import verify
from emulator.result import RunResult, Stream
from emulator.scenario.model import Scenario
from nodes.agent import Agent
from nodes.tree_agent import TreeAgent

ASSUMED_SECONDS = 1000.0
"""For how long an assumed battery feeds one beam at full power."""
_SHORT_LIFE = 5
"""A battery that lasts less than so many constructions is probably in the wrong unit."""


class StreamRun(TreeRun):
    length = 200
    task: StreamTask

    def __init__(self, scenario: Scenario, agent: type[Agent]) -> None:
        if not issubclass(agent, TreeAgent):
            raise InputError(
                f"--stream needs a tree to flow on, but {agent.__name__} does not extend TreeAgent"
            )
        super().__init__(with_batteries(scenario), agent)
        self.task = StreamTask(self.scenario)

    @staticmethod
    def fits(scenario: Scenario, agent: type[Agent]) -> bool:
        return scenario.world.stream

    def result(self, job: Job, journal: Journal, transport: str, notes: list[str]) -> RunResult:
        if self.task.batteries.outlast_the_clock:
            raise InputError(
                f"the protocol still sends at {journal.time:.3g} s, but the clock cannot time a"
                f" frame after {LATEST_FRAME:g} s; lower --energy or --until"
            )
        stream = self.task.figures()
        notes = [*notes, *self._notes(journal), *_too_small_a_battery(stream)]
        result = super().result(job, journal, transport, notes)
        violations = [*result.violations, *self.task.violations.values()]
        return replace(result, stream=stream, violations=violations)

    def judge(
        self,
        result: RunResult,
        journal: Journal,
        time_limit: float | None,
        progress: Progress | None,
    ) -> RunResult:
        world, stream = self.scenario.world, result.stream
        if not stream or stream.started is None:
            return super().judge(result, journal, time_limit, progress)
        if world.mobility:
            return self._judge_snapshots(result, journal, time_limit, progress)
        start = result.tree if result.ok and verify(self.scenario, result.tree).ok else None
        deadline = deadline_after(time.monotonic(), time_limit)
        problem = Problem(self.scenario, deadline, start=start, progress=progress)
        # Side lobes and shadowing can carry a stream where the oracle's model has no link.
        complete = None if world.is_physical else stream.complete
        verdict, notes = judge_stream(problem, complete, math.ulp(stream.started + stream.complete))
        if verdict and verdict.bound and world.is_physical:
            verdict = replace(verdict, ratio=min(1.0, stream.complete / verdict.bound))
        if journal.ever_down - stream.deaths.keys():
            notes.append("The oracle's bound is for the whole network, with no node down.")
        if verdict and verdict.bound and not stream.deaths:
            notes.append("The stream ended before any battery did, so it says little of lifetime.")
        return replace(result, oracle=verdict, notes=result.notes + notes)

    def _judge_snapshots(
        self,
        result: RunResult,
        journal: Journal,
        time_limit: float | None,
        progress: Progress | None,
    ) -> RunResult:
        moments = [(at, tree) for at, tree in self.task.snapshots if tree.parent]
        each = time_limit and time_limit / (1 + len(moments))
        result = super().judge(result, journal, each, progress)
        ratios = []
        for at, tree in moments:
            scene = self._snapshot(result.seed, at)
            scene = replace(
                scene, destinations=[id for id in scene.destinations if id in tree.parent]
            )
            if scene.destinations and verify(scene, tree).ok:
                problem = Problem(scene, deadline_after(time.monotonic(), each), start=tree)
                verdict, _ = judge(find_objective("lifetime"), problem)
                ratios += [(at, verdict.ratio)] if verdict and verdict.ratio is not None else []
        note = "No many-tree bound holds under motion, so the stream's life is not judged."
        verdict = result.oracle and replace(result.oracle, snapshots=ratios)
        return replace(result, oracle=verdict, notes=[*result.notes, note])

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


def _too_small_a_battery(stream: Stream) -> list[str]:
    """A note if the first death came so soon that building the tree decided it."""
    if not (stream.started and stream.deaths):
        return []
    id = min(stream.deaths, key=stream.deaths.__getitem__)
    lasted, books = stream.deaths[id] - stream.started, stream.energy[id]
    if lasted >= _SHORT_LIFE * stream.started or books.control <= 0.1 * books.data:
        return []
    return [
        f"The battery of {id!r} lasted only {lasted:.3g} s of the stream, and"
        f" {books.control / (books.control + books.data):.0%} of it went on control frames. A power"
        " of 1 spends 1 energy a second: raise --energy, or give --preset for real units."
    ]


def with_batteries(scenario: Scenario) -> Scenario:
    """The default battery means nothing beside powers that were scaled to a layout."""
    if not scenario.batteries_assumed:
        return scenario
    energy = min(ASSUMED_SECONDS * max(node.radio.p_max for node in scenario.nodes), 1e100)
    note = (
        f"Assumed for the stream: every battery holds {energy:g}, which feeds one beam at full"
        f" power for {ASSUMED_SECONDS:g} s. --energy sets it."
    )
    plain = f"every battery holds {scenario.nodes[0].energy:g}"
    return replace(
        scenario,
        nodes=tuple(replace(node, energy=energy) for node in scenario.nodes),
        batteries_assumed=False,
        notes=(
            *(
                earlier.replace(plain, f"every battery holds {energy:g}")
                for earlier in scenario.notes
            ),
            note,
        ),
    )
