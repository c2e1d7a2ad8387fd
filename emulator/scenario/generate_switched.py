"""Seeded scenarios with switched sectors. The defaults are the settings of Li et al. 2009.

The paper's power is 0.0001 * r^2 * theta / 360 with r in metres, which is our power with r in
units of 100 m. Its 1000 m square therefore has side 10, and its 200 m sectors have range 2.
"""

import math
import random
from collections.abc import Sequence
from itertools import accumulate

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.scenario.generate import PAPER_ENERGY, generate
from emulator.scenario.model import DELAY_TOLERANCE, LinkTraffic, Node, Scenario
from nodes.antenna.radio import FULL_CIRCLE, Radio, Sector
from nodes.randomness import derive, stream

PAPER_NODES = 101
PAPER_SECTORS = 6
PAPER_RANGE = 2.0
SWITCHED_RADIO = Radio(alpha=2.0, p_min=0.0, p_max=1e150)
MOST_SECTORS = 120

_DRAWS = 200
_WIDTH_SPREAD = 0.5
_RANGE_SPREAD = 0.25
_MOST_OVERLAP = 0.25


def generate_switched(
    nodes: int = PAPER_NODES,
    *,
    seed: int = 0,
    layout: str = "random",
    side: float | None = None,
    degree: float | None = None,
    group: int | None = None,
    sectors: int = PAPER_SECTORS,
    sector_range: float = PAPER_RANGE,
    radio: Radio = SWITCHED_RADIO,
    energy: float | Sequence[float] = PAPER_ENERGY,
    load: float | Sequence[float] = 1.0,
    delay: float | Sequence[float] = 1.0,
    max_delay: float | None = None,
) -> Scenario:
    """Like `generate`, but each node gets irregular, overlapping sectors of its own.

    As in Li et al. 2009, a network is drawn again unless the source can reach every node.

    Args:
        sectors: The mean number of sectors a node (DK).
        sector_range: Their mean range (R).
        radio: Gives alpha, p_min, rx_power and overhead. All sectors may be on at once, and p_max
            is just enough for a node to answer whoever reaches it.
        load, delay: One value for all links, or the (low, high) range that each is drawn from.
        max_delay: Also draw again unless every destination is within this delay.
    """
    if not 1 <= sectors <= MOST_SECTORS:
        raise InputError(
            f"the number of sectors is {sectors}, but must be from 1 to {MOST_SECTORS}"
        )
    if not 1e-9 <= sector_range <= 1e12:
        raise InputError(f"the sector range is {sector_range:g}, but must be from 1e-9 to 1e12")
    if max_delay is not None and not max_delay >= 0:
        raise InputError(f"the delay bound is {max_delay:g}, but must be 0 or more")
    loads, delays = _interval("load", load), _interval("delay", delay)
    # `generate` sizes the square for a degree by how far its radio reaches.
    disc = Radio(min_beamwidth=FULL_CIRCLE, alpha=1.0, p_max=sector_range)
    for attempt in range(_DRAWS):
        draw = derive(seed, "redraw", str(attempt)) if attempt else seed
        placed = generate(
            nodes,
            seed=draw,
            layout=layout,
            side=side,
            degree=degree,
            group=group,
            radio=disc,
            energy=energy,
        )
        fitted = [
            _with_sectors(n, radio, sectors, sector_range, stream(draw, "sectors", n.id))
            for n in placed.nodes
        ]
        scenario = _with_traffic(replace(placed, nodes=tuple(fitted)), loads, delays, draw)
        if _is_usable(scenario, max_delay):
            return scenario
        if (attempt + 1) * nodes >= _DRAWS * PAPER_NODES:
            break
    within = "" if max_delay is None else f", and every destination within a delay of {max_delay:g}"
    raise InputError(
        f"in none of {attempt + 1} networks drawn could the source reach every node{within};"
        " lengthen the sectors or shrink the square"
    )


def _interval(name: str, value: float | Sequence[float]) -> tuple[float, float]:
    low, high = value if isinstance(value, Sequence) else (value, value)
    if not 0 <= low <= high < math.inf:
        raise InputError(f"the {name} range {low:g}:{high:g} must be rising and not negative")
    return low, high


def _with_sectors(
    node: Node, radio: Radio, mean_count: int, mean_range: float, rng: random.Random
) -> Node:
    """Cut the circle into uneven arcs, and widen each so that it overlaps its neighbours."""

    def about(mean: float, spread: float) -> float:
        return mean * rng.uniform(1 - spread, 1 + spread)

    count = mean_count + rng.randint(-(mean_count // 3), mean_count // 3)
    shares = [about(1.0, _WIDTH_SPREAD) for _ in range(count)]
    arcs = [FULL_CIRCLE * share / math.fsum(shares) for share in shares]
    starts = accumulate(arcs[:-1], initial=rng.uniform(0, FULL_CIRCLE))
    sectors = tuple(
        Sector(
            (start + arc / 2) % FULL_CIRCLE,
            min(arc * (1 + rng.uniform(0, _MOST_OVERLAP)), FULL_CIRCLE),
        )
        for start, arc in zip(starts, arcs, strict=True)
    )
    ranges = tuple(about(mean_range, _RANGE_SPREAD) for _ in sectors)
    p_max = radio.power(mean_range * (1 + _RANGE_SPREAD), max(s.width for s in sectors))
    own = replace(radio, beams=count, p_max=p_max, sectors=sectors)
    return Node(node.id, node.x, node.y, node.energy, own, ranges)


def _with_traffic(
    scenario: Scenario, loads: tuple[float, float], delays: tuple[float, float], seed: int
) -> Scenario:
    if loads == delays == (1, 1):
        return scenario
    assert scenario.switched
    rng = stream(seed, "traffic")
    traffic = tuple(
        LinkTraffic(id, other.id, rng.uniform(*loads), rng.uniform(*delays))
        for id, others in scenario.switched.graph.items()
        for other in others
    )
    return replace(scenario, traffic=traffic)


def _is_usable(scenario: Scenario, max_delay: float | None) -> bool:
    import networkx as nx

    network = scenario.switched
    assert network
    links = nx.DiGraph({id: [n.id for n in others] for id, others in network.graph.items()})
    soonest = nx.single_source_dijkstra_path_length(
        links, scenario.source, weight=lambda a, b, _: network.delay(a, b)
    )
    limit = math.inf if max_delay is None else max_delay * DELAY_TOLERANCE
    return len(soonest) == len(scenario.nodes) and all(
        soonest[id] <= limit for id in scenario.destinations
    )
