"""The verifier: recomputes any tree, from any protocol or solver, from the scenario alone."""

import math
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct

from emulator.errors import require
from emulator.result import Shift, Tree
from emulator.scenario.model import Scenario
from nodes.antenna.radio import Beam, Neighbour, polar


class Assessment(Struct, frozen=True):
    """What a tree is worth.

    Attributes:
        lifetime: Equation (8) of Guo et al. 2014: the least e_v / (power + q_v) over the tree's
            nodes. Infinite if the tree spends nothing.
        total_power: The power of all beams. Reception power is not part of it.
        depth: The most hops from the source to a destination.
        bottleneck: The node with the least lifetime; on a tie, the one with the largest id.
    """

    lifetime: float
    total_power: float
    depth: int
    bottleneck: str | None
    unreached: list[str]
    violations: list[str]

    @property
    def ok(self) -> bool:
        return not self.unreached and not self.violations


def verify(scenario: Scenario, tree: Tree, *, by_position: bool = True) -> Assessment:
    """Check that `tree` hangs from the source and that the radios can carry it, and measure it.

    Args:
        by_position: Whether each child must lie inside a beam. On the physical channel it is the
            strength that counts, which the caller checks.
    """
    require("the tree", tree, Tree, "; a result has one as `.tree`")
    strangers = {*tree.parent, *tree.parent.values(), *tree.beams} - scenario.by_id.keys()
    if strangers:
        complaints = [f"{id!r} is not a node of the scenario" for id in sorted(strangers)]
        return Assessment(math.inf, 0.0, 0, None, list(scenario.destinations), complaints)

    hops = hop_counts(scenario.source, tree)
    violations = [f"{id!r} does not hang from the source" for id in tree.parent if id not in hops]
    if scenario.source in tree.parent:
        violations.append(f"the source {scenario.source!r} has a parent")
    violations += [
        f"{id!r} has beams but is not in the tree" for id in tree.beams if id not in hops
    ]
    violations += _beam_faults(scenario, tree)
    violations += _uncovered(scenario, tree) if by_position else ()

    power = {id: math.fsum(beam.power for beam in tree.beams.get(id, ())) for id in hops}
    weight, bottleneck = max((scenario.profiles[id].weight(power[id]), id) for id in hops)
    weakest = scenario.profiles[bottleneck]
    drain = power[bottleneck] + (0.0 if weakest.is_source else weakest.radio.rx_power)
    return Assessment(
        lifetime=weakest.energy / drain if weight else math.inf,
        total_power=math.fsum(power.values()),
        depth=max((hops[id] for id in scenario.destinations if id in hops), default=0),
        bottleneck=bottleneck if weight else None,
        unreached=[id for id in scenario.destinations if id not in hops],
        violations=violations,
    )


class Books(Struct, frozen=True):
    """What a schedule is worth.

    Attributes:
        lifetime: The sum of the durations. Infinite if a tree runs for ever.
        spent: By node, the part of its battery that the schedule uses.
    """

    lifetime: float
    spent: dict[str, float]
    violations: list[str]

    @property
    def emptied(self) -> list[str]:
        """The nodes that have nothing left at the end, but for rounding."""
        return sorted(id for id, part in self.spent.items() if part > 1 - 1e-7)


def verify_schedule(scenario: Scenario, schedule: Sequence[Shift]) -> Books:
    """Check that every tree is valid and complete, and that every battery lasts to the end."""
    spent = dict.fromkeys(scenario.by_id, 0.0)
    durations = [math.inf if shift.duration is None else shift.duration for shift in schedule]
    violations = []
    for number, (duration, shift) in enumerate(zip(durations, schedule, strict=True), 1):
        tree, assessment = shift.tree, verify(scenario, shift.tree)
        faults = [*assessment.violations, *(f"it misses {id!r}" for id in assessment.unreached)]
        if not duration >= 0:
            faults.append(f"its duration is {duration:g}")
        violations += [f"tree {number} of the schedule: {fault}" for fault in faults]
        for id in () if faults else (scenario.source, *tree.parent):
            power = math.fsum(beam.power for beam in tree.beams.get(id, ()))
            if weight := scenario.profiles[id].weight(power):
                spent[id] += weight * duration
    violations += [
        f"the schedule takes {part:.9g} times its battery from {id!r}"
        for id, part in spent.items()
        if part > 1 + 1e-9
    ]
    return Books(math.fsum(durations), spent, violations)


def hop_counts(source: str, tree: Tree) -> dict[str, int]:
    """The depth of every node that hangs from the source, parents before children."""
    children, hops, order = tree.children(), {source: 0}, [source]
    for id in order:
        for child in children.get(id, ()):
            if child not in hops:
                hops[child] = hops[id] + 1
                order.append(child)
    return hops


def holds(scenario: Scenario, parent: str, beams: Iterable[Beam], child: str) -> bool:
    """Whether the child is within the parent's reach, and inside one of these beams."""
    a, b = scenario.by_id[parent], scenario.by_id[child]
    distance, bearing = polar(b.x - a.x, b.y - a.y)
    in_reach = a.radio.link_power(Neighbour(child, distance, bearing)) < math.inf
    return in_reach and any(beam.covers(distance, bearing) for beam in beams)


def _beam_faults(scenario: Scenario, tree: Tree) -> Iterator[str]:
    for id, beams in tree.beams.items():
        radio = scenario.by_id[id].radio
        if len(beams) > radio.beams:
            yield f"{id!r} uses {len(beams)} beams, but its radio has {radio.beams}"
        for beam in beams if scenario.links is None else ():
            if refusal := radio.refusal(beam):
                yield f"{id!r} cannot form one of its beams: {refusal}"


def _uncovered(scenario: Scenario, tree: Tree) -> Iterator[str]:
    needed = {(link.sender, link.receiver): link.power for link in scenario.links or ()}
    for child, parent in tree.parent.items():
        beams = tree.beams.get(parent, ())
        if scenario.links is None:
            covered = holds(scenario, parent, beams, child)
        else:
            covered = any(beam.power >= needed.get((parent, child), math.inf) for beam in beams)
        if not covered:
            yield f"{child!r} is outside every beam of its parent {parent!r}"
