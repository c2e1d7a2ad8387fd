"""The column beside the map: figures, counters, the picked node and the logs."""

import textwrap
from collections.abc import Iterable

from rich.text import Text

from emulator.views.monitor.look import Ink, message_ink, message_letter
from emulator.views.monitor.scene import Scene
from emulator.views.monitor.widgets import heading, row
from emulator.views.playback.narration import message_words
from emulator.views.playback.snapshot import Count
from emulator.views.reports.channel import drop_words


def panel(scene: Scene, bound: float | None, search: str, width: int, height: int) -> list[Text]:
    """At most `height` lines.

    Args:
        bound: The lifetime that omega_0 gives, if known.
        search: What the oracle has found so far, while it is at work.
    """
    look, gap = scene.look, [Text()] * (height >= 26)
    lines = scene.view.figures(scene, bound, search, width)
    if scene.picked:
        lines += [*gap, *scene.view.node(scene, scene.picked, width)]
    if height - len(lines) >= 12 or not scene.picked:
        left = height - len(lines)
        room = left // 2 - 2 if scene.snapshot.stream else left - 4  # A stream's story is its log.
        lines += [
            *gap,
            *_counters(scene, width, max(room, 3))[
                : 1 if room < 3 and scene.snapshot.stream else None
            ],
        ]
    if scene.snapshot.flights and scene.shows_messages and (left := height - len(lines)) >= 6:
        messages = _messages(scene, width, min(max(left // 4, 2), 5))
        lines += [*gap, heading(look, "Last sent", width), *messages]
    if (left := height - len(lines) - len(gap) - 1) > 0:
        lines += [*gap, heading(look, "Events", width), *_log(scene, width, left)]
    return lines[:height]


def _counters(scene: Scene, width: int, most: int) -> list[Text]:
    """By type, in order of first use. If they do not all fit, the latest do."""
    look, counts = scene.look, _by_type(scene.snapshot.counts)
    sent, heard = sum(c.transmissions for c in counts), sum(c.receptions for c in counts)
    lines = [heading(look, "Messages", width, f"{sent:,} sent, {heard:,} heard")]
    drops = row(look, "Dropped", drop_words(scene.snapshot.drops), width, Ink.ALARM)
    drops = drops[: max(most - 2, 1)]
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
