"""Scenario format 1 as it stands in a file, where most fields may be left out.

Every reader yields a `Document`; `emulator.scenario.complete` turns one into a `Scenario`.
"""

import re
from collections import Counter
from os import PathLike
from typing import Any

import msgspec
from msgspec import Struct

from emulator.display import Displayed, short_repr
from emulator.errors import InputError, require, unknown
from emulator.files import write_file
from emulator.scenario.faults import Crash, Faults, Freeze, LinkLoss, Partition
from emulator.scenario.model import Link, LinkTraffic, Scenario
from emulator.scenario.node import Waypoint
from emulator.scenario.world import World
from nodes.antenna.radio import Radio, Sector
from nodes.profile import Tolerances

FORMAT = 1


class RadioFields(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Some of the fields of a `Radio`."""

    beams: int | None = None
    min_beamwidth: float | None = None
    max_beamwidth: float | None = None
    alpha: float | None = None
    p_min: float | None = None
    p_max: float | None = None
    rx_power: float | None = None
    overhead: float | None = None
    sectors: tuple[Sector, ...] | None = None
    coefficient: float | None = None

    def given(self) -> dict[str, Any]:
        return {k: v for k, v in msgspec.structs.asdict(self).items() if v is not None}


class NodeEntry(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A node, with as much as the file says about it."""

    id: str
    x: float | None = None
    y: float | None = None
    energy: float | None = None
    radio: RadioFields | None = None
    ranges: tuple[float, ...] = ()
    track: tuple[Waypoint, ...] = ()


class Document(
    Displayed, World, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True
):
    """A scenario as written. `notes` holds a reader's remarks, and is carried to the result.

    The fields of the scenario's `World` stand at the top level.
    """

    format: int
    radio: RadioFields | None = None
    nodes: tuple[NodeEntry, ...]
    links: tuple[Link, ...] | None = None
    source: str | None = None
    destinations: tuple[str, ...] | None = None
    traffic: tuple[LinkTraffic, ...] = ()
    tolerances: Tolerances | None = None
    faults: Faults | None = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return short_repr(self, nodes=len(self.nodes), source=self.source)


_SECTIONS: dict[str, type[Struct]] = {
    "$": Document,
    "$.radio": RadioFields,
    "$.radio.sectors": Sector,
    "$.nodes": NodeEntry,
    "$.nodes.radio": RadioFields,
    "$.nodes.radio.sectors": Sector,
    "$.links": Link,
    "$.traffic": LinkTraffic,
    "$.tolerances": Tolerances,
    "$.faults": Faults,
    "$.faults.links": LinkLoss,
    "$.faults.crashes": Crash,
    "$.faults.freezes": Freeze,
    "$.faults.partitions": Partition,
}


def parse_document(data: object) -> Document:
    """Check parsed JSON against format 1. Errors name the field."""
    if isinstance(data, dict):
        data = {"format": FORMAT, **data}
        if data["format"] != FORMAT:
            raise InputError(
                f"the scenario has format {data['format']!r},"
                f" but this version reads the number {FORMAT}"
            )
    try:
        return msgspec.convert(data, Document)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).partition(" - at ")
        path = path.strip("`") or "$"
        misspelt = re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL)
        if misspelt and (section := _SECTIONS.get(re.sub(r"\[\d+\]", "", path))):
            cause = unknown("field", misspelt[1], section.__struct_encode_fields__)
        place = path.removeprefix("$").removeprefix(".")
        raise InputError(f"{place}: {cause}" if place else cause) from None


def to_document(scenario: Scenario) -> Document:
    """The scenario with nothing left to assume. Reading it back gives the same network."""
    shared: RadioFields | None = None
    if scenario.links is not None:
        nodes = [NodeEntry(node.id, energy=node.energy) for node in scenario.nodes]
    else:
        common = Counter(node.radio for node in scenario.nodes).most_common(1)[0][0]
        rare = ("overhead", "sectors", "coefficient")
        optional = [name for name in rare if getattr(common, name) == getattr(Radio(), name)]
        shared = _fields(common, [n for n in Radio.__struct_fields__ if n not in optional])
        nodes = [
            NodeEntry(n.id, n.x, n.y, n.energy, _difference(n.radio, common), n.ranges, n.track)
            for n in scenario.nodes
        ]
    return Document(
        format=FORMAT,
        radio=shared,
        nodes=tuple(nodes),
        links=scenario.links,
        source=scenario.source,
        destinations=scenario.destinations,
        traffic=scenario.traffic,
        tolerances=scenario.tolerances,
        faults=None if scenario.faults == Faults() else scenario.faults,
        **scenario.world.given(),
    )


def to_json(scenario: Scenario) -> str:
    """The text of a format 1 file, with one node or link a line."""

    def compact(value: object) -> str:
        return msgspec.json.format(msgspec.json.encode(value), indent=0).decode()

    lines = []
    for key, value in ({"format": FORMAT} | msgspec.to_builtins(to_document(scenario))).items():
        if key in ("nodes", "links", "traffic") and value:
            rows = ",\n".join(f"    {compact(row)}" for row in value)
            lines.append(f'  "{key}": [\n{rows}\n  ]')
        else:
            lines.append(f'  "{key}": {compact(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write a scenario to a JSON file, which `load` and every command read."""
    require("the scenario", scenario, Scenario)
    write_file(to_json(scenario).encode(), path)


def _fields(radio: Radio, names: list[str]) -> RadioFields:
    return RadioFields(**{name: getattr(radio, name) for name in names})


def _difference(radio: Radio, common: Radio) -> RadioFields | None:
    if radio == common:
        return None
    names = [n for n in Radio.__struct_fields__ if getattr(radio, n) != getattr(common, n)]
    return _fields(radio, names)
