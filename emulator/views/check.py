"""The report of `check`."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.experiments.check.report import CheckReport
from emulator.views.text import printable, share


def check_summary(report: CheckReport) -> RenderableType:
    """The verdict, and what the cases that passed cost."""
    name = printable(report.protocol)
    if report.failure:
        return Text(f"{name} failed, after {report.cases} cases that passed.", "bold red")
    table = Table(box=None, pad_edge=False, header_style="cyan")
    table.add_column("Faults")
    for heading in ("Cases", "Transmissions a node", "Reached, of those in range"):
        table.add_column(heading, justify="right")
    for schedule, cost in report.costs.items():
        reached = "-" if cost.reached is None else share(cost.reached)
        table.add_row(schedule, str(cost.cases), f"{cost.transmissions_per_node:.1f}", reached)
    title = (
        f"{name} passed {report.cases} cases: termination, validity, reach, locality, determinism."
    )
    return Group(Text(title, "bold green"), "", table)
