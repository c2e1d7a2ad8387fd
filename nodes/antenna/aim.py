"""Beams for control messages, where few transmissions matter more than little power, and beams
with a margin for nodes that may not be where they are thought to be."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter

from nodes.antenna.best_cover import best_cover
from nodes.antenna.cover import Cover, Lobe, lobe_over
from nodes.antenna.radio import FULL_CIRCLE, Beam, Neighbour, Radio, angle_between


def partition(radio: Radio, nodes: Iterable[Neighbour]) -> list[Lobe]:
    """Share `nodes`, each within reach, among few beams. There may be more than K."""
    nodes = list(nodes)
    if not nodes:
        return []
    # If one beam cannot hold a sample, it cannot hold them all.
    if (len(nodes) < 64 or lobe_over(radio, nodes[::16])) and (whole := lobe_over(radio, nodes)):
        return [whole]
    groups = _by_sector(radio, nodes) if radio.sectors else _by_sweep(radio, nodes)
    lobes: list[Lobe] = []
    for group in groups:
        lobe = lobe_over(radio, group)
        # Rounding can put a group just beyond the limits; its members fit one by one.
        lobes += [lobe] if lobe else filter(None, (lobe_over(radio, [node]) for node in group))
    return lobes


def nearest_that_fit(radio: Radio, nodes: Sequence[Neighbour]) -> Cover:
    """A cover, by at most K beams, of a long prefix of `nodes`, which come nearest first."""
    count = bisect_right(
        range(1, len(nodes) + 1), radio.beams, key=lambda n: len(partition(radio, nodes[:n]))
    )
    return Cover(radio, tuple(partition(radio, nodes[:count])))


def padded(radio: Radio, lobe: Lobe, margin: float) -> tuple[Beam, bool]:
    """The lobe's beam grown towards all points within `margin` of its members, range before width,
    and whether the radio let it grow that far."""
    beam = lobe.beam
    if not margin:
        return beam, True
    distance = max(beam.range, min(beam.range + margin, radio.reach(beam.width)))
    half = max(_half_width(beam, node, margin) for node in lobe.members)
    width, wanted = beam.width, min(2 * half, FULL_CIRCLE)
    if not radio.sectors:
        affordable = FULL_CIRCLE * (radio.reach(FULL_CIRCLE) / distance) ** radio.alpha
        width = max(width, min(wanted, affordable, radio.max_beamwidth))
    is_enough = width >= wanted and distance >= beam.range + margin
    return radio.beam(beam.direction, width, distance), is_enough


def with_margin(
    radio: Radio, nodes: Iterable[Neighbour], margin: float
) -> tuple[Cover, list[str]] | None:
    """At most K beams over `nodes` and, as far as the radio allows, all within `margin` of them.

    Returns the cover and the ids of those that lack some of their margin, the farthest first; or
    None if no K beams hold the nodes even as they stand.
    """
    if (exact := best_cover(radio, nodes)) is None:
        return None
    lobes = list(exact.lobes)
    while len(lobes) < radio.beams:  # A spare beam relieves one that is too full.
        full = [x for x in lobes if len(x.members) > 1 and not padded(radio, x, margin)[1]]
        if not full:
            break
        lobes.remove(full[0])
        lobes += halves(radio, full[0])
    grown = [Lobe(padded(radio, lobe, margin)[0], lobe.members) for lobe in lobes]
    exposed = [n for lobe in grown for n in lobe.members if not _shelters(lobe.beam, n, margin)]
    exposed.sort(key=lambda node: -node.distance)
    return Cover(radio, tuple(grown)), [node.id for node in exposed]


def halves(radio: Radio, lobe: Lobe) -> list[Lobe]:
    """Split a lobe at the widest angle between its members."""
    ordered = sorted(lobe.members, key=lambda node: (node.bearing - lobe.first) % FULL_CIRCLE)
    gaps = [angle_between(a.bearing, b.bearing) for a, b in pairwise(ordered)]
    cut = 1 + gaps.index(max(gaps))
    return [half for part in (ordered[:cut], ordered[cut:]) if (half := lobe_over(radio, part))]


def _half_width(beam: Beam, node: Neighbour, margin: float) -> float:
    """How far to either side the beam has to open to hold all within `margin` of the node."""
    spread = math.degrees(math.asin(margin / node.distance)) if node.distance > margin else 180
    return angle_between(node.bearing, beam.direction) + spread


def _shelters(beam: Beam, node: Neighbour, margin: float) -> bool:
    width = min(2 * _half_width(beam, node, margin), FULL_CIRCLE)
    return node.distance + margin <= beam.range and width <= beam.width


def _by_sweep(radio: Radio, nodes: list[Neighbour]) -> list[list[Neighbour]]:
    """Turn once around from the farthest node, and close each beam when it is full."""
    start = max(nodes, key=attrgetter("distance")).bearing
    angles = [(node.bearing - start) % FULL_CIRCLE for node in nodes]
    order = sorted(range(len(nodes)), key=angles.__getitem__)
    if len(set(angles)) < len(angles):
        order.sort(key=lambda index: (angles[index], nodes[index].id))
    groups: list[list[Neighbour]] = []
    first, distance, room = 0.0, 0.0, -1.0
    for index in order:
        angle, node = angles[index], nodes[index]
        if node.distance <= distance and angle - first <= room:
            groups[-1].append(node)
            continue
        distance = max(distance, node.distance)
        width = max(angle - first, radio.min_beamwidth)
        if groups and width <= radio.max_beamwidth and radio.affords(radio.power(distance, width)):
            groups[-1].append(node)
        else:
            groups.append([node])
            first, distance = angle, node.distance
        # So far can the beam surely open at this range.
        room = max(radio.min_beamwidth, min(radio.width_for(distance), radio.max_beamwidth))
    return groups


def _by_sector(radio: Radio, nodes: list[Neighbour]) -> list[list[Neighbour]]:
    """Take the sector that reaches most of those left, again and again."""
    groups = []
    while nodes:
        options = (
            [n for n in nodes if s.faces(n) and radio.affords(radio.power(n.distance, s.width))]
            for s in radio.sectors
        )
        group = max(options, key=len)
        assert group, "every neighbour is within reach"
        groups.append(group)
        done = {node.id for node in group}
        nodes = [node for node in nodes if node.id not in done]
    return groups
