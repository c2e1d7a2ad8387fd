"""The channel of a run in words: its settings, what it left of the tree, and its drops."""

from collections.abc import Iterator, Mapping

from emulator.result import RunResult
from emulator.scenario.world import World
from emulator.views.text import number


def channel_rows(result: RunResult) -> Iterator[tuple[str, str]]:
    """Each a label and its text."""
    if result.scenario.is_physical:
        yield "Channel", channel_words(result.scenario)
    if figures := result.channel:
        links = f"{figures.usable_links:,} links have the margin of {figures.fade_margin:.3g} dB"
        if figures.weakest_link is not None:
            links += f"; the tree's weakest has {max(figures.weakest_link, 0.0):.1f} dB"
        yield "Margin", links
        if figures.delivery < 1 and not result.unreached:
            yield "Delivery", f"{figures.delivery:.1%} of data frames, if each is sent once"
        if (radiated := number(figures.radiated_lifetime)) != number(result.lifetime):
            yield "With its lobes", f"lifetime {radiated}, if beams paid for all that they radiate"
    if result.messages.drops:
        yield "Drops", drop_words(result.messages.drops)


def channel_words(world: World) -> str:
    antenna, table = (getattr(x, "name", x) for x in (world.antenna or "sector", world.link_table))
    parts = [
        f"antenna {antenna}",
        world.side_lobe is not None and f"side lobes {world.side_lobe:g} dB",
        table and f"links of {table}",
        world.propagation,
        world.shadowing and f"shadowing {world.shadowing:g} dB",
        world.fading != "none" and f"{world.fading} fading",
        world.reception and f"reception by {world.reception}",
        "no contention" if world.mac == "none" else world.mac or "csma",
        f"cut-off {world.cutoff:g} dB below the noise",
    ]
    return ", ".join(str(part) for part in parts if part)


def drop_words(drops: Mapping[str, int]) -> str:
    """The commonest cause first."""
    ranked = sorted(drops.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {cause}" for cause, count in ranked)
