"""The points of a GeoJSON file (RFC 7946), whose coordinates are longitude, then latitude."""

import re
from collections.abc import Iterator
from typing import Any

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers.json_syntax import child_path
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import Record, read_records, without_position
from emulator.scenario.readers.wording import counted, listed, quoted

_COLLECTIONS = {"featurecollection": "features", "geometrycollection": "geometries"}
_SHAPES = ("linestring", "multilinestring", "polygon", "multipolygon")
_IN_DEGREES = re.compile(r"(?i).*(CRS:?8[34]|EPSG\W[\d.:]*\b(4326|4258|4269|4283|4979))")
_UTM = re.compile(r"(?i).*EPSG\W[\d.:]*\b(32[67][0-5]\d|32[67]60|258[23]\d|269[01]\d)")


def is_geojson(data: Any) -> bool:
    if isinstance(data, list):
        return bool(data) and _type(data[0]) == "feature"
    return _type(data) in (*_COLLECTIONS, "feature", "point", "multipoint", *_SHAPES)


def read_geojson(data: Any, reading: Reading) -> Document:
    axes = _axes(data.get("crs")) if isinstance(data, dict) else "lonlat"
    shapes: list[str] = []
    records = list(_records(data, "", axes, {}, None, shapes))
    if shapes:
        reading.notes.append(
            f"Left out {counted(len(shapes), 'shape')} other than points: {listed(shapes)}."
        )
    if not records:
        raise InputError("the GeoJSON file holds no points")
    return read_records(records, reading)


def _axes(crs: Any) -> str:
    """Files from before the RFC may name another coordinate system."""
    if crs is None:
        return "lonlat"
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = str(properties.get("name") if isinstance(properties, dict) else crs).strip()
    if _IN_DEGREES.fullmatch(name[-100:]):
        return "lonlat"
    if _UTM.fullmatch(name[-100:]):
        return "xy"
    raise InputError(f"crs: {quoted(name)} is neither WGS 84 nor UTM; export as EPSG:4326")


def _records(
    item: Any, path: str, axes: str, fields: dict[str, Any], id: object, shapes: list[str]
) -> Iterator[Record]:
    """The points under `item`, each with the `fields` and the `id` of the feature it is in."""
    kind, place = _type(item), path or "the file"
    if isinstance(item, list):
        for index, member in enumerate(item):
            yield from _records(member, child_path(path, index), axes, fields, id, shapes)
    elif item is None:
        yield Record(place, fields, id)
    elif kind in _COLLECTIONS:
        name = _COLLECTIONS[kind]
        yield from _records(
            _list(item, name, place), child_path(path, name), axes, fields, id, shapes
        )
    elif kind == "feature":
        properties = item.get("properties") or {}
        if not isinstance(properties, dict):
            raise InputError(f"{place}: properties is {quoted(properties)}, but must be an object")
        fields = without_position(properties)  # Exports often repeat it there.
        yield from _records(item.get("geometry"), path, axes, fields, item.get("id"), shapes)
    elif kind == "point":
        point = _list(item, "coordinates", place)
        yield Record(place, fields | {axes: point[:3] or None}, id)
    elif kind == "multipoint":
        for index, point in enumerate(_list(item, "coordinates", place)):
            yield Record(
                child_path(child_path(path, "coordinates"), index), fields | {axes: point}, id
            )
    elif kind in _SHAPES:
        shapes.append(place)
    else:
        raise InputError(f"{place}: {quoted(kind or item)} is not a GeoJSON feature or geometry")


def _list(item: dict[str, Any], name: str, place: str) -> list[Any]:
    if not isinstance(value := item.get(name), list):
        raise InputError(f"{place}: {name} must be a list")
    return value


def _type(item: Any) -> str:
    return str(item.get("type", "")).strip().casefold() if isinstance(item, dict) else ""
