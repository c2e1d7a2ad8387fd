"""Tables of measured links: a sender, a receiver, and a signal strength or a delivery ratio."""

import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Literal

from emulator.errors import InputError, unknown
from emulator.radio.link_table import STRENGTH_RANGE, LinkTable
from emulator.scenario.readers.cells import DELIMITERS, Row, split
from emulator.scenario.readers.numbers import decimal_mark, is_blank, quantity
from emulator.scenario.readers.text import numbered_lines, read_text
from emulator.scenario.readers.wording import counted, listed, quoted

Kind = Literal["dbm", "ratio"]

_SENDER = re.compile(r"(src|source|from|sender|tx|transmitter)( ?(id|node|mac))?")
_RECEIVER = re.compile(r"(dst|dest|destination|target|to|receiver|rx)( ?(id|node|mac))?")
_KINDS: dict[Kind, re.Pattern[str]] = {
    "dbm": re.compile(r"(?!.*\b(tx|noise|std|stddev|sd|var)\b).*\b(rssi?|dbm|signal|strength)\b"),
    "ratio": re.compile(r"(?!.*\b(std|stddev|sd|var|loss)\b).*\b(pdr|prr|ratio|delivery)\b"),
}
_MOST_RATIO = 1.5
"""A count of frames can include duplicates, so a ratio a little above 1 is taken for 1."""


def read_link_table(path: Path, column: str | None, notes: list[str]) -> LinkTable:
    """Read the column of this name, or else the first that holds strengths or ratios.

    Raises:
        InputError: The file is damaged. The message names the line and the cause.
    """
    try:
        header, rows, separator = _table(read_text(path, notes))
        ends = [_ends(header.cells, names)[0] for names in (_SENDER, _RECEIVER)]
        index, kind = _measure(header, column, notes)
        cells = [(row.place, row.cells[index]) for row in rows]
        values = _values(cells, header.cells[index], kind, "," if separator == ";" else ".", notes)
        return LinkTable(path.name, kind, _links(rows, ends, values, notes))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _plain(name: str) -> str:
    return " ".join(re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()))


def _ends(names: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [index for index, name in enumerate(names) if pattern.fullmatch(_plain(name))]


def _table(text: str) -> tuple[Row, list[Row], str]:
    """The header, which is the first line that names both ends, its rows, and their separator."""
    lines = numbered_lines(text)
    for number, line in lines:
        for separator in (*DELIMITERS, " "):
            names = split(line.lstrip("#% "), separator)
            if not (_ends(names, _SENDER) and _ends(names, _RECEIVER)):
                continue
            rows = [
                Row(f"line {n}", cells, row)
                for n, row in lines
                if not re.match(r"\s*(#|//|[-|:\s]+$)", row)
                and any(cells := split(row, separator))
                and cells != names
            ]
            width = max(index for index, name in enumerate(names) if name) + 1
            for row in rows:
                if len(row.cells) < width or any(row.cells[width:]):
                    raise InputError(
                        f"{row.place} has {counted(len(row.cells), 'value')}, but the table has"
                        f" {width} columns: {quoted(row.text)}"
                    )
            return Row(f"line {number}", names), rows, separator
    raise InputError(
        "no line names the columns; a table of links needs a header such as src,dst,rssi or"
        " src,dst,pdr"
    )


def _measure(header: Row, column: str | None, notes: list[str]) -> tuple[int, Kind]:
    found: dict[str, tuple[int, Kind]] = {}
    for index, name in enumerate(header.cells):
        for kind, pattern in _KINDS.items():
            if pattern.match(_plain(name)):
                found.setdefault(name, (index, kind))
    if not found:
        raise InputError(
            f"{header.place}: no column holds a strength (rssi, dbm) or a delivery ratio (pdr, prr)"
        )
    if column is not None:
        for name in found:
            if _plain(name) == _plain(column):
                return found[name]
        raise InputError(f"{header.place}: {unknown('column of measurements', column, found)}")
    first, *others = found
    if others:
        notes.append(
            f"The measured links are those of the column {quoted(first)}."
            f" --link-column chooses among {listed(others)}."
        )
    return found[first]


def _values(
    cells: list[tuple[str, str]], name: str, kind: Kind, usual_mark: str, notes: list[str]
) -> list[float | None]:
    """None where nothing was measured."""
    cells = [(place, re.sub(r"(?i)\s*dbm$", "", text)) for place, text in cells]
    mark = decimal_mark(cells, usual_mark)
    in_percent = bool(re.search(r"(?i)%|percent|pct", name))
    low, high = STRENGTH_RANGE if kind == "dbm" else (0.0, _MOST_RATIO)
    values: list[float | None] = []
    for place, text in cells:
        if is_blank(text) or text.lower() == "nan":
            values.append(None)
            continue
        value, unit = quantity(text, mark, f"{place}: {name}")
        if kind == "ratio" and (unit == "%" or in_percent):
            value, unit = value / 100, ""
        if unit or not low <= value <= high:
            meaning = (
                f"dBm, from {low:g} to {high:g}"
                if kind == "dbm"
                else "a ratio from 0 to 1; for percentages, put % in the column's name"
            )
            raise InputError(f"{place}: {name} is {quoted(text)}, but must be {meaning}")
        values.append(value)
    if kind == "ratio" and (above := sum(value is not None and value > 1 for value in values)):
        notes.append(f"Took {counted(above, 'delivery ratio')} above 1 for 1.")
        return [value and min(value, 1.0) for value in values]
    return values


def _links(
    rows: list[Row], ends: list[int], values: list[float | None], notes: list[str]
) -> tuple[tuple[str, str, float], ...]:
    measured: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for row, value in zip(rows, values, strict=True):
        sender, receiver = (row.cells[index] for index in ends)
        if not (sender and receiver):
            raise InputError(f"{row.place}: the link lacks its sender or its receiver")
        if value is not None:
            if sender == receiver:
                raise InputError(f"{row.place}: the link leads from {quoted(sender)} to itself")
            measured[sender, receiver].append(value)
    if not measured:
        raise InputError("the table has a header, but no measurements")
    if blank := values.count(None):
        notes.append(f"Left out {counted(blank, 'link')} with no measurement.")
    if repeated := sum(len(each) > 1 for each in measured.values()):
        notes.append(f"Took the mean for {counted(repeated, 'link')} measured more than once.")
    return tuple((*pair, fmean(each)) for pair, each in measured.items())
