"""Excel and OpenDocument workbooks. A sheet is read as the table that it shows."""

import csv
import io
from collections.abc import Mapping, Sequence

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import compiled, limits
from emulator.scenario.readers.cells import split_table
from emulator.scenario.readers.names import names_a_position
from emulator.scenario.readers.numbers import as_cell, int_if_whole, is_number
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.shapes import is_wkt, read_wkt
from emulator.scenario.readers.table import read_sheet
from emulator.scenario.readers.wording import quoted
from emulator.scenario.readers.xml_syntax import check_xml

_TELLING_ROWS = 100


def is_workbook(files: Mapping[str, bytes]) -> bool:
    return any(name.startswith("xl/") for name in files) or b"spreadsheet" in files.get(
        "mimetype", b""
    )


def is_old_workbook(data: bytes, reading: Reading) -> bool:
    """An .xls file. Newer workbooks are zip archives."""
    return data.startswith(b"\xd0\xcf\x11\xe0")


def read_old_workbook(data: bytes, reading: Reading) -> Document:
    return read_workbook(data, {}, reading)


def read_workbook(data: bytes, files: Mapping[str, bytes], reading: Reading) -> Document:
    """A formula counts as the value that was saved with it. `files` are those inside `data`."""
    for name, content in files.items():
        if name.endswith((".xml", ".rels")) and content:
            check_xml(content, name)
    try:
        found = compiled.parse("workbook", data, limits.MOST_VALUES)
    except ValueError as error:
        raise InputError(f"cannot read the workbook: {error}") from None
    starts = {name: _cells((rows or [])[:_TELLING_ROWS]) for name, rows in found.items()}
    headed = [name for name, rows in starts.items() if any(map(names_a_position, rows))]
    bare = [n for n, rows in starts.items() if any(sum(map(is_number, r)) >= 2 for r in rows)]
    used = [name for name, rows in found.items() if rows != []]
    name = reading.choose("sheet", used, headed or bare)
    try:
        if found[name] is None:
            raise InputError(f"it spans more than the limit of {limits.MOST_VALUES:,} cells")
        rows = _cells(found[name])
        pasted = max(map(len, rows)) == 1  # Lines of text, all in one column.
        text = "\n".join(map("".join, rows)) if pasted else _tab_separated(rows)
        if is_wkt(text, reading):
            return read_wkt(text, reading)
        return read_sheet(split_table(text, None if pasted else "\t"), reading)
    except InputError as error:
        raise InputError(f"sheet {quoted(name)}: {error}") from None


def _tab_separated(rows: Sequence[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def _cells(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    return [[" ".join(as_cell(int_if_whole(value)).split()) for value in row] for row in rows]
