"""The Graph Modelling Language: nested lists of keys and values, `graph [ node [ id 1 ... ] ]`.

NetworkX's parser does not suit: it refuses the parallel edges that published files have, though
edges do not matter here, and it reads `x 1e-05` as `x 1` followed by `e -5`.
"""

import html
import re
from collections.abc import Iterator
from typing import Any

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.names import meaning
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import Record, crs_in, note_groups, read_records
from emulator.scenario.readers.text import numbered_matches
from emulator.scenario.readers.wording import quoted

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_Token = tuple[int, str]
_Entry = tuple[int, str, Any]
"""A line number, a key, and a text or a list of further entries."""


def is_gml(text: str, reading: Reading) -> bool:
    return re.search(r"(?im)^[^\S\n]*+graph\s*+\[", text) is not None


def read_gml(text: str, reading: Reading) -> Document:
    graphs = [v for _, key, v in _entries(_tokens(text), 0) if key.lower() == "graph"]
    if len(graphs) != 1 or isinstance(graphs[0], str):
        raise InputError("a GML file must hold exactly one `graph [ ... ]`")
    nodes, groups = [], []
    crs = crs_in({key: value for _, key, value in graphs[0] if isinstance(value, str)})
    for line, key, value in graphs[0]:
        if key.lower() == "node":
            if isinstance(value, str):
                raise InputError(f"line {line}: `node` must be followed by [ ... ]")
            fields = _fields(value)
            if any(name.lower() == "isgroup" and flag != "0" for name, flag in fields.items()):
                groups.append(fields.get("label") or f"line {line}")
            else:
                nodes.append(Record(f"line {line}", fields, crs=crs))
    note_groups(groups, reading)
    # NetworkX writes a node's own name as its label, and makes up the id.
    labels = {label for node in nodes if isinstance(label := node.fields.get("label"), str)}
    if len(labels - {""}) == len(nodes):
        nodes = [
            Record(place, {k: v for k, v in fields.items() if k != "id"}, fields["label"], crs)
            for place, fields, *_ in nodes
        ]
    edges = sum(key.lower() == "edge" for _, key, _ in graphs[0])
    return read_records(nodes, reading, edges)


def _tokens(text: str) -> Iterator[_Token]:
    for line, match in numbered_matches(_TOKEN, text):
        if match[0] == '"':
            raise InputError(f"line {line}: a quotation mark is not closed")
        if not match[0].startswith("#"):
            yield line, match[0]


def _entries(tokens: Iterator[_Token], depth: int) -> list[_Entry]:
    """The entries up to the closing bracket, or at depth 0 up to the end."""
    limits.check_depth(depth)
    entries: list[_Entry] = []
    nodes = 0
    for line, key in tokens:
        if key == "]" and depth:
            return entries
        _, value = next(tokens, (line, "]"))
        if (not key[0].isalpha() and key[0] != "_") or value == "]":
            raise InputError(f"line {line}: expected a GML key and its value at {quoted(key)}")
        nested = value == "["
        entries.append(
            (line, key, _entries(tokens, depth + 1) if nested else html.unescape(value.strip('"')))
        )
        nodes += key == "node"
        limits.check_nodes(nodes)
    if depth:
        raise InputError("the file ends before every [ is closed")
    return entries


def _fields(entries: list[_Entry]) -> dict[str, Any]:
    """A key that repeats makes a list, which is how NetworkX writes `pos`."""
    grouped: dict[str, list[Any]] = {}
    for line, key, value in entries:
        key = key.lower() if key.lower() in ("id", "label") else key
        if key in grouped and meaning(key):
            raise InputError(f"line {line}: the node gives {quoted(key)} twice")
        if value != "_networkx_list_start":
            grouped.setdefault(key, []).append(value if isinstance(value, str) else _fields(value))
    return {key: values[0] if len(values) == 1 else values for key, values in grouped.items()}
