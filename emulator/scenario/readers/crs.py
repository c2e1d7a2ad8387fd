"""Coordinate reference systems, under the many spellings that files give them."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import median
from typing import TYPE_CHECKING

from emulator.errors import InputError
from emulator.scenario.readers.site import Point
from emulator.scenario.readers.wording import quoted

if TYPE_CHECKING:
    from pyproj import CRS

PLAIN, LONLAT, LATLON = "metres", "lonlat", "latlon"
"""x and y are lengths; are longitude and latitude; are latitude and longitude."""

_WORDS = {
    PLAIN: r"m|met(re|er)s?|local|cartesian|plan(e|ar)|simple",
    LATLON: r"lat,?lon",
    LONLAT: r"lon,?lat|wgs[ _-]?(19)?84|.*CRS:?8[34]h?|EPSG:4326",
}
_CODE = re.compile(r"(?i)\b(EPSG|ESRI)(?:\W{1,4}|/0/|:[\d.]{1,8}:|\.xml#)?(\d{4,6})\b")
_TOLERATED_SCALE = 0.01


def system_of(crs: object) -> str:
    """One of the three names above, or else the name of a map's grid."""
    while isinstance(crs, Mapping):
        keys = ("properties", "init", "code", "latestWkid", "wkid", "wkt", "href", "urn", "name")
        if not (key := next((key for key in keys if crs.get(key)), None)):
            raise InputError("the crs is an object that names no coordinate system")
        crs = crs[key]
    return _system(str(crs).strip()[:10_000])


@lru_cache(maxsize=64)
def _system(name: str) -> str:
    if name.isdecimal():
        name = f"EPSG:{name}"
    elif "[" not in name and (code := _CODE.search(name)):  # WKT holds the codes of its parts too.
        name = f"{code[1].upper()}:{code[2]}"
    for system, spellings in _WORDS.items():
        if re.fullmatch(spellings, name[:100], re.IGNORECASE):
            return system
    crs = _parse(name)
    if crs.is_geographic and crs.axis_info[0].unit_name.casefold().startswith("degree"):
        return LONLAT  # Datums shift a network as a whole.
    if not crs.is_projected:
        raise InputError(f"the crs {quoted(name)} is neither in degrees nor a map projection")
    return name


def off_grid(system: str, points: Sequence[Point], notes: list[str]) -> tuple[str, list[Point]]:
    """The points in metres if the grid is true to scale there, and otherwise in degrees."""
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    crs = _parse(system)
    name = quoted(system if crs.name == "unknown" else crs.name)
    xs, ys = zip(*points, strict=True)
    try:
        grid = Proj(crs)
        middle = grid(median(xs), median(ys), inverse=True, errcheck=True)
        factors = grid.get_factors(*middle, errcheck=True)
        error = max(abs(factors.tissot_semimajor - 1), abs(factors.tissot_semiminor - 1))
        if error > _TOLERATED_SCALE:
            notes.append(f"The crs {name} is off scale by {error:.0%} here, so it was undone.")
            return LONLAT, list(zip(*grid(xs, ys, inverse=True, errcheck=True), strict=True))
    except ProjError:
        raise InputError(f"the positions lie outside the crs {name}; see --coordinates") from None
    unit = crs.axis_info[0]
    notes.append(f"Positions are on the grid {name}, whose unit is the {unit.unit_name}.")
    return PLAIN, [
        (x * unit.unit_conversion_factor, y * unit.unit_conversion_factor) for x, y in points
    ]


def _parse(name: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    # PROJ would take any word for the nearest name that it knows, and open the files of grids.
    if re.match(r"(EPSG|ESRI):\d+$|\+proj=|[A-Z_]+ ?\[|.*\bUTM\b", name):
        try:
            return CRS(re.sub(r"\+(init|nadgrids|geoidgrids|file)=\S+", "", name))
        except (CRSError, ValueError):
            pass
    raise InputError(
        f"the crs {quoted(name)} is not known; say what x and y are with --coordinates"
        " metres, lonlat, latlon or a code such as EPSG:32632"
    )
