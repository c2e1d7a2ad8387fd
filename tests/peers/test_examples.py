"""The examples with no tree, against NetworkX on a graph that is built here from the positions."""

import math
from itertools import combinations
from pathlib import Path
from statistics import mean

import networkx as nx
import pytest

from emulator import Crash, Faults, generate, run
from emulator.network.events import Sent
from nodes import Radio
from tests.mqtt.in_memory import InMemory, comparable
from tests.networks import awkward, network

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["election", "luby", "bellman_ford"]
RADIO = Radio(min_beamwidth=90, p_max=1.3)
HIDDEN_FAULTS = {
    "none": Faults(),
    "delays": Faults(jitter=0.01, reorder=0.3),
    "loss": Faults(loss=0.2, duplicate=0.2),
    "collisions": Faults(collisions=True),
    "stagger": Faults(stagger=0.2),
    "all": Faults(stagger=0.5, drift=0.1, loss=0.1, jitter=0.002),
}


def graph_of(scenario):
    graph = nx.Graph()
    graph.add_nodes_from(scenario.by_id)
    for a, b in combinations(scenario.nodes, 2):
        length = math.hypot(a.x - b.x, a.y - b.y)
        if length**2 * a.radio.min_beamwidth / 360 <= a.radio.p_max:
            graph.add_edge(a.id, b.id, weight=length)
    return graph


def play(name, scenario, **arguments):
    """The result, and the number of messages: one for each addressee of a frame."""
    events = []
    result = run(scenario, EXAMPLES / f"{name}.py", listeners=[events.append], **arguments)
    assert result.ok, result.violations
    return result, sum(len(e.to) for e in events if type(e) is Sent and e.phase == "construction")


def assert_right(name, scenario, result):
    graph, outputs = graph_of(scenario), result.outputs
    if name == "election":
        assert outputs == {id: min(part) for part in nx.connected_components(graph) for id in part}
    elif name == "luby":
        members = {id for id, member in outputs.items() if member}
        assert not graph.subgraph(members).edges and nx.is_dominating_set(graph, members)
        assert result.metrics["size"] == len(members)
    else:
        found = {id: route["distance"] for id, route in outputs.items() if route}
        assert found == pytest.approx(nx.single_source_dijkstra_path_length(graph, scenario.source))


@pytest.mark.parametrize("name", NAMES)
def test_outputs_are_right_on_networks_with_ties_and_several_parts(name):
    for seed in range(25):
        scenario = awkward(seed, radio=RADIO)
        assert_right(name, scenario, play(name, scenario, seed=seed)[0])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fault", HIDDEN_FAULTS)
def test_the_link_layer_hides_a_fault_alike_on_both_transports(name, fault):
    scenario = awkward(5, 8, 8, radio=RADIO)
    assert len(graph_of(scenario).edges) > 6
    simulated, distributed = (
        play(name, scenario, faults=HIDDEN_FAULTS[fault], transport=transport)[0]
        for transport in (None, InMemory())
    )
    assert_right(name, scenario, simulated)
    assert comparable(distributed) == comparable(simulated)


def test_election_takes_at_most_a_wave_for_each_node_and_the_news():
    for seed in range(10):
        scenario = awkward(seed, radio=RADIO)
        graph = graph_of(scenario)
        messages = play("election", scenario, faults=Faults(jitter=0.01))[1]
        assert 2 * len(graph.edges) <= messages <= 2 * len(graph.edges) * (len(graph) + 1)


def test_election_is_quadratic_on_a_line_of_rising_ids():
    for n in (13, 26):
        line = network([(2 * i, 0) for i in range(n)], min_beamwidth=90, p_max=1.3)
        assert n * (n - 1) / 2 <= play("election", line)[1] <= 2 * (n - 1) * (n + 1)


@pytest.mark.parametrize("nodes", [25, 200])
def test_luby_takes_linear_messages_and_logarithmic_rounds(nodes):
    scenario = generate(nodes, degree=8, seed=1)
    links = len(graph_of(scenario).edges)
    runs = [play("luby", scenario, seed=seed) for seed in range(3)]
    assert 2 * links <= mean(messages for _, messages in runs) <= 12 * links
    assert 1 < mean(result.metrics["last_round"] for result, _ in runs) <= math.log2(links) + 2


def test_luby_survives_a_crash_at_any_time():
    scenario = awkward(5, 8, 8, radio=RADIO)
    for i in range(16):
        crash = Crash(f"n{i % 8}", 0.008 + 0.0006 * i)
        result, _ = play("luby", scenario, faults=Faults(crashes=(crash,)), seed=i)
        members = {id for id, member in result.outputs.items() if member}
        graph = graph_of(scenario)
        assert not graph.subgraph(members).edges
        assert nx.is_dominating_set(graph, members | {crash.node})


def test_bellman_ford_by_hops_keeps_its_bound():
    for seed in range(10):
        scenario = awkward(seed, radio=RADIO)
        graph = graph_of(scenario)
        result, messages = play(
            "bellman_ford", scenario, options={"hops": True}, faults=Faults(jitter=0.05)
        )
        hops = {id: route["distance"] for id, route in result.outputs.items() if route}
        assert hops == nx.single_source_shortest_path_length(graph, scenario.source)
        assert len(hops) - 1 <= messages <= 2 * len(graph.edges) * (len(graph) - 1)
