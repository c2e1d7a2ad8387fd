from statistics import mean

import pytest

from emulator import InputError, generate, run, solve, verify
from emulator.experiments.outcome import agreed_tree
from emulator.network.events import Noted
from emulator.network.journal import Journal
from tests.networks import awkward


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
    runs = [run(scenario, "regrow", options={"effort": e}, oracle=False) for e in (0, 10, 120)]
    assert runs[0].tree == run(scenario, "emblm", oracle=False).tree
    assert runs[0].lifetime <= runs[1].lifetime <= runs[2].lifetime != runs[0].lifetime
    assert runs[1].messages.by_phase["regrowth"].transmissions <= (10 + 8) * 20


def test_it_holds_a_valid_tree_before_every_walk():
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
