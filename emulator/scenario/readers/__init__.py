"""Readers for the files that people keep node positions in.

    text     bytes to clean text
    a reader finds each node's values, as the file spells them
    sites    values to numbers in metres, and a `Document`

The content chooses the reader. Whatever is skipped, converted or inferred becomes a note of the
document, and whatever has two likely readings is an error that says how to settle it.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from emulator.scenario.document import Document
from emulator.scenario.readers import gml, json_nodes, movement, ns2, table, tsplib
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.text import read_text

_JSON = re.compile(r"""(?s)(\s++|//[^\n]*|\#[^\n]*|/\*.*?\*/)*+(\{|\[\s*+([\[\]{"']|null|$))""")
_TELLING = 2**20
"""A format shows itself within the whole lines of so many characters."""


def _read_xml(text: str, reading: Reading) -> Document:
    from emulator.scenario.readers.xml_files import read_xml

    return read_xml(text, reading)


_TEXTS: dict[str, tuple[Callable[[str, Reading], object], Callable[[str, Reading], Document]]] = {
    "JSON file": (lambda text, _: _JSON.match(text), json_nodes.read_json),
    "XML file": (lambda text, _: re.match(r"\s*<[?!A-Za-z]", text), _read_xml),
    "TSPLIB file": (tsplib.is_tsplib, tsplib.read_tsplib),
    "ns-2 file": (ns2.is_ns2, ns2.read_ns2),
    "GML file": (gml.is_gml, gml.read_gml),
    "nam trace": (ns2.is_nam, ns2.read_nam),
    "EMANE event log": (movement.is_emane, movement.read_emane),
    "Cooja file": (movement.is_cooja_positions, movement.read_cooja_positions),
    "BonnMotion file": (movement.is_bonnmotion, movement.read_bonnmotion),
    "table": (lambda text, _: True, table.read_table),
}
"""How to tell each kind of text, and how to read it. The first that fits is taken."""


def read_document(path: Path, **options: Any) -> Document:
    """Read a file in any of the formats of docs/formats.md. The options are those of `Reading`."""
    reading = Reading(path.name.lower(), **options)
    text = read_text(path, reading.notes)
    start = text[: text.rfind("\n", 0, _TELLING) + 1 or _TELLING] if len(text) > _TELLING else text
    kind = next(kind for kind, (fits, _) in _TEXTS.items() if fits(start, reading))
    document = _TEXTS[kind][1](text, reading)
    reading.refuse_unheeded(kind)
    return document
