"""Tables of positions: CSV, TSV, columns between spaces, and "(x, y)" lines.

A table is titles, perhaps a header, and rows. Only the titles may be skipped, and a note quotes
them: below them, a line that cannot be read is an error, so that no node is lost in silence.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import columns as layouts
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.cells import DELIMITERS, Row, Sheet, every_split, split_table
from emulator.scenario.readers.foreign import READABLE, refuse_text
from emulator.scenario.readers.names import GLOBE, UNITS, names_a_position, roles_in
from emulator.scenario.readers.numbers import is_blank, is_number
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.suggestions import suggest_degrees
from emulator.scenario.readers.tracks import traced
from emulator.scenario.readers.wording import counted, listed, quoted

_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|average|mean|count)\b:?( \(.*\))?")

_PAIR = re.compile(r"(?<![\w:/.-])-?\d+(\.\d+)?[,;|\s]++-?\d++(\.\d+)?(?![\w:/-])")
_CODE = re.compile(r"[={}<>$]|\w\.\w+\(|\s-?\d+\.\d{3}|\d{4}-\d\d-\d\d[T ]\d\d:")
_PROSE_WORDS = {"and", "of", "the", "in", "are", "coordinates", "positions", "pairs", "values"}


def read_table(text: str, reading: Reading) -> Document:
    try:
        return read_sheet(split_table(text), reading)
    except InputError:
        if reading.columns is None:
            refuse_text(text)
        raise


def read_sheet(sheet: Sheet, reading: Reading) -> Document:
    """The document of a table that is already split into cells."""
    columns = reading.columns
    reading.heeded.add("columns")
    delimited = sheet.separator in DELIMITERS
    titles, header, rows = _parts(sheet, delimited)
    if header:
        rows = [row for row in rows if _trimmed(row.cells) != _trimmed(header.cells)]
        header, rows = _with_units(header, rows)
    footers = _take_footers(rows, delimited)
    if skipped := [row.text.strip(" \t,;") for row in titles + footers]:
        reading.notes.append(
            f"Skipped {counted(len(skipped), 'line')} of text: {listed(skipped, 5)}."
        )
    if not rows:
        raise InputError("the table has a header, but no rows")
    width = _usual_width(rows)
    if hidden := [row.place for row in sheet.comments if _is_like(row, width)]:
        reading.notes.append(
            f"Skipped {counted(len(hidden), 'row')} marked as comment: {listed(hidden)}."
        )

    if header and (columns is None or len(_trimmed(header.cells)) > width):
        width = len(_trimmed(header.cells))
    elif delimited and columns is not None:
        width = max(len(_trimmed(row.cells)) for row in rows)
    if columns is not None:
        layout = layouts.from_flag(columns, rows, width, header.cells if header else ())
    elif header:
        layout = layouts.from_header(header, rows, reading.notes)
    else:
        _refuse_other_text(rows, len(skipped), delimited)
        _refuse_numbered_header(rows)
        _refuse_hinted_degrees(titles + sheet.comments, rows, width)
        layout = layouts.from_values(rows, width, reading.notes)
    # Only a header or the user can vouch that a short row lacks its last cells and no others.
    ragged = delimited and (header is not None or columns is not None)
    return _document(rows, layout, width, ragged, reading, "," if sheet.separator == ";" else ".")


def read_bare_rows(rows: list[Row], reading: Reading) -> Document:
    """The document of rows that are all nodes, with no title or header among them."""
    columns = reading.columns
    reading.heeded.add("columns")
    width = _usual_width(rows) or max(len(row.cells) for row in rows)
    if columns is None:
        layout = layouts.from_values(rows, width, reading.notes)
    else:
        layout = layouts.from_flag(columns, rows, width)
    return _document(rows, layout, width, False, reading)


def _document(
    rows: list[Row],
    layout: layouts.Layout,
    width: int,
    ragged: bool,
    reading: Reading,
    mark: str = ".",
) -> Document:
    sites = list(_sites(rows, layout, width, ragged))
    ids = [str(site.values.get("id")) for site in sites]
    if 2 * sum(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", id) is not None for id in ids) > len(ids):
        reading.notes.append(f"Warning: the ids look like measurements: {listed(ids, 3)}.")
    return build_document(
        traced(sites, mark, reading) if "time" in layout else sites, reading, mark
    )


def _parts(sheet: Sheet, delimited: bool) -> tuple[list[Row], Row | None, list[Row]]:
    """The titles, the header and the rows."""
    rows = sheet.rows
    width = _usual_width(rows)
    start = next((i for i, row in enumerate(rows) if _is_like(row, width)), len(rows))
    for index in reversed(range(min(start + 1, len(rows)))):
        if header := _as_header(rows[index], width, delimited):
            return rows[:index], header, rows[index + 1 :]
    if not width:
        seen = f" ({rows[0].place} is {quoted(rows[0].text)})" if rows else ""
        raise InputError(f"not a known format, and no line holds two numbers{seen}. {READABLE}")
    for index, row in enumerate(rows[start : start + 20], start):  # Titles can hold numbers too.
        if not row.numbers and (header := _as_header(row, width, delimited)):
            return rows[:index], header, rows[index + 1 :]

    while start and _is_damaged_row(rows[start - 1], width, len(rows) - start):
        start -= 1
    titles, rows = rows[:start], rows[start:]
    for comment in reversed(sheet.comments):
        header = _as_header(comment, width, delimited=False)
        if header and len(_trimmed(header.cells)) == width and not _skips_ids(header, rows):
            return titles, header, rows
    last = _trimmed(titles[-1].cells) if titles else []
    if len(last) == width and (delimited or roles_in(last) - {"id"}) and not _is_phrase(last):
        return titles[:-1], titles[-1], rows  # A header, in words that are not known.
    return titles, None, rows


def _as_header(row: Row, width: int, delimited: bool) -> Row | None:
    """The row as a header, if it names a position."""
    if delimited and names_a_position(row.cells):
        return row
    fits = [cells for cells in every_split(row.text) if names_a_position(cells)]
    if any(map(_is_phrase, fits)):
        return None
    for cells in fits:
        if len(_trimmed(cells)) == width:
            return row._replace(cells=cells)
    # A line of names is a header even if it does not fit, which is then reported.
    if fits and len(roles_in(fits[0])) >= len(fits[0]) - 1:
        return row._replace(cells=fits[0])
    return None


def _skips_ids(comment: Row, rows: Sequence[Row]) -> bool:
    """Whether a remark such as "lat lon degrees" would make degrees of a column of ids."""
    loose = roles_in(comment.cells[:1]) & GLOBE and len(roles_in(comment.cells)) < len(
        comment.cells
    )
    return bool(loose) and all(row.cells[0].isdecimal() for row in rows)


def _with_units(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """Fold a row of units into the header above it."""
    units = [cell.strip("()[]").casefold() for cell in rows[0].cells] if rows else []
    given = [unit for unit in units if not is_blank(unit)]
    if len(given) < 2 or not UNITS.issuperset(given):
        return header, rows
    if len(_trimmed(units)) > len(header.cells) or len(units) < len(_trimmed(header.cells)):
        raise InputError(f"{rows[0].place}: the units do not line up with the header")
    names = [
        name if is_blank(unit) else f"{name} ({unit})"
        for name, unit in zip(header.cells, units, strict=False)
    ]
    return header._replace(cells=names), rows[1:]


def _take_footers(rows: list[Row], delimited: bool) -> list[Row]:
    """Remove closing remarks, and a spreadsheet's row of totals, from the end of `rows`."""
    footers: list[Row] = []
    while len(rows) > 1:
        row = rows[-1]
        prose = _is_prose(row) and (len(row.cells) == 1 if delimited else not row.numbers)
        if not prose and not _SUMMARY.fullmatch(row.cells[0]):
            break
        footers.append(rows.pop())
    return footers[::-1]


def _sites(rows: Sequence[Row], layout: layouts.Layout, width: int, ragged: bool) -> Iterator[Site]:
    units = {role: unit for role, (_, unit) in layout.items()}
    for row in rows:
        count = len(_trimmed(row.cells))
        unplaced = count == 0 or (count == 1 and layout.get("id") == (0, ""))
        if count > width or (len(row.cells) < width and not ragged and not unplaced):
            raise InputError(
                f"{row.place} has {counted(count, 'value')}, but the table has {width} columns:"
                f" {quoted(row.text or ', '.join(row.cells))}"
                + (" (if it is not a node, start it with #)" if row.text else "")
            )
        values = {role: row.cells[i] for role, (i, _) in layout.items() if i < count}
        if row.key is not None:
            values.setdefault("id", row.key)
        elif re.fullmatch(r"\d\.\d{6,}e\+0\d", id := values.get("id", "")):  # As NumPy writes it.
            values["id"] = f"{float(id):.15g}"
        yield Site(row.place, values, units)


def _refuse_numbered_header(rows: Sequence[Row]) -> None:
    """pandas heads unnamed columns "0,1", which would pass for a node."""
    first, *rest = rows
    if first.cells == ["0", "1"] and rest and all("." in c for row in rest for c in row.cells):
        raise InputError(
            f"{first.place}: 0 and 1 may be a position or the names of the columns;"
            " write x and y for a header, or 0.0 and 1.0 for a node"
        )


def _refuse_hinted_degrees(remarks: Sequence[Row], rows: Sequence[Row], width: int) -> None:
    for remark in remarks:
        roles = [role for word in re.findall(r"\w+", remark.text) for role in roles_in([word])]
        if GLOBE.issubset(roles):
            latitude_first = roles.index("lat") < roles.index("lon")
            raise InputError(
                f"{remark.place} speaks of latitude and longitude, but is no header of this table;"
                f" {suggest_degrees(rows, width, latitude_first)}"
            )


def _refuse_other_text(rows: Sequence[Row], skipped: int, delimited: bool) -> None:
    """Logs, programs and prose have lines with two numbers too. Without a header, be sure."""
    sample = rows[:100]
    odd = [row for row in sample if _is_sentence(row, delimited)]
    if 2 * len(odd) > len(sample) or skipped > max(12, len(rows)):
        row = (odd or rows)[0]
        raise InputError(
            f"not a known format: {row.place} holds numbers, but seems to be from a log, a program"
            f" or prose: {quoted(row.text)}. If this is a table, give it a header or --columns."
            f" {READABLE}"
        )


def _is_sentence(row: Row, delimited: bool) -> bool:
    """Whether the cells that are no numbers hide some, or hold code, or are a run of words."""
    texts = [cell for cell in row.cells if not is_number(cell) and not is_blank(cell)]
    if not delimited and len(texts) >= 4:
        return True
    first = next(iter(texts), "")
    return _is_code(first) or sum(map(is_number, first.split())) >= 2


def _is_code(text: str) -> bool:
    unbalanced = any(text.count(left) != text.count(right) for left, right in ("()", "[]"))
    return unbalanced or _CODE.search(text) is not None


def _usual_width(rows: Sequence[Row]) -> int:
    """The commonest width of the rows that could hold a position, or 0 if there are none."""
    widths = Counter(len(_trimmed(row.cells)) for row in rows[:1000] if row.numbers >= 2)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _is_like(row: Row, width: int) -> bool:
    return len(_trimmed(row.cells)) == width and row.numbers >= 2


def _is_damaged_row(row: Row, width: int, following: int) -> bool:
    """Whether a line just above the rows is one of them, and no title or count of nodes."""
    cells = _trimmed(row.cells)
    if cells == [str(following)]:
        return False
    if width in (len(cells), len(row.cells)) and (row.numbers or any(map(is_blank, cells[1:]))):
        return True
    return not _is_prose(row)


def _is_prose(row: Row) -> bool:
    """Whether the line has words, and no two numbers side by side."""
    return bool(re.search(r"[^\W\d_]{2}|^\D+$", row.text)) and not _PAIR.search(row.text)


def _is_phrase(words: Sequence[str]) -> bool:
    """Whether words such as "x and y" describe the table, and do not name its columns."""
    return any(word.casefold() in _PROSE_WORDS for word in words)


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that trailing separators leave."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return cells[:count]
