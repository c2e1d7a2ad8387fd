"""Slow, plain answers that share no search code with the product."""

import itertools
import math
import random
from functools import cache

import networkx as nx
from msgspec.structs import replace

from emulator.experiments.solve import solve
from emulator.oracle.solver import Model, total
from emulator.scenario.graph import build_graph
from emulator.scenario.model import Link, Node, Scenario
from nodes.antenna.radio import Radio
from tests.lifetime.brute_force import cover_prices, subsets
from tests.networks import awkward, random_radio

CIRCLE = {"beams": 1, "min_beamwidth": 360, "p_max": 100}


def energy(scenario, algorithm, **options):
    """Solve, and insist that the verifier has no objection."""
    result = solve(scenario, algorithm, objective="energy", **options)
    assert result.violations == []
    return result


def linked(powers, destinations=None):
    """A `links` scenario from {"ab": power, ...}. The source is a."""
    ids = sorted({id for pair in powers for id in pair})
    return Scenario(
        nodes=tuple(Node(id, 0, 0, radio=Radio(**CIRCLE)) for id in ids),
        source="a",
        destinations=tuple(ids[1:] if destinations is None else destinations),
        links=tuple(Link(a, b, power) for (a, b), power in powers.items()),
    )


def small(seed, antenna="any", high=6):
    """A seeded network. In one of three, every node has a radio of its own."""
    rng = random.Random(f"{antenna} {seed}")
    if antenna == "links":
        pairs = itertools.permutations("abcdefghij"[: rng.randint(3, high)], 2)
        powers = {
            a + b: rng.choice([0, 1, 2, 3, 5, 8, 0.1]) for a, b in pairs if rng.random() < 0.6
        }
        return linked({"ab": 4, "bc": 4} | powers, rng.choice([None, "c", "bc"]))

    def radio():
        drawn = random_radio(rng)
        if antenna == "any":
            return drawn
        width = 360 if antenna == "circle" else rng.choice([45, 90, 180, 270])
        shape = {"min_beamwidth": width, "max_beamwidth": width, "sectors": ()}
        return replace(drawn, beams=1, p_max=rng.choice([30, 100]) * width / 360, **shape)

    scenario = awkward(seed, 3, high, radio())
    if seed % 3:
        return scenario
    return replace(scenario, nodes=tuple(replace(node, radio=radio()) for node in scenario.nodes))


def brute_force(scenario, max_hops=None):
    """The least power over every choice of children, or infinity if no tree exists."""
    links = {(link.sender, link.receiver): link.power for link in scenario.links or ()}

    def by_links(v, children):
        return max((links.get((v, u), math.inf) for u in children), default=0)

    price = cover_prices(scenario) if scenario.links is None else by_links

    @cache
    def grow(waiting, outside):
        """The least power, when the `waiting` (depth, node) have yet to choose their children."""
        if not outside & set(scenario.destinations):
            return 0
        if not waiting or min(waiting)[0] == max_hops:
            return math.inf
        depth, v = first = min(waiting)
        below = depth + bool(max_hops)  # Without a limit, depths need not be told apart.
        return min(
            power + grow(waiting - {first} | {(below, u) for u in children}, outside - children)
            for children in subsets(outside)
            if (power := price(v, children)) < math.inf
        )

    return grow(frozenset([(0, scenario.source)]), frozenset(scenario.by_id) - {scenario.source})


def best_lagrangian_bound(scenario):
    """The most that any multipliers can give: the linear relaxation of Lin et al.'s model."""
    graph, source, model = build_graph(scenario), scenario.source, Model("relaxation")
    arcs = {(v, u.id): u for v in graph for u in graph[v] if u.id != source}
    used = {arc: model.continuous("y", 0, 1) for arc in arcs}
    level = {arc: model.continuous("level", 0, 1) for arc in arcs}

    def leaving(variables, v):
        return [variables[v, u.id] for u in graph[v] if u.id != source]

    def entering(variables, u):
        return [variables[v, u] for v in graph if (v, u) in arcs]

    radius = {v: total(arcs[a].distance * level[a] for a in arcs if a[0] == v) for v in graph}
    for v in graph:
        model.add(total(leaving(level, v)) <= 1)
        model.add(total(entering(used, v)) <= 1)
    for arc, u in arcs.items():
        model.add(u.distance * used[arc] <= radius[arc[0]])
    for destination in scenario.destinations:
        flow = {arc: model.continuous("x") for arc in arcs}
        for arc in arcs:
            model.add(flow[arc] <= used[arc])
        for v in graph.keys() - {source}:
            model.add(total(entering(flow, v)) - total(leaving(flow, v)) == int(v == destination))
    lengths = nx.DiGraph([(*arc, {"weight": u.distance}) for arc, u in arcs.items()])
    far = nx.single_source_dijkstra_path_length(lengths, source)
    model.add(total(radius.values()) >= max(far[id] for id in scenario.destinations))
    powers = {arc: scenario.by_id[arc[0]].radio.link_power(u) for arc, u in arcs.items()}
    model.minimise(total(powers[arc] * level[arc] for arc in arcs))
    return model.solve().objective
