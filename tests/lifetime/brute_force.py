"""The optimal lifetime by exhaustion. It shares no geometry or search with the product."""

import math
from functools import cache
from itertools import combinations


@cache
def best_lifetime(scenario):
    """The longest lifetime of any tree: infinite if it spends nothing, None if there is no tree."""
    nodes = scenario.by_id

    @cache
    def power(v, children, beams):
        """The cheapest split of `children` among at most this many beams."""
        if not children:
            return 0.0
        if beams == 1:
            return one_beam(nodes[v], [nodes[u] for u in children])
        return min(
            power(v, part, 1) + power(v, children - part, beams - 1)
            for part in subsets(children)
            if min(children) in part
        )

    @cache
    def grow(waiting, outside):
        """The least weight, when the `waiting` tree nodes have yet to choose their children."""
        if not waiting:
            return math.inf if outside & set(scenario.destinations) else 0.0
        v = min(waiting)
        radio = nodes[v].radio
        reception = 0.0 if v == scenario.source else radio.rx_power
        return min(
            max(
                (power(v, children, radio.beams) + reception) / nodes[v].energy,
                grow(waiting - {v} | children, outside - children),
            )
            for children in subsets(outside)
        )

    weight = grow(frozenset([scenario.source]), frozenset(nodes) - {scenario.source})
    return None if weight == math.inf else 1 / weight if weight else math.inf


def subsets(items):
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


def one_beam(sender, children):
    radio = sender.radio
    offsets = [(child.x - sender.x, child.y - sender.y) for child in children]
    bearings = [math.degrees(math.atan2(dy, dx)) for dx, dy in offsets if dx or dy]
    if radio.sectors:
        widths = [
            s.width
            for s in radio.sectors
            if all(
                abs(math.remainder(b - s.direction, 360)) <= s.width / 2 + 1e-9 for b in bearings
            )
        ]
    else:
        spans = [max((b - edge) % 360 for b in bearings) for edge in bearings] or [0.0]
        widths = [max(s, radio.min_beamwidth) for s in spans if s <= radio.max_beamwidth + 1e-9]
    if not widths:
        return math.inf
    reach = max(math.hypot(*offset) for offset in offsets)
    power = max(radio.p_min, reach**radio.alpha * min(widths) / 360 + radio.overhead)
    return power if power <= radio.p_max * (1 + 1e-12) else math.inf
