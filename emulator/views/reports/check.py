"""The report of `check`."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.experiments.check.quality import Quality
from emulator.experiments.check.report import CheckReport
from emulator.experiments.check.search import Coverage
from emulator.oracle.objectives import OBJECTIVES
from emulator.scenario.readers.wording import counted
from emulator.views.text import Row, facts_table, printable, share


def check_summary(report: CheckReport) -> RenderableType:
    """The verdict and, after a pass, what was tried, what it cost and how good the trees were."""
    name = printable(report.protocol)
    if report.failure:
        return Text(
            f"{name} failed, after {counted(report.cases, 'case')} that passed.", "bold red"
        )
    facts = facts_table(_rows(report))
    title = f"{name} passed {counted(report.cases, 'case')}: {', '.join(report.properties)}."
    return Group(Text(title, "bold green"), "", _costs(report), "", facts)


def _costs(report: CheckReport) -> Table:
    has_reach = any(cost.reached is not None for cost in report.costs.values())
    table = Table(box=None, pad_edge=False, header_style="cyan")
    table.add_column("Faults")
    for heading in ["Cases", "Orders", "Transmissions a node"]:
        table.add_column(heading, justify="right")
    if has_reach:
        table.add_column("Reached, of those in range", justify="right")
    for schedule, cost in report.costs.items():
        cells = [schedule, str(cost.cases), str(cost.orders), f"{cost.transmissions_per_node:.1f}"]
        table.add_row(*cells, *["-" if cost.reached is None else share(cost.reached)] * has_reach)
    return table


def _rows(report: CheckReport) -> Iterator[Row]:
    for nodes in sorted({search.nodes for search in report.exhaustive}):
        yield f"{nodes} nodes", _coverage([s for s in report.exhaustive if s.nodes == nodes])
    for claim, cases in report.sometimes.items():
        elsewhere = ", but in another of the check's runs" * (not cases)
        yield "Sometimes", f"{claim}, in {cases} of {counted(report.cases, 'case')}{elsewhere}"
    if report.quality:
        yield from _quality(report.quality)


def _coverage(searches: list[Coverage]) -> str:
    holds = min((search.holds for search in searches if search.holds is not None), default=None)
    tried = f"{sum(search.orders for search in searches):,} orders on {len(searches)} networks"
    if holds is None:
        return f"{tried}, which is every order"
    if holds == 0:
        return f"{tried}, but not every one that holds back a frame; --holds 1 tries those"
    return f"{tried}, with every one that holds back up to {counted(holds, 'frame')}"


def _quality(quality: Quality) -> Iterator[Row]:
    goal = OBJECTIVES[quality.objective]

    def words(ratio: float) -> str:
        return f"{share(ratio)} of" if goal.maximise else f"{1 / ratio - 1:.1%} above"

    if quality.of_optimum and quality.worst:
        yield (
            goal.words.capitalize(),
            f"{words(quality.of_optimum)} the proved optimum on average, and at worst"
            f" {words(quality.worst)} it, in {counted(quality.proved, 'case')}",
            "bold",
        )
    if (against := quality.against) and against.ratio:
        times = against.ratio if goal.maximise else 1 / against.ratio
        yield (
            "Against",
            f"{times:.3f} times the {goal.words} of {against.name}: better in"
            f" {counted(against.better, 'case')}, and worse in {against.worse}",
        )
    for warning in quality.warnings:
        yield "Warning", warning, "yellow"
    if quality.warnings:
        yield "", f"Pruning and shrinking would save {quality.waste:.1%} of the power.", "yellow"
