"""EMBLM with another weight rule: a link counts as heavier if the child has little energy.

Strong nodes then join early, and are there to relay before the weak ones have to.

    beamcast run topologies/paper-20.json --protocol examples/spare_the_weak.py
"""

from nodes import EMBLM, Cover, GrowthRule, Neighbour, Profile


class StrongChildrenFirst(GrowthRule):
    def weight(self, node: Profile, child: Neighbour, before: Cover, after: Cover) -> float:
        penalty = node.energy / (node.energy + child.energy)
        return node.weight(after.power) * (1 + 0.5 * penalty)


class SpareTheWeak(EMBLM):
    rule = StrongChildrenFirst()
