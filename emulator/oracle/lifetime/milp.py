"""The MILP of Guo et al. 2014, Fig. 3: a binary variable for every beam of fixed shape."""

from collections.abc import Iterator, Sequence

from emulator.oracle.lifetime.flows import HEAVIEST, Antenna, Formulation, solve_flows
from emulator.oracle.lifetime.standing import Groups
from emulator.oracle.problem import Problem, Solution
from emulator.oracle.solver import Model, Outcome, Variable, total
from nodes.antenna.cover import Lobe
from nodes.antenna.discretization import discretize
from nodes.antenna.radio import Neighbour


def milp(problem: Problem) -> Solution:
    """Fig. 3."""
    return solve_flows(problem, "milp", FixedBeams)


class FixedBeams(Formulation):
    """Section 3.1 fixes each beam's width and range, and so its power. chi switches it on."""

    def discretize(self, neighbours: Sequence[Neighbour]) -> Iterator[int]:
        self._lobes: list[Lobe] = []
        for lobe in discretize(self.node.radio, neighbours):
            self._lobes.append(lobe)
            yield len(lobe.members) + 2

    def write(self, model: Model, unit: float) -> Antenna:
        self._beams: list[tuple[Variable, Lobe]] = []
        weights = []
        support: dict[str, list[Variable]] = {}
        for i, lobe in enumerate(self._lobes):
            weight = lobe.beam.power / self.node.energy / unit
            if weight <= HEAVIEST:
                chi = model.binary(f"chi_{self.node.id}_{i}")
                self._beams.append((chi, lobe))
                weights.append(weight * chi)
                for member in lobe.members:
                    support.setdefault(member.id, []).append(chi)
        active = [chi for chi, _ in self._beams]
        return Antenna(active, total(weights), support, len(active) == len(self._lobes))

    def read(self, outcome: Outcome) -> Groups:
        return [lobe.members for chi, lobe in self._beams if outcome.chosen(chi)]
