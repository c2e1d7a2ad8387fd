"""Small networks with switched sectors, and slow, plain versions of the definitions."""

import math
import random

from msgspec.structs import replace

from emulator.experiments.solve import solve
from emulator.scenario.generate_switched import generate_switched
from emulator.scenario.model import LinkTraffic, Node, Scenario
from nodes.antenna.radio import Radio, Sector, polar
from nodes.profile import Tolerances
from tests.lifetime.brute_force import one_beam


def quietest(scenario, algorithm="optimal", **options):
    return solve(scenario, algorithm, objective="interference", **options)


def sectored(id, x, y, *sectors):
    """A node whose sectors are (direction, width, range)."""
    shapes = tuple(Sector(direction, width) for direction, width, _ in sectors)
    radio = Radio(beams=len(sectors), p_max=100, sectors=shapes)
    return Node(id, x, y, radio=radio, ranges=tuple(float(s[2]) for s in sectors))


def shortcut(**fields):
    """s reaches t directly (power 1, interference 2) or through r (power 1/2, interference 3).

    Each sector covers one node, except that of t, which is empty.
    """
    nodes = (
        sectored("s", 0, 0, (0, 90, 2), (60, 45, math.sqrt(2) + 1e-12)),
        sectored("r", 0.5, math.sqrt(3) / 2, (330, 30, math.sqrt(3) + 1e-12)),
        sectored("t", 2, 0, (0, 90, 1)),
    )
    return Scenario(nodes=nodes, source="s", destinations=("t",), **fields)


def small(seed, nodes=6, sectors=2, limit_beams=False):
    """A connected network. Loads, delays, the group and the tolerances vary with the seed."""
    rng = random.Random(seed)
    scenario = generate_switched(
        nodes,
        seed=seed,
        side=1.2 * math.sqrt(nodes),
        group=rng.randint(2, nodes),
        sectors=sectors,
        load=rng.choice([1, (0, 5)]),
        delay=rng.choice([1, (0.1, 2)]),
    )
    if limit_beams:
        limited = [
            replace(n, radio=replace(n.radio, beams=rng.randint(1, 2))) for n in scenario.nodes
        ]
        scenario = replace(scenario, nodes=tuple(limited))
    return replace(scenario, tolerances=Tolerances(rng.uniform(2, 8), rng.uniform(10, 100)))


def lattice(seed, side=4):
    """Equal sectors on a lattice, where nearly every choice is a tie."""
    rng = random.Random(seed)
    sectors = [(90 * i, 90, 1.5) for i in range(4)]
    points = [(x, y) for x in range(side) for y in range(side)]
    rng.shuffle(points)
    nodes = tuple(sectored(f"n{i}", x, y, *sectors) for i, (x, y) in enumerate(points))
    wanted = rng.sample([node.id for node in nodes[1:]], rng.randint(1, len(nodes) - 1))
    return Scenario(nodes=nodes, source="n0", destinations=tuple(wanted))


def hears(sender, beam, other):
    """Whether `other` is inside the beam, and within the reach of the sender's radio."""
    offset = polar(other.x - sender.x, other.y - sender.y)
    return beam.covers(*offset) and one_beam(sender, [other]) < math.inf


def directions(scenario):
    """Definition 1, word for word: (owner, covered ids, power, interference) of each direction."""
    found = [
        (
            node.id,
            {
                other.id
                for other in scenario.nodes
                if other is not node and hears(node, beam, other)
            },
            beam.power,
        )
        for node in scenario.nodes
        for beam in node.switched_beams
    ]
    rows = []
    for owner, covered, power in found:
        links = {(sender, id) for sender, heard, _ in found if heard & covered for id in heard}
        rows.append((owner, covered, power, math.fsum(traffic(scenario, *k).load for k in links)))
    return rows


def traffic(scenario, sender, receiver):
    stated = (e for e in scenario.traffic if (e.sender, e.receiver) == (sender, receiver))
    return next(stated, LinkTraffic(sender, receiver))


def tree_delay(scenario, tree):
    def arrival(id):
        parent = tree.parent.get(id)
        return 0 if parent is None else arrival(parent) + traffic(scenario, parent, id).delay

    return max(map(arrival, scenario.destinations))


def brute_force(scenario, max_delay=math.inf):
    """The least C(T) over all sets of directions, or infinity."""
    useful = [row for row in directions(scenario) if row[1]]
    delays = {(a, b): traffic(scenario, a, b).delay for a, covered, *_ in useful for b in covered}

    def serves(on):
        arrival = dict.fromkeys(scenario.by_id, math.inf) | {scenario.source: 0}
        for _ in scenario.nodes:
            for owner, covered, *_ in on:
                for id in covered:
                    arrival[id] = min(arrival[id], arrival[owner] + delays[owner, id])
        latest = max(arrival[id] for id in scenario.destinations)
        return latest < math.inf and latest <= max_delay * (1 + 1e-9)

    def search(on, undecided, best):
        owners = [row[0] for row in on]
        crowded = any(owners.count(id) > scenario.by_id[id].radio.beams for id in owners)
        cost = scenario.tolerances.cost(sum(row[2] for row in on), sum(row[3] for row in on))
        if crowded or cost >= best or not serves(on + undecided):
            return best
        if serves(on):
            return cost
        return search(on, undecided[1:], search([*on, undecided[0]], undecided[1:], best))

    return search([], useful, math.inf)
