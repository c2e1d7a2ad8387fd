"""The table of `compare`."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.experiments.compare import Comparison, Entry
from emulator.views.reports.outputs import metric_words
from emulator.views.text import number, printable


def comparison_table(comparison: Comparison) -> RenderableType:
    """One row for each contestant that ran, and a line for each that could not."""
    metrics = list(dict.fromkeys(name for entry in comparison.entries for name in entry.metrics))
    rows = [
        _cells(entry, metrics, seconds or 0.0)
        for entry, seconds in zip(comparison.entries, comparison.timing, strict=True)
        if entry.refusal is None
    ]
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="cyan")
    headings = [heading for heading in (rows[0] if rows else ()) if any(r[heading] for r in rows)]
    for heading in headings:
        table.add_column(heading, justify="left" if heading in ("Name", "Objective") else "right")
    for row in rows:
        table.add_row(*(Text(row[heading] or "-") for heading in headings))
    remarks = [
        Text(printable(f"{entry.name}: {entry.refusal}"), "yellow")
        for entry in comparison.entries
        if entry.refusal
    ]
    legend = "* a distributed protocol. " if any(r["Messages"] for r in rows) else ""
    if any(row["Gap"] for row in rows):
        legend += "The gap is to the optimum of the row's objective;"
        legend += " <= marks one that is not proved."
    if any(row["Name"] == "schedule" for row in rows):
        legend += "\nschedule mixes trees, so its gap is to the best mix. Its power and depth are"
        legend += " those of its longest-running tree."
    return Group(table, Text(legend, "dim"), *remarks) if rows else Group(*remarks)


def _cells(entry: Entry, metrics: list[str], seconds: float) -> dict[str, str]:
    gap = "" if entry.gap is None else f"{'' if entry.gap_is_exact else '<='}{entry.gap:.2%}"
    is_tree = entry.depth is not None
    return {
        "Name": printable(entry.name) + "*" * (entry.kind == "protocol"),
        "Objective": entry.objective,
        "Lifetime": number(entry.lifetime) if is_tree and (entry.depth or entry.ok) else "",
        "Power": number(entry.total_power) if is_tree else "",
        "Interference": "" if entry.interference is None else number(entry.interference),
        "Depth": str(entry.depth) if is_tree else "",
        "Missed": "" if entry.ok else str(len(entry.unreached or entry.undecided) or "invalid"),
        "Gap": gap,
        "Messages": "" if entry.transmissions is None else f"{entry.transmissions:,}",
        **{printable(n): metric_words(entry.metrics.get(n)) for n in metrics},
        "Time": f"{seconds:.2f}s",
    }
