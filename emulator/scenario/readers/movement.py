"""Lists of timed positions: BonnMotion's, those of Cooja's mobility plug-in, and EMANE's events."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.crs import LONLAT
from emulator.scenario.readers.numbers import quantity
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.text import numbered_lines
from emulator.scenario.readers.tracks import Tracks, numbers
from emulator.scenario.readers.wording import counted, listed, quoted

_EVENT = re.compile(r"(?im)^[^\S\n]*+([^\s#]++)[ \t]++nem:(\d++)[ \t]++(\w++)(.*)")


def is_bonnmotion(text: str, reading: Reading) -> bool:
    """Whether each line is a track. With one waypoint a line, only `at` suggests that it is."""
    if ".movements" in reading.name:
        return True
    tracks = _sample(text, reading, 50)
    if not tracks or any(track[0] != 0 for track in tracks) or not _strides(tracks):
        return False
    return reading.at is not None or any(len(track) >= 6 for track in tracks)


def read_bonnmotion(text: str, reading: Reading) -> Document:
    """Each line is a node's waypoints, `time x y` or `time x y z`, joined by straight lines."""
    lines: dict[str, list[float]] = {}
    for place, words in _lines(text):
        lines[place] = [quantity(word, ".", f"{place}: a value").value for word in words]
        limits.check_nodes(len(lines))
    strides = [4] if re.match(r"(?i)\s*#3D", text) else _strides(list(lines.values())) or [3]
    if len(strides) > 1 and lines:
        raise InputError(
            "the waypoints could be `time x y` or `time x y z`; for the latter, start the file"
            " with the line #3D, and for the former repeat any line's last waypoint"
        )
    tracks, stride = Tracks(), strides[0]
    for index, (place, values) in enumerate(lines.items()):
        if not _strides([values], strides):
            shape = "time x y" if stride == 3 else "time x y z"
            raise InputError(f"{place}: expected `{shape}` waypoints in order of time")
        waypoints = zip(values[::stride], values[1::stride], values[2::stride], strict=True)
        tracks.add(place, index, *waypoints, z=values[3] if stride == 4 else None)
    reading.notes.append("Read as BonnMotion waypoints, one node a line.")
    return build_document(tracks.sites(reading), reading)


def is_cooja_positions(text: str, reading: Reading) -> bool:
    """Whether the lines are `node time x y`, and not just any table of four columns."""
    rows = _sample(text, reading, 5000)
    if ".movements" in reading.name:
        return False
    if not rows or any(len(r) not in (4, 5) or not r[0].is_integer() or r[1] < 0 for r in rows):
        return False
    times: dict[float, list[float]] = {}
    for id, time, *_ in rows:
        times.setdefault(id, []).append(time)
    if any(own != sorted(own) or own[0] == own[-1] != 0 for own in times.values()):
        return False
    if len(times) == 1 and rows[0][:2] == [0, 0] and reading.name.endswith(".dat"):
        return True
    if (
        re.search(r"(?i)#[ \t]*+(node|mote)[\w ]{0,4}\W{1,9}time", text)
        or "positions.dat" in reading.name
    ):
        return any(row[3] for row in rows) or len(times) < len(rows)
    counts = min(times) in (0, 1) and 0 < max(times) < 1.5 * len(times)
    moves = 1 < len(times) < len(rows) and rows[0][1] == 0 and len({row[2] for row in rows}) > 1
    return counts and len(rows[0]) == 4 and (moves or reading.at is not None)


def read_cooja_positions(text: str, reading: Reading) -> Document:
    """The plug-in puts a mote at each position when its time comes, with no travel between."""
    tracks = Tracks(jumps=True)
    for place, words in _lines(text):
        if len(words) not in (4, 5):
            raise InputError(f"{place}: expected `node time x y`, not {quoted(' '.join(words))}")
        id, time, x, y = numbers(place, node=words[0], time=words[1], x=words[2], y=words[3])
        tracks.add(place, id, (time, x, y), z=words[4] if words[4:] else None)
    reading.notes.append("Read as Cooja's positions.dat: node, time, x, y (see --columns).")
    return build_document(tracks.sites(reading), reading)


def is_emane(text: str, reading: Reading) -> bool:
    return _EVENT.search(text) is not None


def read_emane(text: str, reading: Reading) -> Document:
    """An event log has lines such as `0.0 nem:1 location gps LATITUDE,LONGITUDE,ALTITUDE`."""
    tracks, others = Tracks(jumps=True, crs=LONLAT), []
    for place, words in _lines(text):
        line = " ".join(words)
        if not (event := _EVENT.fullmatch(line)):
            others.append(words[2] if words[2:] else line)
        elif event[3].casefold() != "location":
            others.append(event[3])
            for id in re.findall(r"(?i)nem:(\d+)", line):
                tracks.add(place, id)
        elif where := re.match(r"(?i) gps ([^ ,]+) ?, ?([^ ,]+)(?: ?, ?([^ ,]+))?", event[4]):
            when = -1 if event[1].casefold() == "-inf" else event[1]
            time, x, y = numbers(place, time=when, longitude=where[2], latitude=where[1])
            tracks.add(place, event[2], (time, x, y), z=where[3])
        else:
            raise InputError(f"{place}: expected `location gps LATITUDE,LONGITUDE,ALTITUDE`")
    kinds = listed(dict.fromkeys(others), 5)
    if not any(site.has(["x"]) for site in tracks.sites(Reading())):
        raise InputError(f"this EMANE event log holds {kinds} events, and no positions")
    if others:
        reading.notes.append(f"Ignored {counted(len(others), 'other line')}: {kinds}.")
    return build_document(tracks.sites(reading), reading)


def _lines(text: str) -> Iterator[tuple[str, list[str]]]:
    for number, line in numbered_lines(text):
        if words := line.partition("#")[0].split():
            yield f"line {number}", words


def _sample(text: str, reading: Reading, most: int) -> list[list[float]]:
    """The first lines, if they hold only numbers and the user has not called them a table."""
    try:
        rows = [[float(word) for word in words] for _, words in islice(_lines(text), most)]
    except ValueError:
        return []
    return rows if reading.columns is None else []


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
