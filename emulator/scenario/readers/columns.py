"""Which column of a table holds what: as the user says, as the header says, or as is evident."""

import re
from collections.abc import Sequence

from emulator.errors import InputError, unknown
from emulator.scenario.readers.cells import Row
from emulator.scenario.readers.foreign import NO_POSITIONS, unreadable
from emulator.scenario.readers.names import (
    GLOBE,
    PLANE,
    Role,
    assign,
    meaning,
    names_a_position,
    roles_in,
)
from emulator.scenario.readers.numbers import is_blank, is_number
from emulator.scenario.readers.suggestions import are_text, suggest
from emulator.scenario.readers.wording import counted, listed

Layout = dict[Role, tuple[int, str]]
"""For each role, the index of its column and its unit."""

_SKIP = ("", "_", "-", "skip", "ignore")
_TIME = re.compile(r"(?i)t|(sim\w*)?\W?time\W?(stamp)?|date\W?time|(time|t)[ _]?\(?s(ec)?\)?")
_LINK_ENDS = re.compile(
    r"(?i)\b(src|source|from|tx|sender|node_?[1a]|u)(_?(id|node))?,"
    r"(.*,)?(dst|dest\w*|target|to|rx|receiver|node_?[2b]|v)(_?(id|node))?\b"
)


def from_flag(columns: str, rows: Sequence[Row], width: int, header: Sequence[str] = ()) -> Layout:
    """The layout that --columns gives. A column keeps the header's unit, unless it gets another."""
    names = [name.strip() for name in (columns.split(",") if "," in columns else columns.split())]
    roles: list[Role] = []
    for name in names:
        if found := meaning(name):
            roles.append(found.role)
        elif name == "time":
            roles.append("time")
        elif name.casefold() not in _SKIP:
            known = ["id", "x", "y", "z", "lat", "lon", "energy", "time", "_"]
            raise InputError(f"--columns: {unknown('column', name, known)}")
    if repeated := [role for role in roles if roles.count(role) > 1]:
        raise InputError(f"--columns names {repeated[0]} twice")
    if set(roles) & (PLANE | GLOBE) not in (PLANE, GLOBE):
        raise InputError("--columns must name either x and y, or lat and lon")
    if len(names) != width:
        raise InputError(
            f"--columns names {counted(len(names), 'column')}, but the table has {width};"
            f" {suggest(rows, width, header)}"
        )
    layout = assign(names)
    if "time" in names:
        if "id" not in layout:
            raise InputError("--columns names a time, and so must name an id")
        layout["time"] = names.index("time"), ""
    for role, (index, unit) in layout.items():
        if not unit and len(header) >= width and (found := meaning(header[index])):
            layout[role] = index, found.unit
    return layout


def from_header(header: Row, rows: Sequence[Row], notes: list[str]) -> Layout:
    names, width = header.cells, max(i for i, name in enumerate(header.cells, 1) if name or i == 1)
    if not names_a_position(names):
        if _LINK_ENDS.search(",".join(names[:50])[:1000]):
            raise unreadable(f"a table that {NO_POSITIONS}: its header is {listed(names)}")
        raise InputError(
            f"{header.place}: the header ({listed(names)}) names neither x and y nor latitude"
            f" and longitude; {suggest(rows, width, names)}"
        )
    try:
        layout = assign(names)
    except InputError as error:
        raise InputError(f"{header.place}: {error}; {suggest(rows, width, names)}") from None
    if layout.keys() >= PLANE | GLOBE:
        raise InputError(
            f"{header.place}: the header has both x and y, and latitude and longitude;"
            f" to choose, {suggest(rows, width, names)}"
        )
    for stray in GLOBE if layout.keys() >= PLANE else PLANE:
        layout.pop(stray, None)
    if "id" in layout:
        _settle_ids(layout, names, rows)
    used = {index for index, _ in layout.values()}
    if "id" not in layout and 0 not in used:
        first = [row.cells[0] for row in rows]
        if all(first) and len(set(first)) == len(first) and (are_text(first) or _are_ids(first)):
            layout["id"] = 0, ""
            used.add(0)
            notes.append("The first column was taken for the ids.")
    if ignored := [name for index, name in enumerate(names) if index not in used and name]:
        notes.append(f"Ignored {counted(len(ignored), 'column')}: {listed(ignored)}.")
    return layout


def from_values(rows: Sequence[Row], width: int, notes: list[str]) -> Layout:
    """The layout of a table with no header, if its values leave only one likely reading."""
    table = [[row.cells[i] for row in rows if i < len(row.cells)] for i in range(width)]
    filled = [i for i in range(width) if not all(map(is_blank, table[i]))]
    numeric = [i for i in filled if not are_text(table[i])]
    if len(rows) == width > 3 and all(_whole(c[i]) == 0 for i, c in enumerate(table) if c[i:]):
        raise unreadable(f"a matrix with a zero diagonal, which {NO_POSITIONS} (see --columns)")
    names = ["_"] * width
    if rows[0].key is None:
        text = [i for i in filled if i not in numeric]
        if len(numeric) > 2 and numeric[0] == filled[0] and _are_ids(table[numeric[0]]):
            if not text or len(numeric) == 3:
                names[numeric.pop(0)] = "id"
        elif text:
            names[text[0]] = "id"
    # In "1 5.5 ?x", the last value is more likely a spoilt y than the name of the point (1, 5.5).
    spoilt = "id" in names[2:] and len(numeric) == 2 and _are_ids(table[filled[0]])
    if len(numeric) < 2 or filled.index(numeric[1]) > filled.index(numeric[0]) + 1 or spoilt:
        raise InputError(
            f"{rows[0].place}: it is unclear which columns are x and y; {suggest(rows, width)}"
        )
    names[numeric[0]], names[numeric[1]] = "x", "y"
    if len(numeric) == 3 and all(_whole(cell) == 0 for cell in table[numeric[2]]):
        names[numeric.pop()] = "z"  # No battery is empty.
    if len(numeric) > 2:
        raise InputError(
            f"the table has {width} columns and no header, so it is unclear what they are;"
            f" {suggest(rows, width)}"
        )
    if width == 2 and _are_edges(table):
        notes.append("Warning: the rows look like links between numbered nodes, not positions.")
    notes.append(f"No header: the columns were read as {','.join(names)} (see --columns).")
    return assign(names)


def _settle_ids(layout: Layout, names: Sequence[str], rows: Sequence[Row]) -> None:
    """Where the ids repeat, the rows may be a trace. Where they have gaps, other ids may serve."""

    def column(index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in rows]

    ids = column(layout["id"][0])
    times = [index for index, name in enumerate(names) if _TIME.fullmatch(name[:40])]
    if all(ids):
        if times and len(set(ids)) < len(ids):
            layout["time"] = times[0], ""
        return
    for index, name in enumerate(names):
        if "id" in roles_in([name]) and len(set(column(index)) - {""}) == len(rows):
            layout["id"] = index, ""
            return


def _are_edges(table: Sequence[Sequence[str]]) -> bool:
    """Whether two columns pair off the numbers from 0 or 1 up, in order, never one with itself."""
    pairs = [(_whole(a), _whole(b)) for a, b in zip(*table, strict=False)]
    ends = {end for pair in pairs for end in pair}
    counts = ends in (set(range(len(ends))), set(range(1, len(ends) + 1)))
    in_order = counts and pairs == sorted(set(pairs))
    return in_order and 4 <= len(ends) <= len(pairs) + 1 and all(a != b for a, b in pairs)


def _are_ids(cells: Sequence[str]) -> bool:
    """Whether the numbers count the rows from a round start, in any order, with few gaps."""
    numbers = [number for cell in cells if (number := _whole(cell)) is not None]
    if not numbers or any(is_number(cell) and _whole(cell) is None for cell in cells):
        return False
    distinct = len(set(numbers))
    span = max(numbers) - min(numbers) + 1
    if distinct < len(numbers):  # Only a long count survives a repeat, which is then reported.
        return distinct >= 0.9 * max(len(numbers), span)
    return span <= 1.5 * distinct and (min(numbers) % 100 <= 1 or distinct >= 5)


def _whole(cell: str) -> int | None:
    if not re.fullmatch(r"\d{1,15}([.,]0*)?|\d\.\d+[eE]\+0\d", cell):
        return None
    number = float(cell.replace(",", "."))
    return int(number) if number.is_integer() else None
