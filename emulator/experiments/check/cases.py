"""The seeded networks and fault schedules that `check` tries, smallest first."""

import math
from collections.abc import Callable
from random import Random

from msgspec import Struct
from msgspec.structs import replace

from emulator.scenario.faults import Crash, Faults, LinkLoss, Partition
from emulator.scenario.generate import generate
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Radio, Sector
from nodes.randomness import stream

Points = list[tuple[float, float]]


class Case(Struct, frozen=True):
    """One run to try. If it is `timed`, its faults' times are shares of the run's length."""

    layout: str
    schedule: str
    scenario: Scenario
    seed: int
    timed: bool = False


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


def _crash(ids: list[str], rng: Random, restart: bool = False) -> Faults:
    at = rng.random()
    back = at + rng.choice([0.01, 0.3, 3]) * rng.random() + 1e-6 if restart else None
    return Faults(crashes=(Crash(rng.choice(ids), at, back),), loss=rng.choice([0, 0.1]))


def _partition(ids: list[str], rng: Random) -> Faults:
    side, at = rng.sample(ids, rng.randint(1, max(1, len(ids) // 2))), rng.random()
    heal = rng.choice([None, at + 0.2, at + 2, at + 6])
    return Faults(partitions=(Partition(tuple(side), at, heal),))


def _bad_links(ids: list[str], rng: Random) -> Faults:
    pairs = {(rng.choice(ids), rng.choice(ids)): rng.choice([0.5, 0.9, 1.0]) for _ in ids}
    return Faults(links=tuple(LinkLoss(a, b, loss) for (a, b), loss in pairs.items() if a != b))


SCHEDULES: dict[str, Callable[[list[str], Random], Faults]] = {
    "perfect": lambda ids, rng: Faults(),
    "jitter": lambda ids, rng: Faults(jitter=rng.choice([0.001, 0.02])),
    "reordering": lambda ids, rng: Faults(reorder=0.3),
    "loss": lambda ids, rng: Faults(loss=0.2, duplicate=0.05, reorder=0.1),
    "bad-links": _bad_links,
    "crash": lambda ids, rng: _crash(ids[1:] or ids, rng),
    "restart": lambda ids, rng: _crash(ids, rng, restart=True),
    "source-crash": lambda ids, rng: _crash(ids[:1], rng),
    "partition": _partition,
    "position-error": lambda ids, rng: Faults(position_error=rng.choice([0.02, 0.2])),
    "collisions": lambda ids, rng: Faults(collisions=True),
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
    rng = stream(seed, "check", str(index))
    layout = rng.choice(list(LAYOUTS))
    radio, equal, mixed = _radio(rng), rng.random() < 0.3, rng.random() < 0.15
    nodes = tuple(
        Node(
            f"n{i}",
            x,
            y,
            100.0 if equal else float(rng.randint(10, 500)),
            replace(radio, p_max=3.0) if mixed and rng.random() < 0.3 else radio,
        )
        for i, (x, y) in enumerate(LAYOUTS[layout](size, rng))
    )
    ids = [node.id for node in nodes]
    share = rng.choice([1.0, 1.0, 0.5, 0.2])
    wanted = tuple(id for id in ids[1:] if rng.random() < share) or tuple(ids[1:2])
    faults = SCHEDULES[schedule](ids, rng)
    scenario = Scenario(nodes=nodes, source=ids[0], destinations=wanted, faults=faults)
    timed = bool(faults.crashes or faults.partitions)
    return Case(layout, schedule, scenario, rng.randrange(10_000), timed)


def plan(seed: int, count: int, most_nodes: int, schedules: list[str]) -> list[Case]:
    """`count` cases that take the schedules in turn, and grow from 2 to `most_nodes` nodes."""
    sizes = (2 + round((most_nodes - 2) * (i / max(count - 1, 1)) ** 1.5) for i in range(count))
    return [make_case(seed, i, n, schedules[i % len(schedules)]) for i, n in enumerate(sizes)]


def stretched(faults: Faults, length: float) -> Faults:
    """The faults with all their times multiplied by `length`."""

    def scale(time: float | None) -> float | None:
        return None if time is None else time * length

    return replace(
        faults,
        crashes=tuple(Crash(c.node, c.at * length, scale(c.restart)) for c in faults.crashes),
        partitions=tuple(
            Partition(p.nodes, p.at * length, scale(p.heal)) for p in faults.partitions
        ),
    )
