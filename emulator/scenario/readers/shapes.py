"""Points in well-known text (WKT), alone or in a column of a table, and SNDlib's networks."""

import csv
import re
from collections.abc import Iterator

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.cells import DELIMITERS
from emulator.scenario.readers.crs import LONLAT
from emulator.scenario.readers.names import Role, names_a_position
from emulator.scenario.readers.numbers import is_number
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import Record, read_records
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.text import numbered_lines, numbered_matches
from emulator.scenario.readers.tracks import numbers
from emulator.scenario.readers.wording import counted, listed, quoted

_GEOMETRY = re.compile(
    r"(?i)(?:SRID=(?P<srid>\d++);\s*+)?\b(?P<kind>(?:MULTI)?(?:POINT|LINESTRING|POLYGON))"
    r" ?(?P<axes>ZM|Z|M)?\s*+(?P<body>EMPTY|\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\))"
)
_WKT = re.compile(
    r"(?i)\b(MULTI)?(POINT|LINESTRING|POLYGON) ?(ZM|Z|M)? ?[(\s]*\(\s*-?[\d.e+-]+ +-?\d"
)
_SNDLIB_NODES = re.compile(r"(?m)^[^\S\n]*+NODES[^\S\n]*+\([^\S\n]*+$")


def is_wkt(text: str, reading: Reading) -> bool:
    """A table that also has plain columns for the position is read by those."""
    start = text[:10_000]
    lines = (re.split("[\t;|,]", line) for line in start.split("\n")[:20])
    return _WKT.search(start) is not None and not any(map(names_a_position, lines))


def read_wkt(text: str, reading: Reading) -> Document:
    text = re.sub(r"(?m)^[^\S\n]*+#.*", "", text)
    rows = _rows(text, reading) or _lines(text, reading)
    records, shapes = [], []
    for row in rows:
        name = next((n for n, v in row.fields.items() if _GEOMETRY.fullmatch(v.strip())), None)
        if name is None:
            if spoilt := next((v for v in row.fields.values() if "POINT" in v.upper()), None):
                raise InputError(f"{row.place}: {quoted(spoilt)} is not well-known text")
            records.append(row)
            continue
        fields = dict(row.fields)
        shape = _GEOMETRY.fullmatch(fields.pop(name).strip())
        assert shape
        if not shape["kind"].upper().endswith("POINT"):
            shapes.append(row.place)
            continue
        points = re.sub(r"(?i)[()]|EMPTY", " ", shape["body"]).split(",")
        for number, point in enumerate(points, 1):
            values = point.split()[: 2 if (shape["axes"] or "").upper() == "M" else 3]
            position = dict(zip("xyz", values, strict=False))
            member = number if len(points) > 1 else None
            records.append(Record(row.place, fields | position, row.key, shape["srid"], member))
    if not records:
        raise InputError("the file holds lines or polygons in well-known text, but no points")
    if shapes:
        reading.notes.append(
            f"Left out {counted(len(shapes), 'shape')} other than points: {listed(shapes)}."
        )
    return read_records(records, reading)


def _rows(text: str, reading: Reading) -> list[Record]:
    """The rows under a header, if a line above the first geometry is one."""
    first = _WKT.search(text)
    lines = text.split("\n")
    start = text.count("\n", 0, first.start()) if first else 0
    delimiter = max(DELIMITERS, key=_GEOMETRY.sub("", lines[start]).count)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        table = [(reader.line_num, cells) for cells in reader if any(cells)]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    above = [cells for number, cells in table if number <= start]
    width = next((len(cells) for number, cells in table if number > start), 0)
    fits = [
        i for i, row in enumerate(above) if len(row) == width > 1 and not any(map(is_number, row))
    ]
    # pandas leaves the first name empty, but so does a row that lacks its geometry.
    if not (
        headers := [i for i in fits if all(above[i])] or [i for i in fits if all(above[i][1:])]
    ):
        return []
    _note_skipped([" ".join(cells).strip() for cells in above[: headers[-1]]], reading)
    (_, names), *rows = table[headers[-1] :]
    for number, cells in rows:
        if any(cells[width:]):
            raise InputError(f"line {number} has more values than the header has names")
    return [Record(f"line {n}", dict(zip(names, cells, strict=False))) for n, cells in rows]


def _note_skipped(lines: list[str], reading: Reading) -> None:
    if lines:
        reading.notes.append(f"Skipped {counted(len(lines), 'line')} of text: {listed(lines, 5)}.")


def _lines(text: str, reading: Reading) -> Iterator[Record]:
    """Each geometry. What else stands on its line is its id."""
    text = re.sub(r"(?i)GEOMETRYCOLLECTION", "", text)
    found: dict[int, list[str]] = {}
    for number, shape in numbered_matches(_GEOMETRY, text):
        found.setdefault(number, []).append(shape[0])
    rest = _GEOMETRY.sub(lambda shape: " " + "\n" * shape[0].count("\n"), text)
    labels = {number: line.strip(" \t,;:|=\"'()") for number, line in numbered_lines(rest)}
    for number, label in labels.items():
        if re.search(r"(?i)POINT.*\(", label):
            raise InputError(f"line {number}: {quoted(label)} is not well-known text")
        if number in found and any(delimiter in label for delimiter in DELIMITERS):
            raise InputError(f"line {number} has several values beside its geometry; add a header")
    _note_skipped([text for n, text in labels.items() if text and n not in found], reading)
    for number, shapes in found.items():
        for text in shapes:
            yield Record(f"line {number}", {"wkt": text}, labels.get(number) or None)


def is_sndlib(text: str, reading: Reading) -> bool:
    return _SNDLIB_NODES.search(text) is not None


def read_sndlib(text: str, reading: Reading) -> Document:
    """Nodes are `name ( longitude latitude )`, though some networks put pixels there."""
    sites, inside, points = [], False, []
    for number, line in numbered_lines(text):
        place, words = f"line {number}", re.findall(r"[()]|[^\s()]+", line.partition("#")[0])
        if words in (["NODES", "("], [")"]):
            inside = len(words) == 2
        elif inside and words:
            values: dict[Role, object] = {"id": words[0]}
            if len(words) == 5 and words[1::3] == ["(", ")"]:
                points.append(numbers(place, longitude=words[2], latitude=words[3]))
                values["x"], values["y"] = points[-1]
            elif len(words) > 1:
                raise InputError(f"{place}: expected `name ( longitude latitude )`")
            sites.append(Site(place, values))
    crs = LONLAT if all(abs(x) <= 180 and abs(y) <= 90 for x, y in points) else None
    reading.notes.append(
        "Read the nodes of an SNDlib network, and not its links or demands. Their coordinates"
        f" {'fit' if crs else 'do not fit'} longitude and latitude (see --coordinates)."
    )
    return build_document((site._replace(crs=crs) for site in sites), reading)
