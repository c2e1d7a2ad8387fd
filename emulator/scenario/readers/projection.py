"""Latitude and longitude to metres on a plane.

The projection is azimuthal equidistant on the WGS 84 ellipsoid, about the middle of the nodes: it
keeps each node's distance and bearing from there. At an angle c from the middle it stretches
distances across that bearing by c / sin c (Snyder 1987, Map Projections: A Working Manual).
"""

import math
from collections.abc import Sequence

from emulator.scenario.readers.site import Point

_EARTH_RADIUS = 6_371_000.0
_TOLERATED_STRETCH = 0.001


def project(points: Sequence[Point], nodes: int, notes: list[str]) -> list[Point]:
    """The (east, north) metres of each (latitude, longitude), to the micrometre.

    Args:
        nodes: How many of the points, from the first, are nodes. The rest lie on their tracks.
    """
    from geographiclib.geodesic import Geodesic

    latitude, longitude = _middle(points[:nodes])
    plane = {}
    for point in dict.fromkeys(points):
        line = Geodesic.WGS84.Inverse(latitude, longitude, *point)
        distance, bearing = line["s12"], math.radians(line["azi1"])
        plane[point] = (
            round(distance * math.sin(bearing), 6),
            round(distance * math.cos(bearing), 6),
        )
    notes.append(
        "Latitude and longitude were projected to metres east and north of"
        f" {latitude:.6f}, {longitude:.6f}."
    )
    radius = max(math.hypot(x, y) for x, y in plane.values())
    arc = min(radius / _EARTH_RADIUS, 3.1)
    stretch = arc / math.sin(arc) - 1 if arc else 0.0
    if stretch > _TOLERATED_STRETCH:
        notes.append(
            f"Warning: the area is too large for a plane. Nodes lie up to {radius / 1000:,.0f} km"
            f" from its middle, where distances are stretched by up to {stretch:.1%}."
        )
    return [plane[point] for point in points]


def _middle(points: Sequence[Point]) -> Point:
    """The mean direction from the Earth's centre, which is right across the date line too."""
    angles = [(math.radians(lat), math.radians(lon)) for lat, lon in points]
    x = math.fsum(math.cos(lat) * math.cos(lon) for lat, lon in angles)
    y = math.fsum(math.cos(lat) * math.sin(lon) for lat, lon in angles)
    z = math.fsum(math.sin(lat) for lat, _ in angles)
    latitude, longitude = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    return round(math.degrees(latitude), 6), round(math.degrees(longitude), 6)
