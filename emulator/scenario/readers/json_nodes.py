"""JSON and YAML files: format 1, a stored result, GeoJSON, or somebody's own list or map of nodes.

A file that looks like format 1 is held to it strictly. Read loosely, a misspelt "destinations"
would become a broadcast, and the run would answer another question than the one asked.
"""

import difflib
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.scenario.document import Document, parse_document
from emulator.scenario.readers import limits
from emulator.scenario.readers.cells import Row, Sheet
from emulator.scenario.readers.crs import system_of
from emulator.scenario.readers.geojson import is_geojson, read_geojson
from emulator.scenario.readers.json_syntax import (
    check_nesting,
    child_path,
    parse_json,
    require_finite,
)
from emulator.scenario.readers.names import meaning, names_a_position
from emulator.scenario.readers.numbers import as_cell
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import (
    Record,
    coordinates,
    crs_in,
    holds_position,
    read_records,
)
from emulator.scenario.readers.table import read_bare_rows, read_sheet
from emulator.scenario.readers.wording import counted, listed, quoted
from emulator.scenario.readers.yaml_syntax import parse_yaml
from emulator.scenario.world import World

_OWN_FIELDS = [
    name
    for name in Document.__struct_encode_fields__
    if name not in ("nodes", "links", *World.__struct_fields__)
]
_NODE_LISTS = ("nodes", "motes", "sensors", "vertices", "devices", "positions", "points", "items")


def read_json(text: str, reading: Reading) -> Document:
    return _read_data(parse_json(text), reading)


def read_yaml(text: str, reading: Reading) -> Document:
    """Many a simulator's YAML has a `radio` of its own, so that alone does not make format 1."""
    check_nesting(data := parse_yaml(text))
    if _is_format_1(data) and not _has_field_like(data, ["format", "source", "destinations"]):
        try:
            parse_document(data)
        except InputError:
            return _find_nodes(data, "", None, reading)
    return _read_data(data, reading)


def _read_data(data: Any, reading: Reading) -> Document:
    if isinstance(data, dict) and reading.part in data and "part" not in reading.heeded:
        return _find_nodes(data, "", None, reading)
    if is_geojson(data):
        return read_geojson(data, reading)
    if isinstance(data, dict) and _is_format_1(data.get("scenario")):
        reading.notes.append(
            "Read the scenario that is stored in this file, and nothing else of it."
        )
        return _read_format_1(data["scenario"], reading)
    if _is_format_1(data):
        return _read_format_1(data, reading)
    return _find_nodes(data, "", None, reading)


def _is_format_1(data: Any) -> bool:
    if not isinstance(data, dict) or all(map(holds_position, data.values())):
        return False  # A map of nodes may well call one "source".
    if len(data) > 100:
        return "format" in data
    if _has_field_like(data, _OWN_FIELDS):
        return True
    if "nodes" not in data:
        return False
    if data.keys() & World.__struct_fields__:  # Anybody's file may have an "area" or a "channel".
        with suppress(InputError):
            World(**parse_document(data).given()).validate()
            return True
    nodes, links = (v if isinstance(v, list) else [] for v in (data["nodes"], data.get("links")))
    return any(isinstance(link, dict) and "power" in link for link in links) or any(
        isinstance(node, dict) and (isinstance(node.get("radio"), dict) or "ranges" in node)
        for node in nodes
    )


def _has_field_like(data: dict[str, Any], fields: list[str]) -> bool:
    keys = {key.casefold() for key in data} - {"nodes", "defaults"}
    return any(difflib.get_close_matches(key[:40], fields, cutoff=0.8) for key in keys)


def _read_format_1(data: dict[str, Any], reading: Reading) -> Document:
    require_finite(data)
    try:
        document = parse_document(data)
    except InputError as error:
        foreign = "format" not in data and "nodes" in data
        hint = " (if the file is not beamcast's, --part nodes reads its nodes alone)" * foreign
        raise InputError(f"{error}{hint}") from None
    limits.check_nodes(len(document.nodes))
    reading.check_leave_out({node.id for node in document.nodes})
    document = _without(document, set(reading.leave_out)) if reading.leave_out else document
    return replace(document, notes=(*reading.notes, *document.notes))


def _without(document: Document, ids: set[str]) -> Document:
    if document.source in ids:
        raise InputError(f"--leave-out names the source, {document.source!r}")
    links, wanted = document.links, document.destinations
    return replace(
        document,
        nodes=tuple(node for node in document.nodes if node.id not in ids),
        destinations=wanted and tuple(id for id in wanted if id not in ids),
        links=links and tuple(link for link in links if not {link.sender, link.receiver} & ids),
        traffic=tuple(t for t in document.traffic if not {t.sender, t.receiver} & ids),
    )


def _find_nodes(data: Any, path: str, crs: object, reading: Reading) -> Document:
    """Read the list or map of nodes, under any objects around it. Those may name its `crs`."""
    if isinstance(data, dict) and not all(map(holds_position, data.values())):
        graph = data.get("graph")  # As in NetworkX's node-link data.
        crs = crs_in(data) or crs_in(graph if isinstance(graph, dict) else {}) or crs
        data = {key: value for key, value in data.items() if not crs_in({key: value})}
    if isinstance(data, list) or _is_columns(data):
        return read_nodes(path, data, reading, crs)
    inner = {key: v for key, v in data.items() if isinstance(v, dict | list)}
    chosen = [key for key in inner if key.casefold() in _NODE_LISTS]
    chosen = chosen or [key for key, value in inner.items() if _holds_nodes(value)]
    if len(chosen) > 1 or (reading.part in inner and "part" not in reading.heeded):
        key = reading.choose("list", list(inner), chosen)
    elif chosen:
        key = chosen[0]
        if others := [other for other in data if other != key]:
            reading.notes.append(
                f"Ignored {counted(len(others), 'field')} beside the nodes: {listed(others)}."
            )
    elif holds_position(data):
        return read_nodes(path, [data], reading, crs)
    elif any(map(holds_position, data.values())):
        return read_nodes(path, data, reading, crs)
    else:
        raise InputError(f"found no list or map of nodes among the keys {listed(data)}")
    return _find_nodes(data[key], child_path(path, key), crs, reading)


def _holds_nodes(value: Any) -> bool:
    if holds_position(value):
        return False
    if isinstance(value, list):
        return any(map(holds_position, value[:100]))
    return isinstance(value, dict) and (
        _is_columns(value) or any(holds_position(v) or _holds_nodes(v) for v in value.values())
    )


def _is_columns(data: dict[str, Any]) -> bool:
    """Whether this is {"x": [...], "y": [...]}, and not a map of nodes that has an x and a y."""
    names = [name for name, value in data.items() if isinstance(value, dict | list)]
    if not names_a_position(names):
        return False
    values = [data[name] for name in names]
    if any(isinstance(value, dict) and holds_position(value) for value in values):
        return False
    if all(map(holds_position, values)) and all(len(value) <= 3 for value in values):
        if all(map(meaning, names)):
            raise InputError(
                f"{listed(names)} may be columns or the ids of nodes; write a list of objects"
            )
        return False
    return True


def read_nodes(path: str, nodes: Any, reading: Reading, crs: object = None) -> Document:
    """The document of a list or a map of nodes, or of their columns, that stands at `path`."""
    limits.check_nodes(len(nodes))
    if isinstance(nodes, dict) and _is_columns(nodes):
        nodes = _transposed(nodes)
    keyed = isinstance(nodes, dict)
    entries: list[tuple[str, Any, Any]] = [
        (child_path(path, key), value, key if keyed else None)
        for key, value in (nodes.items() if keyed else enumerate(nodes))
    ]
    if any(isinstance(value, dict) for _, value, _ in entries):
        for place, value, _ in entries:
            if not isinstance(value, dict | None):
                raise InputError(f"{place} is {quoted(value)}, but the other nodes are objects")
        return read_records(
            (Record(at, value or {}, key, crs) for at, value, key in entries), reading
        )
    rows = [Row(place, _cells(place, value), key=key) for place, value, key in entries]
    if not rows:
        raise InputError("the file lists no nodes")
    if crs is not None and reading.coordinates is None:
        reading.coordinates = system_of(crs)  # It says of unnamed values what the flag would.
        reading.heeded.add("coordinates")
    if not keyed and names_a_position(rows[0].cells):
        return read_sheet(Sheet(rows, [], ","), reading)
    return read_bare_rows(rows, reading)


def _cells(place: str, value: Any) -> list[str]:
    """The values of [1, 2], "1, 2" or ["a", [1, 2]]."""
    values = value if isinstance(value, list | None) else coordinates(value)
    if values is None and value is not None:
        raise InputError(f"{place} is {quoted(value)}, which is not a position")
    flat = [v for item in values or () for v in (item if isinstance(item, list) else [item])]
    if len(flat) > limits.MOST_COLUMNS or any(isinstance(v, dict | list) for v in flat):
        raise InputError(f"{place} is {quoted(value)}, which is not a position")
    return [as_cell(v) for v in flat]


def _transposed(table: dict[str, Any]) -> list[dict[str, Any]]:
    """Columns, as lists or as pandas writes them, turned into one object a node."""
    columns = {name: dict(enumerate(v)) if isinstance(v, list) else v for name, v in table.items()}
    columns = {name: column for name, column in columns.items() if isinstance(column, dict)}
    first, keys = next(iter(columns.items()))
    limits.check_nodes(len(keys))
    for name, column in columns.items():
        if column.keys() != keys.keys():
            raise InputError(f"the columns {quoted(first)} and {quoted(name)} differ in their rows")
    return [
        ({"index": key} if isinstance(key, str) else {}) | {n: c[key] for n, c in columns.items()}
        for key in keys
    ]
