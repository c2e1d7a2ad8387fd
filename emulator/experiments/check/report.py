"""What `check` found."""

from msgspec import Struct

from emulator.display import Displayed, short_repr
from emulator.experiments.check.failure import Failure, account
from emulator.experiments.check.quality import Quality
from emulator.experiments.check.search import Coverage
from emulator.experiments.check.trial import Trial
from emulator.experiments.check.verdicts import Property
from emulator.result import json_text

FORMAT = 1


class Cost(Struct, frozen=True):
    """The passed cases of one fault schedule.

    Attributes:
        reached: The share of the live destinations in two-way range that were reached. For
            a protocol with no tree, None.
        orders: The sampled orders of arrival that they were run in.
    """

    cases: int
    transmissions_per_node: float
    reached: float | None
    orders: int = 0


class CheckReport(Displayed, Struct, frozen=True, kw_only=True):
    """The outcome of `check`. It is true if the protocol passed.

    Attributes:
        properties: Those that were tested.
        exhaustive: How far the search of all orders came on each tiny network.
        sometimes: For each state that the protocol's observer looks for, in how many cases it came.
        quality: Of the trees, if there are any and they were rated before a failure.
    """

    format: int
    protocol: str
    passed: bool
    cases: int
    costs: dict[str, Cost]
    failure: Failure | None
    notes: list[str]
    properties: list[Property] = []
    exhaustive: list[Coverage] = []
    sometimes: dict[str, int] = {}
    quality: Quality | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        outcome = {"passed": self.passed, "broken": self.failure and self.failure.property}
        return short_repr(self, protocol=self.protocol, cases=self.cases, **outcome)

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
        sent, orders = sum(t.transmissions for t in group), sum(t.orders for t in group)
        table[schedule] = Cost(len(group), sent / nodes, reached, orders)
    return table
