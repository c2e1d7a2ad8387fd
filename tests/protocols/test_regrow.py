import math
import random
from collections import Counter
from statistics import mean

import networkx
import pytest
from msgspec.structs import replace

from emulator import Faults, InputError, generate, load, run, solve, verify
from emulator.experiments.outcome import agreed_tree
from emulator.network.events import Noted, Sent
from emulator.network.journal import Journal
from emulator.scenario.faults import Crash
from emulator.scenario.generate import PAPER_RADIO
from nodes.antenna.radio import Neighbour
from nodes.protocols.regrow import Regrow
from nodes.protocols.regrow.messages import Bid
from nodes.protocols.regrow.suitors import Suitors
from tests.networks import awkward, network
from tests.stream.books import streamed

NARROW = replace(PAPER_RADIO, min_beamwidth=15, p_min=0.1)


def regrowth_frames(scenario, **settings):
    events = []
    result = run(scenario, "regrow", oracle=False, listeners=[events.append], **settings)
    return result, [e for e in events if isinstance(e, Sent) and e.phase == "regrowth"]


def test_it_comes_near_the_optimum_where_emblm_does_not():
    scenarios = [generate(20, seed=seed) for seed in range(8)]
    optima = [solve(scenario).lifetime for scenario in scenarios]
    share = {
        name: mean(
            run(scenario, name, oracle=False).lifetime / optimum
            for scenario, optimum in zip(scenarios, optima, strict=True)
        )
        for name in ("emblm", "regrow")
    }
    assert share["emblm"] < 0.95 < 0.98 < share["regrow"]


@pytest.mark.parametrize(("nodes", "seed"), [(20, 1153), (100, 1001)])
def test_a_frame_is_a_few_numbers_and_a_list_of_the_senders_neighbours(nodes, seed):
    scenario = generate(nodes, seed=seed, radio=NARROW)
    _, frames = regrowth_frames(scenario, options={"effort": 50})
    place, reach = {node.id: (node.x, node.y) for node in scenario.nodes}, math.sqrt(10 * 360 / 15)
    assert {"Reach", "Echo", "Ask", "Bid", "Adopt", "Climb", "Keep"} <= {f.type for f in frames}
    for frame in frames:
        addressees = frame.to or ()
        assert len(addressees) == len(set(addressees))
        assert all(math.dist(place[frame.sender], place[id]) <= reach for id in addressees)
        assert frame.bytes - sum(1 + len(id) for id in addressees) <= 45, frame


def with_tail(core, length, source=None):
    """`core` with a line of strong nodes, t1 to t`length`, that leads away to the east."""
    last = max(core.nodes, key=lambda node: node.x)
    tail = [replace(last, id=f"t{i}", x=last.x + 5 * i, energy=1e5) for i in range(1, length + 1)]
    nodes, source = (*core.nodes, *tail), source or core.source
    others = tuple(node.id for node in nodes if node.id != source)
    return replace(core, nodes=nodes, source=source, destinations=others)


def test_repairs_stay_near_the_trouble():
    scenario = with_tail(generate(20, seed=1153, radio=NARROW), 20)
    result, frames = regrowth_frames(scenario)
    assert result.lifetime > run(scenario, "emblm", oracle=False).lifetime
    far = {f"t{i}" for i in range(12, 21)}
    from_far = {frame.type for frame in frames if frame.sender in far}
    assert from_far <= {"Reach", "Reached", "Spread", "Echo", "Keep", "Kept"}


def test_the_way_to_a_distant_source_is_climbed_about_once_a_trial():
    scenario = with_tail(generate(20, seed=1151, radio=NARROW), 20, source="t20")
    _, frames = regrowth_frames(scenario)
    by_source = Counter(frame.type for frame in frames if frame.sender == "t20")
    assert not by_source.keys() & {"Ask", "Bid"}
    assert 0 < by_source["Climbed"] <= by_source["Relieve"]
    assert sum(frame.type == "Adopt" for frame in frames) > 10 * by_source["Climbed"]


def test_a_hopeless_repair_costs_no_more_in_a_larger_network():
    """At the end of a line, b has one beam for c and d, who are too weak to relay."""
    trouble, evictions = [(0, 0, 1), (-6, -3, 1e-3), (-6, 3, 1e-3)], set()
    for length in (1, 15):
        line = [(8 * i, 0, 1e6) for i in range(1, length)]
        scenario = network([(8 * length, 0, 1e6), *trouble, *line], beams=1)
        result, frames = regrowth_frames(scenario)
        assert result.ok
        _, second_trial, *_ = (f.time for f in frames if (f.type, f.sender) == ("Relieve", "a"))
        evictions.add(sum(f.type == "Evict" and f.time < second_trial for f in frames))
    assert len(evictions) == 1
    assert min(evictions) > 0


def test_a_neighbour_that_seems_too_weak_is_asked_until_it_has_said_so():
    """Its radio may be better than the orphan's own, by which the orphan guesses."""
    near, far, farther = (Neighbour(id, d, 0.0, 100.0) for id, d in [("a", 1), ("b", 8), ("c", 9)])
    suitors, nodes, cap = Suitors(PAPER_RADIO, random.Random(0)), [near, far, farther], 0.02
    assert suitors.line_up(nodes, cap) == ([["a", "b"]], [["c"]])
    suitors.note("b", Bid(None, link=0.05), cap)
    assert suitors.line_up(nodes, cap) == ([["a", "c"]], [])
    suitors.note("a", Bid(None, link=0.03), cap)
    suitors.note("c", Bid(0), cap)
    assert suitors.line_up(nodes, cap) == ([["c"]], [])


def bottleneck_by_networkx(scenario):
    """The least weight at which the links alone connect the source to every destination."""
    links = {}
    for a in scenario.nodes:
        for b in scenario.nodes:
            power = max(a.radio.p_min, ((a.x - b.x) ** 2 + (a.y - b.y) ** 2) * 30 / 360)
            if a is not b and power <= a.radio.p_max:
                links[a.id, b.id] = power / a.energy
    for limit in sorted(set(links.values())):
        graph = networkx.DiGraph([link for link, weight in links.items() if weight <= limit])
        graph.add_node(scenario.source)
        if networkx.descendants(graph, scenario.source) >= set(scenario.destinations):
            return limit
    raise AssertionError("a destination is out of range")


@pytest.mark.parametrize("seed", range(8))
def test_the_flood_finds_omega_0_whatever_the_timing(seed):
    class Flooded(Regrow):
        async def _regrow(self):
            self.details["bound"], self.details["found"] = await self._find_bound(1e300)

    radio = replace(PAPER_RADIO, p_min=0.0)
    scenario = generate(14, seed=seed, radio=radio, group=14 if seed % 2 else 4)
    details = run(scenario, Flooded, seed=seed, faults=Faults(jitter=0.9), oracle=False).details
    assert details["found"] == len(scenario.destinations)
    assert details["bound"] == pytest.approx(bottleneck_by_networkx(scenario), rel=1e-12)


def test_a_tree_that_the_sources_own_link_limits_costs_no_message():
    scenario = network([(0, 0, 1), (1, 0), (2, 0), (3, 0)], p_min=1)
    result, frames = regrowth_frames(scenario)
    assert result.details["optimal_on_two_way_links"]
    assert not frames


def test_an_optimal_tree_on_a_testbed_costs_one_flood(shared):
    result, frames = regrowth_frames(load(shared / "data" / "iotlab_grenoble.csv"))
    assert result.details["optimal_on_two_way_links"]
    assert {frame.type for frame in frames} == {"Reach", "Reached", "Spread", "Echo"}
    assert sum(f.bytes for f in frames) < 2 * result.messages.by_phase["construction"].bytes


def test_a_crash_in_the_middle_of_a_repair_starts_it_over():
    scenario, rough = generate(20, seed=1153, radio=NARROW), Faults(loss=0.01)
    _, frames = regrowth_frames(scenario, faults=rough, options={"effort": 40})
    bids_taken = [f for f in frames if f.type == "Adopt" and f.sender != scenario.source]
    for frame in bids_taken[0], bids_taken[3]:
        faults = replace(rough, crashes=(Crash(frame.sender, frame.time + 1e-6),))
        result, _ = regrowth_frames(scenario, faults=faults, options={"effort": 40})
        assert result.ending == "finished"
        assert not result.violations
        assert set(result.unreached) <= {frame.sender}


@pytest.mark.parametrize("faults", [Faults(loss=0.15), Faults(stagger=0.5, loss=0.05)])
def test_it_outdoes_emblm_on_a_rough_channel(faults):
    scenario = generate(12, seed=3)
    emblm, regrow = (
        run(scenario, name, faults=faults, oracle=False) for name in ("emblm", "regrow")
    )
    assert regrow.ok
    assert regrow.lifetime > 1.05 * emblm.lifetime


def test_a_flood_that_some_nodes_slept_through_does_not_end_the_search():
    result = run(generate(12, seed=5), "regrow", seed=5, faults=Faults(stagger=1))
    assert result.oracle.optimal


def test_a_rebuilt_tree_is_weighed_by_what_is_left_in_the_batteries():
    """By the batteries at boot, a drained node would seem to fit under a cap that it is over."""
    trials = []

    class Watched(Regrow):
        async def _try(self, errand, cap, *limits):
            if succeeded := await super()._try(errand, cap, *limits):
                trials.append((self.now, self._best / cap))
            return succeeded

    settings = {"rebuild_every": 20, "until": 170, "options": {"effort": 40}}
    result, _ = streamed(generate(12, seed=3), Watched, **settings)
    assert not result.violations
    assert sum(time > 20 for time, _ in trials) > 2
    assert max(share for _, share in trials) <= 1 + 1e-9


def test_the_source_claims_optimality_only_when_it_is_so():
    claims = 0
    for seed in range(60):
        result = run(awkward(seed, high=10), "regrow", seed=seed)
        if result.details["optimal_on_two_way_links"] and not result.one_way_links:
            assert result.oracle.optimal, seed
            claims += 1
    assert claims > 20


def test_effort_trades_messages_for_lifetime():
    scenario = generate(20, seed=3)
    runs = [run(scenario, "regrow", options={"effort": e}, oracle=False) for e in (0, 10, 200)]
    assert runs[0].tree == run(scenario, "emblm", oracle=False).tree
    assert runs[0].lifetime <= runs[1].lifetime <= runs[2].lifetime != runs[0].lifetime
    assert runs[1].messages.by_phase["regrowth"].transmissions <= (10 + 8) * 20


def test_it_holds_a_valid_tree_before_every_trial():
    scenario, events = generate(20, seed=3, group=8), []
    run(scenario, "regrow", oracle=False, listeners=[events.append])
    journal, lifetimes = Journal(scenario), []
    for event in events:
        journal.apply(event)
        if isinstance(event, Noted) and event.note is journal.round:
            assessment = verify(scenario, agreed_tree(journal)[0])
            if event.note.phase == "regrowth":
                assert assessment.ok
                lifetimes.append(assessment.lifetime)
    assert len(lifetimes) > 1
    assert lifetimes == sorted(lifetimes)


def test_it_rescues_a_node_that_the_greedy_rule_strands():
    scenario = awkward(56, high=14)
    assert "stranded" in run(scenario, "emblm", seed=56, oracle=False).reasons.values()
    assert run(scenario, "regrow", seed=56, oracle=False).ok


@pytest.mark.parametrize(
    ("options", "cause"), [({"efort": 1}, "effort"), ({"effort": "x"}, "float")]
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        run(generate(5), "regrow", options=options)
