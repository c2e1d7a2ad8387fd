"""`sustain` outlives any one tree, and mends its own."""

import pytest

from emulator import Crash, Freeze, Node, Partition, Scenario, generate, run, solve
from emulator.network.events import Sent
from nodes import Radio
from tests.stream.books import assert_books_balance, streamed

SHORT = Radio(beams=1, min_beamwidth=360, p_max=1.1)


def ring(destinations):
    """Six nodes round a hexagon with sides of 1. Each reaches only its two neighbours."""
    height = 0.75**0.5
    places = [(0, 0), (0.5, height), (1.5, height), (2, 0), (1.5, -height), (0.5, -height)]
    nodes = [Node(id, x, y, 1000, SHORT) for id, (x, y) in zip("sabcde", places, strict=True)]
    return Scenario(nodes=nodes, source="s", destinations=list(destinations))


def test_it_outlives_the_best_tree_and_not_the_bound():
    scenario = generate(10, seed=1, radio=Radio(p_min=0.1))
    result = run(scenario, "sustain", stream=True)
    assert 1.3 * solve(scenario).lifetime < result.stream.lived < result.oracle.bound
    assert result.stream.delivered > 0.99


def test_without_a_stream_it_builds_one_tree():
    result = run(generate(15, seed=2, group=6), "sustain", oracle=False)
    assert result.ok
    assert "upkeep" not in result.messages.by_phase


@pytest.mark.parametrize("loss", [0, 0.2])
def test_a_relay_that_dies_is_replaced_without_a_new_tree(loss):
    scenario = generate(25, seed=4, radio=Radio(p_min=0.1), energy=1e4)
    first = run(scenario, "sustain", stream=True, until=1, loss=loss, oracle=False)
    relay = first.tree.children()[scenario.source][0]
    assert relay in first.tree.beams
    result, events = streamed(scenario, "sustain", until=20, loss=loss, crashes=[Crash(relay, 15)])
    assert (result.stream.trees, result.attempts, result.violations) == (1, 1, [])
    assert result.stream.deliverable - result.stream.delivered < (0.05 if loss else 0.01)
    assert result.stream.repairs >= 1
    repair = sum(isinstance(e, Sent) and e.time >= 15 for e in events)
    assert repair < first.messages.transmissions / 4


def test_a_branch_turns_round_when_its_top_has_nowhere_to_go():
    result, _ = streamed(ring("bcde"), "sustain", until=10, crashes=[Crash("e", 2), Crash("a", 99)])
    other, _ = streamed(ring("abcd"), "sustain", until=10, crashes=[Crash("a", 2)])
    for stream in (result.stream, other.stream):
        assert stream.deliverable - stream.delivered < 0.05
        assert stream.trees == 1


def test_idle_nodes_come_to_help_and_the_rest_stay_idle():
    """The only other way to b leads through three nodes that are not in the tree."""
    result, _ = streamed(ring("b"), "sustain", until=10, crashes=[Crash("a", 2)], free_control=True)
    assert result.tree.parent == {"a": "s", "b": "a"}
    assert result.stream.delivered > 0.9
    assert all(result.stream.energy[id].data > 7 for id in "cde")


@pytest.mark.parametrize(
    "away",
    [
        {"crashes": [Crash("c", 0, 3)]},
        {"crashes": [Crash("c", 1, 3)]},
        {"freezes": [Freeze("c", 1, 3)], "rebuild_every": 1.5},
        {"partitions": [Partition(("b", "c"), 1, 3)]},
        {"stagger": 3},
    ],
)
def test_a_node_that_boots_or_returns_joins_the_stream(away):
    scenario = ring("abcde")
    result, events = streamed(scenario, "sustain", until=20, keep_trying=0, seed=3, **away)
    assert result.stream.deliverable - result.stream.delivered < 0.03
    assert result.violations == []
    assert_books_balance(scenario, result, events)


def test_a_node_that_is_cut_off_for_good_calls_ever_more_seldom():
    crashes = [Crash("a", 1), Crash("c", 1)]
    _, events = streamed(ring("b"), "sustain", until=900, crashes=crashes)
    assert sum(isinstance(e, Sent) and e.time > 300 for e in events) < 60
