"""Cut footage into a reel, in a given amount of detail, and say what that leaves out."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from emulator.errors import listed
from emulator.views.page.footage import Footage
from emulator.views.page.frames import Frame, choose_frames, snapshots_in_span
from emulator.views.page.heading import heading
from emulator.views.page.kinds import painter_of
from emulator.views.page.kinds.painter import ABSENCES
from emulator.views.page.mail import FATES, messages
from emulator.views.page.nodes import node_reels
from emulator.views.page.reel import Log, Reel, TypeReel, deltas, ticks
from emulator.views.page.tracks import tally, track
from emulator.views.playback.narration import BEACONS
from emulator.views.text import printable

_ROUTINE = (*BEACONS, "Ack", "Probe")
_LONGEST_LINE = 400


class Detail(NamedTuple):
    """The most frames, messages and lines of the log; and whether messages have their contents."""

    frames: int
    messages: int
    lines: int
    contents: bool


def edit(footage: Footage, detail: Detail) -> Reel:
    recording, frames = footage.recording, choose_frames(footage, detail.frames)
    painter, snapshots = painter_of(recording), [frame.snapshot for frame in frames]
    pictures = [painter.picture(frame) for frame in frames]
    times = [ticks(frame.time) for frame in frames]
    cues = accumulate((ticks(frame.cue) for frame in frames), lambda a, b: max(a + 1, b))
    types = list(dict.fromkeys(name for _, name in recording.journal.tallies))
    letters = footage.mail.chosen(detail.messages)
    log = _log(footage, frames, detail.lines)
    return Reel(
        heading=heading(footage),
        times=deltas(times),
        cues=deltas(cues),
        hop=max(ticks(recording.hop), 1),
        box=recording.whereabouts.box,
        edges=painter.edges(),
        nodes=node_reels(recording, frames, pictures),
        figures=track(picture.figures for picture in pictures),
        progress=track(round(picture.progress, 3) for picture in pictures),
        legend=track(picture.legend for picture in pictures),
        chapters=track(_chapter(frame) for frame in frames),
        incidents=list(_incidents(frames)),
        types=_types(types, frames),
        fates=FATES,
        drops=[
            (number, tally(snapshot.drops.get(fate.name, 0) for snapshot in snapshots))
            for number, fate in enumerate(FATES)
            if fate.name in recording.journal.drops
        ],
        messages=messages(letters, recording, types, contents=detail.contents),
        gaps=footage.mail.gaps(letters, times[0], times[-1]),
        log=log,
        best=painter.best(),
        left_out=list(_left_out(footage, detail, frames, len(letters), len(log.words))),
    )


def _chapter(frame: Frame) -> tuple[str, int]:
    """The many small rebuildings of a stream are not worth a chapter each."""
    snapshot = frame.snapshot
    if snapshot.stream:
        return "stream", 0
    return printable(snapshot.phase), snapshot.round_number if snapshot.round else 0


def _incidents(frames: list[Frame]) -> Iterator[tuple[int, str]]:
    for number, (before, after) in enumerate(pairwise(frame.snapshot for frame in frames), 1):
        changed: dict[str, list[str]] = {}
        for id in sorted((before.down ^ after.down) | (before.frozen ^ after.frozen)):
            absence = after.absence(id)
            changed.setdefault(ABSENCES[absence][1] if absence else "back", []).append(id)
        for words, ids in changed.items():
            yield number, printable(f"{listed(ids)}: {words}")


def _types(names: list[str], frames: list[Frame]) -> list[TypeReel]:
    """Repeats are tallied under the link layer's phase. Here they count with their type."""
    sent: list[Counter[str]] = [Counter() for _ in frames]
    heard: list[Counter[str]] = [Counter() for _ in frames]
    for frame, transmissions, receptions in zip(frames, sent, heard, strict=True):
        for count in frame.snapshot.counts:
            transmissions[count.type] += count.transmissions
            receptions[count.type] += count.receptions
    return [
        TypeReel(
            printable(name),
            name in _ROUTINE,
            tally(counts[name] for counts in sent),
            tally(counts[name] for counts in heard),
        )
        for name in names
    ]


def _log(footage: Footage, frames: list[Frame], most: int) -> Log:
    """Of too many lines, the headlines are kept, and of too many of those the first and last."""
    lines = footage.log
    if len(lines) > most:
        lines = [(cue, line) for cue, line in lines if line.headline]
    if len(lines) > most:
        lines = lines[: most // 2] + lines[-(most // 2) :]
    cues = [frame.snapshot.cue for frame in frames]
    return Log(
        frames=deltas(min(bisect_right(cues, cue), len(cues) - 1) for cue, _ in lines),
        times=deltas(ticks(line.time) for _, line in lines),
        words=[printable(line.words[:_LONGEST_LINE]) for _, line in lines],
        headlines=[line.headline for _, line in lines],
    )


def _left_out(
    footage: Footage, detail: Detail, frames: list[Frame], letters: int, lines: int
) -> Iterator[str]:
    start, end = footage.span
    if (start, end) != (0, math.inf):
        yield (
            f"The page shows the span from {frames[0].time:.6g} s to {frames[-1].time:.6g} s."
            " Its counters run from the start of the run."
        )
    if footage.recording.stride > 1 or len(snapshots_in_span(footage)) > detail.frames:
        yield (
            f"The map and the counters show {len(frames):,} moments and not every step, so"
            " between two of them they lag behind the clock."
        )
    if letters < footage.mail.count:
        yield (
            f"The page holds {letters:,} of {footage.mail.count:,} messages, and the sequence"
            " diagram shades where the others are. The counters count them all."
        )
    if not detail.contents:
        yield "The fields of the messages are left out."
    if lines < len(footage.log):
        yield f"The log holds {lines:,} of its {len(footage.log):,} lines."
