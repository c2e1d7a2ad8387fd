"""Seeded scenarios. The defaults are the settings of Guo et al. 2014, Table 3."""

import math
import random
from collections.abc import Callable, Sequence

from emulator.errors import InputError, unknown, whole_number
from emulator.scenario.model import Node, Scenario
from nodes.antenna.radio import Radio
from nodes.randomness import stream

PAPER_RADIO = Radio(beams=2, min_beamwidth=30.0, alpha=2.0, p_min=1.0, p_max=10.0)
PAPER_SIDE = 10.0
PAPER_ENERGY = (10.0, 500.0)
MOST_NODES = 100_000

Points = list[tuple[float, float]]


def _random(count: int, side: float, rng: random.Random) -> Points:
    return [(rng.uniform(0, side), rng.uniform(0, side)) for _ in range(count)]


def _grid(count: int, side: float, rng: random.Random) -> Points:
    columns = math.ceil(math.sqrt(count))
    step = side / max(columns - 1, 1)
    return [(i % columns * step, i // columns * step) for i in range(count)]


def _clustered(count: int, side: float, rng: random.Random) -> Points:
    centres = _random(max(2, round(math.sqrt(count) / 1.5)), side, rng)
    spread = side / (5 * math.sqrt(len(centres)))

    def near(centre: float) -> float:
        while not 0 <= (value := rng.gauss(centre, spread)) <= side:
            pass
        return value

    return [(near(x), near(y)) for x, y in rng.choices(centres, k=count)]


LAYOUTS: dict[str, Callable[[int, float, random.Random], Points]] = {
    "random": _random,
    "grid": _grid,
    "clustered": _clustered,
}


def generate(
    nodes: int = 20,
    *,
    seed: int = 0,
    layout: str = "random",
    side: float | None = None,
    degree: float | None = None,
    group: int | None = None,
    radio: Radio = PAPER_RADIO,
    energy: float | Sequence[float] = PAPER_ENERGY,
) -> Scenario:
    """Place `nodes` nodes in a square. The first is the source.

    Positions and batteries do not depend on the group, nor (unless `degree` is given) on the
    radio, so settings can be compared on the same networks.

    Args:
        layout: "random", "grid" or "clustered".
        side: The side of the square (default 10).
        degree: In place of `side`: size the square so that a random layout has this many
            neighbours a node on average, its border taken into account.
        group: The number of destinations plus one. The default is a broadcast.
        energy: One battery for all, or the (low, high) range that each is drawn from.
    """
    nodes, seed = whole_number("the number of nodes", nodes), whole_number("the seed", seed)
    if layout not in LAYOUTS:
        raise InputError(unknown("layout", layout, LAYOUTS))
    if not 1 <= nodes <= MOST_NODES:
        raise InputError(f"the number of nodes is {nodes}, but must be from 1 to {MOST_NODES:,}")
    if group is not None and not 1 <= group <= nodes:
        raise InputError(f"the group size is {group}, but must be from 1 to {nodes}")
    if degree is not None:
        if side is not None:
            raise InputError("give the side or the degree, not both")
        side = _side_for_degree(nodes, degree, radio.reach(radio.narrowest))
    side = PAPER_SIDE if side is None else side
    if not 0 < side <= 1e12:
        raise InputError(f"the side is {side:g}, but must be a positive number up to 1e12")
    low, high = energy if isinstance(energy, Sequence) else (energy, energy)
    if not 0 < low <= high < math.inf:
        raise InputError(f"the energy range {low:g}:{high:g} must be positive and rising")

    points = LAYOUTS[layout](nodes, side, stream(seed, "layout"))
    batteries = stream(seed, "batteries")
    placed = [
        Node(f"n{i}", x, y, batteries.uniform(low, high), radio) for i, (x, y) in enumerate(points)
    ]
    others = list(range(1, nodes))
    stream(seed, "group").shuffle(others)
    chosen = sorted(others[: (group or nodes) - 1])
    return Scenario(nodes=tuple(placed), source="n0", destinations=tuple(f"n{i}" for i in chosen))


def _side_for_degree(nodes: int, degree: float, reach: float) -> float:
    """Invert the distribution of the distance between two random points in a square."""
    from scipy.optimize import brentq

    def share_within(r: float) -> float:
        return math.pi * r**2 - 8 / 3 * r**3 + r**4 / 2

    if not degree > 0:
        raise InputError(f"the degree is {degree:g}, but must be positive")
    share = degree / max(nodes - 1, 1)
    if share >= share_within(1.0):
        return reach / math.sqrt(2)  # Everybody hears everybody.
    return reach / float(brentq(lambda r: share_within(r) - share, 0.0, 1.0))
