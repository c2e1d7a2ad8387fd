"""JSON text to plain values, refusing what a JSON parser would let pass in silence."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from emulator.errors import InputError
from emulator.scenario.readers import limits
from emulator.scenario.readers.wording import quoted

_SPACE = re.compile(r"\s*")
_SURROGATE = re.compile(r"[\ud800-\udfff]")


class _Repeating(dict[str, Any]):
    """An object that gave the key `repeated` twice."""

    repeated: str


def parse_json(text: str) -> Any:
    """The value of a JSON text. Several values, as in JSON Lines, make a list."""
    if text.count("[") + text.count("{") > limits.MOST_BRACKETS:
        raise InputError(
            f"the file is over the limit of {limits.MOST_BRACKETS:,} lists and objects"
        )
    decoder = json.JSONDecoder(object_pairs_hook=_object)
    values: list[Any] = []
    position = _skip_space(text, 0)
    try:
        while position < len(text):
            if values and text[position] not in "[{":
                raise json.JSONDecodeError("Extra data", text, position)
            value, position = decoder.raw_decode(text, position)
            position = _skip_space(text, position)
            values.append(value)
            limits.check_nodes(len(values))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {_cause(error)}") from None
    except RecursionError:
        limits.check_depth(limits.MOST_DEPTH + 1)
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None
    data = values[0] if len(values) == 1 else values
    for path, container in _containers(data):
        if isinstance(container, _Repeating):
            raise InputError(f"{path or 'the file'} has the key {quoted(container.repeated)} twice")
        if path in ("", "nodes", "features"):
            limits.check_nodes(len(container))
    if re.search(r"\\u[dD]", text) and _SURROGATE.search(json.dumps(data, ensure_ascii=False)):
        raise InputError("a \\u escape in the file is only half a character")
    return data


def check_nesting(data: Any) -> None:
    for _ in _containers(data):
        pass


def require_finite(data: Any) -> None:
    """Refuse NaN and Infinity, which Python writes but JSON does not have, naming the field."""
    for path, container in _containers(data):
        for key, value in _items(container):
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(
                    f"{child_path(path, key)} is {json.dumps(value)}, but must be a finite number"
                )


def child_path(path: str, key: str | int) -> str:
    if isinstance(key, int):
        return f"{path}[{key}]"
    if not re.fullmatch(r"\w{1,60}", key):
        return f"{path}[{quoted(key)}]"
    return f"{path}.{key}" if path else key


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) == len(pairs):
        return fields
    marked = _Repeating(fields)
    marked.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return marked


def _containers(value: Any, path: str = "", depth: int = 1) -> Iterator[tuple[str, Any]]:
    limits.check_depth(depth)
    yield path, value
    for key, child in _items(value):
        if isinstance(child, dict | list):
            yield from _containers(child, child_path(path, key), depth + 1)


def _items(container: Any) -> Iterator[tuple[str | int, Any]]:
    return iter(container.items()) if isinstance(container, dict) else enumerate(container)


def _skip_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _cause(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :]
    if not rest.strip():
        return "the file ends too early"
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if rest[0] in "'\u201c\u201d":
        return 'JSON takes only straight double quotes (")'
    if rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        return "JSON allows no comma before a closing bracket"
    return error.msg.removesuffix(" at").lower()
