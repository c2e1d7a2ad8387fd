"""Group rows into the cells of a `Table`, and set each beside what a paper prints.

Only runs whose status is "ok" count: the lifetime of half a tree is no lifetime. Every cell keeps
the number of runs it was meant to have, so that a view can show what was left out.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from msgspec import Struct

from emulator.errors import InputError, unknown
from emulator.experiments.study.rows import COLUMNS, Row, Trial
from emulator.experiments.study.spec import Printed, Selection, Study, Table, listed
from emulator.experiments.study.statistics import Estimate, could_be_equal, mean_of, share_of

_ROUNDING = 0.005
"""The papers print two decimals."""
_NAMING = ("kind", "objective")
"""Shown only where two contestants could not be told apart without them."""

Columns = Mapping[str, Any]

Gap = Literal["not-ok", "no-value", "redrawn", "zero-baseline"]
"""Why a run gives its cell no value."""


class Comparison(Struct, frozen=True):
    """A published figure. `agrees` is None if there are too few runs to tell."""

    relation: str
    mean: float
    variance: float | None
    agrees: bool | None


class Cell(Struct, frozen=True):
    """One measure at one point. `estimate` is None if none of its `runs` gave a value."""

    at: dict[str, Any]
    measure: str
    runs: int
    estimate: Estimate | None
    printed: Comparison | None = None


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


def selects(selection: Selection, columns: Columns) -> bool:
    return all(columns[name] in map(_value, listed(wanted)) for name, wanted in selection.items())


def _value(written: Any) -> Any:
    return None if written == "none" else written


def varying(points: Sequence[Columns]) -> list[str]:
    """The columns, other than the seed, that differ between these points."""
    names = [n for n in COLUMNS if n != "seed" and len({point[n] for point in points}) > 1]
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
    """Refuse a table that names no column, or divides by runs that the study does not make."""
    points = [cell.columns() for cell in cells]
    for table in study.tables:
        names = [*table.where, *table.relative_to, *(table.panels or ())]
        names += [name for printed in table.printed for name in printed.at if name != "measure"]
        for name in [*names, *([table.across] if table.across else [])]:
            if name not in COLUMNS:
                raise InputError(f"table {table.title!r}: {unknown('column', name, COLUMNS)}")
        if "seed" in table.relative_to or "seed" in table.where:
            raise InputError(f"table {table.title!r}: a table takes every seed")
        for printed in table.printed:
            _check_printed(table, printed)
        made = {_key(point) for point in points}
        for point in points:
            if selects(table.where, point) and _key(_baseline(table, point)) not in made:
                wanted = ", ".join(f"{name} = {v!r}" for name, v in table.relative_to.items())
                raise InputError(
                    f"table {table.title!r} is relative to {wanted}, but the grid has no such run"
                    f" for {point['contestant']} with the other settings the same"
                )


def _check_printed(table: Table, printed: Printed) -> None:
    places = len(listed(printed.at.get(table.across or "")))
    for figures in (printed.mean, printed.variance):
        if isinstance(figures, list) and (table.across not in printed.at or len(figures) != places):
            raise InputError(
                f"table {table.title!r}: a list of printed figures needs as many values of"
                f" {table.across or 'the column in `across`'} in its `at`"
            )


def _key(columns: Columns) -> tuple[Any, ...]:
    return tuple(columns[name] for name in COLUMNS)


def _baseline(table: Table, columns: Columns) -> Columns:
    return {**columns, **{name: _value(value) for name, value in table.relative_to.items()}}


def fill(table: Table, rows: Iterable[Row]) -> Filled:
    """The cells come in the order of the rows."""
    described = [(row.trial.columns(), row) for row in rows]
    by_key = {_key(columns): row for columns, row in described}
    chosen = [(columns, row) for columns, row in described if selects(table.where, columns)]
    axes = varying([columns for columns, _ in chosen])
    if table.across and table.across not in axes:
        axes.append(table.across)
    groups: dict[tuple[Any, ...], list[tuple[Columns, Row]]] = {}
    for columns, row in chosen:
        groups.setdefault(tuple(columns[name] for name in axes), []).append((columns, row))
    cells, gaps = [], Counter[Gap]()
    for measure in table.measures:
        for point, members in groups.items():
            sample = [
                _ratio(row, by_key.get(_key(_baseline(table, columns))), measure)
                if table.relative_to
                else _measured(row, measure)
                for columns, row in members
            ]
            estimate = _estimate(table, [value for value in sample if not isinstance(value, str)])
            causes: list[Gap] = [value for value in sample if isinstance(value, str)]
            gaps.update(cause for cause in causes if estimate or cause != "no-value")
            printed = _compare(table, {**members[0][0], "measure": measure}, estimate)
            at = dict(zip(axes, point, strict=True))
            cells.append(Cell(at, measure, len(members), estimate, printed))
    return Filled(table, axes, cells, dict(gaps))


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
            [*map(_value, listed(printed.at[table.across]))].index(columns[table.across])
        ]

    mean, variance, count = here(printed.mean), here(printed.variance), printed.networks
    spread = variance if table.equals is None else mean * (1 - mean) * count / (count - 1)
    agrees = None
    if ours and printed.relation == "=":
        agrees = could_be_equal(ours, Estimate(count, mean, spread), _ROUNDING)
    elif ours and ours.low is not None and ours.high is not None:
        agrees = ours.low <= mean if printed.relation == "<" else ours.high >= mean
    return Comparison(printed.relation, mean, variance, agrees)
