"""Whom a stream reaches, and whom it could. The observer says so, from the true positions."""

from collections.abc import Collection, Iterator
from functools import cache

from emulator.network.channel import Channel
from emulator.network.journal import Journal
from nodes.notes import Links


def served(journal: Journal, channel: Channel, time: float) -> dict[str, str | None]:
    """The nodes that the stream reaches, each with its parent, and the source with None.

    A link carries it if both ends are up and agree on the link, and the child is inside a beam.
    """
    source, carrying = journal.scenario.source, journal.carrying
    found: dict[str, str | None] = {source: None} if journal.is_up(source) else {}
    order = list(found)
    for id in order:
        if (own := carrying.get(id)) and own.children:
            inside = channel.served(id, own.beams, time)
            for child in own.children:
                agrees = child in carrying and carrying[child].parent == id
                if (
                    agrees
                    and child in inside
                    and child not in found
                    and _passes(journal, id, child, time)
                ):
                    found[child] = id
                    order.append(child)
    return found


def connected(journal: Journal, channel: Channel, time: float, known: Collection[str]) -> set[str]:
    """The nodes that a path of two-way links leads to from those `known` to have the stream."""
    linked = cache(lambda id: channel.linked(id, time))
    found, order = set(known), list(known)
    for id in order:
        for other in linked(id) - found:
            if _passes(journal, id, other, time) and id in linked(other):
                found.add(other)
                order.append(other)
    return found


def aimed_again(journal: Journal, channel: Channel, time: float) -> dict[str, Links]:
    """The nodes whose children have left the beams as built, with the beams that followed them."""
    found = {}
    for id, built in journal.links.items():
        if (own := journal.carrying.get(id)) and own.beams != built.beams:
            then, now = (
                channel.served(id, beams, time).intersection(built.children)
                for beams in (built.beams, own.beams)
            )
            if then < now:
                found[id] = Links(built.parent, built.children, own.beams)
    return found


def loop_through(journal: Journal, id: str) -> list[str]:
    """The nodes of the loop that following parents from this node runs into, if there is one."""
    seen: list[str] = []
    for node in _ancestors(journal, id):
        if node in seen:
            return seen[seen.index(node) :]
        seen.append(node)
    return []


def _ancestors(journal: Journal, id: str | None) -> Iterator[str]:
    while id in journal.carrying:
        yield id
        id = journal.carrying[id].parent


def _passes(journal: Journal, sender: str, receiver: str, time: float) -> bool:
    return journal.is_up(receiver) and not journal.scenario.faults.separate(sender, receiver, time)
