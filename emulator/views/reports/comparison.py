"""The table of `compare`."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.experiments.compare import Comparison, Entry, Life
from emulator.views.reports.outputs import metric_words
from emulator.views.text import number, printable, share


def comparison_table(comparison: Comparison) -> RenderableType:
    """One row for each contestant that ran, and a line for each that could not."""
    metrics = list(dict.fromkeys(name for entry in comparison.entries for name in entry.metrics))
    streams = any(entry.stream for entry in comparison.entries)
    rows = [
        (_stream_cells(entry) if streams else _tree_cells(entry))
        | {printable(name): metric_words(entry.metrics.get(name)) for name in metrics}
        | {"Time": f"{seconds or 0.0:.2f}s"}
        for entry, seconds in zip(comparison.entries, comparison.timing, strict=True)
        if entry.refusal is None
    ]
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0), header_style="cyan")
    headings = [heading for heading in (rows[0] if rows else ()) if any(r[heading] for r in rows)]
    if all(row.get("Possible", "") in ("", share(1)) for row in rows):
        headings = [heading for heading in headings if heading != "Possible"]
    for heading in headings:
        table.add_column(heading, justify="left" if heading in ("Name", "Objective") else "right")
    for row in rows:
        table.add_row(*(Text(row[heading] or "-") for heading in headings))
    remarks = [
        Text(printable(f"{entry.name}: {entry.refusal}"), "yellow")
        for entry in comparison.entries
        if entry.refusal
    ]
    legend = _stream_legend(comparison, headings) if streams else _tree_legend(rows)
    return Group(table, Text(legend, "dim"), *remarks) if rows else Group(*remarks)


def _tree_legend(rows: list[dict[str, str]]) -> str:
    legend = "* a distributed protocol. " if any(r["Messages"] for r in rows) else ""
    if any(row["Gap"] for row in rows):
        legend += "The gap is to the optimum of the row's objective;"
        legend += " <= marks one that is not proved."
    if any(row["Name"] == "schedule" for row in rows):
        legend += "\nschedule mixes trees, so its gap is to the best mix. Its power and depth are"
        legend += " those of its longest-running tree."
    return legend


def _tree_cells(entry: Entry) -> dict[str, str]:
    gap = "" if entry.gap is None else f"{'' if entry.gap_is_exact else '<='}{entry.gap:.2%}"
    is_tree = entry.depth is not None
    return {
        "Name": printable(entry.name) + "*" * (entry.kind == "protocol"),
        "Objective": entry.objective,
        "Lifetime": number(entry.lifetime) if is_tree and (entry.depth or entry.ok) else "",
        "Power": number(entry.total_power) if is_tree else "",
        "Interference": "" if entry.interference is None else number(entry.interference),
        "Depth": str(entry.depth) if is_tree else "",
        "Missed": _missed(entry),
        "Gap": gap,
        "Messages": "" if entry.transmissions is None else f"{entry.transmissions:,}",
    }


def _stream_legend(comparison: Comparison, headings: list[str]) -> str:
    kinds, lines = {entry.kind for entry in comparison.entries if entry.stream}, []
    if "protocol" in kinds:
        lines += ["* a distributed protocol. Control is its frames' share of the energy spent."]
    if "Possible" in headings:
        lines += ["Possible is the share of the stream for which a path existed."]
    if "algorithm" in kinds:
        lines += ["A central algorithm lives by formula, and pays for no control."]
    if comparison.bound:
        what = "the proved optimum over" if comparison.bound_is_exact else "a bound on"
        lines += [f"The bound is {number(comparison.bound)} s, {what} all mixes of trees."]
        lines += ["Only the seconds with every destination served count towards it."]
    return "\n".join(lines)


def _stream_cells(entry: Entry) -> dict[str, str]:
    life = entry.stream or Life(lived=0.0, share_of_bound=None)
    name = printable(entry.name) + "*" * (entry.kind == "protocol")
    if entry.kind == "algorithm" and entry.objective != "lifetime":
        name = f"{entry.objective}:{name}"
    return {
        "Name": name + (f" every {life.rebuild_every:g} s" if life.rebuild_every else ""),
        "Lived": f"{life.lived:.5g} s" if entry.stream else "",
        "Of bound": _share(life.share_of_bound),
        "Delivered": _share(life.delivered),
        "Possible": _share(life.deliverable),
        "Missed": _missed(entry),
        "Trees": "" if life.trees is None else f"{life.trees:,}",
        "Control": "" if life.control_share is None else f"{life.control_share:.2%}",
        "Bytes": "" if life.control_bytes is None else f"{life.control_bytes:,}",
    }


def _share(ratio: float | None) -> str:
    return "" if ratio is None else share(ratio)


def _missed(entry: Entry) -> str:
    return "" if entry.ok else str(len(entry.unreached or entry.undecided) or "invalid")
