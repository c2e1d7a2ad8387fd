"""Nodes that are already in memory, as arrays, lists or the columns of a data frame.

Neither pandas nor NumPy is imported: whatever has `tolist`, or can be iterated over, will do. A
file may leave a position blank, but here a missing value is taken for a mistake.
"""

import reprlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.names import GLOBE, Role, assign, names_a_position, roles_in
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.wording import counted, listed

_AXES: tuple[Role, ...] = ("x", "y", "z")


class _Column(NamedTuple):
    """`name` is for messages, and `labels` is the index of a pandas column."""

    name: str
    values: list[Any]
    labels: list[Any] | None = None
    unit: str = ""


def read_columns(x: Any, y: Any, ids: Any, energy: Any, reading: Reading) -> Document:
    """The document of these nodes. The arguments are those of `from_arrays`."""
    columns = _positions(x, reading) if y is None else _two_axes(x, y)
    if ids is not None:
        columns["id"] = _column("ids", ids)
    if energy is not None:
        columns["energy"] = _column("energy", energy)
    labels = _row_labels(list(columns.values()))
    if not labels:
        raise InputError("there are no nodes: the positions are empty")
    columns.setdefault("id", _Column("the index", labels))
    units = {role: column.unit for role, column in columns.items()}
    sites = (
        Site(f"row {row}", {role: _cell(role, c, row) for role, c in columns.items()}, units)
        for row in range(len(labels))
    )
    return build_document(sites, reading)


def is_column(value: object) -> bool:
    """Whether it holds a value for each node, and is not a single one."""
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def _positions(table: Any, reading: Reading) -> dict[Role, _Column]:
    if isinstance(table, Mapping) or hasattr(table, "columns"):
        keys = list(table if isinstance(table, Mapping) else table.columns)
        if names_a_position(map(str, keys)):
            return _named(table, keys, reading)
        if isinstance(table, Mapping) or keys != [0, 1]:
            raise InputError(
                f"the columns ({listed(keys)}) do not name x and y, or lat and lon; pick the two,"
                " as in from_arrays(table['a'], table['b'])"
            )
        return _two_axes(table[0], table[1])
    rows = _column("positions", table)
    axes = list(zip(*_points(rows.values), strict=True)) or [(), ()]
    return {
        role: _Column(role, list(axis), rows.labels)
        for role, axis in zip(_AXES, axes, strict=False)
    }


def _points(rows: list[Any]) -> list[list[Any]]:
    points: list[list[Any]] = []
    for number, row in enumerate(rows):
        if not is_column(row) or isinstance(row, Mapping | set):
            raise InputError(
                f"row {number} of the positions is {reprlib.repr(row)}, but must be a pair (x, y)."
                " To give the two axes apart, call from_arrays(x, y)"
            )
        points.append(point := list(row))
        if len(point) not in (2, 3) or len(point) != len(points[0]):
            sideways = len(rows) in (2, 3) and len(point) > 3
            raise InputError(
                f"the positions must have the shape (n, 2), but row {number} of {len(rows)} has"
                f" {counted(len(point), 'value')}" + "; transpose them" * sideways
            )
    if len(points) == 2 and len(points[0]) == 3:
        raise InputError(
            "positions of the shape (2, 3) could be two nodes or three; call from_arrays(x, y)"
        )
    return points


def _named(table: Any, keys: list[Any], reading: Reading) -> dict[Role, _Column]:
    """Names mean what they do in the header of a file."""
    layout = assign(map(str, keys))
    used = {index for index, _ in layout.values()}
    if ignored := [key for index, key in enumerate(keys) if index not in used]:
        reading.notes.append(f"Ignored {counted(len(ignored), 'column')}: {listed(ignored)}.")
    return {
        role: _column(str(keys[index]), table[keys[index]])._replace(unit=unit)
        for role, (index, unit) in layout.items()
    }


def _two_axes(x: Any, y: Any) -> dict[Role, _Column]:
    """Columns that are called latitude and longitude are that, in whichever order."""
    names = [str(getattr(axis, "name", "")) for axis in (x, y)]
    if roles_in(names) == GLOBE:
        return {role: _column(names[i], (x, y)[i]) for role, (i, _) in assign(names).items()}
    return {"x": _column("x", x), "y": _column("y", y)}


def _column(name: str, given: Any) -> _Column:
    if not is_column(given) or isinstance(given, Mapping | set | frozenset):
        hint = "; `load` reads a file" * (name == "positions" and isinstance(given, str))
        raise InputError(
            f"{name} must be an array or a list, in the order of the nodes,"
            f" not a {type(given).__name__}{hint}"
        )
    if hasattr(given, "columns"):
        raise InputError(f"{name} must be one column, not a whole table")
    index: Any = getattr(given, "index", None)  # A list has a method of this name.
    labels = index.tolist() if hasattr(index, "tolist") else None
    return _Column(name, given.tolist() if hasattr(given, "tolist") else list(given), labels)


def _row_labels(columns: list[_Column]) -> list[Any]:
    """The index that the pandas columns share, or else the numbers of the rows."""
    first = columns[0]
    for column in columns:
        if len(column.values) != len(first.values):
            raise InputError(
                f"{column.name} has {counted(len(column.values), 'value')}, but {first.name} has"
                f" {len(first.values)}; give one for each node"
            )
    indexed = [column for column in columns if column.labels is not None]
    for column in indexed[1:]:
        if column.labels != indexed[0].labels:
            raise InputError(
                f"{indexed[0].name} and {column.name} have different indexes, so their rows may"
                " not match; take both from one table, or pass .to_numpy() to go by order"
            )
    return next((c.labels for c in indexed if c.labels), list(range(len(first.values))))


def _cell(role: Role, column: _Column, row: int) -> object:
    value = column.values[row]
    value = value.tolist() if hasattr(value, "tolist") else value
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if role == "id" and (isinstance(value, str) or type(value) is int):
        if str(value).strip():
            return value
    elif is_number and value == value and abs(value) < 1e300:  # NaN is not equal to itself.
        return float(value)
    wanted = "a name or a number" if role == "id" else "a finite number"
    raise InputError(f"row {row}: {column.name} is {reprlib.repr(value)}, but must be {wanted}")
