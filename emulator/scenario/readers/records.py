"""Nodes given as named attributes, as JSON objects and the nodes of a graph are."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.names import (
    GLOBE,
    PLANE,
    Meaning,
    Role,
    assign,
    meaning,
    names_a_position,
    roles_in,
)
from emulator.scenario.readers.numbers import is_blank, is_number
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.wording import counted, listed, quoted

_POSITIONS = {
    name: tuple(axes.split())
    for names, axes in {
        "pos position coordinates coordinate coords coord location loc point xy xyz wkt": "x y z",
        "latlon latlng latlong": "lat lon z",
        "lonlat lnglat longlat": "lon lat z",
        "geo gps geometry geom geolocation": "",  # Which comes first is anybody's guess.
    }.items()
    for name in names.split()
}
_SYSTEMS = ("crs", "srs", "srid", "epsg", "spatialreference")
_NAMING = re.compile(r"(?i)(name|id|addr|address|host|ur[il]|eui|serial|key)$")
_WRAPPERS = ("properties", "attributes", "attrs", "data", "graphics", "pose")


class Record(NamedTuple):
    """A node's attributes.

    Attributes:
        key: Its id, where the format gives that apart from them.
        crs: The coordinate system of its x and y, where the format gives one.
        member: Its number, if it is one of several points that share the attributes.
    """

    place: str
    fields: Mapping[Any, Any]
    key: object = None
    crs: object = None
    member: int | None = None


def read_records(records: Iterable[Record], reading: Reading, edges: int = 0) -> Document:
    """The document of these nodes. `edges` counts those of their graph, which are not used."""
    if edges:
        reading.notes.append(
            f"Ignored {counted(edges, 'edge')}: positions and radios decide who hears."
        )
    return build_document(_sites(records, reading), reading)


def note_groups(groups: Sequence[object], reading: Reading) -> None:
    if groups:
        reading.notes.append(
            f"Left out {counted(len(groups), 'group')}, but not the nodes inside: {listed(groups)}."
        )


def read_graph(graph: Any, pos: Mapping[Any, Any] | None, reading: Reading) -> Document:
    """The document of a NetworkX graph. `pos` takes the place of the nodes' own positions."""
    if not hasattr(graph, "number_of_edges"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    records = (
        Record(
            f"node {node!r}",
            fields if pos is None else without_position(fields) | {"pos": pos.get(node)},
            str(node),
            graph.graph.get("crs") if pos is None else None,
        )
        for node, fields in graph.nodes(data=True)
    )
    return read_records(records, reading, graph.number_of_edges())


def without_position(fields: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attributes that remain when the position comes from elsewhere."""
    return {
        name: value
        for name, value in fields.items()
        if _plain(name) not in (*_POSITIONS, *_WRAPPERS)
        and not roles_in([str(name)]) & (PLANE | GLOBE)
    }


def crs_in(fields: Mapping[Any, Any]) -> object:
    """The coordinate system that these attributes name, if any."""
    return next((value for name, value in fields.items() if _plain(name) in _SYSTEMS), None)


def names_a_place(name: str) -> bool:
    """Whether `name` is one such as "node_positions" or "xy"."""
    return re.search(r"(?i)pos|coord|loc|xy|points|nodes", name) is not None


def holds_position(value: object) -> bool:
    """Whether `value` looks like one node: a pair of numbers, or an object with a position."""
    if isinstance(value, Mapping):
        try:
            return names_a_position(n for n, v in _flat(value) if not isinstance(v, list | dict))
        except InputError:
            return True  # Reading it will say what is wrong.
    return coordinates(value) is not None


def coordinates(value: Any) -> list[object] | None:
    """The numbers of [1, 2], "1, 2", "(1, 2)" or "POINT (1 2)", or None if it is no such thing."""
    if hasattr(value, "tolist"):  # A NumPy array.
        value = value.tolist()
    if isinstance(value, str):
        inside = re.sub(r"(?i)^point( z)?", "", value.strip()).strip("()[]! ")
        separator = ";" if ";" in inside else r",?\s+" if re.search(r"\d,?\s", inside) else ","
        value = [part.strip() for part in re.split(separator, inside) if part != ","]
    if not isinstance(value, list | tuple) or len(value) < 2:
        return None
    return list(value) if all(is_blank(v) or is_number(str(v)) for v in value[:4]) else None


def _sites(records: Iterable[Record], reading: Reading) -> Iterator[Site]:
    records = list(islice(records, limits.MOST_NODES + 1))
    limits.check_nodes(len(records))
    sites, spare = [], []
    for place, fields, key, crs, _ in records:
        try:
            pairs = list(_flat(fields))
            layout = assign(name for name, _ in pairs)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        values: dict[Role, object] = {role: pairs[i][1] for role, (i, _) in layout.items()}
        values |= {} if key is None else {"id": key}
        used = {index for index, _ in layout.values()}
        spare.append({name: value for i, (name, value) in enumerate(pairs) if i not in used})
        units = {role: unit for role, (_, unit) in layout.items()}
        sites.append(Site(place, values, units, crs_in(spare[-1]) or crs))
    ids = _ids(sites, records, reading.notes)
    ignored = dict.fromkeys(
        name
        for id, fields in zip(ids, spare, strict=True)
        for name, value in fields.items()
        if _plain(name) not in _SYSTEMS and (id is None or value is not id)
    )
    if ignored:
        reading.notes.append(f"Ignored {counted(len(ignored), 'node field')}: {listed(ignored)}.")
    for site, id, record in zip(sites, ids, records, strict=True):
        id = f"{id}.{record.member}" if record.member and id is not None else id
        yield site._replace(values={**site.values, "id": id})


def _ids(sites: Sequence[Site], records: Sequence[Record], notes: list[str]) -> list[object]:
    """Each node's best id. If those leave gaps or are labels that repeat, one field serves all."""
    ids = [site.values.get("id") for site in sites]
    ids = [None if isinstance(id, str) and not id.strip() else id for id in ids]
    placed = [i for i, site in enumerate(sites) if site.has(PLANE | GLOBE)]

    def serve(values: Sequence[object]) -> bool:
        given = [(values[i], records[i].member) for i in placed]
        plain = all(isinstance(value, str | int) and str(value).strip() for value, _ in given)
        return plain and len(set(given)) == len(given)

    gaps = sum(ids[i] is None for i in placed)
    if gaps == len(placed) or serve(ids):
        return ids
    fields = [dict(_flat(record.fields)) for record in records]
    first = fields[placed[0]]
    kinds = {name: found for name in first if (found := meaning(name))}
    names = sorted((n for n in kinds if kinds[n].role == "id"), key=lambda n: kinds[n].rank)
    texts = [n for n, v in first.items() if isinstance(v, str) and not is_number(v)]
    names += [name for name in texts if name not in kinds and _NAMING.search(name)]
    if not gaps:
        if records[0].key is not None or any(meaning(name) == Meaning("id") for name in first):
            return ids  # A true id that repeats is a mistake.
        names = [name for name in names if name in texts]  # Not a count of the rows of a trace.
    for name in names:
        if serve(values := [own.get(name) for own in fields]):
            cause = "have gaps" if gaps else "repeat"
            notes.append(f"The field {quoted(name)} gave the ids, since the others {cause}.")
            return values
    if gaps and not any(meaning(name) == Meaning("id") for own in fields for name in own):
        notes.append(f"The ids were not used, since {counted(gaps, 'node')} had none.")
        return [None] * len(ids)
    return ids


def _flat(fields: Mapping[Any, Any], wrapped: bool = False) -> Iterator[tuple[str, object]]:
    """Each name and value, with those of a nested position or a wrapper brought up beside them."""
    direct = names_a_position(str(name) for name in fields)
    for key, value in fields.items():
        name = str(key)
        plain = _plain(name)
        if isinstance(value, Mapping) and (plain in _POSITIONS or plain in _WRAPPERS):
            if str(value.get("type")).casefold() == "point" and "coordinates" in value:
                yield from _flat({"xy" if value.get("crs") else "lonlat": value["coordinates"]})
                yield from [("crs", value["crs"])] if value.get("crs") else []
            elif wrapped and plain in _WRAPPERS:
                yield name, value
            elif plain in _WRAPPERS:
                yield from _flat(without_position(value) if direct else value, wrapped=True)
            else:
                yield from _coordinates_in(name, value)
        elif plain in _POSITIONS and not direct and not is_blank(value):
            yield from _position(name, value, _POSITIONS[plain])
        else:
            yield name, value


def _coordinates_in(outer: str, fields: Mapping[Any, Any]) -> Iterator[tuple[str, object]]:
    for key, value in fields.items():
        found = meaning(str(key))
        if (found and found.role not in ("id", "energy")) or _plain(key) in _SYSTEMS:
            yield str(key), value
        elif str(key).casefold() in ("unit", "units"):
            if str(value).casefold() not in ("m", "deg", "degrees"):
                raise InputError(f"{outer} is in {quoted(value)}; name the unit as in 'x_km'")
        else:
            yield f"the {key} of {outer}", value


def _position(name: str, value: object, axes: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    numbers = coordinates(value)
    if numbers is None and isinstance(value, str) and not re.match(r"\W*\d", value):
        yield name, value  # Such as "location": "kitchen".
    elif numbers is None or len(numbers) > 3:
        raise InputError(f"{name} is {quoted(value)}, but must be two or three numbers")
    elif not axes and str(value).lstrip()[:5].upper() == "POINT":
        yield from zip("xyz", numbers, strict=False)
    elif not axes:
        raise InputError(f"{name} does not say which number is which; name them lat and lon")
    else:
        yield from zip(axes, numbers, strict=False)


@lru_cache(maxsize=4096)
def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name)).casefold()
