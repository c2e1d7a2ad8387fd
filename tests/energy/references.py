"""Slow, plain answers that share no search code with the product."""

import itertools
import math
import random

import networkx as nx
from msgspec.structs import replace

from emulator.experiments.solve import solve
from emulator.oracle.solver import Model, total
from emulator.scenario.graph import build_graph
from emulator.scenario.model import Link, Node, Scenario
from nodes.antenna.radio import Radio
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
    """The least power over every assignment of parents, or infinity if no tree exists."""
    others = [node.id for node in scenario.nodes if node.id != scenario.source]
    price = _pricer(scenario)
    choices = [
        [v for v in scenario.by_id if v != u and price(v, (u,)) < math.inf]
        + ([] if u in scenario.destinations else [None])
        for u in others
    ]
    least = math.inf
    for parents in itertools.product(*choices):
        children = {}
        for u, v in zip(others, parents, strict=True):
            if v:
                children.setdefault(v, []).append(u)
        level, reached = [scenario.source], set()
        for _ in range(max_hops or len(others)):
            level = [u for v in level for u in children.get(v, ())]
            reached.update(level)
        if reached.issuperset(scenario.destinations):
            least = min(least, sum(price(v, tuple(us)) for v, us in children.items()))
    return least


def _pricer(scenario):
    """A function for the least power at which a node serves some children."""
    links = {(link.sender, link.receiver): link.power for link in scenario.links or ()}
    known = {}

    def price(v, children):
        if (v, children) not in known:
            node = scenario.by_id[v]
            if scenario.links is not None:
                known[v, children] = max(links.get((v, u), math.inf) for u in children)
            else:
                points = [
                    complex(u.x - node.x, u.y - node.y) for u in map(scenario.by_id.get, children)
                ]
                known[v, children] = min(
                    sum(
                        _one_beam(
                            node.radio,
                            [p for p, b in zip(points, labels, strict=True) if b == beam],
                        )
                        for beam in set(labels)
                    )
                    for labels in itertools.product(range(node.radio.beams), repeat=len(points))
                    if labels[0] == 0
                )
        return known[v, children]

    return price


def _one_beam(radio, points):
    bearings = [math.degrees(math.atan2(p.imag, p.real)) for p in points if p]

    def span_from(edge):
        return max(((bearing - edge + 1e-10) % 360 for bearing in bearings), default=0) - 1e-10

    if radio.sectors:
        widths = [
            s.width for s in radio.sectors if span_from(s.direction - s.width / 2) <= s.width + 1e-9
        ]
    else:
        span = min(map(span_from, bearings), default=0)
        widths = [max(span, radio.min_beamwidth)] if span <= radio.max_beamwidth + 1e-9 else []
    if not widths:
        return math.inf
    power = max(map(abs, points)) ** radio.alpha * min(widths) / 360 + radio.overhead
    return max(power, radio.p_min) if power <= radio.p_max * (1 + 1e-12) else math.inf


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
