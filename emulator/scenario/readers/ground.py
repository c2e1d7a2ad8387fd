"""From positions as written, in any unit or coordinate system, to metres on a plane."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from statistics import median

from emulator.errors import InputError, leave_out_hint
from emulator.scenario.node import Waypoint
from emulator.scenario.readers.crs import LATLON, LONLAT, PLAIN, off_grid, system_of
from emulator.scenario.readers.names import GLOBE, Role
from emulator.scenario.readers.numbers import METRES, angle, is_blank, quantity
from emulator.scenario.readers.projection import project
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Point, Site
from emulator.scenario.readers.wording import listed, quoted

_AXES: dict[str, dict[Role, Role]] = {
    LONLAT: {"x": "lon", "y": "lat"},
    LATLON: {"x": "lat", "y": "lon"},
}


def with_system(site: Site, reading: Reading) -> Site:
    """The site with its `crs` settled. If x and y are degrees, they become lat and lon."""
    if site.has(GLOBE) or not site.has(["x", "y"]):
        return site
    reading.heeded.add("coordinates")
    if is_blank(crs := site.crs if reading.coordinates is None else reading.coordinates):
        return site._replace(crs=None)
    if (system := system_of(crs)) not in _AXES:
        return site._replace(crs=system)
    roles = _AXES[system]
    return Site(
        site.place,
        {roles.get(role, role): v for role, v in site.values.items() if role not in GLOBE},
        {roles.get(role, role): unit for role, unit in site.units.items()},
        track=[(t, b, a) for t, a, b in site.track] if system == LATLON else site.track,
    )


def locate(
    sites: Mapping[str, Site], on_globe: bool, mark: str, notes: list[str]
) -> list[tuple[Point, tuple[Waypoint, ...]]]:
    """The position and the track of each site, in metres."""
    first, *rest = every = list(sites.values())
    if on_globe:
        system, points = LONLAT, [_degrees(site) for site in every]
        points += [_on_globe(x, y, site.place) for site in every for _, x, y in site.track]
        _warn_of_null_island(dict(zip(sites, points, strict=False)), notes)
    else:
        if other := next((site for site in rest if site.crs != first.crs), None):
            raise InputError(
                f"{other.place} has the crs {quoted(other.crs)}, but {first.place} has"
                f" {quoted(first.crs)}; use one throughout"
            )
        system, points = str(first.crs or PLAIN), _lengths(every, mark, notes)
        if system != PLAIN:
            system, points = off_grid(system, points, notes)
    if system == LONLAT:
        points = project([(y, x) for x, y in points], len(every), notes)
    moves = islice(points, len(every), None)
    return [
        (point, tuple((time, *next(moves)) for time, _, _ in site.track))
        for site, point in zip(every, points, strict=False)
    ]


def likely_degrees(points: Sequence[Point]) -> tuple[list[str], bool]:
    """The orders in which the points would pass for degrees, and whether metres are implausible.

    Degrees huddle far from the origin. Medians judge that, so that a few distant nodes do not hide
    it. To be in metres, a GPS survey would have to lie within arm's reach, to a tenth of a mm.
    """
    distinct = list(set(points) - {(0, 0)})
    if len(distinct) < 2:
        return [], False
    middle = median(x for x, _ in distinct), median(y for _, y in distinct)
    spread, remoteness = median(math.dist(p, middle) for p in distinct), math.hypot(*middle)
    fine = 2 * sum(round(x, 3) != x or round(y, 3) != y for x, y in distinct) >= len(distinct)
    whole = all(x.is_integer() and y.is_integer() for x, y in distinct)
    if whole or remoteness < (8 * spread if spread < 1.5 or fine else math.inf) or remoteness < 3:
        return [], False
    orders = [
        order
        for order, lat in ((LONLAT, 1), (LATLON, 0))
        if 10 * sum(abs(p[lat]) > 90 or abs(p[1 - lat]) > 180 for p in distinct) <= len(distinct)
    ]
    return orders, fine and spread < 0.5 and remoteness > 40 * spread


def _degrees(site: Site) -> Point:
    for role in ("lat", "lon"):
        if (unit := site.units.get(role, "")) in METRES or unit.startswith("rad"):
            raise InputError(f"{site.place}: {role} is in {unit}, but must be in degrees")
    latitude = angle(site.values["lat"], "ns", f"{site.place}: latitude")
    longitude = angle(site.values["lon"], "ew", f"{site.place}: longitude")
    return _on_globe(longitude, latitude, site.place)


def _on_globe(longitude: float, latitude: float, place: str) -> Point:
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise InputError(
            f"{place}: latitude {latitude:g}, longitude {longitude:g} is not on the globe;"
            " are they swapped, or in metres? See --columns and --coordinates"
        )
    return longitude, latitude


def _warn_of_null_island(points: Mapping[str, Point], notes: list[str]) -> None:
    lost = [id for id, point in points.items() if point == (0, 0)]
    if lost and min((math.hypot(*p) for p in points.values() if p != (0, 0)), default=0) > 2:
        notes.append(
            f"Warning: latitude and longitude are 0, 0 for {listed(lost)}, far from the rest,"
            f" which often means unknown. {leave_out_hint(lost)}"
        )


def _lengths(sites: Sequence[Site], mark: str, notes: list[str]) -> list[Point]:
    """The sites' positions, and after them the points of their tracks."""
    seen: dict[str, str] = {}

    def length(site: Site, role: Role, written: object) -> float:
        what = f"{site.place}: {role}"
        value, unit = quantity(written, mark, what)
        unit = unit or site.units.get(role, "")
        seen.setdefault(unit, what)
        return value * METRES.get(unit, 1.0)

    points = [(length(s, "x", s.values["x"]), length(s, "y", s.values["y"])) for s in sites]
    if scaled := [unit for unit in seen if METRES.get(unit, 1.0) != 1.0]:
        if bare := [what for unit, what in seen.items() if unit not in METRES]:
            raise InputError(f"{bare[0]} has no unit of length, though others are in {scaled[0]}")
        notes.append(f"Positions were converted from {listed(scaled)} to metres.")
    if strange := [unit for unit in seen if unit and unit not in METRES]:
        notes.append(f"Positions in {listed(strange)} were taken as they stand.")
    elif not any(seen) and sites[0].crs is None:
        _doubt_metres(points, notes)
    return points + [(length(s, "x", x), length(s, "y", y)) for s in sites for _, x, y in s.track]


def _doubt_metres(points: Sequence[Point], notes: list[str]) -> None:
    orders, implausible = likely_degrees(points)
    if not orders:
        return
    flags = " or ".join(f"--coordinates {order}" for order in orders)
    if implausible:
        x, y = next(point for point in points if point != (0, 0))
        raise InputError(
            f"positions such as {x}, {y} look like degrees, but the file does not say so."
            f" If they are, give their order with {flags}; if not, give --coordinates {PLAIN}"
        )
    notes.append(
        f"Warning: x and y look like degrees, but were read as metres. If they are degrees,"
        f" give their order with {flags}."
    )
