"""The column beside the map: figures, counters, the picked node and the logs."""

import math
import textwrap
from collections.abc import Iterable

from rich.text import Text

from emulator.errors import listed
from emulator.result import finite
from emulator.views.channel import drop_words
from emulator.views.moment import Count
from emulator.views.monitor.look import Ink, Look, message_ink, message_letter
from emulator.views.monitor.scene import Scene
from emulator.views.narration import brief, judgement, message_words, weight_name
from emulator.views.text import number, share

_LABEL = 12


def panel(scene: Scene, bound: float | None, search: str, width: int, height: int) -> list[Text]:
    """At most `height` lines.

    Args:
        bound: The lifetime that omega_0 gives, if known.
        search: What the oracle has found so far, while it is at work.
    """
    look, gap = scene.look, [Text()] * (height >= 26)
    lines = _figures(scene, bound, search, width)
    if scene.picked:
        lines += [*gap, *_node(scene, scene.picked, width)]
    if height - len(lines) >= 12 or not scene.picked:
        lines += [*gap, *_counters(scene, width, max(height - len(lines) - 4, 3))]
    if scene.moment.flights and (left := height - len(lines)) >= 6:
        messages = _messages(scene, width, min(max(left // 4, 2), 5))
        lines += [*gap, heading(look, "Last sent", width), *messages]
    if (left := height - len(lines) - len(gap) - 1) > 0:
        lines += [*gap, heading(look, "Events", width), *_log(scene, width, left)]
    return lines[:height]


def heading(look: Look, title: str, width: int, aside: str = "") -> Text:
    left, right = look.text(f"{title} ", Ink.BRIGHT, bold=True), look.text(aside, Ink.MUTED)
    rule = "─" * (width - left.cell_len - right.cell_len - bool(aside)) + " " * bool(aside)
    return Text.assemble(left, look.text(rule, Ink.FAINT), right)


def bar(look: Look, ratio: float, width: int, ink: Ink) -> Text:
    filled = math.floor(min(max(ratio, 0), 1) * width + 1e-6)
    return Text.assemble(look.text("━" * filled, ink), look.text("─" * (width - filled), Ink.FAINT))


def _row(look: Look, label: str, words: str, width: int, ink: Ink = Ink.TEXT) -> list[Text]:
    parts = textwrap.wrap(look.safe(words), max(width - _LABEL, 8), max_lines=3, placeholder="...")
    return [
        Text.assemble(
            look.text(("" if i else label).ljust(_LABEL), Ink.MUTED), look.text(part, ink)
        )
        for i, part in enumerate(parts)
    ]


def _gauge(look: Look, label: str, words: str, ratio: float, width: int) -> list[Text]:
    start = [look.text(label.ljust(_LABEL), Ink.MUTED), look.text(words.ljust(11) + " ")]
    room = width - sum(part.cell_len for part in start)
    return [Text.assemble(*start, bar(look, ratio, room, Ink.GOOD if ratio >= 1 else Ink.LINK))]


def _figures(scene: Scene, bound: float | None, search: str, width: int) -> list[Text]:
    look, figures, moment = scene.look, scene.figures, scene.moment
    wanted = len(scene.film.scenario.destinations)
    reached = wanted - len(figures.unreached)
    title = (
        "The oracle's tree" if scene.showing_best else "Tree" if moment.ending else "Tree so far"
    )
    lines = [heading(look, title, width, f"power {number(figures.total_power)}")]
    lines += _gauge(look, "Reached", f"{reached} of {wanted}", reached / (wanted or 1), width)
    lifetime = number(finite(figures.lifetime)) if scene.tree.beams or moment.ending else "-"
    weakest = f", set by {figures.bottleneck}" if figures.bottleneck else ""
    lines += _row(look, "Lifetime", lifetime + weakest, width, Ink.BRIGHT)[:1]

    name, limit = _limit(scene, bound)
    if limit and not figures.unreached and figures.lifetime < math.inf:
        ratio = figures.lifetime / limit
        lines += _gauge(look, name, f"{number(limit)}: {share(ratio)}", ratio + 1e-9, width)
    else:
        lines += _row(look, name, f"{number(limit)} for a whole tree" if limit else "-", width)

    if scene.result and scene.result.oracle:
        verdict = scene.result.oracle
        words = judgement(verdict)
        if scene.showing_best:
            words = f"for {verdict.objective}, " + ("optimal" if verdict.proved else "not proved")
            words += "" if verdict.models_channel else " on the ideal channel"
        lines += _row(look, "Oracle", words, width, Ink.GOOD if verdict.optimal else Ink.GROW)
    elif moment.ending:
        lines += _row(look, "Oracle", "no verdict" if scene.result else search, width, Ink.MUTED)
    elif (latest := moment.round) and latest.weight is not None:
        words = f"{moment.round_number}, {weight_name(latest.phase)} {brief(latest.weight)}"
        lines += _row(look, "Round", words, width, Ink.GROW)[:1]
    else:
        lines += _row(look, "Round", str(moment.round_number) if latest else "-", width)
    if scene.result and scene.result.violations:
        lines += _row(look, "Invalid", scene.result.violations[0], width, Ink.ALARM)
    return lines


def _limit(scene: Scene, bound: float | None) -> tuple[str, float | None]:
    """The lifetime that no complete tree on the nodes that are up can exceed, and its name."""
    film, down = scene.film, scene.moment.down
    verdict = film.result and film.result.oracle
    if verdict and verdict.objective == "lifetime" and down == film.moments[-1].down:
        if not verdict.models_channel:
            return "If ideal", verdict.bound
        return "Optimum" if verdict.proved else "Bound", verdict.bound
    return "If ideal" if film.scenario.world.is_physical else "Bound", None if down else bound


def _counters(scene: Scene, width: int, most: int) -> list[Text]:
    """By type, in order of first use. If they do not all fit, the latest do."""
    look, counts = scene.look, _by_type(scene.moment.counts)
    sent, heard = sum(c.transmissions for c in counts), sum(c.receptions for c in counts)
    lines = [heading(look, "Messages", width, f"{sent:,} sent, {heard:,} heard")]
    drops = _row(look, "Dropped", drop_words(scene.moment.drops), width, Ink.ALARM)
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


def _node(scene: Scene, id: str, width: int) -> list[Text]:
    look, tree, profile = scene.look, scene.tree, scene.film.scenario.profiles[id]
    role = "source" if profile.is_source else "destination" if profile.is_destination else ""
    role = role or ("relay" if id in tree.parent else "other")
    role += ", down" * (id in scene.moment.down)
    beams, inside = tree.beams.get(id, ()), profile.is_source or id in tree.parent
    weight = profile.weight(math.fsum(beam.power for beam in beams)) if inside else 0.0
    lasts = f", lasts {number(1 / weight)}" if weight else ""
    near = scene.film.neighbours(id, scene.moment.time)
    children = [child for child, parent in tree.parent.items() if parent == id]
    place = [f"under {tree.parent[id]}"] if id in tree.parent else []
    place += [f"over {listed(children, 3)}"] if children else []
    rows = [
        ("Battery", number(profile.energy) + lasts),
        (
            "Neighbours",
            "not known yet" if near is None else f"{len(near)}: {listed(near, width // 16)}",
        ),
        ("In the tree", "; ".join(place) or ("alone" if inside else "no")),
    ]
    for beam in beams[:4]:
        aim = f"{beam.width:.3g}° wide at {beam.direction:.0f}°"
        rows.append(("Beam", f"{aim}, range {brief(beam.range)}, power {brief(beam.power)}"))
    lines = [heading(look, f"Node {id}", width, role)]
    return lines + [line for label, words in rows for line in _row(look, label, words, width)]


def _messages(scene: Scene, width: int, count: int) -> list[Text]:
    """Exactly `count` lines. Frames that carry one message on several beams make one sentence."""
    look, lines = scene.look, []
    for sent, *more in scene.moment.sendings()[-count:]:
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
    for line in scene.moment.log[-count:]:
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
