"""Values for --columns that fit a table: a name for each column, which suits its cells."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, zip_longest

from emulator.scenario.readers.cells import Row
from emulator.scenario.readers.ground import likely_degrees
from emulator.scenario.readers.names import GLOBE, PLANE, meaning
from emulator.scenario.readers.numbers import is_blank, is_number

_Roles = dict[int, str]
_WIDEST = 40
_SAMPLE = 2000


def suggest(rows: Sequence[Row], width: int, header: Sequence[str] = ()) -> str:
    """Words that end an error, with the likeliest reading first."""
    return _worded(_by_header(header[:width]) or _by_values(_Table(rows, width), header), width)


def suggest_degrees(rows: Sequence[Row], width: int, latitude_first: bool) -> str:
    """For a table whose remarks say that it is in degrees."""
    names = {"x": "lat", "y": "lon"} if latitude_first else {"x": "lon", "y": "lat"}
    options = _by_values(_Table(rows, width), (), degrees=False)
    return _worded([{i: names.get(r, r) for i, r in roles.items()} for roles in options], width)


def are_text(cells: Sequence[str]) -> bool:
    """A few words among numbers are mistakes, to be reported, and do not make a column of names."""
    given = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(is_number, given)) < len(given)


class _Table:
    """The columns of the first rows.

    Attributes:
        numbers: The values of each column of numbers, by its index.
        has_ids: Whether the rows have ids apart from their cells.
    """

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        full = [row.cells for row in rows[:_SAMPLE] if len(row.cells) >= width]
        self.cells = [[row[i] for row in full] for i in range(min(width, _WIDEST))]
        self.has_ids = rows[0].key is not None
        self.numbers = {
            index: values
            for index, cells in enumerate(self.cells)
            if not are_text(cells) and (values := [v for v in map(_value, cells) if v is not None])
        }

    def is_whole(self, index: int) -> bool:
        return index in self.numbers and all(v.is_integer() and v >= 0 for v in self.numbers[index])

    def is_distinct(self, index: int) -> bool:
        return len(set(self.cells[index]) - {""}) == len(self.cells[index])

    def spread(self, index: int) -> float:
        return max(self.numbers[index]) - min(self.numbers[index])


def _worded(options: Sequence[_Roles], width: int) -> str:
    if not options or width > _WIDEST:
        return (
            f"if two of its {width} columns are a position, name all with --columns (_ skips one)"
        )
    flags = dict.fromkeys(",".join(roles.get(i, "_") for i in range(width)) for roles in options)
    return "name the columns, as in " + " or ".join(f"--columns {f}" for f in islice(flags, 3))


def _by_header(header: Sequence[str]) -> list[_Roles]:
    """For a header that names a position more than once: the first and the last of each kind."""
    named = [(index, found.role) for index, name in enumerate(header) if (found := meaning(name))]
    options: list[_Roles] = []
    for order in (named[::-1], named):
        columns = {role: index for index, role in order}
        for axes, others in ((PLANE, GLOBE), (GLOBE, PLANE)):
            if columns.keys() >= axes:
                options.append({i: role for role, i in columns.items() if role not in others})
    return options


def _by_values(table: _Table, header: Sequence[str], degrees: bool = True) -> list[_Roles]:
    named = {found.role: i for i, name in enumerate(header) if (found := meaning(name))}
    known: _Roles = {index: role for role, index in named.items() if role in ("z", "energy")}
    ways: list[list[_Roles]] = []
    for keys in [{named["id"]: "id"}] if "id" in named else _keys(table):
        ways.append(options := [])
        free = [index for index in table.numbers if index not in keys | known]
        if not (pairs := [(a, b) for a, b in pairwise(free) if b == a + 1]):
            continue
        x, y = next((pair for pair in pairs if _are_alike(table, *pair)), pairs[0])
        if len(free) == 3 and x != free[0] and "id" not in keys.values():
            x, y = pairs[0]
        orders, sure = likely_degrees(list(zip(table.numbers[x], table.numbers[y], strict=False)))
        axes = [(order[:3], order[3:]) for order in reversed(orders) if degrees]
        axes += [] if sure and degrees else [("x", "y")]
        for first, second in axes:
            for rest in [{}] if header else _extras(table, [i for i in free if i > y], y):
                options.append(known | rest | keys | {x: first, y: second})
                if orders and degrees:
                    break
    return [roles for rank in zip_longest(*ways) for roles in rank if roles]


def _keys(table: _Table) -> Iterator[_Roles]:
    """The ways to tell the rows apart: by an id, by an id and a time, or by nothing."""
    if table.has_ids or not table.numbers:
        yield {}
        return
    names = [i for i in range(len(table.cells)) if i not in table.numbers and table.is_distinct(i)]
    if len(table.cells) >= 4:
        for id, time in ((0, 1), (1, 0)):
            times = table.numbers.get(time, [0.0])
            events = set(zip(table.cells[id], table.cells[time], strict=False))
            rising = times == sorted(times) and times[0] == 0 < times[-1]
            named = table.is_whole(id) or id not in table.numbers
            if rising and named and len(set(table.cells[id])) < len(events) == len(times):
                yield {id: "id", time: "time"}
    if names[:1] != [0] and table.is_whole(0) and table.is_distinct(0) and len(table.numbers) > 2:
        yield {0: "id"}
        numbers = sorted(table.numbers[0])
        if numbers[-1] - numbers[0] < len(numbers) or 1 not in table.numbers:
            return  # It counts the rows, or stands apart from the other numbers.
    yield dict.fromkeys(names[:1], "id")


def _are_alike(table: _Table, x: int, y: int) -> bool:
    """Whether two columns vary about as much, and are written about as finely."""
    low, high = sorted((table.spread(x), table.spread(y)))
    return 0 < high < 50 * low and table.is_whole(x) == table.is_whole(y)


def _extras(table: _Table, rest: Sequence[int], y: int) -> list[_Roles]:
    """What the numbers after the position may be. No battery is empty, and no height a share."""
    if not rest:
        return [{}]
    after = table.numbers[rest[0]]
    is_height = rest[0] == y + 1 and not all(0 < value < 1 for value in after)
    height = {rest[0]: "z"} if is_height else {}
    if min(table.numbers[rest[-1]]) <= 0:
        return [height]
    if len(rest) > 1:
        return [height | {rest[-1]: "energy"}, height]
    options = [{rest[0]: "energy"}, height]
    level = table.spread(rest[0]) == 0 and max(after) <= 2 * max(map(abs, table.numbers[y]))
    return options[::-1] if level and len(table.cells) > 3 else options


def _value(cell: str) -> float | None:
    found = re.match(r"[+-]?\d{0,30}[.,]?\d{1,30}([eE][+-]?\d\d?)?", cell)
    return float(found[0].replace(",", ".")) if found else None
