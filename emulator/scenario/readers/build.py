"""What all readers share: from nodes as a file spells them to a `Document`.

A reader only finds the values. Here they become numbers in metres, and whatever is left out on
the way becomes a note, so every format behaves alike.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from emulator.errors import InputError
from emulator.scenario.document import FORMAT, Document, NodeEntry
from emulator.scenario.readers import limits
from emulator.scenario.readers.ground import locate, with_system
from emulator.scenario.readers.names import GLOBE, PLANE, Role
from emulator.scenario.readers.numbers import decimal_mark, int_if_whole, quantity
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Point, Site
from emulator.scenario.readers.wording import counted, listed, quoted

_IN_JOULES = {
    "mah": "1 mAh at 3 V is 10.8 J",
    "ah": "1 Ah at 3 V is 10,800 J",
    "mwh": "1 mWh is 3.6 J",
    "wh": "1 Wh is 3,600 J",
    "mj": "1 mJ is 0.001 J",
    "kj": "1 kJ is 1,000 J",
}


def build_document(found: Iterable[Site], reading: Reading, usual_mark: str = ".") -> Document:
    """The document of the sites that have a position, with the notes of the whole reading."""
    sites, notes = list(islice(found, limits.MOST_NODES + 1)), reading.notes
    limits.check_nodes(len(sites))
    ids = [_id(site) for site in sites]
    if sites and not any(ids):
        ids = [str(number) for number in range(1, len(sites) + 1)]
        notes.append("The nodes have no ids, so they were numbered from 1.")
    reading.check_leave_out(set(ids))
    unwanted = set(reading.leave_out)
    named = [
        (id, with_system(s, reading))
        for id, s in zip(ids, sites, strict=True)
        if id not in unwanted
    ]
    axes = _axes([site for _, site in named], notes)
    placed = _placed(named, axes, notes)
    sites = list(placed.values())
    mark = _decimal_mark(sites, ["energy"] if axes == GLOBE else ["x", "y", "energy"], usual_mark)
    if mark != ".":
        notes.append("Commas in numbers were read as decimal marks.")
    located = locate(placed, axes == GLOBE, mark, notes)
    _drop_heights(placed, [point for point, _ in located], notes)
    nodes = zip(placed, located, _energies(sites, mark, notes), strict=True)
    return Document(
        format=FORMAT,
        nodes=tuple(NodeEntry(id, *xy, energy, track=track) for id, (xy, track), energy in nodes),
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


def _placed(
    named: Sequence[tuple[str, Site]], axes: frozenset[Role], notes: list[str]
) -> dict[str, Site]:
    """The sites that have a position, by id."""
    placed: dict[str, Site] = {}
    left_out = []
    for id, site in named:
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
    id = int_if_whole(id)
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


def _drop_heights(sites: Mapping[str, Site], points: Sequence[Point], notes: list[str]) -> None:
    heights = {
        id: "0" if not site.has(["z"]) or _is_zero(site.values["z"]) else str(site.values["z"])
        for id, site in sites.items()
    }
    if set(heights.values()) == {"0"}:
        return
    at: dict[Point, list[str]] = {}
    for id, point in zip(sites, points, strict=True):
        at.setdefault(point, []).append(id)
    stacks = [ids for ids in at.values() if len({heights[id] for id in ids}) > 1]
    stacked = [id for ids in stacks for id in ids]
    notes.append("Heights were dropped: the model is a plane.")
    if stacks:
        notes.append(
            f"Warning: dropping heights put {counted(len(stacked), 'node')} on"
            f" {counted(len(stacks), 'point')}, with no distance between them: {listed(stacked)}."
        )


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
    (unit,) = units
    real = f" A preset needs joules: {_IN_JOULES[unit]}." if unit in _IN_JOULES else ""
    notes.append(f"Energies in {listed(units)} were taken as they stand.{real}")
    return energies


def _is_zero(value: object) -> bool:
    return re.fullmatch(r"[+-]?0*[.,]?0*(e[+-]?0+)?", str(value).strip()) is not None
