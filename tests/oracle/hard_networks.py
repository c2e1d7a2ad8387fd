"""Small seeded networks that are hard on arithmetic.

They have near ties in position, battery and load, coordinates as large as those of a map, units
far from 1, and nodes exactly at a radio's range or on the edge of a beam.
"""

import cmath
import math
import random

from msgspec.structs import replace

from emulator.scenario.model import LinkTraffic, Node, Scenario
from nodes.antenna.radio import Radio, Sector
from nodes.profile import Tolerances
from tests.networks import random_radio

HAIRS = (0, 0, 0, 2e-16, 1e-13, 1e-11, 2e-10, 4e-10, 1e-9, 3e-9, 1e-7, 1e-5)


def hard_network(rng: random.Random, count: int, switched: bool = False) -> Scenario:
    """`count` nodes. If `switched`, they have what the interference objective needs."""
    unit = rng.choice([1, 1, 1, 1e-3, 1e3, 1e6])
    radios = [_in_units(_switched_radio(rng) if switched else _radio(rng), unit) for _ in "abc"]
    radios = rng.choices(radios[: rng.choice([1, 1, 3])], k=count)
    points = rng.choice([_scattered, _lattice, _at_range, _star])(rng, radios)
    origin = rng.choice([0, 0, 5e5 + 5.4e6j, -1e9 + 1e9j, 1e11 if unit >= 1 else 1e8])
    battery = rng.choice(
        [
            lambda: 100,
            lambda: 100 + rng.randrange(10) / 1000,
            lambda: 100 * _nearly_one(rng),
            lambda: rng.uniform(10, 500),
            lambda: 10 ** rng.uniform(-4, 8),
        ]
    )
    nodes = [
        Node(f"n{i}", (origin + point).real, (origin + point).imag, battery(), radio)
        for i, (point, radio) in enumerate(zip(points, radios, strict=True))
    ]
    others = [node.id for node in nodes[1:]]
    wanted = others if rng.random() < 0.6 else rng.sample(others, rng.randint(1, len(others)))
    scenario = Scenario(nodes=tuple(nodes), source="n0", destinations=tuple(wanted))
    return _with_traffic(rng, scenario, unit) if switched else scenario


def _nearly_one(rng):
    return 1 + rng.choice([-1, 1]) * rng.choice(HAIRS)


def _radio(rng):
    radio = random_radio(rng)
    if rng.random() < 0.25:  # The antenna of the MILP of 2004.
        return replace(radio, beams=1, max_beamwidth=radio.min_beamwidth, sectors=())
    return radio


def _switched_radio(rng):
    count, turn = rng.randint(2, 3), rng.choice([0, 45, rng.uniform(0, 120)])
    widths = [360 / count * rng.choice([1, 1, rng.uniform(0.7, 1.3)]) for _ in range(count)]
    sectors = tuple(Sector(turn + 360 / count * i, width) for i, width in enumerate(widths))
    return Radio(beams=rng.choice([1, 2, 3, 3]), p_min=rng.choice([0, 0, 1]), sectors=sectors)


def _in_units(radio, unit):
    powers = ("p_min", "p_max", "rx_power", "overhead")
    return replace(radio, **{name: getattr(radio, name) * unit**radio.alpha for name in powers})


def _range(radio):
    return radio.reach(radio.narrowest)


def _scattered(rng, radios):
    side = _range(radios[0]) * rng.choice([0.5, 1, 1.5])
    return [complex(rng.uniform(0, side), rng.uniform(0, side)) for _ in radios]


def _lattice(rng, radios):
    """Neighbours in a row, on a diagonal or two steps apart are exactly at range."""
    step = _range(radios[0]) / rng.choice([1, math.sqrt(2), 2, math.sqrt(5), 5])
    cells = [complex(x, y) for x in range(3) for y in range(4)]
    chosen = rng.choice([rng.sample, rng.sample, rng.choices])(cells, k=len(radios))
    shaken = rng.random() < 0.5
    return [cell * step * (_nearly_one(rng) if shaken else 1) for cell in chosen]


def _at_range(rng, radios):
    """Each node is a hair from the range of an earlier one, for a narrow or a wider beam."""
    points = [0j]
    for _ in radios[1:]:
        i = rng.randrange(len(points))
        width = min(radios[i].narrowest * rng.choice([1, 1, 2]), 360)
        bearing = rng.choice([rng.uniform(0, 360), 15 * rng.randrange(24)])
        distance = radios[i].reach(width) * _nearly_one(rng)
        points.append(points[i] + cmath.rect(distance, math.radians(bearing)))
    return points


def _star(rng, radios):
    """Two rings round the source, at bearings that are whole beamwidths apart, or nearly."""
    radius, width = _range(radios[0]) * rng.choice([0.3, 0.5, 1]), min(radios[0].narrowest, 90)
    return [0j] + [
        cmath.rect(
            radius * rng.choice([0.5, 1]) * _nearly_one(rng),
            math.radians(width * rng.randrange(8) * _nearly_one(rng)),
        )
        for _ in radios[1:]
    ]


def _with_traffic(rng, scenario, unit):
    nodes = scenario.nodes
    if rng.random() < 0.6:
        shares = [1, 1, 1 - 1e-9, 1 - 1e-5, 0.75, rng.uniform(0.6, 1)]
        nodes = tuple(
            replace(node, ranges=tuple(b.range * rng.choice(shares) for b in node.switched_beams))
            for node in nodes
        )
    traffic = tuple(
        LinkTraffic(
            a.id,
            b.id,
            load=rng.choice([0, 1, 2, 5]) * _nearly_one(rng),
            delay=rng.choice([0.5, 1, 2]) * _nearly_one(rng),
        )
        for a in nodes
        for b in nodes
        if a is not b and rng.random() < 0.3
    )
    scale = rng.choice([1, 1, 1e-6, 1e6])
    limits = Tolerances(rng.uniform(5, 40) * unit**2 * scale, rng.uniform(10, 100) * scale)
    return replace(scenario, nodes=nodes, traffic=traffic, tolerances=limits)
