"""The cheapest cover of a set of children by at most K beams (Guo et al. 2014, Fig. 6).

Beams may overlap, so this is a set cover and not a split of the circle. Two facts make an exact
answer quick:

* Some beam covers the farthest child, and at that range it covers every child in its arc. So the
  search branches on that arc alone, and goes on with the children left over and one beam fewer.
* A few far or outlying children decide the answer. So the search starts with a subset, and adds a
  child only when the beams found cannot take it in for free. A cover of everybody that costs no
  more than the optimum of a subset is optimal.
"""

import math
from collections.abc import Iterable, Sequence

from nodes.antenna.cover import Cover, Lobe, lobe_over
from nodes.antenna.discretization import groups_around
from nodes.antenna.radio import Neighbour, Radio

_FIRST_SUBSET = 5


def best_cover(
    radio: Radio, children: Iterable[Neighbour], budget: float = math.inf
) -> Cover | None:
    """The cheapest beams that cover `children`, or None if none do for at most `budget`.

    The answer does not depend on the order of `children`.
    """
    ordered = sorted(children, key=_farthest_first)
    subset, spare = ordered[:_FIRST_SUBSET], ordered[_FIRST_SUBSET:]
    while True:
        found = _search(radio, subset, radio.beams, budget * (1 + 1e-12))
        if found is None:
            return None
        lobes = [lobe for group in found[1] if (lobe := lobe_over(radio, group))]
        if len(lobes) < len(found[1]):
            return None  # Rounding put a beam on the far side of the radio's limits.
        outlier = _absorb(radio, lobes, spare)
        if outlier is None:
            return Cover(radio, tuple(lobes))
        spare.remove(outlier)
        subset = sorted([*subset, outlier], key=_farthest_first)


def cheaper_cover(cover: Cover) -> Cover | None:
    """The best cover of the same members, if it saves more than rounding error."""
    if cover.power == 0:
        return None
    return best_cover(cover.radio, cover.members, cover.power * (1 - 1e-9))


def _farthest_first(node: Neighbour) -> tuple[float, str]:
    return -node.distance, node.id


def _search(
    radio: Radio, nodes: Sequence[Neighbour], beams: int, budget: float
) -> tuple[float, list[Sequence[Neighbour]]] | None:
    """Branch and bound: the least power within `budget`, and who shares a beam."""
    if not nodes:
        return 0.0, []
    if radio.power(nodes[0].distance, radio.narrowest) > budget:
        return None
    best: tuple[float, list[Sequence[Neighbour]]] | None = None
    whole = lobe_over(radio, nodes)
    if whole and whole.beam.power <= budget:
        best = whole.beam.power, [nodes]
        budget = whole.beam.power * (1 - 1e-12)
    if beams == 1 or (best and best[0] == 0):
        return best
    options = groups_around(radio, nodes[0], nodes, budget - radio.p_min, maximal=True)
    for power, group in sorted(options, key=lambda option: option[0]):
        if power + radio.p_min > budget:
            break
        covered = {node.id for node in group}
        rest = [node for node in nodes if node.id not in covered]
        if rest and (found := _search(radio, rest, beams - 1, budget - power)):
            best = power + found[0], [group, *found[1]]
            budget = best[0] * (1 - 1e-12)
    return best


def _absorb(radio: Radio, lobes: list[Lobe], nodes: Iterable[Neighbour]) -> Neighbour | None:
    """Add `nodes` to `lobes` where that is free. Returns the one that fits worst, if any."""
    outlier, worst = None, 0.0
    for node in nodes:
        extra, index = min(
            (lobe.power_with(radio, node) - lobe.beam.power, i) for i, lobe in enumerate(lobes)
        )
        if extra <= 0 and (wider := lobe_over(radio, (*lobes[index].members, node))):
            lobes[index] = wider
        elif outlier is None or extra > worst:
            outlier, worst = node, extra
    return outlier
