import math
import random
from itertools import product

import networkx as nx
import pytest

from emulator.errors import InputError
from emulator.oracle.interference.delay import bounded_path, hastened
from emulator.oracle.interference.digraph import Digraph
from emulator.oracle.interference.mcst import db_mcst, mcst


def instance(seed, size=7):
    """A random digraph in which 0 reaches everybody, some destinations, and K tolerances."""
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(size, 0.25, seed=seed, directed=True)
    graph.add_edges_from((rng.randrange(v), v) for v in range(1, size))
    tolerances = {f"w{k}": rng.uniform(1, 9) for k in range(rng.randint(1, 4))}
    for *_, data in graph.edges(data=True):
        data.update({name: rng.random() for name in [*tolerances, "delay"]})
    return graph, rng.sample(range(1, size), rng.randint(1, size - 1)), tolerances


def cost(graph, edges, tolerances):
    return max(sum(graph.edges[e][k] for e in edges) / limit for k, limit in tolerances.items())


def least_cost(graph, wanted, tolerances, max_delay=math.inf):
    """Try every choice of parents."""
    best, others = math.inf, list(graph)[1:]
    for choice in product(*(graph.pred[v] for v in others)):
        parent, edges = dict(zip(others, choice, strict=True)), set()
        for v in wanted:
            path = []
            while v != 0 and len(path) < len(graph):
                path.append((parent[v], v))
                v = parent[v]
            if v != 0 or sum(graph.edges[e]["delay"] for e in path) > max_delay:
                break
            edges.update(path)
        else:
            best = min(best, cost(graph, edges, tolerances))
    return best


def check_tree(tree, graph, wanted, tolerances):
    assert nx.is_arborescence(tree)
    assert set(wanted) <= nx.descendants(tree, 0)
    assert {v for v in tree if not tree.out_degree(v)} <= set(wanted)
    assert tree.graph["cost"] == pytest.approx(cost(graph, tree.edges, tolerances))


@pytest.mark.parametrize("seed", range(25))
def test_theorem_2_mcst_is_within_k_times_the_steiner_ratio(seed):
    graph, wanted, tolerances = instance(seed)
    tree = mcst(graph, 0, wanted, tolerances)
    check_tree(tree, graph, wanted, tolerances)
    ratio = tree.graph["cost"] / least_cost(graph, wanted, tolerances)
    assert 1 - 1e-9 <= ratio <= len(tolerances) * 2 * math.sqrt(len(wanted))


@pytest.mark.parametrize("epsilon", [0, 1])
@pytest.mark.parametrize("seed", range(20))
def test_theorem_5_db_mcst_keeps_the_bound_and_its_ratio(seed, epsilon):
    graph, wanted, tolerances = instance(seed)
    soonest = nx.shortest_path_length(graph, 0, weight="delay")
    bound = max(soonest[v] for v in wanted) * random.Random(seed).choice([1.0001, 1.3])
    tree = db_mcst(graph, 0, wanted, tolerances, bound, epsilon=epsilon)
    check_tree(tree, graph, wanted, tolerances)
    latest = max(nx.shortest_path_length(tree, 0, weight="delay").values())
    assert tree.graph["delay"] == pytest.approx(latest)
    assert latest <= bound
    ratio = tree.graph["cost"] / least_cost(graph, wanted, tolerances, bound)
    assert 1 - 1e-9 <= ratio <= (1 + epsilon) * len(tolerances) * len(wanted) + 1e-9


@pytest.mark.parametrize("seed", range(15))
def test_the_lazy_steiner_search_takes_the_spiders_of_a_plain_one(seed):
    graph, wanted, _ = instance(seed, size=25)
    length = dict(nx.shortest_path_length(graph, weight="w0"))
    left, union = set(wanted), nx.DiGraph()
    while left:
        spiders = []
        for hub in graph:
            feet = sorted(left & length[hub].keys(), key=length[hub].get)
            for k in range(1, len(feet) + 1):
                total = length[0][hub] + sum(length[hub][foot] for foot in feet[:k])
                spiders.append((total / k, hub, feet[:k]))
        _, hub, feet = min(spiders)
        for start, end in [(0, hub), *((hub, foot) for foot in feet)]:
            nx.add_path(union, nx.shortest_path(graph, start, end, weight="w0"))
        left -= set(feet)
    paths = nx.shortest_path(graph.edge_subgraph(union.edges), 0, weight="w0")
    expected = {edge for v in wanted for edge in nx.utils.pairwise(paths[v])}
    assert set(mcst(graph, 0, wanted, {"w0": 1}).edges) == expected


def test_a_shared_trunk_beats_shortest_paths():
    graph = nx.DiGraph()
    graph.add_edge("s", "hub", w=3)
    for leaf in "abcd":
        graph.add_weighted_edges_from([("s", leaf, 2), ("hub", leaf, 0)], weight="w")
    assert mcst(graph, "s", "abcd", {"w": 1}).graph["cost"] == 3


@pytest.mark.parametrize("epsilon", [0, 0.5])
@pytest.mark.parametrize("seed", range(15))
def test_a_bounded_path_is_within_epsilon_of_the_lightest(seed, epsilon):
    graph, _, _ = instance(seed, size=10)
    tails, heads = zip(*graph.edges, strict=True)
    weights, delays = ([graph.edges[e][k] for e in graph.edges] for k in ("w0", "delay"))
    paths = [
        (nx.path_weight(graph, path, "delay"), nx.path_weight(graph, path, "w0"))
        for path in nx.all_simple_paths(graph, 0, 9)
    ]
    for bound, _ in sorted(paths)[:8]:
        arcs = bounded_path(Digraph(10, tails, heads, 0, [9]), weights, delays, bound, {9}, epsilon)
        lightest = min(weight for delay, weight in paths if delay <= bound)
        assert sum(delays[arc] for arc in arcs) <= bound + 1e-9
        assert sum(weights[arc] for arc in arcs) <= (1 + epsilon) * lightest + 1e-9


def test_of_two_parents_the_earlier_arrival_stays():
    graph = nx.DiGraph()
    graph.add_edge("s", "slow", w=1, delay=1)
    graph.add_edge("slow", "a", w=1, delay=1)
    graph.add_edge("s", "a", w=5, delay=1)
    graph.add_edge("a", "b", w=1, delay=1)
    assert set(db_mcst(graph, "s", "ab", {"w": 1}, 2).edges) == {("s", "a"), ("a", "b")}
    assert "slow" in db_mcst(graph, "s", "ab", {"w": 1}, 3)


def test_hastening_a_terminal_also_hastens_those_below_it():
    arcs = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 3), (0, 4)]
    graph = Digraph(5, *zip(*arcs, strict=True), source=0, terminals=[3, 4])
    chain = {1: 0, 2: 1, 3: 2, 4: 3}
    assert hastened(graph, chain, [1] * 6, [1] * 6, bound=2) == {3: 4, 4: 3}


def test_parallel_arcs_stay_apart():
    graph = nx.MultiDiGraph()
    graph.add_edge("s", "t", "quick", w=3, delay=1)
    graph.add_edge("s", "t", "cheap", w=2, delay=5)
    assert list(mcst(graph, "s", "t", {"w": 1}).edges) == [("s", "t", "cheap")]
    assert list(db_mcst(graph, "s", "t", {"w": 1}, 2).edges) == [("s", "t", "quick")]


def test_no_destination_gives_the_source_alone():
    tree = mcst(nx.DiGraph({"s": []}), "s", [], {"w": 1})
    assert (list(tree), tree.graph["cost"]) == (["s"], 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"graph": nx.path_graph(2)}, "undirected"),
        ({"source": "x"}, "'x' is not a node"),
        ({"source": 1, "destinations": [0]}, "no path leads from 1 to 0"),
        ({"tolerances": {}}, "no tolerances"),
        ({"tolerances": {"w": 0}}, "tolerance of 'w' is 0"),
        ({"tolerances": {"absent": 1}}, r"edge \(0, 1\) has absent None"),
        ({"tolerances": {"below": 1}}, "has below -1"),
        ({"max_delay": 1}, "path to 1 takes 2, which is the least bound that fits"),
        ({"epsilon": -1}, "epsilon is -1"),
    ],
)
def test_bad_input_is_named(changes, message):
    graph = nx.DiGraph([(0, 1, {"w": 1, "below": -1, "delay": 2})])
    request = {"source": 0, "destinations": [1], "tolerances": {"w": 1}, "max_delay": 2}
    with pytest.raises(InputError, match=message):
        db_mcst(**{"graph": graph} | request | changes)
