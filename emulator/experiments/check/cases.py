"""The seeded networks that `check` tries, smallest first."""

import math
from collections.abc import Callable
from random import Random

from msgspec import Struct
from msgspec.structs import replace

from emulator.experiments.check.schedules import SCHEDULES, short_stream
from emulator.network.holds import Order
from emulator.scenario.generate import generate
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Radio, Sector
from nodes.randomness import stream

Points = list[tuple[float, float]]


class Case(Struct, frozen=True):
    """One run to try.

    Attributes:
        timed: Whether its faults' times are still shares of the run's length.
        order: That of the arrivals. None leaves it to the channel and the seed.
    """

    layout: str
    schedule: str
    scenario: Scenario
    seed: int
    timed: bool = False
    order: Order | None = None


def _generated(layout: str) -> Callable[[int, Random], Points]:
    def place(count: int, rng: Random) -> Points:
        made = generate(count, seed=rng.getrandbits(32), layout=layout, side=1.6 * count**0.5)
        return [(node.x, node.y) for node in made.nodes]

    return place


def _ring(count: int, rng: Random) -> Points:
    """The source in the middle, and all the others equally far from it."""
    angles = [math.tau * i / count for i in range(1, count)]
    return [(0.0, 0.0), *((2 * math.cos(angle), 2 * math.sin(angle)) for angle in angles)]


def _islands(count: int, rng: Random) -> Points:
    """Every third node is out of range."""
    return [(rng.uniform(0, 4) + (i % 3 == 2) * 100, rng.uniform(0, 4)) for i in range(count)]


LAYOUTS: dict[str, Callable[[int, Random], Points]] = {
    "random": _generated("random"),
    "grid": _generated("grid"),
    "clustered": _generated("clustered"),
    "line": lambda count, rng: [(1.5 * x, 0.0) for x in rng.sample(range(count), count)],
    "ring": _ring,
    "coincident": lambda count, rng: [
        (2.0 * rng.randint(0, 2), 2.0 * rng.randint(0, 1)) for _ in range(count)
    ],
    "islands": _islands,
}


def _radio(rng: Random) -> Radio:
    radio = Radio(
        beams=rng.choice([1, 2, 2, 3]),
        min_beamwidth=rng.choice([15.0, 30.0, 60.0, 90.0, 180.0, 360.0, 360.0]),
        p_min=rng.choice([0.0, 0.1, 1.0]),
        rx_power=rng.choice([0.0, 0.0, 0.3]),
    )
    kind = rng.random()
    if kind < 0.1:
        return replace(radio, max_beamwidth=radio.min_beamwidth)
    if kind < 0.2:
        return replace(radio, sectors=tuple(Sector(90.0 * i, 100.0) for i in range(4)))
    return radio


def make_case(seed: int, index: int, size: int, schedule: str) -> Case:
    """Case number `index` of a check."""
    rng, kind = stream(seed, "check", str(index)), SCHEDULES[schedule]
    size = 2 + math.ceil((size - 2) * kind.scale)
    layout = rng.choice(list(LAYOUTS))
    radio, equal, mixed = _radio(rng), rng.random() < 0.3, rng.random() < 0.15
    dies_early = kind.needs == "stream" and rng.random() < 0.4
    nodes = tuple(
        Node(
            f"n{i}",
            x,
            y,
            (100.0 if equal else rng.randint(10, 500)) / (100 if dies_early and i else 1),
            replace(radio, p_max=3.0) if mixed and rng.random() < 0.3 else radio,
        )
        for i, (x, y) in enumerate(LAYOUTS[layout](size, rng))
    )
    scenario = _request(nodes, rng.choice([1.0, 1.0, 0.5, 0.2]), rng)
    scenario = scenario.with_settings(**kind.draw(list(scenario.by_id), rng))
    return Case(layout, schedule, scenario, rng.randrange(10_000), kind.timed)


def plan(seed: int, count: int, most_nodes: int, schedules: list[str]) -> list[Case]:
    """`count` cases that take the schedules in turn, and grow from 2 to `most_nodes` nodes."""
    sizes = (2 + round((most_nodes - 2) * (i / max(count - 1, 1)) ** 1.5) for i in range(count))
    return [make_case(seed, i, n, schedules[i % len(schedules)]) for i, n in enumerate(sizes)]


SHAPES: dict[str, Points] = {
    "triangle": [(0, 0), (2, 1), (2, -1)],
    "square": [(0, 0), (2, 2), (2, -2), (4, 0)],
    "kite": [(0, 0), (2, 1), (2, -1), (4, 0)],
    "pan": [(0, 0), (2.5, 0), (4.5, 1), (4.5, -1)],
}
"""For the default radio made omnidirectional, which reaches 3.16."""


def tiny_cases(seed: int, most_nodes: int) -> list[Case]:
    """Networks whose orders can be counted. With jitter, a path of two hops can beat one of one."""
    rng, cases = stream(seed, "check", "tiny"), []
    for shape in SHAPES:
        scenario = _tiny(shape, rng)
        for schedule, jitter in [("perfect", 0.0), ("jitter", 0.002)]:
            case = Case(
                shape, schedule, scenario.with_settings(jitter=jitter), rng.randrange(10_000)
            )
            cases.append(case)
    return [case for case in cases if len(case.scenario.nodes) <= most_nodes]


def rebuilding_cases(seed: int, most_nodes: int) -> list[Case]:
    """Streams in which every later tree has to reach all. Few of the drawn ones demand that."""
    rng = stream(seed, "check", "rebuilding")
    settings = short_stream(rng) | {"rebuild_every": 0.6}
    return [
        Case(shape, "stream", _tiny(shape, rng).with_settings(**settings), rng.randrange(10_000))
        for shape, points in SHAPES.items()
        if len(points) <= most_nodes
    ]


def _tiny(shape: str, rng: Random) -> Scenario:
    radio = Radio(min_beamwidth=360.0)
    nodes = tuple(Node(f"n{i}", x, y, radio=radio) for i, (x, y) in enumerate(SHAPES[shape]))
    return _request(nodes, 1.0, rng)


def quality_cases(seed: int, count: int, most_nodes: int) -> list[Case]:
    """Multicasts on a perfect channel, small enough for the oracle to prove its optimum."""
    cases = []
    for index in range(count):
        rng = stream(seed, "check", "quality", str(index))
        radio = Radio(
            beams=rng.choice([1, 2, 2, 3]),
            min_beamwidth=rng.choice([15.0, 30.0, 60.0, 90.0, 360.0]),
            p_min=rng.choice([0.0, 0.1]),
        )
        points = LAYOUTS["random"](min(rng.randint(7, 10), most_nodes), rng)
        nodes = tuple(
            Node(f"n{i}", x, y, rng.randint(10, 500), radio) for i, (x, y) in enumerate(points)
        )
        scenario = _request(nodes, rng.choice([1.0, 0.5, 0.3]), rng)
        cases.append(Case("random", "perfect", scenario, rng.randrange(10_000)))
    return cases


def _request(nodes: tuple[Node, ...], share: float, rng: Random) -> Scenario:
    """From the first node to about this share of the others."""
    source, *others = (node.id for node in nodes)
    wanted = tuple(id for id in others if rng.random() < share) or tuple(others[:1])
    return Scenario(nodes=nodes, source=source, destinations=wanted)
