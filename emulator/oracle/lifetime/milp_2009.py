"""The MILP of Guo, Guo and Leung 2009, Figure 1: beams of fixed width, with variable power.

A beam here is a run of neighbouring bearings, so a node with k neighbours has at most
k(k - 1) + 1 of them where the journal version has O(k^3). The price is a binary variable for each
beam and neighbour, and a weaker relaxation. Equation numbers are those of Figure 1.
"""

from collections.abc import Iterator, Sequence

from emulator.oracle.lifetime.flows import HEAVIEST, Antenna, Formulation, solve_flows
from emulator.oracle.lifetime.standing import Groups
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import Model, Outcome, Variable, total
from nodes.antenna.radio import ANGLE_TOLERANCE, FULL_CIRCLE, Neighbour, Radio


def milp_2009(problem: Problem) -> Solution:
    """Figure 1."""
    return solve_flows(problem, "milp-2009", AdjustableBeams)


def orientations(
    radio: Radio, neighbours: Sequence[Neighbour]
) -> Iterator[tuple[float, list[Neighbour]]]:
    """Section II.A: the width of each beam, and the neighbours it faces at any range."""
    if radio.sectors:
        for sector in radio.sectors:
            yield sector.width, [node for node in neighbours if sector.faces(node)]
        return
    here = [node for node in neighbours if not node.distance]
    by_bearing: dict[float, list[Neighbour]] = {}
    for node in neighbours:
        if node.distance:
            by_bearing.setdefault(node.bearing, []).append(node)
    if here and not by_bearing:
        yield radio.min_beamwidth, here
    ring = sorted(by_bearing)
    # Of the runs over every bearing, only the one that leaves out the widest gap is needed.
    whole = max(range(len(ring)), key=lambda i: (ring[i] - ring[i - 1]) % FULL_CIRCLE, default=0)
    for start, first in enumerate(ring):
        faced = here
        for last in (ring[start:] + ring[:start])[: None if start == whole else -1]:
            span = FULL_CIRCLE - (first - last) % FULL_CIRCLE if last != first else 0.0
            if span > radio.max_beamwidth + ANGLE_TOLERANCE:
                break
            faced = faced + by_bearing[last]
            yield min(max(span, radio.min_beamwidth), radio.max_beamwidth), faced


class AdjustableBeams(Formulation):
    """x switches a beam on, z gives it a child, and p is its power (here, over the battery)."""

    def discretize(self, neighbours: Sequence[Neighbour]) -> Iterator[int]:
        radio = self.node.radio
        self._beams: list[list[tuple[Neighbour, float]]] = []
        for width, faced in orientations(radio, neighbours):
            # A z that (17), or (15) with (16), would force to zero is left out.
            powers = [(node, radio.power(node.distance, width)) for node in faced]
            if reached := [(node, power) for node, power in powers if radio.affords(power)]:
                self._beams.append(reached)
            yield 5 * len(reached) + 8 * bool(reached)

    def write(self, model: Model, unit: float) -> Antenna:
        node, scale = self.node, self.node.energy * unit
        self._children: list[list[tuple[Variable, Neighbour]]] = []
        active, weights, complete = [], [], True
        support: dict[str, list[Variable]] = {}
        for i, beam in enumerate(self._beams):
            needs = [(child, power / scale) for child, power in beam if power / scale <= HEAVIEST]
            complete &= len(needs) == len(beam)
            if not needs:
                continue
            x, p = model.binary(f"x_{node.id}_{i}"), model.continuous(f"p_{node.id}_{i}")
            children = []
            for child, need in needs:
                z = model.binary(f"z_{node.id}_{i}_{child.id}")
                model.add(p >= need * z)  # (16)
                support.setdefault(child.id, []).append(z)
                children.append((z, child))
            served = total(z for z, _ in children)
            model.add(served <= len(children) * x)  # (14)
            model.add(x <= served)
            # (15). The beam's farthest child stands in for p_max, which may be of any size.
            model.add(p >= node.radio.p_min / scale * x)
            model.add(p <= max(1.0, *(need for _, need in needs)) * x)
            self._children.append(children)
            active.append(x)
            weights.append(p)
        return Antenna(active, total(weights), support, complete)

    def read(self, outcome: Outcome) -> Groups:
        return [[child for z, child in beam if outcome.chosen(z)] for beam in self._children]
