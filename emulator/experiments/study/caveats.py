"""What a reader of a study's tables must know so as not to be misled."""

from collections import Counter
from collections.abc import Iterator

from emulator.errors import unknown
from emulator.experiments.study.origin import this_origin
from emulator.experiments.study.rows import ACCIDENTS, STATUSES, Row
from emulator.experiments.study.tables import Filled, Gap
from emulator.result import REASONS

_GAPS: dict[Gap, str] = {
    "no-value": "the measure is unbounded in that run, or was not reported",
    "redrawn": "`connected` or `max_delay` drew another network for the run to divide by",
    "zero-baseline": "the value to divide by is zero",
}
"""The runs that are not "ok" have a note for the whole study."""

_JUDGED = ("ratio", "bound", "proved")


def caveats(rows: list[Row], tables: list[Filled]) -> Iterator[str]:
    for origin in dict.fromkeys(row.origin for row in rows):
        if origin != this_origin():
            yield f"These rows were made by {origin}. This is {this_origin()}."
    yield from _left_out(rows)
    yield from _unproved(rows)
    yield from _unbounded_delay(rows)
    for number, filled in enumerate(tables, 1):
        name = f"The table {filled.table.title!r}" if filled.table.title else f"Table {number}"
        if not filled.cells:
            yield f"{name} selects no run."
        for gap, cause in _GAPS.items():
            if count := filled.gaps.get(gap):
                yield f"{name} leaves out {count:,} of its values: {cause}."
    asked = dict.fromkeys(name for filled in tables for name in filled.table.measures)
    yield from _mixed_objectives(rows, [name for name in _JUDGED if name in asked])
    for name in unmeasured(rows, tables):
        yield f"No run has a value for it: {unknown('measure', name, _measured(rows))}"


def unmeasured(rows: list[Row], tables: list[Filled]) -> list[str]:
    """The measures that a table asks for, and that no run has although some ran."""
    measured = _measured(rows)
    asked = dict.fromkeys(name for filled in tables for name in filled.table.measures)
    return [name for name in asked if measured and name not in measured and name != "seconds"]


def _measured(rows: list[Row]) -> dict[str, None]:
    return dict.fromkeys(name for row in rows for name in row.values)


def warnings(rows: list[Row]) -> list[str]:
    """About the protocols whose agents used more than their ports."""
    counts = Counter((row.trial.contestant.name, leak) for row in rows for leak in row.leaks)
    return [
        f"In {count:,} of the runs of {name}, {leak}." for (name, leak), count in counts.items()
    ]


def _left_out(rows: list[Row]) -> Iterator[str]:
    for status, meaning in STATUSES.items():
        if status != "ok" and (own := [row for row in rows if row.status == status]):
            first, lines = own[0].trial, own[0].detail.splitlines() or [""]
            cause = lines[0] if len(lines) == 1 else f"{lines[0]}: {lines[-1]}"
            text = (
                f"Left out of the means: {len(own):,} of {len(rows):,} runs {meaning}. The first is"
                f" {first.contestant.name} on {first.setting.nodes} nodes, seed {first.seed}"
                f" ({cause})."
            )
            if status in ACCIDENTS:
                text += " --retry runs them again."
            if any(REASONS["out-of-range"] in row.detail for row in own):
                text += " --connected draws only connected networks."
            yield text


def _unproved(rows: list[Row]) -> Iterator[str]:
    if count := sum(row.trial.oracle and row.values.get("proved") == 0 for row in rows):
        yield f"In {count:,} runs the oracle proved no optimum, and `ratio` is against its bound."


def _unbounded_delay(rows: list[Row]) -> Iterator[str]:
    bounded = [row.trial.contestant for row in rows if row.trial.setting.max_delay is not None]
    if names := dict.fromkeys(who.name for who in bounded if not who.keeps_delay):
        yield f"These take no delay bound, so their trees may exceed max_delay: {', '.join(names)}."


def _mixed_objectives(rows: list[Row], measures: list[str]) -> Iterator[str]:
    for measure in measures:
        judged: dict[str, dict[str, None]] = {}
        for who in (row.trial.contestant for row in rows if measure in row.values):
            judged.setdefault(who.objective, {})[who.name] = None
        if len(judged) > 1:
            groups = (f"{objective} for {', '.join(names)}" for objective, names in judged.items())
            yield f"`{measure}` is on each contestant's own objective: {'; '.join(groups)}."
