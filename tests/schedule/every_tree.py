"""The best schedule from a list of every tree. It shares no geometry or search with the product."""

import math
from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import linprog

from tests.lifetime.brute_force import one_beam, subsets


@cache
def drains(scenario):
    """A row for each tree, with the power that each node spends in it."""
    nodes, ids = scenario.by_id, [node.id for node in scenario.nodes]

    @cache
    def power(v, children, beams):
        if not children:
            return 0.0
        if beams == 1:
            return one_beam(nodes[v], [nodes[u] for u in children])
        parts = (part for part in subsets(children) if min(children) in part)
        return min(power(v, part, 1) + power(v, children - part, beams - 1) for part in parts)

    def grow(waiting, outside):
        """Each way for the `waiting` tree nodes, and all below them, to choose their children."""
        if not waiting:
            yield from [{}] if outside.isdisjoint(scenario.destinations) else []
            return
        v = min(waiting)
        reception = 0.0 if v == scenario.source else nodes[v].radio.rx_power
        for children in subsets(outside):
            if (own := power(v, children, nodes[v].radio.beams)) < math.inf:
                rests = grow(waiting - {v} | children, outside - children)
                for spent, rest in product([own + reception], rests):
                    yield {v: spent, **rest}

    trees = grow(frozenset([scenario.source]), frozenset(ids) - {scenario.source})
    return np.array([[tree.get(id, 0.0) for id in ids] for tree in trees])


def best_schedule(scenario):
    """The longest lifetime of any mix: infinite if a tree spends nothing, None if there is none."""
    table = drains(scenario)
    if not len(table):
        return None
    if not table.any(axis=1).all():
        return math.inf
    energy = [node.energy for node in scenario.nodes]
    return -linprog(-np.ones(len(table)), table.T, energy).fun
