"""Beam discretization (Guo et al. 2014, section 3.1).

A steerable antenna has infinitely many beams, but only those whose edges and range rest on
neighbours matter. With k neighbours there are O(k^3) of them, and O(k^2) that reach as far as a
given neighbour and include it. Both lists are generated lazily.
"""

from collections.abc import Iterator, Sequence

from nodes.antenna.cover import Lobe, lobe_over
from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, Neighbour, Radio


def discretize(radio: Radio, neighbours: Sequence[Neighbour]) -> Iterator[Lobe]:
    """The beams worth trying: one for each set of neighbours that a beam can just cover.

    Each comes as a lobe, with its `beam` and its `members`. This is B_v of Guo et al. 2014.
    """
    seen: set[frozenset[str]] = set()
    for farthest in neighbours:
        nearer = [node for node in neighbours if node.distance <= farthest.distance]
        for _, members in groups_around(radio, farthest, nearer):
            key = frozenset([node.id for node in members])
            if key not in seen and (lobe := lobe_over(radio, members)):
                seen.add(key)
                yield lobe


def groups_around(
    radio: Radio,
    farthest: Neighbour,
    nodes: Sequence[Neighbour],
    budget: float = float("inf"),
    maximal: bool = False,
) -> Iterator[tuple[float, list[Neighbour]]]:
    """The power and members of each beam that includes `farthest` and reaches just as far.

    Args:
        nodes: Who may be covered, `farthest` among them. None is farther away than it.
        budget: Leave out the beams that cost more.
        maximal: Leave out the beams that could take in another node for the same power.
    """
    distance = farthest.distance
    if radio.sectors:
        for sector in radio.sectors:
            power = radio.power(distance, sector.width)
            if sector.faces(farthest) and power <= budget and radio.affords(power):
                yield power, [node for node in nodes if sector.faces(node)]
        return

    # Unroll the circle: ring[i] are the nodes at angles[i] counter-clockwise from `farthest`.
    by_angle: dict[float, list[Neighbour]] = {}
    for node in nodes:
        angle = (node.bearing - farthest.bearing) % FULL_CIRCLE if node.distance else 0.0
        by_angle.setdefault(angle, []).append(node)
    angles = sorted(by_angle)
    ring = [by_angle[angle] for angle in angles]
    count = len(ring)

    def price(left: int, right: int) -> float:
        """The beam from `left` steps clockwise to `right` steps counter-clockwise."""
        span = angles[right] + (FULL_CIRCLE - angles[-left] if left else 0.0)
        if span > radio.max_beamwidth + ANGLE_TOLERANCE:
            return float("inf")
        return radio.power(distance, min(max(span, radio.min_beamwidth), radio.max_beamwidth))

    clockwise: list[Neighbour] = []
    for left in range(count):
        clockwise = clockwise + ring[-left] if left else []
        members = clockwise
        for right in range(count - left):
            power = price(left, right)
            if power > budget or not radio.affords(power):
                if right == 0:
                    return
                break
            members = members + ring[right]
            if not (
                maximal
                and left + right + 1 < count
                and min(price(left + 1, right), price(left, right + 1)) <= power
            ):
                yield power, members
