"""A run in which each node gives an output. The author's invariants judge it, and no oracle."""

from emulator.experiments.figures import broken, run_figures
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.task.outputs import OutputsTask
from emulator.oracle.problem import Progress
from emulator.result import FORMAT, RunResult, Tree
from emulator.scenario.graph import count_links
from emulator.scenario.model import Scenario
from emulator.version import VERSION
from nodes.agent import Agent
from nodes.peer import Peer

FINAL = "outputs_are_final"
"""The invariant that every protocol has, unless it runs until the network is quiet."""


class OutputsRun:
    length = 1

    def __init__(self, scenario: Scenario, agent: type[Agent]) -> None:
        assert issubclass(agent, Peer)
        self.scenario = scenario
        self.task = OutputsTask(scenario, agent.until_quiet)

    @staticmethod
    def fits(scenario: Scenario, agent: type[Agent]) -> bool:
        return issubclass(agent, Peer)

    def result(self, job: Job, journal: Journal, transport: str, notes: list[str]) -> RunResult:
        arcs, one_way = count_links(self.scenario)
        if one_way:
            notes.append(
                f"{one_way} of the {arcs} links are one-way. Protocols use two-way links only."
            )
        figures = run_figures(job, journal, transport, notes)
        figures["attempts"] = 1  # Even if the source has restarted.
        if self.task.revision:
            figures["invariants"] = figures["invariants"] | {FINAL: self.task.revision}
        alive = [id for id in self.scenario.by_id if id not in journal.down]
        if not alive:
            figures["notes"].append("Every node has crashed.")
        return RunResult(
            **figures,
            outputs={id: journal.outputs[id] for id in alive if id in journal.outputs},
            undecided=[id for id in alive if id not in journal.outputs],
            decision_time=journal.decision_time,
            violations=broken(figures["invariants"]),
            arcs=arcs,
            one_way_links=one_way,
            format=FORMAT,
            version=VERSION,
            objective=Peer.objective,
            tree=Tree(),
            lifetime=None,
            total_power=0.0,
            depth=0,
            bottleneck=None,
            unreached=[],
            reasons={},
            reported_unreached=None,
            details={},
        )

    def judge(
        self,
        result: RunResult,
        journal: Journal,
        time_limit: float | None,
        progress: Progress | None,
    ) -> RunResult:
        return result
