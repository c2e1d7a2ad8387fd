"""Which column of a table holds what: as the user says, as the header says, or as is evident."""

import re
from collections.abc import Sequence

from emulator.errors import InputError, unknown
from emulator.scenario.readers.cells import Row
from emulator.scenario.readers.names import GLOBE, PLANE, Role, assign, meaning, names_a_position
from emulator.scenario.readers.numbers import is_blank, is_number
from emulator.scenario.readers.wording import counted, listed

Layout = dict[Role, tuple[int, str]]
"""For each role, the index of its column and its unit."""

_SKIP = ("", "_", "-", "skip", "ignore")
_HINT = "name the columns with --columns, such as --columns id,x,y,_ (_ skips one)"


def from_flag(columns: str, width: int, header: Sequence[str] = ()) -> Layout:
    """The layout that --columns gives. A column keeps the header's unit, unless it gets another."""
    names = [name.strip() for name in (columns.split(",") if "," in columns else columns.split())]
    roles = []
    for name in names:
        if found := meaning(name):
            roles.append(found.role)
        elif name.casefold() not in _SKIP:
            known = ["id", "x", "y", "z", "lat", "lon", "energy", "_"]
            raise InputError(f"--columns: {unknown('column', name, known)}")
    if repeated := [role for role in roles if roles.count(role) > 1]:
        raise InputError(f"--columns names {repeated[0]} twice")
    if set(roles) & (PLANE | GLOBE) not in (PLANE, GLOBE):
        raise InputError("--columns must name either x and y, or lat and lon")
    if len(names) != width:
        raise InputError(
            f"--columns names {counted(len(names), 'column')}, but the table has {width};"
            " write _ for each one to skip"
        )
    layout = assign(names)
    for role, (index, unit) in layout.items():
        if not unit and len(header) >= width and (found := meaning(header[index])):
            layout[role] = index, found.unit
    return layout


def from_header(header: Row, rows: Sequence[Row], notes: list[str]) -> Layout:
    names = header.cells
    if not names_a_position(names):
        raise InputError(
            f"{header.place}: the header ({listed(names)}) names neither x and y nor latitude"
            f" and longitude; {_HINT}"
        )
    try:
        layout = assign(names)
    except InputError as error:
        raise InputError(f"{header.place}: {error}; {_HINT}") from None
    if layout.keys() >= PLANE | GLOBE:
        raise InputError(
            f"{header.place}: the header has both x and y, and latitude and longitude;"
            f" to choose, {_HINT}"
        )
    for stray in GLOBE if layout.keys() >= PLANE else PLANE:
        layout.pop(stray, None)
    used = {index for index, _ in layout.values()}
    if "id" not in layout and 0 not in used:
        first = [row.cells[0] for row in rows]
        if all(first) and len(set(first)) == len(first) and (_are_text(first) or _are_ids(first)):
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
    numeric = [i for i in filled if not _are_text(table[i])]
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
        raise InputError(f"{rows[0].place}: it is unclear which columns are x and y; {_HINT}")
    names[numeric[0]], names[numeric[1]] = "x", "y"
    if len(numeric) == 3 and all(_whole(cell) == 0 for cell in table[numeric[2]]):
        names[numeric.pop()] = "z"  # No battery is empty.
    if len(numeric) > 2:
        raise InputError(
            f"the table has {width} columns and no header, so it is unclear what they are;"
            f" say so with {_readings(names, numeric)}"
        )
    notes.append(f"No header: the columns were read as {','.join(names)} (see --columns).")
    return assign(names)


def _readings(names: list[str], numeric: list[int]) -> str:
    """The likely values of --columns."""
    options = ["x y energy", "x y z"] if len(numeric) == 3 else ["x y z energy"]
    if "id" not in names:
        options = ["id x y" if len(numeric) == 3 else "id x y energy", *options]
    flags = []
    for option in options:
        chosen = dict(zip(numeric, option.split(), strict=False))
        flags.append("--columns " + ",".join(chosen.get(i, name) for i, name in enumerate(names)))
    return " or ".join(flags)


def _are_text(cells: Sequence[str]) -> bool:
    """A few words among numbers are mistakes, to be reported, and do not make a column of names."""
    given = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(is_number, given)) < len(given)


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
