"""The messages of a run, each with what became of it at its addressees, in bounded memory."""

import math
from bisect import bisect_right
from collections import OrderedDict
from itertools import pairwise
from typing import NamedTuple

from emulator.network.events import Dropped, Event, Heard, Sent
from emulator.result import DROPS
from emulator.views.page.reel import Fate, Gap, Messages, Tick, deltas, rounded, ticks
from emulator.views.playback.narration import message_words
from emulator.views.playback.recording import Recording
from emulator.views.reports.outputs import output_words
from emulator.views.text import clipped

MOST = 60_000
"""Messages on a page. Of more, it holds the first, and those around the time at which it opens."""

FATES = [
    Fate("heard", ""),
    Fate("under way", "the run ended before it could arrive"),
    Fate("unheard", "the beam did not reach it"),
    *(Fate(cause, words) for cause, words in DROPS.items()),
]
_FATE = {fate.name: number for number, fate in enumerate(FATES)}
_LONGEST = 240


class Letter(NamedTuple):
    """A frame, and its arrivals: the receiver, the time and the fate of each."""

    sent: Sent
    arrivals: list[tuple[str, float, str]]


class Mail:
    """Listens to a journal. Bystanders' receptions are not kept.

    Attributes:
        count: The frames that were sent between `start` and `end`.
    """

    def __init__(self, start: float, end: float, focus: float | None) -> None:
        self._start, self._end = start, end
        self._focus = math.inf if focus is None else focus
        self._first: dict[int, Letter] = {}
        self._latest: OrderedDict[int, Letter] = OrderedDict()
        self.count = self._past_focus = 0
        self._offset = 0

    def __call__(self, event: Event) -> None:
        if isinstance(event, Sent):
            self._offset += event.time < self._start
            if self._start <= event.time <= self._end:
                self._post(event)
        elif isinstance(event, Heard | Dropped):
            letter = self._first.get(event.frame) or self._latest.get(event.frame)
            if letter and (letter.sent.to is None or event.receiver in letter.sent.to):
                fate = event.cause if isinstance(event, Dropped) else "heard"
                letter.arrivals.append((event.receiver, event.time, fate))

    def _post(self, sent: Sent) -> None:
        self.count += 1
        self._past_focus += sent.time > self._focus
        if len(self._first) < MOST // 2:
            self._first[sent.frame] = Letter(sent, [])
        elif self._past_focus < MOST // 8:
            self._latest[sent.frame] = Letter(sent, [])
            if len(self._latest) > MOST // 2:
                self._latest.popitem(last=False)

    def chosen(self, most: int) -> list[Letter]:
        """At most so many, in order: half from the start, and half from around the focus."""
        letters = [*self._first.values(), *self._latest.values()]
        if len(letters) <= most:
            return letters
        at = bisect_right(letters, self._focus, key=lambda letter: letter.sent.time)
        stop = min(max(at + most // 8, most), len(letters))
        return letters[: most // 2] + letters[stop - (most - most // 2) : stop]

    def gaps(self, letters: list[Letter], start: Tick, end: Tick) -> list[Gap]:
        """Where frames are missing among these. Their numbers tell."""
        marks = [(letter.sent.frame, ticks(letter.sent.time)) for letter in letters]
        marks = [(self._offset, start), *marks, (self._offset + self.count + 1, end)]
        return [
            Gap(since, until, after - before - 1)
            for (before, since), (after, until) in pairwise(marks)
            if after > before + 1
        ]


def messages(
    letters: list[Letter], recording: Recording, types: list[str], *, contents: bool
) -> Messages:
    """The letters as columns. Without `contents`, their words and fields are left out."""
    node = {id: number for number, id in enumerate(recording.scenario.by_id)}
    kind = {name: number for number, name in enumerate(types)}
    shapes: dict[tuple[float, ...], int] = {}
    table = Messages(
        numbers=deltas(letter.sent.frame for letter in letters),
        times=deltas(ticks(letter.sent.time) for letter in letters),
    )
    for sent, arrivals in letters:
        shape = tuple(map(rounded, (sent.beam.direction, sent.beam.width, sent.beam.range)))
        table.senders.append(node[sent.sender])
        table.types.append(kind[sent.type])
        table.beams.append(shapes.setdefault(shape, len(shapes)))
        reached = {id for id, _, _ in arrivals}
        unheard = [id for id in sent.to or () if id in node and id not in reached]
        due = sent.time + recording.hop
        absence = "under way" if due >= recording.journal.time else "unheard"
        legs = arrivals + [(id, due, absence) for id in unheard]
        table.legs.append(len(legs))
        for id, time, fate in legs:
            table.receivers.append(node[id])
            table.delays.append(ticks(time) - ticks(sent.time))
            table.fates.append(_FATE[fate])
        if contents:
            table.words.append(clipped(message_words(sent, sent.to), _LONGEST))
            table.fields.append(clipped(output_words(sent.fields), _LONGEST) if sent.fields else "")
    table.shapes = list(shapes)
    return table
