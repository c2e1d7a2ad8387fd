"""The optimal lifetime by exhaustion. It shares no geometry or search with the product."""

import math
from functools import cache
from itertools import combinations


def cover_prices(scenario):
    """A function for the least power at which a node serves a set of children."""
    nodes = scenario.by_id

    @cache
    def power(v, children, beams):
        """The cheapest split of `children` among at most this many beams."""
        if not children:
            return 0.0
        if beams == 1:
            return one_beam(nodes[v], [nodes[u] for u in children])
        first = min(children)
        return min(
            power(v, children - rest, 1) + power(v, rest, beams - 1)
            for rest in subsets(children - {first})
        )

    return lambda v, children: power(v, children, nodes[v].radio.beams)


@cache
def best_lifetime(scenario):
    """The longest lifetime of any tree: infinite if it spends nothing, None if there is no tree."""
    nodes, price = scenario.by_id, cover_prices(scenario)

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
                (price(v, children) + reception) / nodes[v].energy,
                grow(waiting - {v} | children, outside - children),
            )
            for children in subsets(outside)
            if price(v, children) < math.inf
        )

    weight = grow(frozenset([scenario.source]), frozenset(nodes) - {scenario.source})
    return None if weight == math.inf else 1 / weight if weight else math.inf


def subsets(items):
    return _subsets(frozenset(items))


@cache
def _subsets(items):
    return [
        frozenset(c)
        for size in range(len(items) + 1)
        for c in combinations(sorted(items, key=str), size)
    ]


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
    radiated = reach**radio.alpha * min(widths) / 360
    if radiated > (radio.p_max - radio.overhead) * (1 + 5e-10):
        return math.inf
    return max(radio.p_min, radiated + radio.overhead)
