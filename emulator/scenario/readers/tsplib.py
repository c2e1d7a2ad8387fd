"""TSPLIB (Reinelt 1991): `KEY : value` lines, then sections of numbers."""

import math
import re

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.names import Role
from emulator.scenario.readers.numbers import quantity
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.text import numbered_lines
from emulator.scenario.readers.wording import counted, quoted

_SECTION = re.compile(r"(?im)^[^\S\n]*+(NODE_COORD|DISPLAY_DATA|EDGE_WEIGHT)_SECTION\b")
_POSITIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_PLAIN = ("EUC_2D", "EUC_3D", "CEIL_2D", "GEO", "GEOM")


def is_tsplib(text: str, reading: Reading) -> bool:
    return _SECTION.search(text) is not None


def read_tsplib(text: str, reading: Reading) -> Document:
    header, sections = _parse(text)
    name = next((name for name in _POSITIONS if name in sections), None)
    if name is None:
        raise InputError("this TSPLIB file has distances, but no coordinates")
    rows = sections[name]
    dimension = header.get("DIMENSION")
    if dimension is not None and quantity(dimension, ".", "DIMENSION").value != len(rows):
        raise InputError(f"DIMENSION is {dimension}, but {name} has {counted(len(rows), 'node')}")
    metric = header.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    if metric not in _PLAIN:
        reading.notes.append(
            f"The file's own distances ({metric}) were replaced by straight lines."
        )
    return build_document((_site(number, cells, metric) for number, cells in rows), reading)


def _parse(text: str) -> tuple[dict[str, str], dict[str, list[tuple[int, list[str]]]]]:
    header: dict[str, str] = {}
    sections: dict[str, list[tuple[int, list[str]]]] = {}
    section = None
    for number, line in numbered_lines(text):
        line = line.strip()
        key, colon, value = (part.strip() for part in line.partition(":"))
        key = key.upper()
        if line.startswith("#") or key == "EOF":
            continue
        if key.endswith("_SECTION"):
            section = key
            sections.setdefault(section, [])
        elif colon and key.isidentifier():
            header[key] = value
        elif section in _POSITIONS:
            sections[section].append((number, line.split()))
            limits.check_nodes(len(sections[section]))
        elif section is None and len(words := line.split()) == 2:  # The colon is often forgotten.
            header[words[0].upper()] = words[1]
    return header, sections


def _site(number: int, cells: list[str], metric: str) -> Site:
    place = f"line {number}"
    if len(cells) != 3 and not (len(cells) == 4 and not metric.endswith("2D")):
        raise InputError(
            f"{place}: expected a node and its position, not {quoted(' '.join(cells))}"
        )
    roles: list[Role] = ["id", "lat", "lon"] if metric in ("GEO", "GEOM") else ["id", "x", "y", "z"]
    values: dict[Role, object] = dict(zip(roles, cells, strict=False))
    if metric == "GEO":
        for role in roles[1:]:
            values[role] = _degrees(quantity(values[role], ".", f"{place}: {role}").value)
    return Site(place, values)


def _degrees(value: float) -> float:
    """GEO writes degrees and minutes as DDD.MM, so 38.30 is 38.5 degrees."""
    minutes, degrees = math.modf(value)
    return degrees + minutes * 100 / 60
