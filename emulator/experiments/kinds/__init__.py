"""The kinds of run. Each knows its task, what its result holds, and how the oracle judges it.

To add one, write a file beside these and enter its class in `KINDS`.
"""

from typing import Protocol

from emulator.experiments.kinds.outputs import OutputsRun
from emulator.experiments.kinds.stream import StreamRun
from emulator.experiments.kinds.tree import TreeRun
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.task import Task
from emulator.oracle.problem import Progress
from emulator.result import RunResult
from emulator.scenario.model import Scenario
from nodes.agent import Agent


class Kind(Protocol):
    """One run of this kind.

    Attributes:
        scenario: As it will be run, with whatever the kind had to assume.
        length: How many times the events of one construction the run may take.
    """

    scenario: Scenario
    length: int

    @property
    def task(self) -> Task: ...

    def __init__(self, scenario: Scenario, agent: type[Agent]) -> None:
        """Raises `InputError` if the two do not go together."""

    @staticmethod
    def fits(scenario: Scenario, agent: type[Agent]) -> bool: ...

    def result(self, job: Job, journal: Journal, transport: str, notes: list[str]) -> RunResult:
        """What the ended journal shows, verified."""

    def judge(
        self,
        result: RunResult,
        journal: Journal,
        time_limit: float | None,
        progress: Progress | None,
    ) -> RunResult:
        """The result with the oracle's verdict, if it has one."""


KINDS: list[type[Kind]] = [StreamRun, OutputsRun, TreeRun]
"""The first that fits is taken."""


def kind_of_run(scenario: Scenario, agent: type[Agent]) -> Kind:
    return next(kind for kind in KINDS if kind.fits(scenario, agent))(scenario, agent)
