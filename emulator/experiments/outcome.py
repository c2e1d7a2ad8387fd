"""Read the tree out of a finished run, taking no node's word for more than its own links."""

from collections.abc import Callable, Mapping, Sequence

from emulator.errors import listed
from emulator.network.journal import Journal
from emulator.result import Reason, Tree
from emulator.scenario.graph import Graph, reachable
from nodes.antenna.radio import Beam
from nodes.notes import Links

_OUTSIDE = Links(None, (), ())

Holds = Callable[[str, Sequence[Beam], str], bool]
"""Whether a parent's beams serve a child."""


def agreed_tree(journal: Journal, holds: Holds | None = None) -> tuple[Tree, list[str]]:
    """The links from the source down that both ends agree on, and the disagreements.

    After a finished run, a link counts only if the data packet crossed it. A disagreement that a
    fault explains is not held against the protocol: a crashed child, or an orphan that has not
    learnt of its fate. Nor is any in a run that was stopped half way.

    Args:
        holds: Given if a link can carry the data packet and yet not serve: the child has moved
            on, or had luck with the fading. Such a child is cut off.
    """
    scenario, links = journal.scenario, journal.links
    finished = journal.ending == "finished"
    parent: dict[str, str] = {}
    beams: dict[str, tuple[Beam, ...]] = {}
    complaints = []
    order = [scenario.source]
    for id in order:
        own = links.get(id, _OUTSIDE)
        if own.beams:
            beams[id] = own.beams
        for child in own.children:
            says = links.get(child, _OUTSIDE).parent
            if says != id or child in parent or child == scenario.source:
                if child not in journal.ever_down:
                    whose = "no parent" if says is None else f"the parent {says!r}"
                    complaints.append(f"{id!r} lists the child {child!r}, which names {whose}")
            elif finished and child not in journal.delivered:
                complaints.append(f"the data packet did not reach {child!r} from {id!r}")
            elif holds is None or holds(id, own.beams, child):
                parent[child] = id
                order.append(child)
    if _is_undisturbed(journal) and not scenario.world.is_physical:
        complaints += [
            f"{id!r} names the parent {own.parent!r}, which does not list it"
            for id, own in links.items()
            if own.parent is not None and id not in links.get(own.parent, _OUTSIDE).children
        ]
    tree = Tree(dict(sorted(parent.items())), dict(sorted(beams.items())))
    return tree, complaints if finished else []


def false_claims(journal: Journal, unreached: list[str]) -> list[str]:
    """Complain if the source thinks it reached a destination that the tree misses.

    It cannot know of a node that crashed or moved away after sending its receipt, nor that
    the data packet came through by luck.
    """
    world = journal.scenario.world
    if journal.finished is None or journal.ever_down or world.mobility:
        return []
    admitted = {*journal.finished.unreached, *(journal.delivered if world.is_physical else ())}
    return [f"the source claims to reach {id!r}" for id in unreached if id not in admitted]


def unfired(journal: Journal) -> list[str]:
    """A note for each planned fault, or end of one, that the run was too short for."""
    faults = journal.scenario.faults
    planned = [
        (f"crash of {c.node!r}", c.at, f"restart of {c.node!r}", c.restart) for c in faults.crashes
    ]
    planned += [
        (f"freeze of {f.node!r}", f.at, f"return of {f.node!r}", f.resume) for f in faults.freezes
    ]
    planned += [("partition", p.at, "end of the partition", p.heal) for p in faults.partitions]
    due = [(fault, at) if at > journal.time else (end, ends) for fault, at, end, ends in planned]
    ended = f"the run ended at {journal.time:.4g} s."
    notes = [
        f"The {what} at {at:g} s never happened: {ended}"
        for what, at in due
        if at and at > journal.time
    ]
    if unborn := sorted(journal.asleep - journal.ever_down):
        notes.append(f"The boot of {listed([repr(id) for id in unborn])} never happened: {ended}")
    return notes


def explain(
    journal: Journal,
    in_range: set[str],
    both_ways: set[str],
    unreached: list[str],
    strong: Graph | None = None,
) -> Mapping[str, Reason]:
    """Why each of these destinations was missed.

    Args:
        in_range, both_ways: Those that links lead to from the source, and that two-way links do.
        strong: On the physical channel, the links that have the fade margin.
    """
    source = journal.scenario.source
    workable = both_ways if strong is None else reachable(strong, source)
    undisturbed = journal.ending == "finished" and _is_undisturbed(journal)

    def reason(id: str) -> Reason:
        if id in journal.down:
            return "crashed"
        if id not in workable:
            if id in both_ways:
                return "weak"
            return "one-way" if id in in_range else "out-of-range"
        return "stranded" if undisturbed else "cut-off"

    return {id: reason(id) for id in unreached}


def _is_undisturbed(journal: Journal) -> bool:
    """No fault was planned, and none happened: over MQTT, a node's process can be killed."""
    scenario = journal.scenario
    return scenario.faults.delays_only and not (journal.ever_down or scenario.world.mobility)
