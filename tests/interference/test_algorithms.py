import math
import random
import time

import highspy
import networkx as nx
import pytest
from msgspec.structs import replace

from emulator.errors import InputError
from emulator.oracle.interference import ALGORITHMS, exact
from emulator.oracle.interference.auxiliary import auxiliary_graph
from emulator.oracle.interference.terms import with_bound_ratios
from emulator.oracle.problem import Problem
from emulator.oracle.verify import verify
from emulator.scenario.generate import generate
from emulator.scenario.generate_switched import generate_switched
from emulator.scenario.model import LinkTraffic, Scenario
from nodes.profile import Tolerances
from tests.interference.switched_networks import (
    brute_force,
    directions,
    lattice,
    quietest,
    sectored,
    shortcut,
    small,
    tree_delay,
)


def a_delay_bound(scenario, seed):
    """The least bound that can be kept, or somewhat more."""
    soonest = nx.shortest_path_length(auxiliary_graph(scenario), scenario.source, weight="delay")
    return max(soonest[id] for id in scenario.destinations) * random.Random(seed).choice([1, 1.4])


def exported_optimum(path):
    reader = highspy.Highs()
    reader.silent()
    reader.setOptionValue("mip_rel_gap", 0.0)
    reader.readModel(str(path))
    reader.run()
    return reader.getObjectiveValue()


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_optimal_and_its_bare_milp_agree_with_brute_force(seed, bounded, tmp_path):
    limited = seed % 3 == 0
    scenario = small(seed, sectors=4 if limited else 3, limit_beams=limited)
    max_delay = a_delay_bound(scenario, seed) if bounded else None
    least = brute_force(scenario, max_delay or math.inf)
    if least == math.inf and bounded:
        with pytest.raises(InputError, match="raise --max-delay or --beams"):
            quietest(scenario, max_delay=max_delay)
        return
    bounds, path = [], tmp_path / "model.lp"
    result = quietest(
        scenario, max_delay=max_delay, export=path, progress=lambda _, bound: bounds.append(bound)
    )
    assert result.proved
    assert result.ok == (least < math.inf)
    if result.ok:
        assert result.bound == result.details["cost"] == pytest.approx(least, rel=1e-9)
        assert exported_optimum(path) == pytest.approx(least, rel=1e-5)
        assert max(bounds) <= least * (1 + 1e-9)


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_cuts_remove_no_tree_that_the_bare_milp_finds(seed, bounded, tmp_path):
    scenario = generate_switched(13, seed=seed, side=4.5, sectors=4, delay=(1, 2))
    max_delay = a_delay_bound(scenario, seed) if bounded else None
    result = quietest(scenario, max_delay=max_delay, export=tmp_path / "model.mps")
    assert result.proved
    assert result.bound == pytest.approx(exported_optimum(tmp_path / "model.mps"), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_theorem_4_no_heuristic_beats_the_optimum_and_aa2_keeps_its_ratio(seed):
    scenario = small(seed, nodes=13, sectors=4)
    results = {name: quietest(scenario, name) for name in ALGORITHMS}
    assert results["optimal"].proved
    least = results["optimal"].bound
    for result in results.values():
        assert result.ok
        cost = scenario.tolerances.cost(result.total_power, result.interference)
        assert result.details["cost"] == pytest.approx(cost, rel=1e-12)
        assert cost >= least * (1 - 1e-9)
    assert results["aa2"].details["cost"] <= 2 * 2 * math.sqrt(len(scenario.destinations)) * least


@pytest.mark.parametrize("seed", range(8))
def test_theorem_6_delay_bounds_hold_and_db_aa_keeps_its_ratio(seed):
    scenario = small(seed, nodes=13, sectors=4)
    bound = a_delay_bound(scenario, seed)
    names = "optimal", "db-aa", "db-mst", "db-mst-per-node"
    results = {name: quietest(scenario, name, max_delay=bound) for name in names}
    assert results["optimal"].proved
    least = results["optimal"].bound
    for result in results.values():
        assert result.ok
        assert result.details["delay"] == pytest.approx(tree_delay(scenario, result.tree))
        assert result.details["delay"] <= bound * (1 + 1e-9)
        assert result.details["cost"] >= least * (1 - 1e-9)
    assert results["db-aa"].details["cost"] <= 2 * len(scenario.destinations) * least


@pytest.mark.parametrize("seed", range(8))
def test_mst_b_is_algorithm_3_as_printed(seed):
    scenario = small(seed, nodes=15, sectors=4) if seed % 2 else lattice(seed)
    graph, limits = auxiliary_graph(scenario), scenario.switched.tolerances
    above, power, interference = {scenario.source: None}, 0.0, 0.0
    while arcs := [
        (limits.cost(power + w["power"], interference + w["interference"]), *w.values(), u, v)
        for u, v, w in graph.edges(above, data=True)
        if v not in above
    ]:
        _, more_power, more_interference, _, u, v = min(arcs)
        above[v], power, interference = u, power + more_power, interference + more_interference
    parent = {}
    for id in scenario.destinations:
        while id != scenario.source:
            parent[id] = above[above[id]]
            id = parent[id]
    assert quietest(scenario, "mst-b").tree.parent == parent


@pytest.mark.parametrize("seed", range(12))
def test_mst_b_per_node_takes_the_least_increment_for_each_new_node(seed):
    scenario = small(seed, nodes=15, sectors=4, limit_beams=seed % 2)
    off, cost = directions(scenario), scenario.tolerances.cost
    above, on = {scenario.source: None}, []

    def price(direction):
        _, covered, more_power, more_interference = direction
        power, interference = sum(d[2] for d in on), sum(d[3] for d in on)
        added = cost(power + more_power, interference + more_interference)
        return (added - cost(power, interference)) / len(covered - above.keys()), more_power

    def is_useful(direction):
        owner, covered, *_ = direction
        has_beam = sum(d[0] == owner for d in on) < scenario.by_id[owner].radio.beams
        return owner in above and has_beam and covered - above.keys()

    while useful := list(filter(is_useful, off)):
        on.append(best := min(useful, key=price))
        above = dict.fromkeys(best[1], best[0]) | above
    parent = {}
    for id in above.keys() & scenario.destinations:
        while id != scenario.source:
            parent[id], id = above[id], above[id]
    assert quietest(scenario, "mst-b-per-node").tree.parent == parent


def test_the_tolerances_choose_between_the_cheap_way_and_the_quiet_way():
    def relayed(algorithm, **options):
        return "r" in quietest(shortcut(), algorithm, **options).tree.parent

    assert relayed("ap")
    assert not relayed("ai")
    for algorithm in "optimal", "aa2", "db-aa":
        assert relayed(algorithm, tolerances=(1, 100))
        assert not relayed(algorithm, tolerances=(100, 1))
    for algorithm in "optimal", "db-aa", "db-mst":
        assert not relayed(algorithm, tolerances=(1, 100), max_delay=1)


def test_bound_ratios_multiply_the_power_of_ap_and_the_interference_of_ai():
    details = quietest(shortcut(), "mst-b", bound_ratios=(2, 3)).details
    expected = details["power_tolerance"], details["interference_tolerance"]
    assert expected == pytest.approx((2 * 0.5, 3 * 2))
    assert with_bound_ratios(shortcut(), 2, 3).tolerances == Tolerances(*expected)


@pytest.mark.parametrize("algorithm", ["optimal", "db-aa", "db-mst"])
def test_a_delay_bound_forgives_rounding_and_nothing_more(algorithm):
    delays = {"sr": 0.1, "rt": 0.2, "st": 0.25}
    scenario = shortcut(
        traffic=tuple(LinkTraffic(*pair, delay=delay) for pair, delay in delays.items()),
        tolerances=Tolerances(1, 100),
    )
    assert quietest(scenario, algorithm, max_delay=0.3).depth == 2
    assert quietest(scenario, algorithm, max_delay=0.3 * (1 - 1e-8)).depth == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_destination_outside_every_sector_is_out_of_range(algorithm):
    base = shortcut()
    # Within p_max of s, but beyond the range of its sector.
    far = sectored("far", 3, 1, (0, 90, 1))
    result = quietest(replace(base, nodes=(*base.nodes, far), destinations=("t", "far")), algorithm)
    assert result.reasons["far"] == "out-of-range"
    assert (result.proved, "t" in result.unreached) == (algorithm == "optimal",) * 2


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_lone_source_costs_nothing(algorithm):
    lone = Scenario(nodes=(sectored("s", 0, 0, (0, 90, 1)),), source="s", destinations=())
    result = quietest(lone, algorithm)
    assert (result.ok, result.interference, result.details["cost"]) == (True, 0, 0)


def test_traffic_on_a_pair_that_is_no_link_is_pointed_out():
    result = quietest(shortcut(traffic=(LinkTraffic("t", "s", load=9),)), "aa2")
    assert any("'t' to 's'" in note for note in result.notes)


def test_with_no_time_optimal_still_has_a_tree_and_a_true_bound():
    scenario = generate_switched(13, side=4.5)
    hurried = quietest(scenario, time_limit=0)
    assert hurried.ok
    assert not hurried.proved
    assert 0 < hurried.bound <= quietest(scenario).bound < hurried.details["cost"]


def test_optimal_is_never_worse_than_the_tree_it_is_given():
    scenario = generate_switched(13, side=4.5)
    best = quietest(scenario)
    solution = exact.optimal(Problem(scenario, deadline=time.monotonic(), start=best.tree))
    assert solution.details["cost"] == best.bound
    assert verify(scenario, solution.tree).ok


def test_ctrl_c_gives_the_best_so_far():
    def press(best, bound):
        if best and bound:
            raise KeyboardInterrupt

    result = quietest(generate_switched(13, side=4.5), progress=press)
    assert result.ok
    assert not result.proved
    assert 0 < result.bound < result.details["cost"]


@pytest.mark.parametrize(
    ("scenario", "algorithm", "options", "message"),
    [
        (generate(4), "aa2", {}, "'n0' has none.*lifetime and energy objectives fit"),
        (shortcut(), "db-aa", {"max_delay": 0.5}, "takes 1, which is the least bound that fits"),
        (shortcut(), "optimal", {"max_delay": math.nan}, "delay bound is nan"),
        (shortcut(), "aa2", {"max_delay": 3}, "these do: optimal, db-aa, db-mst"),
        (shortcut(), "aa2", {"tolerances": (1, 0)}, "interference tolerance is 0"),
        (shortcut(), "aa2", {"bound_ratios": (0, 1)}, "power bound ratio is 0"),
        (shortcut(), "aa2", {"bound_ratios": (1, 1), "tolerances": (1, 1)}, "not both"),
        (small(0, 8, 5, limit_beams=True), "aa2", {}, "give --beams 6, or use `optimal` or"),
    ],
)
def test_what_does_not_fit_is_refused_with_what_does(scenario, algorithm, options, message):
    with pytest.raises(InputError, match=message):
        quietest(scenario, algorithm, **options)
