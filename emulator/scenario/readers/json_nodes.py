"""JSON files: format 1, a stored result, GeoJSON, or somebody's own list or map of nodes.

A file that looks like format 1 is held to it strictly. Read loosely, a misspelt "destinations"
would become a broadcast, and the run would answer another question than the one asked.
"""

import difflib
from typing import Any

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.scenario.document import Document, parse_document
from emulator.scenario.readers import limits
from emulator.scenario.readers.cells import Row, Sheet
from emulator.scenario.readers.geojson import is_geojson, read_geojson
from emulator.scenario.readers.json_syntax import child_path, parse_json, require_finite
from emulator.scenario.readers.names import meaning, names_a_position
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import Record, coordinates, holds_position, read_records
from emulator.scenario.readers.table import read_bare_rows, read_sheet
from emulator.scenario.readers.wording import counted, listed, quoted

_OWN_FIELDS = [name for name in Document.__struct_encode_fields__ if name not in ("nodes", "links")]
_NODE_LISTS = ("nodes", "motes", "sensors", "vertices", "devices", "positions", "points", "items")


def read_json(text: str, reading: Reading) -> Document:
    data = parse_json(text)
    if is_geojson(data):
        return read_geojson(data, reading)
    if isinstance(data, dict) and _is_format_1(data.get("scenario")):
        reading.notes.append(
            "Read the scenario that is stored in this file, and nothing else of it."
        )
        return _read_format_1(data["scenario"], reading)
    if _is_format_1(data):
        return _read_format_1(data, reading)
    path, nodes = _find_nodes(data, "", reading)
    limits.check_nodes(len(nodes))
    return _read_nodes(path, nodes, reading)


def _is_format_1(data: Any) -> bool:
    if not isinstance(data, dict) or all(map(holds_position, data.values())):
        return False  # A map of nodes may well call one "source".
    if len(data) > 100:
        return "format" in data
    keys = {key.casefold() for key in data} - {"nodes"}
    if any(difflib.get_close_matches(key[:40], _OWN_FIELDS, cutoff=0.8) for key in keys):
        return True
    if "nodes" not in data:
        return False
    nodes, links = (v if isinstance(v, list) else [] for v in (data["nodes"], data.get("links")))
    return any(isinstance(link, dict) and "power" in link for link in links) or any(
        isinstance(node, dict) and (isinstance(node.get("radio"), dict) or "ranges" in node)
        for node in nodes
    )


def _read_format_1(data: dict[str, Any], reading: Reading) -> Document:
    require_finite(data)
    document = parse_document(data)
    limits.check_nodes(len(document.nodes))
    return replace(document, notes=(*reading.notes, *document.notes))


def _find_nodes(data: Any, path: str, reading: Reading) -> tuple[str, Any]:
    """The list or map of nodes, and the path to it through any objects around it."""
    if isinstance(data, list) or _is_columns(data):
        return path, data
    inner = {key: v for key, v in data.items() if isinstance(v, dict | list)}
    chosen = [key for key in inner if key.casefold() in _NODE_LISTS]
    chosen = chosen or [key for key, value in inner.items() if _holds_nodes(value)]
    if len(chosen) > 1:
        raise InputError(f"{listed(chosen)} could each be the list of nodes; keep one")
    if not chosen:
        if holds_position(data):
            return path, [data]
        if not any(map(holds_position, data.values())):
            raise InputError(f"found no list or map of nodes among the keys {listed(data)}")
        return path, data
    if others := [key for key in data if key != chosen[0]]:
        reading.notes.append(
            f"Ignored {counted(len(others), 'field')} beside the nodes: {listed(others)}."
        )
    return _find_nodes(data[chosen[0]], child_path(path, chosen[0]), reading)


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


def _read_nodes(path: str, nodes: Any, reading: Reading) -> Document:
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
        return read_records((Record(at, value or {}, key) for at, value, key in entries), reading)
    rows = [Row(place, _cells(place, value), key=key) for place, value, key in entries]
    if not rows:
        raise InputError("the file lists no nodes")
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
    return ["" if v is None else _unmistakable(v) for v in flat]


def _unmistakable(value: object) -> str:
    """A value as a cell. The number 1.234 must not be taken for a thousand."""
    text = str(value)
    return (
        text + "0" if isinstance(value, float) and text[-4:-3] == "." and "e" not in text else text
    )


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
