"""What a study ends in: its rows, its tables and, if asked for, the complexity report."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from emulator.display import Displayed, short_repr
from emulator.experiments.study.caveats import caveats, unmeasured, warnings
from emulator.experiments.study.complexity import Complexity, complexity
from emulator.experiments.study.export import record
from emulator.experiments.study.rows import Row
from emulator.experiments.study.spec import FORMAT, Study, Table
from emulator.experiments.study.tables import Filled, fill
from emulator.version import VERSION


class Report(Displayed, Struct, frozen=True, kw_only=True):
    """A finished study.

    Attributes:
        version: Of the beamcast that made the rows.
        statuses: The number of runs that ended in each way.
        notes: What a reader of the tables should know.
        warnings: Why the figures of some protocol are not to be trusted.
    """

    format: int = FORMAT
    version: str = VERSION
    title: str
    description: str
    folder: Path
    seeds: int
    statuses: dict[str, int]
    notes: list[str]
    warnings: list[str] = []
    tables: list[Filled]
    complexity: Complexity | None
    rows: list[Row]

    def __repr__(self) -> str:
        return short_repr(self, folder=str(self.folder), runs=self.statuses)

    @property
    def ok(self) -> bool:
        """Whether every run gave a valid tree that reaches every destination, or valid outputs."""
        return set(self.statuses) == {"ok"}

    @property
    def unmeasured(self) -> list[str]:
        """The measures that a table asks for, and that no run has."""
        return unmeasured(self.rows, self.tables)

    def document(self) -> dict[str, Any]:
        """For JSON. Wall-clock times are under `timing`, and nowhere else."""
        rows = [record(row) for row in self.rows]
        timing = {"runs": sum(row.pop("seconds") for row in rows)}
        fields = asdict(self) | {"folder": str(self.folder), "rows": rows, "timing": timing}
        return dict(msgspec.to_builtins(fields))

    def records(self) -> Iterator[dict[str, Any]]:
        """Every estimate of the tables and of the complexity report, as flat mappings."""
        for filled in self.tables:
            for cell in filled.cells:
                entry = {"table": filled.table.title, **cell.at, "measure": cell.measure}
                entry |= {"runs": cell.runs, **(asdict(cell.estimate) if cell.estimate else {})}
                if cell.printed:
                    entry |= {f"printed_{k}": v for k, v in asdict(cell.printed).items()}
                yield entry
        for growth in self.complexity.growth if self.complexity else ():
            what = {**growth.at, "phase": growth.phase, "measure": growth.quantity}
            for size in growth.sizes:
                where = {"nodes": size.nodes, "arcs": size.arcs}
                yield {"table": "growth", **what, **where, **asdict(size.estimate)}
            for against, exponent in (("nodes", growth.by_nodes), ("arcs", growth.by_arcs)):
                if exponent:
                    yield {"table": "exponents", **what, "against": against, **asdict(exponent)}


def make_report(study: Study, folder: Path, rows: list[Row]) -> Report:
    tables = study.tables or [Table()] * (not study.complexity)
    filled = [fill(table, rows) for table in tables]
    return Report(
        version=rows[0].version if rows else VERSION,
        title=study.title,
        description=study.description,
        folder=folder,
        seeds=study.seeds,
        statuses=dict(Counter(row.status for row in rows)),
        notes=list(caveats(rows, filled)),
        warnings=warnings(rows),
        tables=[table for table in filled if table.cells],
        complexity=complexity(rows) if study.complexity else None,
        rows=rows,
    )
