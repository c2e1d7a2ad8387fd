"""ns-2: the Tcl scripts that place and move its nodes, and the traces that it writes for nam.

A script is never run. Its `set X_` and `setdest` commands are read where their values are numbers,
or variables that are set once to a number. As in ns-3's reader, a new order takes over from
wherever the last one had got to.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.node import Waypoint
from emulator.scenario.readers import limits
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.names import Role
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.text import joined_lines, numbered_matches
from emulator.scenario.readers.tracks import Tracks, numbers
from emulator.scenario.readers.wording import counted, listed, quoted

_NS2 = re.compile(
    r"(?im)^[^#\n$]*+(\$.{0,200}?[ \t](set[ \t]+[XYZ]_|setdest)[ \t])|\[new Simulator\b"
)
_NAM = re.compile(r"(?m)^[^\S\n]*+n[ \t]+-t[ \t].*")
_VERB = re.compile(r"(?i)\bset[ \t]+[XYZ]_(?!\w)|(?<![/\w.])setdest[ \t]++(?!-[a-z])")
_NAME = r"\w++(?:\([\w.,-]++\))?"
_REMARK = re.compile(r"(?:^|[\s;])#.*")
_QUERY = re.compile(r"(?i)\\?\[[^\[\]]*\sset\s+[XYZ]_\s*\\?\]")
_BRACKETS = re.compile(r"\[[^\[\]]*\]")
_SCHEDULED = re.compile(r"""(?i)\$\w++\s+at\s+(\S+)\s+(?:"([^"]*)"?|\{([^}]*)\}?)|[^;]+""")
_COMMAND = re.compile(
    r"""(?:.*\{)?\s*+\\?(?P<object>\S+)\s+
    (?:set\s+(?P<axis>[XYZ])_\s+(?P<value>[^\s}]+)|setdest\s+(?P<x>\S+)\s+(?P<y>\S+)\s+(?P<speed>[^\s}]+))
    [\s}]*""",
    re.VERBOSE | re.IGNORECASE,
)
_CLASS = re.compile(r"[A-Z]\w*+(/\w++)++")
_ASSIGNMENT = re.compile(rf"(?:^|;)\s*+set\s+({_NAME})\s+([^;]+)")
_LONGEST_LINE = 2_000
_BEFORE = -1.0
"""The time of what happens before the clock starts."""
_AXES: dict[str, Role] = {"x": "x", "y": "y", "z": "z"}


class _Order(NamedTuple):
    """At `time`, head for `target` at `speed`. With no speed, jump there."""

    time: float
    place: str
    target: dict[Role, float]
    speed: float | None = None


def is_ns2(text: str, reading: Reading) -> bool:
    return _NS2.search(text) is not None


def is_nam(text: str, reading: Reading) -> bool:
    return _NAM.search(text) is not None


def read_ns2(text: str, reading: Reading) -> Document:
    script = _Script(text)
    if script.computed and reading.at:
        raise InputError(f"{script.computed[0]}: a movement is computed, and scripts are not run")
    if not any(script.orders.values()):
        elsewhere = f"; they may be in {listed(script.sourced)}" * bool(script.sourced)
        raise InputError(f"this ns-2 script gives no node a position with `set X_`{elsewhere}")
    reading.notes += script.remarks()
    # `$node_(7)` is the node 7, unless another array has that index too.
    short = {name: name.rstrip(")").rpartition("(")[2] for name in script.orders}
    placed = [short[name] for name, own in script.orders.items() if own]
    ids = short if len(set(placed)) == len(placed) else {name: name for name in short}
    orders = {
        ids[name] if own else name: [o for o in own if o.time <= 0 or not script.computed]
        for name, own in script.orders.items()
    }
    return _document(orders, reading, moving=not script.computed)


def read_nam(text: str, reading: Reading) -> Document:
    """An `n` line puts a node at -x, -y, from where it moves at -U, -V for -T seconds."""
    orders: dict[str, list[_Order]] = {}
    for number, line in numbered_matches(_NAM, text):
        place, flags = f"line {number}", dict(re.findall(r"\s-([A-Za-z])\s+(\S+)", line[0]))
        if "s" not in flags:
            raise InputError(f"{place}: the node has no id (-s)")
        own = orders.setdefault(flags["s"], [])
        limits.check_nodes(len(orders))
        if "x" in flags or "y" in flags:
            time = _BEFORE if flags.get("t") == "*" else numbers(place, time=flags.get("t"))[0]
            x, y, z = numbers(place, x=flags.get("x"), y=flags.get("y"), z=flags.get("Z", 0))
            own.append(_Order(time if own else min(time, 0), place, {"x": x, "y": y, "z": z}))
            if "T" in flags:
                vx, vy = (flags.get(name, flags.get(name.lower())) for name in "UV")
                u, v, span = numbers(place, U=vx, V=vy, T=flags["T"])
                goal: dict[Role, float] = {"x": x + u * span, "y": y + v * span}
                own.append(_Order(max(time, 0), place, goal, math.hypot(u, v)))
    return _document(orders, reading)


class _Script:
    """What a script says about its nodes.

    Attributes:
        orders: By the variable that holds the node.
        computed: The places of the movements that only running the script would tell.
        sourced: The files that it includes.
    """

    def __init__(self, text: str) -> None:
        self.orders: dict[str, list[_Order]] = {}
        self.computed: list[str] = []
        self.sourced: list[str] = []
        self._nested: list[str] = []
        self._assigned: dict[str, str] = {}
        lines = [
            (f"line {number}", " ".join(_REMARK.sub("", line).split()))
            for number, line in joined_lines(text)
            if "set-dist" not in line  # Most of what setdest writes.
        ]
        for _, line in lines:
            self._assigned |= {name: v.strip('" \t') for name, v in _ASSIGNMENT.findall(line)}
            self.sourced += re.findall(r"(?:^|[;{])\s*+source\s+\"?([^\s\";}]+)", line)
        words = re.compile(rf"(?<![$\w]){_NAME}")
        uses = Counter(w for _, line in lines if self._assigned for w in words.findall(line))
        self._constants = {f"${n}": v for n, v in self._assigned.items() if uses[n] == 1}
        self.sourced = [self._constants.get(name, name) for name in self.sourced]
        depth = 0
        for place, line in lines:
            if _VERB.search(line):
                if len(line) > _LONGEST_LINE:
                    raise InputError(f"{place} is over the limit of {_LONGEST_LINE:,} characters")
                for time, command in _commands(line):
                    self._read(place, time, command, nested=depth > 0 or "{" in command)
            depth = max(0, depth + line.count("{") - line.count("}"))
        for name, value in self._assigned.items():
            if re.match(r"\[\s*\$\w+ +node[ \]]", value):
                self.orders.setdefault(name, [])

    def remarks(self) -> Iterator[str]:
        if self.sourced:
            yield (
                f"The script sources {listed(self.sourced)}, which was not read:"
                " any nodes and movements in it are missing."
            )
        if self.computed:
            yield (
                f"Read no motion, since the script computes {counted(len(self.computed), 'move')}"
                f" and is not run: {listed(self.computed, 5)}."
            )
        if self._nested:
            yield (
                f"Read {counted(len(self._nested), 'command')} in a procedure, loop or condition"
                f" as if run once: {listed(self._nested, 5)}."
            )
        starts = {
            name: {(axis, v) for o in own if o.time < 0 for axis, v in o.target.items()}
            for name, own in self.orders.items()
        }
        if twice := [name for name, values in starts.items() if len(dict(values)) < len(values)]:
            yield f"The script places {listed(twice)} more than once, and the last place counts."
        for name, value in self._assigned.items():
            counts = re.fullmatch(r"(\w+\()?(nn|num_?nodes)\)?", name) and value.isdecimal()
            if counts and float(value) > len(self.orders):
                yield f"{name} is {quoted(value)}, but the script places {len(self.orders):,}."

    def _read(self, place: str, time: str | None, command: str, nested: bool) -> None:
        found = _COMMAND.fullmatch(command)
        owner = found["object"] if found else ""
        if _CLASS.fullmatch(owner) or "Antenna/" in self._assigned.get(owner[1:], ""):
            return  # A class's X_ is a default, and an antenna's is an offset from its node.
        given = {"time": time} | (found.groupdict() if found else {})
        values = {
            name: self._constants.get(text, text)
            for name in ("time", "value", "x", "y", "speed")
            if (text := given.get(name)) is not None
        }
        stands = re.fullmatch(r"0+\.?0*", values.get("speed", "")) is not None
        values |= {"x": "0", "y": "0"} if stands else {}
        known = re.fullmatch(rf"\${_NAME}", owner) and "$" not in "".join(values.values())
        axis = (given.get("axis") or "").lower()
        if known:
            self.orders.setdefault(owner[1:], []).append(_order(place, axis, values))
            limits.check_nodes(len(self.orders))
            self._nested += [place] * nested
        elif not found or (axis in ("x", "y") and not _is_later(values.get("time"))):
            raise InputError(
                f"{place}: {quoted(command)} is not a plain `set X_` or `setdest` command,"
                " and scripts are not run"
            )
        elif axis != "z" and not stands:
            self.computed.append(place)


def _commands(line: str) -> Iterator[tuple[str | None, str]]:
    """Each command that places or moves something, with its time if `$ns at` gives one."""
    line = _QUERY.sub("$?", line)
    if not _VERB.search(line) or line.startswith(("puts ", "exec ")):
        return
    for _ in range(limits.MOST_DEPTH):
        line = _BRACKETS.sub(lambda inner: inner[0] if _VERB.search(inner[0]) else "$?", line)
        if "[" not in line:
            break
    line = re.sub(r"(?i)\s*(\$\w++\s+at\s)", r";\1", line)
    for part in _SCHEDULED.finditer(line):
        for command in ((part[2] or part[3] or "") if part[1] else part[0]).split(";"):
            if _VERB.search(command):
                yield part[1], command.strip()


def _is_later(time: str | None) -> bool:
    return time is not None and re.search(r"[1-9]", time) is not None and "$" not in time


def _order(place: str, axis: str, texts: dict[str, str]) -> _Order:
    values = dict(zip(texts, numbers(place, **texts), strict=True))
    for name in ("time", "speed"):
        if values.get(name, 0) < 0:
            raise InputError(f"{place}: {name} is {values[name]:g}, but must be 0 or more")
    if axis:
        return _Order(values.get("time", _BEFORE), place, {_AXES[axis]: values["value"]})
    target: dict[Role, float] = {"x": values["x"], "y": values["y"]}
    return _Order(values.get("time", 0.0), place, target, values["speed"])


def _document(orders: dict[str, list[_Order]], reading: Reading, moving: bool = True) -> Document:
    tracks, at = Tracks(), reading.at or 0.0
    for id, own in orders.items():
        own = sorted(own, key=lambda order: order.time)
        place = own[0].place if own else f"node {id}"
        due = [order for order in own if order.time <= at]
        start = {axis: v for o in due if o.speed is None for axis, v in o.target.items()}
        if len(start.keys() & {"x", "y"}) == 1:
            raise InputError(f"{place}: half a position: {'xy'['x' in start]} is missing")
        waypoints = _follow(own if start.keys() - {"z"} else due, at)
        tracks.add(place, id, *(w for w in waypoints if moving or w[0] <= at), z=start.get("z"))
    return build_document(tracks.sites(reading), reading)


def _follow(orders: Sequence[_Order], at: float) -> Iterator[Waypoint]:
    """The waypoints. A leg that is under way at the moment `at` gets one for that moment."""
    here: dict[Role, float] = {}
    ends = [*(order.time for order in orders[1:]), math.inf]
    for order, until in zip(orders, ends, strict=False):
        placed = here.keys() >= {"x", "y"}
        if placed:
            yield order.time, here["x"], here["y"]
        if order.speed is None:
            here |= order.target
            if here.keys() >= {"x", "y"}:
                yield order.time, here["x"], here["y"]
        elif not placed:
            raise InputError(f"{order.place}: the node moves, but has no X_ and Y_ to start from")
        elif order.speed:
            x, y = here["x"], here["y"]
            dx, dy = order.target["x"] - x, order.target["y"] - y
            distance = math.hypot(dx, dy)
            arrival = order.time + distance / order.speed
            for time in (at, until) if order.time < at < until else (until,):
                travelled = order.speed * (time - order.time)
                if travelled >= distance:
                    here |= order.target
                    yield min(arrival, time), here["x"], here["y"]
                    break
                here |= {"x": x + dx * travelled / distance, "y": y + dy * travelled / distance}
                yield time, here["x"], here["y"]
