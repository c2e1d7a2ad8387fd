"""The points of a GeoJSON file (RFC 7946), whose coordinates are longitude, then latitude.

Files from before the RFC may name another coordinate system, in a `crs` at any level.
"""

from collections.abc import Iterator
from typing import Any

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers.crs import LONLAT
from emulator.scenario.readers.json_syntax import child_path
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import Record, crs_in, read_records, without_position
from emulator.scenario.readers.wording import counted, listed, quoted

_COLLECTIONS = {"featurecollection": "features", "geometrycollection": "geometries"}
_SHAPES = ("linestring", "multilinestring", "polygon", "multipolygon")


def is_geojson(data: Any) -> bool:
    if isinstance(data, list):
        return bool(data) and _type(data[0]) == "feature"
    return _type(data) in (*_COLLECTIONS, "feature", "point", "multipoint", *_SHAPES)


def read_geojson(data: Any, reading: Reading) -> Document:
    shapes: list[str] = []
    records = list(_records(data, "", Record("", {}, crs=LONLAT), shapes))
    if shapes:
        reading.notes.append(
            f"Left out {counted(len(shapes), 'shape')} other than points: {listed(shapes)}."
        )
    if not records:
        raise InputError("the GeoJSON file holds no points")
    return read_records(records, reading)


def _records(item: Any, path: str, outer: Record, shapes: list[str]) -> Iterator[Record]:
    """The points under `item`. They take their attributes, id and crs from what is around them."""
    kind = _type(item)
    crs = item.get("crs") if isinstance(item, dict) else None
    outer = outer._replace(place=(place := path or "the file"), crs=crs or outer.crs)
    if isinstance(item, list):
        for index, member in enumerate(item):
            yield from _records(member, child_path(path, index), outer, shapes)
    elif item is None:
        yield outer
    elif kind in _COLLECTIONS:
        name = _COLLECTIONS[kind]
        yield from _records(_list(item, name, place), child_path(path, name), outer, shapes)
    elif kind == "feature":
        properties = item.get("properties") or {}
        if not isinstance(properties, dict):
            raise InputError(f"{place}: properties is {quoted(properties)}, but must be an object")
        # Exports often repeat the position among the properties, in a system of its own.
        fields = {k: v for k, v in without_position(properties).items() if not crs_in({k: v})}
        feature = outer._replace(fields=fields, key=item.get("id"))
        points = list(_records(item.get("geometry"), path, feature, shapes))
        for number, point in enumerate(points, 1):
            yield point._replace(member=number) if len(points) > 1 else point
    elif kind == "point":
        yield outer._replace(
            fields={**outer.fields, "xy": _list(item, "coordinates", place)[:3] or None}
        )
    elif kind == "multipoint":
        for index, point in enumerate(_list(item, "coordinates", place)):
            single = {"type": "point", "coordinates": point}
            yield from _records(
                single, child_path(child_path(path, "coordinates"), index), outer, shapes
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
