"""Nested values as the fields of one record."""

from typing import Any

import msgspec

Record = dict[str, Any]
"""Each value is a number, a text, a truth value or None."""


def flat(value: Any, name: str = "") -> Record:
    """A nested field gets a dotted name. A list of ids is joined by commas; any other is JSON."""
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    if isinstance(value, dict):
        record: Record = {}
        for key, part in value.items():
            record |= flat(part, f"{name}.{key}" if name else str(key))
        return record
    if value is None or isinstance(value, str | int | float):
        return {name: value}
    if isinstance(value, list | tuple) and all(isinstance(v, str) and "," not in v for v in value):
        return {name: ",".join(value)}
    return {name: msgspec.json.encode(value).decode()}
