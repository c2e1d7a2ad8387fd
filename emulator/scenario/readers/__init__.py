"""Readers for the files that people keep node positions in.

    text, archives   bytes to clean text, or to the files inside
    a reader         finds each node's values, as the file spells them: a `Site`
    build            values to numbers in metres, and a `Document`

The content chooses the reader. Every record that might be a node is used, or accounted for in a
note of the document. Whatever has two likely readings is an error that says how to settle it.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, AnyStr

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import (
    arrays,
    foreign,
    gml,
    json_nodes,
    movement,
    ns2,
    omnetpp,
    shapes,
    sheets,
    table,
    tsplib,
    xml_files,
)
from emulator.scenario.readers.archives import unzip
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.text import NotText, read_bytes, to_text, unpacked
from emulator.scenario.readers.wording import quoted
from emulator.scenario.readers.yaml_syntax import is_yaml

_JSON = re.compile(r"""(?s)(\s++|//[^\n]*|\#[^\n]*|/\*.*?\*/)*+(\{|\[\s*+([\[\]{"']|null|$))""")
_TELLING = 2**20
"""A format shows itself within the whole lines of so many characters."""
_BESIDE_THE_DATA = re.compile(r"(?i)(^|/)(\.|readme|licen[cs]e)|\.(png|jpe?g|gif|pdf|params)$")


def _is_json(text: str, reading: Reading) -> bool:
    return _JSON.match(text) is not None and not reading.name.endswith((".yaml", ".yml"))


Format = tuple[Callable[[AnyStr, Reading], object], Callable[[AnyStr, Reading], Document]]
"""How to tell a kind of file, and how to read it."""

BINARIES: dict[str, Format[bytes]] = {
    "array": (arrays.is_array, arrays.read_array),
    "MATLAB file": (arrays.is_matlab, arrays.read_matlab),
    "workbook": (sheets.is_old_workbook, sheets.read_old_workbook),
}
"""Files that their first bytes identify. These come before all else."""

TEXTS: dict[str, Format[str]] = {
    "lookalike": (foreign.is_lookalike, foreign.refuse_lookalike),
    "JSON file": (_is_json, json_nodes.read_json),
    "XML file": (lambda text, _: re.match(r"\s*<[?!A-Za-z]", text), xml_files.read_xml),
    "TSPLIB file": (tsplib.is_tsplib, tsplib.read_tsplib),
    "ns-2 file": (ns2.is_ns2, ns2.read_ns2),
    "GML file": (gml.is_gml, gml.read_gml),
    "nam trace": (ns2.is_nam, ns2.read_nam),
    "EMANE event log": (movement.is_emane, movement.read_emane),
    "omnetpp.ini": (omnetpp.is_omnetpp, omnetpp.read_omnetpp),
    "SNDlib file": (shapes.is_sndlib, shapes.read_sndlib),
    "YAML file": (is_yaml, json_nodes.read_yaml),
    "WKT file": (shapes.is_wkt, shapes.read_wkt),
    "Cooja file": (movement.is_cooja_positions, movement.read_cooja_positions),
    "BonnMotion file": (movement.is_bonnmotion, movement.read_bonnmotion),
    "table": (lambda text, _: True, table.read_table),
}
"""The first that fits is taken. A lookalike is not read, but would pass for a later entry."""


def read_document(path: Path, **options: Any) -> Document:
    """Read a file in any of the formats of docs/formats.md. The options are those of `Reading`."""
    reading = Reading(path.name.lower(), **options)
    kind, document = _read(unpacked(read_bytes(path)), reading)
    reading.refuse_unheeded(kind)
    return document


def _read(data: bytes, reading: Reading, packed: bool = False) -> tuple[str, Document]:
    """The kind of the file, and its document."""
    for kind, (fits, read) in BINARIES.items():
        if fits(data, reading):
            return kind, read(data, reading)
    foreign.refuse_binary(data)
    if not data.startswith(b"PK\x03\x04"):
        return _read_text(data, reading)
    files = unzip(data)
    if sheets.is_workbook(files):
        return "workbook", sheets.read_workbook(data, files, reading)
    if all(name.endswith(".npy") for name in files):
        return "NumPy archive", arrays.read_numpy(files, reading)
    if packed:
        raise InputError("this is an archive in an archive; unpack it")
    if "[Content_Types].xml" in files or "mimetype" in files:
        raise foreign.unreadable("an office document other than a workbook")
    if any(name.lower().endswith(".shp") for name in files):
        raise foreign.unreadable("a packed shapefile; export it as GeoJSON")
    likely = [name for name in files if not _BESIDE_THE_DATA.search(name)]
    name = reading.choose("file", list(files), ["doc.kml"] if "doc.kml" in files else likely)
    reading.name = name.lower()
    try:
        return _read(unpacked(files[name]), reading, packed=True)
    except InputError as error:
        raise InputError(f"{quoted(name)} in the archive: {error}") from None


def _read_text(data: bytes, reading: Reading) -> tuple[str, Document]:
    reading.heeded.add("encoding")
    try:
        text = to_text(data, reading.notes, reading.encoding)
    except NotText as error:
        raise InputError(f"{error}. {foreign.READABLE}") from None
    start = text[: text.rfind("\n", 0, _TELLING) + 1 or _TELLING] if len(text) > _TELLING else text
    kind = next(kind for kind, (fits, _) in TEXTS.items() if fits(start, reading))
    return kind, TEXTS[kind][1](text, reading)
