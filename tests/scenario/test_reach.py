"""Reach has one definition, so the medium, the nodes, the graph and the verifier agree on it."""

import math
import random

import pytest

from emulator import Node, Scenario, Tree, run, solve, verify
from emulator.scenario.graph import build_graph
from nodes import Radio


def pair(distance, origin=(0.0, 0.0), angle=90.0, alpha=2.0, overhead=0.0):
    """`b` has just the power for a distance of 10.1, and `a` has plenty."""

    def radio(reach):
        return Radio(
            beams=1,
            min_beamwidth=360,
            alpha=alpha,
            overhead=overhead,
            p_max=reach**alpha + overhead,
        )

    x = origin[0] + distance * math.cos(math.radians(angle))
    y = origin[1] + distance * math.sin(math.radians(angle))
    nodes = Node("a", *origin, radio=radio(20)), Node("b", x, y, radio=radio(10.1))
    return Scenario(nodes=nodes, source="a", destinations=("b",))


@pytest.mark.parametrize("protocol", ["emblm", "flood", "regrow"])
def test_a_node_exactly_at_range_on_a_map_is_reached(protocol):
    result = run(pair(10.1, origin=(431_200.0, 5_612_345.6)), protocol)
    assert result.ok
    assert result.lifetime == pytest.approx(100 / 10.1**2)


def test_all_agree_on_either_side_of_the_edge():
    rng, reached = random.Random(1), []
    for _ in range(150):
        excess = rng.choice((-1, 1, 1, 1)) * 10 ** rng.uniform(-13, -8)
        options = {"alpha": rng.choice((1, 2, 4)), "overhead": rng.choice((0, 500))}
        scenario = pair(10.1 * (1 + excess), angle=rng.uniform(0, 360), **options)
        linked = bool(build_graph(scenario)["b"])
        result = run(scenario, oracle=False)
        assert (result.ending, result.ok, result.violations) == ("finished", linked, [])

        back = Scenario(nodes=scenario.nodes, source="b", destinations=("a",))
        full_power = Tree({"a": "b"}, {"b": back.by_id["b"].radio.sweep()})
        assert verify(back, full_power).ok == solve(back, "mblm").ok == linked
        reached.append(linked)
    assert 20 < sum(reached) < 140
