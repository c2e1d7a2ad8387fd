"""A run that builds one tree, which the verifier measures and the oracle judges."""

import time
from functools import partial
from typing import TYPE_CHECKING

from msgspec.structs import replace

from emulator.experiments.figures import broken, deadline_after, run_figures, tree_figures
from emulator.experiments.judge import judge
from emulator.experiments.outcome import agreed_tree, explain, false_claims
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.task import Task
from emulator.network.task.tree import TreeTask
from emulator.oracle.objectives import find_objective
from emulator.oracle.problem import Problem, Progress
from emulator.oracle.verify import holds, verify
from emulator.result import RunResult
from emulator.scenario.graph import Graph, build_graph, count_arcs, count_links, reachable, two_way
from emulator.scenario.model import Scenario
from emulator.scenario.motion import nodes_at
from emulator.scenario.world import World
from nodes.agent import Agent

if TYPE_CHECKING:
    from emulator.network.physical.survey import Survey


class TreeRun:
    length = 1

    def __init__(self, scenario: Scenario, agent: type[Agent]) -> None:
        self.scenario = self._scene = scenario
        self.task: Task = TreeTask(scenario)
        self._objective = find_objective(agent.objective)

    @staticmethod
    def fits(scenario: Scenario, agent: type[Agent]) -> bool:
        return True

    def result(self, job: Job, journal: Journal, transport: str, notes: list[str]) -> RunResult:
        built = self._built(journal)
        scene = self._scene = self._snapshot(job.seed, built.time)
        survey = self._survey(job.seed)
        in_place = partial(holds, scene) if self.scenario.world.mobility else None
        tree, disagreements = agreed_tree(built, survey.holds if survey else in_place)
        assessment = verify(scene, tree, by_position=not survey)
        missed, strong = assessment.unreached, survey.usable if survey else None
        arcs, one_way = self._count_links()
        if one_way:
            notes.append(
                f"{one_way} of the {arcs} links are one-way. Protocols use two-way links only;"
                " the oracle may use all."
            )
        violations = disagreements + assessment.violations + false_claims(built, missed)
        return RunResult(
            **tree_figures(scene, tree, assessment) | run_figures(job, journal, transport, notes),
            objective=self._objective.name,
            violations=violations + broken(journal.findings.invariants),
            reasons=dict(explain(built, *self._within_reach(), missed, strong)) if missed else {},
            reported_unreached=list(built.finished.unreached) if built.finished else None,
            channel=survey.figures(tree) if survey else None,
            arcs=arcs,
            one_way_links=one_way,
            details=journal.finished.details if journal.finished else {},
        )

    def judge(
        self,
        result: RunResult,
        journal: Journal,
        time_limit: float | None,
        progress: Progress | None,
    ) -> RunResult:
        built = self._built(journal)
        if self.scenario.source in built.down:
            return result
        problem = self._problem(built, result)
        problem.deadline, problem.progress = deadline_after(time.monotonic(), time_limit), progress
        verdict, remarks = judge(self._objective, problem)
        if built.down:
            remarks.append("The oracle judged the network without its crashed nodes.")
        if self.scenario.world.mobility:
            remarks.append(f"The oracle judged the tree on the positions at {built.time:.4g} s.")
        return replace(result, oracle=verdict, notes=result.notes + remarks)

    def _built(self, journal: Journal) -> Journal:
        """The journal as it was when the tree stood."""
        return journal

    def _snapshot(self, seed: int, time: float) -> Scenario:
        scenario = self.scenario
        if not scenario.world.mobility:
            return scenario
        nodes = nodes_at(scenario.nodes, scenario.world, seed, time)
        return replace(scenario, nodes=nodes, world=World(preset=scenario.world.preset))

    def _survey(self, seed: int) -> "Survey | None":
        if not self.scenario.world.is_physical:
            return None
        from emulator.network.physical.survey import Survey

        return Survey(self._scene, self.scenario.world, seed)

    def _count_links(self) -> tuple[int, int]:
        """|A|, and how many of those arcs have no reverse."""
        if not (links := self._switched_links()):
            return count_links(self._scene)
        return count_arcs(links[0]), count_arcs(links[0]) - count_arcs(links[1])

    def _within_reach(self) -> tuple[set[str], set[str]]:
        """The nodes that the protocol's links lead to, and those that its two-way links do."""
        scene = self._scene
        if links := self._switched_links():
            return reachable(links[0], scene.source), reachable(links[1], scene.source)
        return scene.geometry.reachable(scene.source), scene.geometry.reachable(scene.source, True)

    def _switched_links(self) -> tuple[Graph, Graph] | None:
        """Under the interference objective, data keeps to the sectors' fixed ranges, while an
        answer may use any power. These are the data's links, and those that can be answered."""
        if self._objective.name != "interference" or not self._scene.switched:
            return None
        fixed, usable = self._scene.switched.graph, two_way(build_graph(self._scene))
        return fixed, {id: [node for node in fixed[id] if node in usable[id]] for id in fixed}

    def _problem(self, built: Journal, result: RunResult) -> Problem:
        complete = built.down.issuperset(result.unreached) and not result.violations
        if result.channel:  # A tree that leans on luck or side lobes is none on the ideal model.
            complete &= not verify(self._scene, result.tree).violations
        start = result.tree if complete and built.ending == "finished" else None
        if built.down:
            return Problem(self._scene.without(built.down), start=start)
        problem = Problem(self._scene, start=start)
        problem.graph = build_graph(self._scene)
        return problem
