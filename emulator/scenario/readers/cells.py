"""From the text of a table to rows of cells.

The separator is found by trial: the right one gives the most rows of one width that hold a
position, and the fewest cells that are not numbers.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from emulator.errors import InputError
from emulator.scenario.readers import limits
from emulator.scenario.readers.names import names_a_position
from emulator.scenario.readers.numbers import is_number
from emulator.scenario.readers.text import numbered_lines

Line = tuple[int, str]

DELIMITERS = ("\t", ";", "|", ",")
"""Separators between which a cell can be empty, so that every cell keeps its column."""

_SAMPLE = 60
_LONGEST_LINE = 100_000
_COMMENT = re.compile(r"\s*(#(?!(DIV/0|REF|VALUE|NUM|NULL)!|N/A|NAME\?)|%|//)")
_REMARK = re.compile(r"(?<=[\d)\]])\s+(#|//)[^,;\t|\"]*$")
_RULE = re.compile(r"[\s,;|:+=_*\"-]*")
_WORD = re.compile(r""""[^"]*"(?!\S)|'[^']*'(?!\S)|\S+(?:\s[(\[][^\d\s()\[\]]+[)\]])?""")
_QUOTED = re.compile(r"""=?"(.*)"|'(.*)'|'([\d.,+-]+)|\u201c(.*)\u201d""")
_NARROW = str.maketrans("\uff08\uff09\uff0c", "(),")
_TUPLE = re.compile(r"([^()\[\]]*)[(\[]([^()\[\]]*)[)\]]([^()\[\]]*)")


class Row(NamedTuple):
    """The cells of a line. `key` is the id, where the file gives it apart from the cells."""

    place: str
    cells: list[str]
    text: str = ""
    key: str | None = None

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


class Sheet(NamedTuple):
    """A table's rows, titles and header included, and its comment lines without their marks."""

    rows: list[Row]
    comments: list[Row]
    separator: str


def split_table(text: str, separator: str | None = None) -> Sheet:
    most = 3 * limits.MOST_NODES + _SAMPLE  # Room for comments and rules between the rows.
    every = list(islice(numbered_lines(text), most))
    if len(every) == most:
        limits.check_nodes(most)
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in every:
        if len(line) > _LONGEST_LINE:
            raise InputError(f"line {number} is over the limit of {_LONGEST_LINE:,} characters")
        if _COMMENT.match(line) and not re.match(r"\s*# *[,;\t|]", line):  # "#" can head the ids.
            comments.append((number, line.strip().lstrip("#%/")))
        elif not _RULE.fullmatch(line) and not re.fullmatch(r'"?sep=.?"?\s*', line, re.IGNORECASE):
            lines.append((number, _REMARK.sub("", line)))
    limits.check_nodes(len(lines) - _SAMPLE)
    if all(re.fullmatch(r'"([^"]|"")*"', line) for _, line in lines):  # Saved as a single column.
        lines = [(number, line[1:-1].replace('""', '"')) for number, line in lines]
    sample = [line for _, line in lines[:_SAMPLE] + lines[_SAMPLE:][-_SAMPLE:]]
    separator = separator or max(_SPLITTERS, key=lambda tried: _fitness(tried, sample))
    return Sheet(
        list(_rows(lines, separator)),
        [Row(f"line {n}", split(line, separator), line) for n, line in comments],
        separator,
    )


def split(line: str, separator: str) -> list[str]:
    return [_unquoted(cell) for cell in _SPLITTERS[separator](line)]


def every_split(line: str) -> Iterator[list[str]]:
    """The ways to read a header, which people often separate otherwise than the rows below it."""
    line = re.sub(r"(?i)^\s*(columns?|format|fields|header)\s*:", "", line)
    for separator in _SPLITTERS:
        yield split(line, separator)
    yield split(re.sub(r"(?i)\b(node|mote|sensor) (id|name|no)\b", r"\1_\2", line), " ")


def _fitness(separator: str, sample: Sequence[str]) -> tuple[int, int]:
    widths: Counter[int] = Counter()
    words = 0
    for line in sample:
        cells = split(line, separator)[: limits.MOST_COLUMNS]
        numbers = sum(map(is_number, cells))
        if numbers >= 2 or names_a_position(cells):
            widths[len(cells)] += 1
            # "1 200" is more likely two cells than one number.
            words += sum(" " in cell or not is_number(cell) for cell in cells if cell)
    if separator in DELIMITERS[1:]:  # These are never padding, so rows may differ in width.
        return widths.total(), -words
    return max(widths.values(), default=0), -words


def _rows(lines: Sequence[Line], separator: str) -> Iterator[Row]:
    remaining = iter(lines)
    for number, line in remaining:
        if separator in DELIMITERS and '"' in line:
            line = _with_continuation(number, line, remaining, separator)
        cells = split(line, separator)
        if len(cells) > limits.MOST_COLUMNS:
            raise InputError(f"line {number} is over the limit of {limits.MOST_COLUMNS:,} columns")
        if any(cells):
            yield Row(f"line {number}", cells, line)


def _with_continuation(number: int, line: str, rest: Iterator[Line], delimiter: str) -> str:
    """The line, joined with the next ones while a quoted cell runs on."""
    taken = [line]

    def feed() -> Iterator[str]:
        yield line
        for _, more in rest:
            taken.append(more)
            yield more
        raise csv.Error

    try:
        next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True))
        if len(taken) > 1:  # A stray quote must not swallow rows.
            next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(f"line {number}: a quotation mark is not closed") from None
    return " ".join(taken)


def _delimited(delimiter: str) -> Callable[[str], list[str]]:
    def cells(line: str) -> list[str]:
        if '"' not in line:
            return line.split(delimiter)
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))

    return cells


def _bracketed(line: str) -> list[str]:
    """The cells of "(1, 2)", "a: (1, 2)" or "7 (1,5; 2,5) 80"."""
    if not (found := _TUPLE.fullmatch(line.translate(_NARROW))):
        return [line]
    before, inside, after = (part.strip(' \t,;:="') for part in found.groups())
    comma = ", " if ", " in inside and "." not in inside else ","
    cells = inside.split(";" if ";" in inside else comma if "," in inside else None)
    return [cell for cell in (before, *cells, after) if cell]


def _unquoted(cell: str) -> str:
    cell = cell.replace("\u200b", "").strip()
    if quoted := _QUOTED.fullmatch(cell):
        return quoted[quoted.lastindex or 0].strip()
    return cell


_SPLITTERS: dict[str, Callable[[str], list[str]]] = {  # In a tie, the first wins.
    **{delimiter: _delimited(delimiter) for delimiter in DELIMITERS},
    "()": _bracketed,
    "  ": lambda line: re.split(r"\s{2,}|\t", line.rstrip(" \t,;").strip()),
    " ": lambda line: _WORD.findall(line.rstrip(" \t,;")),
}
