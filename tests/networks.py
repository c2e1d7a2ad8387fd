"""Small networks for tests, by hand or from a seed."""

import random

from msgspec.structs import replace

from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Radio, Sector


def network(points, destinations=None, energy=100.0, **radio):
    """Nodes a, b, c... at `points`, each (x, y) or (x, y, energy). The source is a."""
    nodes = tuple(
        Node(chr(ord("a") + i), p[0], p[1], p[2] if len(p) > 2 else energy, Radio(**radio))
        for i, p in enumerate(points)
    )
    wanted = tuple(destinations) if destinations is not None else tuple(n.id for n in nodes[1:])
    return Scenario(nodes=nodes, source="a", destinations=wanted)


def random_radio(rng):
    """A steerable, width-limited or discrete antenna."""
    width = rng.choice([15, 30, 45, 60, 90, 180, 360])
    radio = Radio(
        beams=rng.randint(1, 3),
        min_beamwidth=width,
        alpha=rng.choice([2, 2, 2.5]),
        p_min=rng.choice([0, 0.1, 1]),
        p_max=rng.choice([10, 10, 40]),
        rx_power=rng.choice([0, 0, 0.3]),
        overhead=rng.choice([0, 0, 0, 0.2]),
    )
    kind = rng.random()
    if kind < 0.15:
        return replace(radio, max_beamwidth=min(360, width * rng.choice([1, 2])))
    if kind < 0.3:
        sectors = [Sector(90 * i + rng.choice([0, 10]), rng.choice([100, 135])) for i in range(4)]
        return replace(radio, sectors=tuple(sectors))
    return radio


def awkward(seed, low=2, high=25, radio=None):
    """A seeded network that is rich in ties: random, on a lattice, on a line or piled up."""
    rng = random.Random(seed)
    count = rng.randint(low, high)
    layout = rng.choice(["random", "random", "lattice", "line", "piles"])
    if layout == "random":
        points = [(rng.uniform(0, 8), rng.uniform(0, 8)) for _ in range(count)]
    elif layout == "lattice":
        points = rng.sample([(x, y) for x in range(7) for y in range(7)], count)
    elif layout == "line":
        points = [(step := rng.randint(0, count) * 0.7, step / 2) for _ in range(count)]
    else:
        points = [(rng.randint(0, 2) * 2, rng.randint(0, 2) * 2) for _ in range(count)]
    radio = radio or random_radio(rng)
    equal = rng.random() < 0.4
    nodes = tuple(
        Node(f"n{i}", float(x), float(y), 100.0 if equal else rng.uniform(10, 500), radio)
        for i, (x, y) in enumerate(points)
    )
    others = [node.id for node in nodes[1:]]
    wanted = others if rng.random() < 0.5 else rng.sample(others, rng.randint(1, len(others)))
    return Scenario(nodes=nodes, source="n0", destinations=tuple(wanted))
