"""YAML text to the plain values that JSON has.

The values are built from PyYAML's events. Its loaders would let a repeated key pass, take the id
`010` for 8 and `no` for false, and expand aliases without bound.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from emulator.errors import InputError
from emulator.scenario.readers import limits
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.text import numbered_lines
from emulator.scenario.readers.wording import quoted

_ENTRY = re.compile(r"\s*+(-(\s|$)|[^,;\t]+?:(\s|$))")
_NESTED = re.compile(
    r"""(?m):[^\S\n]*+([&!]\S*+[^\S\n]*+)?(\#.*)?\n(\s*+\#.*\n)*+\n*+
        ([^\S\n]++[^\s,;:]++:\s|[ ]*+-\s)
    |^[^\S\n]*+-[ ]++([\[{]|-[ ]|\w++:\s)|:[ ]++(\{|\[\s*+[\[{])|^%YAML""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?(0|[1-9]\d{0,99})(\.\d*)?([eE][+-]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


def is_yaml(text: str, reading: Reading) -> bool:
    """Whether most lines are entries, and some nest. Lines like "a: (1, 2)" are a table."""
    if re.search(r"\.ya?ml(\.gz)?$", reading.name):
        return True
    lines = [line for _, line in islice(numbered_lines(text), 200) if line.lstrip()[0] != "#"]
    entries = sum(_ENTRY.match(line[:1000]) is not None for line in lines)
    start = "\n".join(line[:1000] for line in lines) + "\n"
    return 2 * entries > len(lines) and _NESTED.search(start) is not None


def parse_yaml(text: str) -> Any:
    """The value of a YAML text. Several documents make a list."""
    import yaml

    if re.search(rf"(?:[\[{{]\s*+){{{limits.MOST_DEPTH + 1}}}", text):  # The scanner reads ahead.
        limits.check_depth(limits.MOST_DEPTH + 1)
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    builder = _Builder(events)
    try:
        values = [
            builder.value(next(events), 1)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.YAMLError as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", "a character")
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML: {cause}") from None
    if not (values := [value for value in values if isinstance(value, dict | list)]):
        raise InputError("the YAML file holds no list or map of nodes")
    return values[0] if len(values) == 1 else values


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def value(self, event: Any, depth: int) -> Any:
        """The value that starts at `event`. An alias counts as all the values that it repeats."""
        kind, place, before = type(event).__name__, _place(event), self._count
        if re.search(r"python/(object/|name|module)", getattr(event, "tag", None) or ""):
            raise InputError(f"{place}: the tag {quoted(event.tag)} asks for code to be run")
        size, value = 1, None
        if kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: the alias {quoted(event.anchor)} has no anchor above")
            value, size = self._anchors[event.anchor]
        elif kind == "ScalarEvent":
            value = event.value if event.style else _plain(event.value)
        elif kind == "SequenceStartEvent":
            value = [self.value(item, depth + 1) for item in self._members(depth)]
        else:
            value = self._mapping(depth)
        self._count += size
        if self._count > limits.MOST_VALUES:
            raise InputError(f"the file is over the limit of {limits.MOST_VALUES:,} values")
        if event.anchor and kind != "AliasEvent":
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self._members(depth):
            if isinstance(key := self.value(event, depth + 1), dict | list):
                raise InputError(f"{_place(event)}: a key is {quoted(key)}, but must be a name")
            if (key := str(getattr(event, "value", key))) in own:
                raise InputError(f"{_place(event)}: the key {quoted(key)} stands twice")
            own[key] = self.value(next(self._events), depth + 1)
        bases = own.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            own = base | own if isinstance(base, dict) else own
        return own

    def _members(self, depth: int) -> Iterator[Any]:
        limits.check_depth(depth)
        while not type(event := next(self._events)).__name__.endswith("EndEvent"):
            yield event


def _place(event: Any) -> str:
    return f"line {event.start_mark.line + 1}"


def _plain(text: str) -> object:
    if number := _NUMBER.fullmatch(text):
        return float(text) if number[2] or number[3] else int(text)
    return _WORDS.get(text.casefold(), text)
