"""Readers for the files that people keep node positions in.

    text     bytes to clean text
    a reader finds each node's values, as the file spells them
    sites    values to numbers in metres, and a `Document`

The content chooses the reader. Whatever is skipped, converted or inferred becomes a note of the
document, and whatever has two likely readings is an error that says how to settle it.
"""

import math
import re
from pathlib import Path

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers.gml import is_gml, read_gml
from emulator.scenario.readers.json_nodes import read_json
from emulator.scenario.readers.movement import is_bonnmotion, is_ns2, read_bonnmotion, read_ns2
from emulator.scenario.readers.table import read_table
from emulator.scenario.readers.text import read_text
from emulator.scenario.readers.tsplib import is_tsplib, read_tsplib

_JSON = re.compile(r"""(?s)(\s++|//[^\n]*|\#[^\n]*|/\*.*?\*/)*+(\{|\[\s*+([\[\]{"']|null|$))""")
_TELLING = 2**20
"""A format shows itself within the whole lines of so many characters."""


def read_document(path: Path, *, columns: str | None = None, at: float | None = None) -> Document:
    """Read a scenario or a file of positions, in any of the formats of docs/formats.md.

    Args:
        columns: The meaning of a table's columns, such as "id,x,y,energy".
        at: The moment, in seconds, at which to take the positions of a movement file.
    """
    if at is not None and not 0 <= at < math.inf:
        raise InputError(f"--at is {at:g}, but must be 0 or more seconds")
    notes: list[str] = []
    text = read_text(path, notes)
    kind = _kind(text, path.name, columns, at)
    if columns is not None and kind not in ("a table", "JSON"):
        raise InputError(f"--columns applies to tables, but this is {kind}")
    if at is not None and kind not in ("an ns-2 file", "a BonnMotion file"):
        raise InputError(f"--at applies to ns-2 and BonnMotion movement files, but this is {kind}")
    match kind:
        case "JSON":
            return read_json(text, columns, notes)
        case "XML":
            from emulator.scenario.readers.xml_files import read_xml

            return read_xml(text, notes)
        case "GML":
            return read_gml(text, notes)
        case "a TSPLIB file":
            return read_tsplib(text, notes)
        case "an ns-2 file":
            return read_ns2(text, at, notes)
        case "a BonnMotion file":
            return read_bonnmotion(text, at, notes)
    return read_table(text, columns, notes)


def _kind(text: str, name: str, columns: str | None, at: float | None) -> str:
    if _JSON.match(text):
        return "JSON"
    if re.match(r"\s*<[?!A-Za-z]", text):
        return "XML"
    start = text[: text.rfind("\n", 0, _TELLING) + 1 or _TELLING] if len(text) > _TELLING else text
    if is_tsplib(start):
        return "a TSPLIB file"
    if is_ns2(start):
        return "an ns-2 file"
    if is_gml(start):
        return "GML"
    if ".movements" in name.lower() or (columns is None and is_bonnmotion(start, at)):
        return "a BonnMotion file"
    return "a table"
