"""Scenarios, results, traces and studies as flat records, which a data frame takes as they are."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from emulator.errors import InputError, unknown
from emulator.experiments.check.report import CheckReport
from emulator.experiments.compare import Comparison
from emulator.experiments.study.export import record as study_record
from emulator.experiments.study.report import Report
from emulator.experiments.study.rows import Row
from emulator.experiments.study.runner import CSV
from emulator.experiments.study.store import MANIFEST, ROWS, read_rows
from emulator.network.events import Event
from emulator.network.trace import read_trace
from emulator.result import Result, load_result
from emulator.scenario.load import load
from emulator.scenario.model import Scenario
from emulator.views.files.inputs import kind_of_file
from emulator.views.records import events, results, scenarios
from emulator.views.records.flat import Record, flat

Tables = Mapping[str, Callable[[Any], Iterable[Record]]]
"""By what a record stands for. The first is the default."""


def records(subject: Any, by: str | None = None) -> list[Record]:
    """Flat dictionaries of numbers, text, truth values and None, for `pandas.DataFrame`.

    A field that does not apply to a record is absent from it. An unbounded number is None.

    Args:
        subject: A scenario, a result or several, the events of a run, the report or the rows of a
            study, a comparison or the report of a check. Or the path of a scenario, a result, a
            trace or a study's folder.
        by: What one record stands for. The first of each list is the default. For a scenario:
            "node" or "link". For results: "result", "node", "beam", "phase" or "type". For a
            trace: "event" or "battery". For a study: "run" or "estimate".

    Raises:
        InputError: There are no such records.
    """
    subject = _opened(Path(subject)) if isinstance(subject, str | PathLike) else subject
    known = _ALONE
    first = subject
    if isinstance(subject, Iterable) and not isinstance(subject, Mapping):
        if (first := next(rest := iter(subject), None)) is None:
            return []
        known, subject = _IN_A_LIST, _all_like(first, rest)
    for kind, noun, tables in known:
        if isinstance(first, kind):
            if by is not None and by not in tables:
                raise InputError(f"for {noun}: {unknown('kind of record', str(by), tables)}")
            return list(tables[by or next(iter(tables))](subject))
    raise InputError(
        f"there are no records of {'a list of ' * (known is _IN_A_LIST)}{type(first).__name__};"
        " give a scenario, results, a trace, a study, a comparison or a check"
    )


def _opened(path: Path) -> Any:
    if path.is_dir():
        return read_rows(path)
    if path.name in (CSV, ROWS) and path.with_name(MANIFEST).is_file():
        return read_rows(path.parent)
    readers: dict[str, Any] = {"trace": read_trace, "result": load_result, "scenario": load}
    return readers[kind_of_file(path)](path)


def _all_like(first: object, rest: Iterable[object]) -> Iterable[object]:
    kind = next((kind for kind, _, _ in _IN_A_LIST if isinstance(first, kind)), object)
    for item in chain([first], rest):
        if not isinstance(item, kind):
            raise InputError(f"the list mixes {type(first).__name__} and {type(item).__name__}")
        yield item


def _entries(comparison: Comparison) -> Iterable[Record]:
    for entry, seconds in zip(comparison.entries, comparison.timing, strict=True):
        yield flat(entry) | {"unreached": len(entry.unreached), "seconds": seconds}


def _costs(report: CheckReport) -> Iterable[Record]:
    return ({"faults": name, **flat(cost)} for name, cost in report.costs.items())


def _runs(rows: Iterable[Row]) -> Iterable[Record]:
    return map(study_record, rows)


_ALONE: list[tuple[Any, str, Tables]] = [
    (Scenario, "a scenario", scenarios.TABLES),
    (Result, "a result", results.TABLES),
    (Report, "a study", {"run": lambda report: _runs(report.rows), "estimate": Report.records}),
    (Comparison, "a comparison", {"contestant": _entries}),
    (CheckReport, "a check", {"faults": _costs}),
]
_IN_A_LIST: list[tuple[Any, str, Tables]] = [
    (Result, "results", {name: results.of_several(t) for name, t in results.TABLES.items()}),
    (Row, "the rows of a study", {"run": _runs}),
    (Event, "a trace", events.TABLES),
]
