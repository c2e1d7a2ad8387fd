"""What all readers share: from nodes as a file spells them to a `Document`.

A reader only finds the values. Here they become numbers in metres, and whatever is left out on
the way becomes a note, so every format behaves alike.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from emulator.errors import InputError
from emulator.scenario.document import FORMAT, Document, NodeEntry
from emulator.scenario.readers import limits
from emulator.scenario.readers.names import GLOBE, PLANE, Role
from emulator.scenario.readers.numbers import METRES, angle, decimal_mark, is_blank, quantity
from emulator.scenario.readers.projection import project
from emulator.scenario.readers.wording import counted, listed, quoted

Point = tuple[float, float]


class Site(NamedTuple):
    """A node as written.

    Attributes:
        place: Where it stands in the file, such as "line 7".
        values: Numbers or their text, by role.
        units: The units that the names of those values gave.
    """

    place: str
    values: Mapping[Role, object]
    units: Mapping[Role, str] = {}

    def has(self, roles: Iterable[Role]) -> bool:
        return any(not is_blank(self.values.get(role)) for role in roles)


def build_document(found: Iterable[Site], notes: list[str], usual_mark: str = ".") -> Document:
    """The document of the sites that have a position, with `notes` and the remarks made here."""
    sites = list(islice(found, limits.MOST_NODES + 1))
    limits.check_nodes(len(sites))
    axes = _axes(sites, notes)
    placed = _placed(sites, axes, notes)
    ids, sites = list(placed), list(placed.values())
    mark = _decimal_mark(sites, ["energy"] if axes == GLOBE else ["x", "y", "energy"], usual_mark)
    if mark != ".":
        notes.append("Commas in numbers were read as decimal marks.")
    if axes == GLOBE:
        points = project([_degrees(site) for site in sites], notes)
    else:
        points = _metres(sites, mark, notes)
    if any(site.has(["z"]) and not _is_zero(site.values["z"]) for site in sites):
        notes.append("Heights were dropped: the model is a plane.")
    nodes = zip(ids, points, _energies(sites, mark, notes), strict=True)
    return Document(
        format=FORMAT,
        nodes=tuple(NodeEntry(id, x, y, energy) for id, (x, y), energy in nodes),
        notes=tuple(notes),
    )


def _axes(sites: Sequence[Site], notes: list[str]) -> frozenset[Role]:
    """Whether the positions are on the plane or on the globe."""
    flat = [site for site in sites if site.has(PLANE)]
    round_ = [site for site in sites if site.has(GLOBE)]
    if not flat and not round_:
        raise InputError(
            "no node has a position: expected x and y, or latitude and longitude"
            if sites
            else "the file lists no nodes"
        )
    if flat and round_:
        if not any(site.has(GLOBE) for site in flat):
            raise InputError(
                f"{flat[0].place} has x and y, but {round_[0].place} has latitude and longitude;"
                " use one kind throughout"
            )
        notes.append("Nodes have both kinds of position: x and y were ignored.")
    return GLOBE if round_ else PLANE


def _placed(sites: Sequence[Site], axes: frozenset[Role], notes: list[str]) -> dict[str, Site]:
    """The sites that have a position, by id."""
    ids = [_id(site) for site in sites]
    if not any(ids):
        ids = [str(number) for number in range(1, len(sites) + 1)]
        notes.append("The nodes have no ids, so they were numbered from 1.")
    placed: dict[str, Site] = {}
    left_out = []
    for id, site in zip(ids, sites, strict=True):
        if not site.has(axes):
            left_out.append(id or site.place)
        elif lacking := [role for role in axes if not site.has([role])]:
            raise InputError(f"{site.place}: half a position: {lacking[0]} is missing")
        elif not id:
            raise InputError(f"{site.place}: the node has no id, though others have")
        elif id in placed:
            raise InputError(
                f"{site.place}: duplicate node id {quoted(id)}, first used at {placed[id].place}"
            )
        else:
            placed[id] = site
    if left_out:
        notes.append(
            f"Left out {counted(len(left_out), 'node')} with no position: {listed(left_out)}."
        )
    return placed


def _id(site: Site) -> str:
    id = site.values.get("id")
    if isinstance(id, dict | list) or re.search(r"[\x00-\x08\x0e-\x1f]", str(id)):
        raise InputError(f"{site.place}: the id is {quoted(id)}, but must be a name or a number")
    if isinstance(id, float) and id.is_integer():
        id = int(id)
    return "" if id is None else unicodedata.normalize("NFC", " ".join(str(id).split()))


def _decimal_mark(sites: Sequence[Site], roles: Sequence[Role], usual: str) -> str:
    texts = [
        (site.place, value)
        for site in sites
        for role in roles
        if isinstance(value := site.values.get(role), str)
    ]
    if not any("," in text or "." in text for _, text in texts):
        return "."
    return decimal_mark(texts, usual)


def _degrees(site: Site) -> Point:
    for role in ("lat", "lon"):
        if (unit := site.units.get(role, "")) in METRES or unit.startswith("rad"):
            raise InputError(f"{site.place}: {role} is in {unit}, but must be in degrees")
    latitude = angle(site.values["lat"], "ns", f"{site.place}: latitude")
    longitude = angle(site.values["lon"], "ew", f"{site.place}: longitude")
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise InputError(
            f"{site.place}: latitude {latitude:g}, longitude {longitude:g} is not on the globe;"
            " are they swapped, or in metres?"
        )
    return latitude, longitude


def _metres(sites: Sequence[Site], mark: str, notes: list[str]) -> list[Point]:
    seen: dict[str, str] = {}

    def length(site: Site, role: Role) -> float:
        what = f"{site.place}: {role}"
        value, unit = quantity(site.values[role], mark, what)
        unit = unit or site.units.get(role, "")
        seen.setdefault(unit, what)
        return value * METRES.get(unit, 1.0)

    points = [(length(site, "x"), length(site, "y")) for site in sites]
    if scaled := [unit for unit in seen if METRES.get(unit, 1.0) != 1.0]:
        if bare := [what for unit, what in seen.items() if unit not in METRES]:
            raise InputError(f"{bare[0]} has no unit of length, though others are in {scaled[0]}")
        notes.append(f"Positions were converted from {listed(scaled)} to metres.")
    if strange := [unit for unit in seen if unit and unit not in METRES]:
        notes.append(f"Positions in {listed(strange)} were taken as they stand.")
    elif not any(seen) and _look_like_degrees(points):
        notes.append(
            "Warning: x and y look like degrees, but were read as metres. If they are degrees,"
            " name them lat and lon (in a table, with --columns)."
        )
    return points


def _look_like_degrees(points: Sequence[Point]) -> bool:
    """Whether the points would fit on the globe, and huddle far from the origin."""
    xs, ys = zip(*points, strict=True)
    span: float = max(max(xs) - min(xs), max(ys) - min(ys))
    farthest: float = max(map(abs, xs + ys))
    return 0 < 8 * span < farthest <= 180 and span < 3


def _energies(sites: Sequence[Site], mark: str, notes: list[str]) -> list[float | None]:
    energies: list[float | None] = []
    units: dict[str, str] = {}
    for site in sites:
        if not site.has(["energy"]):
            energies.append(None)
            continue
        value, unit = quantity(site.values["energy"], mark, f"{site.place}: energy")
        energies.append(value)
        units.setdefault(unit or site.units.get("energy", ""), site.place)
    if set(units) <= {"", "j", "joule", "joules"}:
        return energies
    if len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(f"{second}: the energy has another unit than at {first}")
    notes.append(f"Energies in {listed(units)} were taken as they stand.")
    return energies


def _is_zero(value: object) -> bool:
    return re.fullmatch(r"[+-]?0*[.,]?0*(e[+-]?0+)?", str(value).strip()) is not None
