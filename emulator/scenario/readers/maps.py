"""What map programs and GPS receivers write in XML: KML and GPX."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.node import Waypoint
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.crs import LONLAT
from emulator.scenario.readers.names import Role, roles_in
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Site
from emulator.scenario.readers.tracks import Tracks, numbers, seconds
from emulator.scenario.readers.wording import counted, listed, quoted

_XYZ: tuple[Role, ...] = ("x", "y", "z")


class _Mark(NamedTuple):
    """A point or a track. Its name is a label, which may be missing or repeat."""

    place: str
    name: str
    values: dict[Role, object]
    waypoints: Sequence[Waypoint] = ()


def read_kml(root: Element, reading: Reading) -> Document:
    marks, shapes = [], []
    for number, placemark in enumerate(root.iter("placemark"), 1):
        place = f"placemark {number}"
        name = (placemark.findtext("name") or placemark.get("id", "")).strip()
        extra: dict[Role, object] = {
            role: data.findtext("value", data.text)
            for data in (*placemark.iter("data"), *placemark.iter("simpledata"))
            for role in roles_in([data.get("name", "")]) & {"energy"}
        }
        points = [point.findtext("coordinates", "") for point in placemark.iter("point")]
        for text in points:
            values = [value.strip() for value in text.split(",")]
            if len(values) > 3:
                raise InputError(f"{place}: a point is {quoted(text)}, but must be lon,lat,height")
            marks.append(_Mark(place, name, extra | dict(zip(_XYZ, values, strict=False))))
        if waypoints := [w for track in placemark.iter("track") for w in _kml_track(track, place)]:
            marks.append(_Mark(place, name, extra, waypoints))
        elif not points:
            shapes.append(name or place)
    if links := [link.findtext(".//href", "") for link in root.iter("networklink")]:
        reading.notes.append(f"Did not follow {counted(len(links), 'link')}: {listed(links, 5)}.")
    return _document(marks, shapes, reading)


def read_gpx(root: Element, reading: Reading) -> Document:
    """Waypoints are nodes, and so is each track that has times."""
    marks = [_gpx_point(p, f"waypoint {number}") for number, p in enumerate(root.iter("wpt"), 1)]
    lines: dict[str, list[Element]] = {}
    for number, line in enumerate([*root.iter("trk"), *root.iter("rte")], 1):
        place = f"{'track' if line.tag == 'trk' else 'route'} {number}"
        name, points = line.findtext("name", "").strip(), list(line.iter(f"{line.tag}pt"))
        timed = [point for point in points if point.findtext("time") and line.tag == "trk"]
        if not timed:
            lines[f"{place} {name}".strip()] = points
            continue
        if untimed := len(points) - len(timed):
            reading.notes.append(f"Skipped {counted(untimed, 'point')} of {place} with no time.")
        waypoints = [
            _waypoint(place, point.findtext("time"), point.get("lon"), point.get("lat"))
            for point in timed
        ]
        marks.append(_Mark(place, name, {"z": timed[0].findtext("ele")}, waypoints))
    if not marks and len(lines) == 1:
        place, points = lines.popitem()
        reading.notes.append(f"Each point of {quoted(place)} was read as a node: it has no times.")
        marks = [_gpx_point(point, f"point {number}") for number, point in enumerate(points, 1)]
    return _document(marks, list(lines), reading)


def _gpx_point(point: Element, place: str) -> _Mark:
    values = point.get("lon"), point.get("lat"), point.findtext("ele")
    return _Mark(place, point.findtext("name", "").strip(), dict(zip(_XYZ, values, strict=True)))


def _kml_track(track: Element, place: str) -> list[Waypoint]:
    times, points = track.findall("when"), track.findall("coord")
    if len(times) != len(points):
        raise InputError(f"{place}: a track has {len(times)} times for {len(points)} positions")
    return [
        _waypoint(place, time.text, *[*values, None][:2])
        for time, point in zip(times, points, strict=True)
        if (values := (point.text or "").replace(",", " ").split())  # An empty one is a gap.
    ]


def _waypoint(place: str, time: str | None, *position: str | None) -> Waypoint:
    x, y = numbers(place, longitude=position[0], latitude=position[1])
    return seconds(time or "", place), x, y


def _document(marks: Sequence[_Mark], shapes: Sequence[str], reading: Reading) -> Document:
    if not marks:
        raise InputError("the file holds no points and no timed tracks")
    if shapes:
        reading.notes.append(
            f"Left out {counted(len(shapes), 'shape')} other than points and timed tracks:"
            f" {listed(shapes)}."
        )
    names = Counter(mark.name for mark in marks)
    tracks, made_up = Tracks(), []
    for number, (place, name, values, waypoints) in enumerate(marks, 1):
        id = name
        while not id or names[id] > (id == name):
            id = f"{id}-{number}" if id else str(number)
        made_up += [id] * (id != name)
        tracks.add(place, id, *waypoints)
        tracks.describe(Site(place, {**values, "id": id}, crs=LONLAT))
    if made_up:
        reading.notes.append(f"Missing or repeated names got a number: {listed(made_up)}.")
    return build_document(tracks.sites(reading), reading)
