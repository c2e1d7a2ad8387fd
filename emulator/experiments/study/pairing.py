"""Select runs by their columns, and find the run that each is divided by."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from emulator.errors import InputError, unknown
from emulator.experiments.study.rows import COLUMNS, CONTESTANT, OPTION
from emulator.experiments.study.setting import CONDITIONS, WORLD
from emulator.experiments.study.spec import Selection, Table, listed
from emulator.scenario.world import World

Columns = Mapping[str, Any]
"""A trial's. Only a contestant that takes an option has its column."""

Key = tuple[Any, ...]

_NETWORK = [name for name in COLUMNS if name not in (*CONTESTANT, *CONDITIONS, "seed")]


def value_of(written: Any) -> Any:
    return None if written == "none" else written


def selects(selection: Selection, columns: Columns) -> bool:
    return all(
        value_of(columns.get(name)) in map(value_of, listed(wanted))
        for name, wanted in selection.items()
    )


def key_of(columns: Columns) -> Key:
    """Equal for the trials that differ in their seed alone."""
    return tuple(columns[name] for name in COLUMNS if name != "seed")


def baselines(table: Table, points: Iterable[Columns]) -> dict[Key, Key]:
    """For each point that a relative table selects, the point to divide by.

    That has the values of `relative_to`, and is otherwise the same as far as it can be: another
    contestant has its own kind, objective and options, and a central one runs without faults.

    Raises:
        InputError: The grid has no such point, or several.
    """
    distinct = {key_of(point): point for point in points}
    wanted = {name: value_of(value) for name, value in table.relative_to.items()}
    candidates: dict[Key, list[Columns]] = {}
    for point in distinct.values():
        if selects({**table.relative_to}, point):
            candidates.setdefault(tuple(point[name] for name in _NETWORK), []).append(point)
    pairs = {}
    for key, point in distinct.items():
        if selects(table.where, point):
            ideal = {**point, **wanted}
            found = _nearest(ideal, candidates.get(tuple(ideal[name] for name in _NETWORK), []))
            if len(found) != 1:
                raise InputError(_unpaired(table, point, found, distinct.values()))
            pairs[key] = key_of(found[0])
    return pairs


def _nearest(ideal: Columns, candidates: list[Columns]) -> list[Columns]:
    def fits(other: Columns) -> bool:
        central = "algorithm" in (other["kind"], ideal["kind"])
        return all(
            value_of(other[name]) == value_of(ideal[name]) or name in _without_effect(other)
            for name in ("contestant", *(() if central else CONDITIONS))
            if name != "files"
        )

    found = list(filter(fits, candidates))
    for name in ("kind", "objective", *CONDITIONS, *(n for n in ideal if n.startswith(OPTION))):
        found = [other for other in found if other.get(name) == ideal[name]] or found
    return found


def _without_effect(point: Columns) -> Collection[str]:
    """The settings that can have none at a point, such as the antenna on the ideal channel."""
    return World(**{name: point[name] for name in WORLD}).needs()


def _unpaired(table: Table, point: Columns, found: list[Columns], grid: Iterable[Columns]) -> str:
    wanted = ", ".join(f"{name} = {value!r}" for name, value in table.relative_to.items())
    start = f"{table.name} is relative to {wanted}, but the grid has"
    if not found:
        start += f" no such run for {point['contestant']}"
        names = dict.fromkeys(other["contestant"] for other in grid)
        if (name := table.relative_to.get("contestant", point["contestant"])) not in names:
            return f"{start}: {unknown('contestant', str(name), names)}"
        return f"{start} with the other settings the same"
    first, second, *_ = found
    name = next(n for n in first if n != "options" and first[n] != second.get(n))
    return f"{start} {len(found)} such runs; add one value, such as {name}={first[name]}"
