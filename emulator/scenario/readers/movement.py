"""Movement files of ns-2 and BonnMotion, reduced to the positions at one moment.

An ns-2 file is a Tcl script. It is never run: only its plain `set X_` and `setdest` lines are read.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.names import Role
from emulator.scenario.readers.numbers import quantity
from emulator.scenario.readers.sites import Site, build_document
from emulator.scenario.readers.text import numbered_lines
from emulator.scenario.readers.wording import quoted

_VERB = re.compile(r"(?i)\bset[ \t]+[XYZ]_(?!\w)|\bsetdest[ \t]")
_NS2 = re.compile(r"(?im)^[^#\n$]*+\$.{0,200}?[ \t](set[ \t]+[XYZ]_|setdest)[ \t]")
_COMMAND = re.compile(
    r"""\$(?:\w+\s+at\s+(?P<time>\S+)\s+["{]\s*\\?\$)?
    (?:\w+\((?P<index>\d+)\)|(?P<name>\w+))\s+
    (?:set\s+(?P<axis>[XYZ])_\s+(?P<value>[^\s";}]+)
      |setdest\s+(?P<x>\S+)\s+(?P<y>\S+)\s+(?P<speed>[^\s";}]+))
    \s*+["}]?\s*+(?:;\s*+(?:\#.*)?)?""",
    re.VERBOSE | re.IGNORECASE,
)
_AXES: dict[str, Role] = {"x": "x", "y": "y", "z": "z"}


class _Order(NamedTuple):
    """At `time`, head for `target` at `speed`. With no speed, jump there."""

    time: float
    place: str
    target: dict[Role, float]
    speed: float | None = None


def is_ns2(text: str) -> bool:
    return _NS2.search(text) is not None


def read_ns2(text: str, at: float | None, notes: list[str]) -> Document:
    orders: dict[str, list[_Order]] = {}
    for number, line in numbered_lines(text):
        line = line.strip()
        if line.startswith("#") or not _VERB.search(line):
            continue
        if not (command := _COMMAND.fullmatch(line)):
            raise InputError(
                f"line {number}: {quoted(line)} is not a plain `set X_` or `setdest` command,"
                " and scripts are not run"
            )
        id = command["index"] or command["name"]
        orders.setdefault(id, []).append(_order(command, f"line {number}"))
        limits.check_nodes(len(orders))
    if at is not None or any(o.time >= 0 for own in orders.values() for o in own):
        notes.append(_moment(at))
    sites = [
        Site(own[0].place, {"id": id, **_follow(own, at or 0.0)}) for id, own in orders.items()
    ]
    return build_document(sites, notes)


def _order(command: re.Match[str], place: str) -> _Order:
    def number(name: str) -> float:
        value = quantity(command[name], ".", f"{place}: {name}").value
        if value < 0 and name in ("time", "speed"):
            raise InputError(f"{place}: {name} is {value:g}, but must be 0 or more")
        return value

    time = number("time") if command["time"] else -1.0  # Before the clock starts.
    if command["axis"]:
        return _Order(time, place, {_AXES[command["axis"].lower()]: number("value")})
    return _Order(max(time, 0.0), place, {"x": number("x"), "y": number("y")}, number("speed"))


def _follow(orders: Sequence[_Order], at: float) -> dict[Role, float]:
    """Where a node is at `at`. Each order takes over from wherever the last one had got to."""
    due = sorted((order for order in orders if order.time <= at), key=lambda order: order.time)
    here: dict[Role, float] = {}
    for order, until in zip(due, [*(order.time for order in due[1:]), at], strict=False):
        if order.speed is None:
            here |= order.target
            continue
        if not here.keys() >= order.target.keys():
            raise InputError(f"{order.place}: the node moves, but has no X_ and Y_ to start from")
        distance = math.hypot(*(goal - here[axis] for axis, goal in order.target.items()))
        travelled = order.speed * (until - order.time)
        for axis, goal in order.target.items():
            arrived = travelled >= distance
            here[axis] = (
                goal if arrived else here[axis] + (goal - here[axis]) * travelled / distance
            )
    return here


def is_bonnmotion(text: str, at: float | None) -> bool:
    """Whether each line is a track. With one waypoint a line, only `at` suggests that it is."""
    lines = [line.split() for _, line in islice(numbered_lines(text), 50) if "#" not in line[:2]]
    try:
        tracks = [[float(word) for word in words] for words in lines]
    except ValueError:
        return False
    if not tracks or any(track[0] != 0 for track in tracks) or not _strides(tracks):
        return False
    return at is not None or any(len(track) >= 6 for track in tracks)


def read_bonnmotion(text: str, at: float | None, notes: list[str]) -> Document:
    """Each line is a node's waypoints, `time x y` or `time x y z`, joined by straight lines."""
    tracks: dict[str, list[float]] = {}
    for number, line in numbered_lines(text):
        if not line.lstrip().startswith("#"):
            place = f"line {number}"
            tracks[place] = [quantity(w, ".", f"{place}: a value").value for w in line.split()]
            limits.check_nodes(len(tracks))
    strides = [4] if re.match(r"(?i)\s*#3D", text) else _strides(list(tracks.values())) or [3]
    if len(strides) > 1 and tracks:
        raise InputError(
            "the waypoints could be `time x y` or `time x y z`; for the latter, start the file"
            " with the line #3D, and for the former repeat any line's last waypoint"
        )
    sites = []
    for index, (place, track) in enumerate(tracks.items()):
        if not _strides([track], strides):
            shape = "time x y" if strides == [3] else "time x y z"
            raise InputError(f"{place}: expected `{shape}` waypoints in order of time")
        position = _interpolate(track, strides[0], at or 0.0)
        values: dict[Role, object] = dict(zip(_AXES.values(), position, strict=False))
        sites.append(Site(place, values | {"id": index}))
    notes.append(f"Read as BonnMotion waypoints, one node a line. {_moment(at)}")
    return build_document(sites, notes)


def _strides(tracks: Sequence[list[float]], among: Sequence[int] = (3, 4)) -> list[int]:
    """The sizes of a waypoint for which time runs forward in every track."""
    return [
        stride
        for stride in among
        if all(
            len(track) % stride == 0 and all(a <= b for a, b in pairwise(track[::stride]))
            for track in tracks
        )
    ]


def _interpolate(track: list[float], stride: int, at: float) -> list[float]:
    waypoints = [track[i : i + stride] for i in range(0, len(track), stride)]
    passed = bisect_right(track[::stride], at)
    if passed in (0, len(waypoints)):
        return waypoints[max(passed - 1, 0)][1:]
    (start, *origin), (end, *goal) = waypoints[passed - 1 : passed + 1]
    return [a + (b - a) * (at - start) / (end - start) for a, b in zip(origin, goal, strict=True)]


def _moment(at: float | None) -> str:
    hint = " (see --at)" if at is None else ""
    return f"The positions are those at {at or 0:g} s{hint}, and the nodes stay there."
