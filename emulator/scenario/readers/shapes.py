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
    header = text.lstrip().partition("\n")[0]
    if re.search(r"[()]", header) and _WKT.search(text.lstrip()[: len(header) + 100]):
        header = ""
    delimiter = max(DELIMITERS, key=header.count)
    rows = _rows(text, delimiter) if delimiter in header else _lines(text, reading)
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


def _rows(text: str, delimiter: str) -> Iterator[Record]:
    rows = csv.reader(text.split("\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        names = next(filter(any, rows), [])
        for cells in filter(any, rows):
            if any(cells[len(names) :]):
                raise InputError(f"line {rows.line_num} has more values than the header has names")
            yield Record(f"line {rows.line_num}", dict(zip(names, cells, strict=False)))
    except csv.Error as error:
        raise InputError(f"line {rows.line_num}: {error}") from None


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
    if skipped := [label for number, label in labels.items() if label and number not in found]:
        reading.notes.append(f"Skipped {counted(len(skipped), 'line')}: {listed(skipped, 5)}.")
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
