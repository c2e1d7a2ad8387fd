"""Group rows into the cells of a `Table`, and set each beside what a paper prints.

Only runs whose status is "ok" count: the lifetime of half a tree is no lifetime. Every cell keeps
the number of runs it was meant to have, so that a view can show what was left out.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from emulator.errors import InputError, unknown
from emulator.experiments.study.pairing import Columns, baselines, key_of, selects, value_of
from emulator.experiments.study.rows import COLUMNS, OPTION, Row, Trial
from emulator.experiments.study.spec import Printed, Study, Table, listed
from emulator.experiments.study.statistics import Estimate, could_be_equal, mean_of, share_of
from emulator.experiments.study.vocabulary import USUAL, check_measures

_ROUNDING = 0.005
"""The papers print two decimals."""
_NAMING = ("kind", "objective")
"""Shown only where two contestants could not be told apart without them."""

Gap = Literal["not-ok", "no-value", "redrawn", "zero-baseline"]
"""Why a run gives its cell no value."""


class Comparison(Struct, frozen=True):
    """A published figure. `agrees` is None if there are too few runs to tell."""

    relation: str
    mean: float
    variance: float | None
    agrees: bool | None


class Cell(Struct, frozen=True):
    """One measure at one point. `estimate` is None if none of its `runs` gave a value.

    Attributes:
        lacking: How many runs it leaves out. A measure that does not apply lacks none.
    """

    at: dict[str, Any]
    measure: str
    runs: int
    estimate: Estimate | None
    printed: Comparison | None = None
    lacking: int = 0


class Filled(Struct, frozen=True):
    """A table with its cells.

    Attributes:
        axes: The columns that tell the cells apart.
        gaps: How many values its cells lack, by cause. A measure that does not apply is no gap.
    """

    table: Table
    axes: list[str]
    cells: list[Cell]
    gaps: dict[Gap, int] = {}


def varying(points: Sequence[Columns]) -> list[str]:
    """The columns, other than the seed, that differ between these points."""
    names = [
        n for n in COLUMNS if n not in ("seed", "files") and len({point[n] for point in points}) > 1
    ]
    for name in reversed(_NAMING):
        meanings = {(point["contestant"], point[name]) for point in points}
        if name in names and len(meanings) == len({contestant for contestant, _ in meanings}):
            names.remove(name)
    if {"kind", "objective"} <= set(names):
        kinds = {(point["contestant"], point["kind"], point["objective"]) for point in points}
        if len(kinds) == len({kind[:2] for kind in kinds}):
            names.remove("objective")
    return names


def check_tables(study: Study, cells: Sequence[Trial]) -> None:
    """Refuse a table that names no measure or column, or divides by runs that are not made."""
    check_measures([name for table in study.tables for name in table.measures or USUAL], cells)
    points = [cell.columns() for cell in cells]
    known = dict.fromkeys(name for point in points for name in point)
    for table in study.tables:
        names = [*table.where, *table.relative_to, *(table.panels or ())]
        names += [name for printed in table.printed for name in printed.at if name != "measure"]
        for name in [*names, *([table.across] if table.across else [])]:
            if name not in known:
                raise InputError(f"{table.name}: {_unknown_column(name, known)}")
        if "seed" in table.relative_to or "seed" in table.where:
            raise InputError(f"{table.name}: a table takes every seed")
        for printed in table.printed:
            _check_printed(table, printed)
        if table.relative_to:
            baselines(table, points)


def _unknown_column(name: str, known: Collection[str]) -> str:
    if OPTION + name in known:
        return f"the column of that option is {OPTION + name!r}"
    plain = [column.removeprefix(OPTION) for column in known]
    return unknown("setting or option", name.removeprefix(OPTION), plain)


def _check_printed(table: Table, printed: Printed) -> None:
    places = len(listed(printed.at.get(table.across or "")))
    for figures in (printed.mean, printed.variance):
        if isinstance(figures, list) and (table.across not in printed.at or len(figures) != places):
            raise InputError(
                f"{table.name}: a list of printed figures needs as many values of"
                f" {table.across or 'the column in `across`'} in its `at`"
            )


def fill(table: Table, rows: Iterable[Row]) -> Filled:
    """The cells come in the order of the rows."""
    described = [(row.trial.columns(), row) for row in rows]
    by_key = {(key_of(columns), row.trial.seed): row for columns, row in described}
    pairs = baselines(table, (columns for columns, _ in described)) if table.relative_to else {}
    chosen = [(columns, row) for columns, row in described if selects(table.where, columns)]
    varied = varying([columns for columns, _ in chosen])
    axes = _axes(table, varied, [columns for columns, _ in chosen])
    groups: dict[tuple[Any, ...], list[tuple[Columns, Row]]] = {}
    for columns, row in chosen:
        groups.setdefault(tuple(map(columns.get, axes)), []).append((columns, row))

    def value(columns: Columns, row: Row, measure: str) -> float | Gap:
        if not table.relative_to:
            return _measured(row, measure)
        return _ratio(row, by_key.get((pairs[key_of(columns)], row.trial.seed)), measure)

    cells, gaps = [], Counter[Gap]()
    metrics = dict.fromkeys(n for _, row in chosen for n in row.values if n.startswith("metrics."))
    for measure in table.measures or [*USUAL, *metrics]:
        for members in groups.values():
            sample = [value(columns, row, measure) for columns, row in members]
            estimate = _estimate(table, [each for each in sample if not isinstance(each, str)])
            causes: list[Gap] = [each for each in sample if isinstance(each, str)]
            gaps.update(lacking := [cause for cause in causes if estimate or cause != "no-value"])
            first = members[0][0]
            printed = _compare(table, {**first, "measure": measure}, estimate)
            at = {name: first.get(name) for name in (*varied, *axes)}
            cells.append(Cell(at, measure, len(members), estimate, printed, len(lacking)))
    if not table.measures:  # Again, with those of the usual measures that have values.
        found = [*dict.fromkeys(cell.measure for cell in cells if cell.estimate)] or [USUAL[0]]
        return fill(replace(table, measures=found), (row for _, row in described))
    return Filled(table, axes, cells, dict(gaps))


def _axes(table: Table, varied: list[str], points: Sequence[Columns]) -> list[str]:
    """Each option that varies is an axis of its own, unless the table names `options` whole."""
    axes = list(varied)
    if "options" in axes and "options" not in (table.across, *(table.panels or ())):
        names = dict.fromkeys(n for point in points for n in point if n.startswith(OPTION))
        place = axes.index("options")
        axes[place : place + 1] = [n for n in names if len({p.get(n) for p in points}) > 1]
    if table.across and table.across not in axes:
        axes.append(table.across)
    return axes


def _measured(row: Row | None, measure: str) -> float | Gap:
    if row is None or row.status != "ok":
        return "not-ok"
    return row.seconds if measure == "seconds" else row.values.get(measure, "no-value")


def _ratio(row: Row, baseline: Row | None, measure: str) -> float | Gap:
    """Both runs must count, and have had the same draw, which `connected` may change."""
    value, base = _measured(row, measure), _measured(baseline, measure)
    if isinstance(value, str):
        return value
    if isinstance(base, str):
        return base
    if baseline and row.values.get("network_seed") != baseline.values.get("network_seed"):
        return "redrawn"
    return value / base if base else "zero-baseline"


def _estimate(table: Table, values: list[float]) -> Estimate | None:
    if not values:
        return None
    if table.equals is None:
        return mean_of(values)
    return share_of([math.isclose(value, table.equals, rel_tol=1e-9) for value in values])


def _compare(table: Table, columns: Columns, ours: Estimate | None) -> Comparison | None:
    printed = next((entry for entry in table.printed if selects(entry.at, columns)), None)
    if printed is None:
        return None

    def here(figures: Any) -> Any:
        if not isinstance(figures, list):
            return figures
        assert table.across
        return figures[
            [*map(value_of, listed(printed.at[table.across]))].index(columns.get(table.across))
        ]

    mean, variance, count = here(printed.mean), here(printed.variance), printed.networks
    spread = variance if table.equals is None else mean * (1 - mean) * count / (count - 1)
    agrees = None
    if ours and printed.relation == "=":
        agrees = could_be_equal(ours, Estimate(count, mean, spread), _ROUNDING)
    elif ours and ours.low is not None and ours.high is not None:
        agrees = ours.low <= mean if printed.relation == "<" else ours.high >= mean
    return Comparison(printed.relation, mean, variance, agrees)
