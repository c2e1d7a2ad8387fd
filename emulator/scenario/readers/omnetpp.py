"""The literal positions in an omnetpp.ini, under the names of INET, MiXiM and Castalia.

As in OMNeT++, the first line whose pattern fits a node gives its value, and a config is searched
before those that it extends.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.names import Role
from emulator.scenario.readers.numbers import is_number
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.text import joined_lines
from emulator.scenario.readers.wording import counted, listed, quoted

_ROLES: dict[str, Role] = {
    "x": "x",
    "y": "y",
    "z": "z",
    "latitude": "lat",
    "longitude": "lon",
    "altitude": "z",
}
_PARAMETER = re.compile(
    r"(?i)(?:\.mobility\w*+\*?|\.\*\*?)?[.*]"
    r"(?:initial([xyz]|latitude|longitude|altitude)|([xyz])Coor|(?<=mobility\.)([xyz]))$"
)
_INI = re.compile(
    r"(?im)^[^\S\n]*+(\[(General|Config [^\]\n]++)\]"
    r"|[\w*][^\s=]{0,200}[.*](initial(X|Latitude)|xCoor|mobility\.x)[^\S\n]*+=)"
)
_RANGE = re.compile(r"[\[{](\d{0,9})\.\.(\d{0,9})[\]}]")
_MOST_PATTERNS = 200
_GENERAL = "General"


class _Line(NamedTuple):
    place: str
    key: str
    value: str


class _Setting(NamedTuple):
    """`nodes` is a node's name, or a pattern of names. `rank` is the order of the search."""

    rank: int
    line: _Line
    nodes: str
    role: Role


def is_omnetpp(text: str, reading: Reading) -> bool:
    return _INI.search(text) is not None


def read_omnetpp(text: str, reading: Reading) -> Document:
    configs, included = _parse(text)
    placing = [name for name, lines in configs.items() if any(map(_is_one, _settings(lines)))]
    if not placing:
        elsewhere = f"; they may be in {listed(included)}" * bool(included)
        raise InputError(f"this omnetpp.ini gives no node a position of its own{elsewhere}")
    name = reading.choose("config", list(configs), [_GENERAL] if _GENERAL in placing else placing)
    lines = [line for config in _lineage(name, configs) for line in configs[config]]
    settings = list(_settings(lines))
    own: dict[str, list[_Setting]] = {}
    for setting in filter(_is_one, settings):
        own.setdefault(setting.nodes, []).append(setting)
        limits.check_nodes(len(own))
    if len(patterns := [s for s in settings if not _is_one(s)]) > _MOST_PATTERNS:
        raise InputError(f"the file is over the limit of {_MOST_PATTERNS} patterns of positions")
    sites, computed = [], []
    for id, exact in own.items():
        fitting = sorted([*exact, *(s for s in patterns if _fits(id, s.nodes))], reverse=True)
        values = {setting.role: _literal(setting.line.value) for setting in fitting}
        given = [value for role, value in values.items() if role != "z"]
        if len(given) < 2 or None in given:
            computed.append(id)
        else:
            sites.append(Site(exact[0].line.place, {**values, "id": id}))
    if not sites:
        raise InputError(f"no position in the config {quoted(name)} is a pair of plain numbers")
    reading.notes += _remarks(lines, patterns, included, computed, len(own))
    return build_document(sites, reading)


def _remarks(
    lines: Sequence[_Line],
    patterns: Sequence[_Setting],
    included: Sequence[str],
    computed: Sequence[str],
    count: int,
) -> Iterator[str]:
    yield "Read the nodes that have a position in this file. The NED file may place others."
    if computed:
        yield (
            f"Left out {counted(len(computed), 'node')} whose position is not two plain numbers:"
            f" {listed(computed)}."
        )
    if keys := [setting.line.key for setting in patterns if setting.role != "z"]:
        yield f"Any nodes that only a pattern places are missing: {listed(keys, 5)}."
    if included:
        yield f"The file includes {listed(included)}, which was not read."
    for _, key, value in lines:
        counts = re.search(r"(?i)\.num(Hosts|Nodes)$", key) and value.isdecimal()
        if counts and float(value) > count:
            yield f"{quoted(key)} is {quoted(value)}, but the file places {count:,}."


def _parse(text: str) -> tuple[dict[str, list[_Line]], list[str]]:
    """The lines of each config, and the files that are included."""
    configs: dict[str, list[_Line]] = {}
    name, included = _GENERAL, []
    for number, line in joined_lines(text):
        key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
        if equals:
            configs.setdefault(name, []).append(_Line(f"line {number}", key, value))
        elif key.startswith("[") and key.endswith("]"):
            name = key[1:-1].removeprefix("Config ").strip()
            configs.setdefault(name, [])
        elif key.startswith("include "):
            included.append(key.removeprefix("include").strip())
        elif "initial" in key.casefold():
            raise InputError(f"line {number}: expected `parameter = value`, not {quoted(key)}")
    return configs, included


def _lineage(name: str, configs: Mapping[str, list[_Line]]) -> list[str]:
    """The config and those that it extends, each before its own bases."""
    order, frontier = [name], [name]
    for depth in range(limits.MOST_DEPTH + 2):
        limits.check_depth(depth)
        lists = [line.value for n in frontier for line in configs[n] if line.key == "extends"]
        bases = dict.fromkeys(base.strip() for names in lists for base in names.split(","))
        if not (frontier := [base for base in bases if base in configs and base != _GENERAL]):
            break
        order = [*(config for config in order if config not in bases), *frontier]
    return order + [_GENERAL] * (_GENERAL in configs and name != _GENERAL)


def _settings(lines: Sequence[_Line]) -> Iterator[_Setting]:
    for rank, line in enumerate(lines):
        if len(line.key) < 300 and (found := _PARAMETER.search(line.key)):
            path = line.key[: found.start()]
            if path.startswith("*"):
                nodes = path.lstrip("*.")
            else:
                nodes = path.partition(".")[2].lstrip("*.")  # The first name is the network's.
            yield _Setting(rank, line, nodes or "*", _ROLES[found[found.lastindex or 0].lower()])


def _is_one(setting: _Setting) -> bool:
    """Whether it names one node. In `host*[0]`, the star stands for little."""
    return setting.role != "z" and not re.search(r"[*?](?!\[\d+\]$)|\.\.", setting.nodes)


def _fits(id: str, pattern: str) -> bool:
    if span := _RANGE.search(pattern):
        number = re.search(r"\d{1,9}", id[max(span.start() - pattern.count("*"), 0) :])
        if not number or not int(span[1] or 0) <= int(number[0]) <= int(span[2] or number[0]):
            return False
        pattern = pattern.replace(span[0], f"[{number[0]}]" if "[" in span[0] else number[0])
    return fnmatchcase(id, pattern.replace("[", "[[]"))


def _literal(value: str) -> str | None:
    return value if is_number(value := value.removesuffix("deg").strip()) else None
