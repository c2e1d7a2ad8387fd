"""From the places that a file gives a node at different times to a position and a track."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from operator import itemgetter

from emulator.errors import InputError
from emulator.scenario.node import Waypoint
from emulator.scenario.readers import limits
from emulator.scenario.readers.crs import LONLAT
from emulator.scenario.readers.names import Role
from emulator.scenario.readers.numbers import angle, decimal_mark, is_number, quantity
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.site import Point, Site
from emulator.scenario.readers.wording import quoted

_time = itemgetter(0)
_XY: tuple[Role, ...] = ("x", "y")
_EPOCH = 1e8
"""Times beyond so many seconds are dates."""


class Tracks:
    """Collects each node's waypoints, in any order.

    Args:
        jumps: Whether a node waits at a waypoint until the next is due, and does not travel there.
        crs: The coordinate system of x and y.
    """

    def __init__(self, *, jumps: bool = False, crs: object = None) -> None:
        self._jumps, self._crs = jumps, crs
        self._sites: dict[object, Site] = {}
        self._waypoints: dict[object, list[Waypoint]] = {}

    def add(self, place: str, id: object, *waypoints: Waypoint, z: object = None) -> None:
        """With no waypoints, this only says that there is such a node."""
        if not self._waypoints.setdefault(id, []):
            self.describe(Site(place, {"id": id, "z": z}, crs=self._crs))
        self._waypoints[id] += waypoints

    def describe(self, site: Site) -> None:
        """Set what is known of a node besides its waypoints."""
        self._sites[site.values["id"]] = site
        limits.check_nodes(len(self._sites))

    def sites(self, reading: Reading) -> list[Site]:
        """The nodes at the moment `reading.at`, from which the times of their tracks count."""
        times = [time for own in self._waypoints.values() for time, _, _ in own]
        start = min((time for time in times if time > _EPOCH), default=0.0)
        start = start if all(time > _EPOCH or time <= 0 for time in times) else 0.0
        now, sites = start + (reading.at or 0.0), []
        for id, site in self._sites.items():
            if waypoints := sorted(self._waypoints[id], key=_time):
                (x, y), track = _from(now, list(_stepped(waypoints)) if self._jumps else waypoints)
                position: dict[Role, object] = {"x": x, "y": y}
                site = site._replace(values={**site.values, **position}, track=track)
            sites.append(site)
        reading.heeded |= {"at"} if times else set()
        moving = any(site.track for site in sites)
        if moving or reading.at is not None:
            reading.notes.append(
                f"The positions are those at {reading.at or 0:g} s"
                + " from the first date in the file" * bool(start)
                + " (see --at)" * (reading.at is None)
                + (". Only --mobility file plays the motion" if moving else "")
                + "."
            )
        return sites


def traced(rows: Iterable[Site], usual_mark: str, reading: Reading) -> list[Site]:
    """The nodes of a table in which each row says where one of them is at a time."""
    rows = list(rows)
    texts = [(row.place, str(row.values.get(role, ""))) for row in rows for role in _XY]
    mark, tracks, seen = decimal_mark(texts, usual_mark), Tracks(), set()
    for row in rows:
        place, values = row.place, dict(row.values)
        if not row.has(["id"]):
            raise InputError(f"{place}: the row has no id")
        id, time = values["id"], seconds(str(values.pop("time", "")).replace(mark, "."), place)
        if "lat" in values or "lon" in values:
            x = angle(values.pop("lon", ""), "ew", f"{place}: longitude")
            y = angle(values.pop("lat", ""), "ns", f"{place}: latitude")
            row = row._replace(crs=LONLAT)
        else:
            (x, unit), (y, other) = (
                quantity(values.get(a, ""), mark, f"{place}: {a}") for a in _XY
            )
            if unit or other:
                raise InputError(f"{place}: in a table with times, give units in the header")
        tracks.add(place, id, (time, x, y))
        if id not in seen:
            seen.add(id)
            tracks.describe(row._replace(values=values))
    return tracks.sites(reading)


def numbers(place: str, **values: object) -> list[float]:
    """The values of a format that has plain numbers only. Their names are for an error."""
    return [quantity(value, ".", f"{place}: {name}").value for name, value in values.items()]


def seconds(text: str, place: str) -> float:
    """A time, given in seconds or as an ISO 8601 date."""
    if is_number(text):
        return numbers(place, time=text)[0]
    try:
        moment = datetime.fromisoformat(text.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            f"{place}: time is {quoted(text)}, but must be seconds, or like 2024-05-31T12:00:00"
        ) from None


def _stepped(waypoints: Sequence[Waypoint]) -> Iterator[Waypoint]:
    last = waypoints[0]
    for waypoint in waypoints:
        yield waypoint[0], last[1], last[2]
        yield (last := waypoint)


def _from(now: float, waypoints: Sequence[Waypoint]) -> tuple[Point, list[Waypoint]]:
    """The position at `now`, and the track from then on, which is empty if it leads nowhere."""
    passed = bisect_right(waypoints, now, key=_time)
    start, x, y = waypoints[max(passed - 1, 0)]
    if 0 < passed < len(waypoints):
        end, to_x, to_y = waypoints[passed]
        x += (to_x - x) * (now - start) / (end - start)
        y += (to_y - y) * (now - start) / (end - start)
    ahead = [(time - now, a, b) for time, a, b in waypoints[passed:]]
    if all(waypoint[1:] == (x, y) for waypoint in ahead):
        return (x, y), []
    return (x, y), _shortened([(0.0, x, y), *ahead])


def _shortened(waypoints: Iterable[Waypoint]) -> list[Waypoint]:
    """A stay needs only its first and its last waypoint."""
    track: list[Waypoint] = []
    for waypoint in waypoints:
        if len(track) > 1 and track[-2][1:] == track[-1][1:] == waypoint[1:]:
            track.pop()
        if waypoint not in track[-1:]:
            track.append(waypoint)
    return track
