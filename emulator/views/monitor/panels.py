"""The column beside the map: figures, counters, the picked node and the logs."""

import math
import textwrap
from collections.abc import Iterable
from statistics import fmean

from rich.cells import cell_len
from rich.text import Text

from emulator.views.monitor.look import Ink, level_ink, message_ink, message_letter
from emulator.views.monitor.scene import Scene
from emulator.views.monitor.widgets import charge, heading, row
from emulator.views.playback.narration import message_words
from emulator.views.playback.snapshot import Count
from emulator.views.reports.channel import drop_words

_LEAST_BAR, _MOST_BAR = 3, 24


def panel(scene: Scene, bound: float | None, search: str, width: int, height: int) -> list[Text]:
    """At most `height` lines.

    Args:
        bound: The lifetime that omega_0 gives, if known.
        search: What the oracle has found so far, while it is at work.
    """
    look, gap = scene.look, [Text()] * (height >= 26)
    lines = scene.view.figures(scene, bound, search, width)
    if scene.snapshot.stream and not (scene.picked or scene.showing_best):
        lines += [*gap, *_batteries(scene, width, max(height // 4, min(height // 3, 5)))]
    if scene.picked:
        lines += [*gap, *scene.view.node(scene, scene.picked, width)]
    if height - len(lines) >= 12 or not scene.picked:
        lines += [*gap, *_counters(scene, width, height - len(lines))]
    if scene.snapshot.flights and scene.shows_messages and (left := height - len(lines)) >= 6:
        messages = _messages(scene, width, min(max(left // 4, 2), 5))
        lines += [*gap, heading(look, "Last sent", width), *messages]
    if (left := height - len(lines) - len(gap) - 1) > 0:
        lines += [*gap, heading(look, "Events", width), *_log(scene, width, left)]
    return lines[:height]


def _counters(scene: Scene, width: int, room: int) -> list[Text]:
    """By type, in order of first use. If they do not all fit, the latest do.

    A stream's story is in its log, so there they take less of the `room`, down to the totals.
    """
    look, counts = scene.look, _by_type(scene.snapshot.counts)
    sent, heard = sum(c.transmissions for c in counts), sum(c.receptions for c in counts)
    lines = [heading(look, "Messages", width, f"{sent:,} sent, {heard:,} heard")]
    most = room // 2 - 2 if scene.snapshot.stream else max(room - 4, 3)
    drops = row(look, "Dropped", drop_words(scene.snapshot.drops), width, Ink.ALARM)
    drops = drops[: max(most - 2, 1)]
    if most < 3:
        return lines + drops
    most, across = most - len(drops), max(width // 19, 1)
    each, shown = (width + 2) // across - 2, counts[-across * (most - 1) :]
    cells = []
    for count in shown:
        figure = f"{count.transmissions:,}"
        name = look.text(" " + count.type)
        name.truncate(max(each - len(figure) - 2, 1), pad=True)
        letter = look.chip(message_letter(count.type), message_ink(count.type))
        cells.append(Text.assemble(letter, name, " ", look.text(figure, Ink.BRIGHT)))
    lines += [Text("  ").join(cells[i : i + across]) for i in range(0, len(cells), across)]
    return lines + drops


def _batteries(scene: Scene, width: int, rows: int) -> list[Text]:
    """A bar for each node, or for the emptiest if there is no room for all."""
    look, levels = scene.look, scene.levels
    name = min(max(cell_len(look.safe(id)) for id in levels), 8)
    across = min(math.ceil(len(levels) / rows), max((width + 1) // (name + _LEAST_BAR + 2), 1))
    ids, aside = list(levels), f"mean {fmean(levels.values()):.0%}"
    if len(ids) > across * rows:
        ids = sorted(ids, key=levels.__getitem__)[: across * rows]
        aside = f"the {len(ids)} lowest" + f"; {aside}" * (width >= 38)
    length, cells = min((width + 1) // across - name - 2, _MOST_BAR), []
    for id in ids:
        label = look.text(id, Ink.ALARM if id in scene.snapshot.down else Ink.MUTED)
        label.truncate(name, pad=True)
        bar = charge(look, levels[id], length, level_ink(levels[id]))
        cells.append(Text.assemble(label, " ", bar))
    lines = [Text(" ").join(cells[i : i + across]) for i in range(0, len(cells), across)]
    return [heading(look, "Batteries", width, aside), *lines]


def _by_type(counts: Iterable[Count]) -> list[Count]:
    """Repeats are tallied under the link layer's phase. Here they count with their type."""
    merged: dict[str, Count] = {}
    for count in counts:
        old = merged.get(count.type, Count(count.phase, count.type, 0, 0))
        merged[count.type] = old._replace(
            transmissions=old.transmissions + count.transmissions,
            receptions=old.receptions + count.receptions,
        )
    return list(merged.values())


def _messages(scene: Scene, width: int, count: int) -> list[Text]:
    """Exactly `count` lines. Frames that carry one message on several beams make one sentence."""
    look, lines = scene.look, []
    for sent, *more in scene.snapshot.sendings()[-count:]:
        to = sent.to and [id for frame in (sent, *more) for id in frame.to or ()]
        words = look.safe(message_words(sent, to))
        parts = textwrap.wrap(words, max(width - 2, 8), max_lines=2, placeholder="...")
        letter = look.chip(message_letter(sent.type), message_ink(sent.type))
        block = [
            Text.assemble(" " if i else letter, " ", look.text(p)) for i, p in enumerate(parts)
        ]
        lines.append(block)
    latest = _latest(lines, count)
    return latest + [Text()] * (count - len(latest))


def _latest(blocks: list[list[Text]], count: int) -> list[Text]:
    """The lines of as many whole blocks, from the last, as fit in `count`."""
    lines: list[Text] = []
    for block in reversed(blocks):
        if len(lines) + len(block) > count:
            return lines or block[:count]
        lines = block + lines
    return lines


def _log(scene: Scene, width: int, count: int) -> list[Text]:
    look, blocks = scene.look, []
    for line in scene.snapshot.log[-count:]:
        stamp = f"{line.time:.4f} " if width >= 48 else ""
        ink = Ink.BRIGHT if line.headline else Ink.TEXT
        room = max(width - len(stamp), 8)
        parts = textwrap.wrap(
            look.safe(line.words[:400]), room, subsequent_indent=" ", max_lines=3, placeholder="..."
        )
        blocks.append(
            [
                Text.assemble(
                    look.text(" " * len(stamp) if i else stamp, Ink.MUTED),
                    look.text(part, ink, bold=line.headline),
                )
                for i, part in enumerate(parts)
            ]
        )
    return _latest(blocks, count)
