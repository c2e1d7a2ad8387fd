"""A proof must survive a solver that lies, and a result must not contradict itself."""

import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from rich.console import Console

from benchmarks.soak import soak
from emulator import generate, load, run, solve
from emulator.oracle.interference import exact as interference_search
from emulator.oracle.lifetime.search.exact_cuts import ExactCuts
from emulator.oracle.objectives import Objective
from emulator.oracle.problem import Solution
from emulator.oracle.solver import CoverWeights, Model, Outcome, OutOfTime, highs
from emulator.oracle.solver.cover_weights import Advice
from emulator.views.reports.summary import summary
from nodes.antenna.radio import Radio
from tests.energy.references import brute_force as least_power
from tests.interference.switched_networks import brute_force as least_cost
from tests.interference.switched_networks import quietest, shortcut, small
from tests.lifetime.brute_force import best_lifetime
from tests.networks import network

_ONE_BEAM = generate(5, seed=2, radio=Radio(beams=1))
_CIRCLES = generate(8, seed=48, radio=Radio(beams=1, min_beamwidth=360, p_max=200))
MILPS = [
    pytest.param("lifetime", "milp", _ONE_BEAM, id="milp"),
    pytest.param("lifetime", "milp-2009", _ONE_BEAM, id="milp-2009"),
    pytest.param("energy", "optimal", _CIRCLES, id="energy"),
    pytest.param("energy", "milp-2004", _CIRCLES, id="milp-2004"),
    pytest.param("interference", "optimal", small(0), id="interference"),
]
"""Problems on which neither a heuristic nor a bound can stand in for the MILP."""
BY_CUTS = generate(20, seed=0, radio=Radio(min_beamwidth=15, p_min=1))
"""A problem whose proof is an impossible cut model."""

every_milp = pytest.mark.parametrize(("objective", "algorithm", "scenario"), MILPS)
BRUTE_FORCE = {"lifetime": best_lifetime, "energy": least_power, "interference": least_cost}


@pytest.fixture
def no_rounding(monkeypatch):
    """On networks this small, rounding would leave the interference MILP nothing to find."""
    monkeypatch.setattr(interference_search, "_round", lambda *_: None)


def words(result):
    console = Console(width=300)
    with console.capture() as captured:
        console.print(summary(result))
    return captured.get()


@every_milp
def test_an_honest_solver_is_confirmed(objective, algorithm, scenario, no_rounding):
    result = solve(scenario, algorithm, objective=objective)
    assert result.proved and "a second solve confirms" in result.proof
    assert result.value == result.bound == pytest.approx(BRUTE_FORCE[objective](scenario))


@every_milp
@pytest.mark.parametrize("lie", ["infeasible", "a worse optimum"])
def test_a_solver_that_lies_is_caught(
    objective, algorithm, scenario, lie, monkeypatch, no_rounding
):
    honest = highs.solve

    def lying(matrix, costs, start, deadline, progress, options, first_solution):
        truth = honest(matrix, costs, start, deadline, progress, options, first_solution)
        if options.get("presolve") == "off":  # The second route.
            return truth
        if lie == "infeasible":
            return highs.Answer("infeasible")
        worse = matrix.mirrored().mirrored()  # A copy, which is to lose the optimum.
        used = [i for i, x in enumerate(truth.values) if matrix.integer[i] and x > 0.5]
        least = sum(cost * truth.values[i] for i, cost in costs.items())
        for column in used:
            worse.high[column] = 0
            answer = honest(worse, costs, {}, deadline, progress, options, first_solution)
            if not answer.values:
                worse.high[column] = 1
            elif sum(cost * answer.values[i] for i, cost in costs.items()) > 1.001 * least:
                return answer
        return highs.Answer("infeasible")

    monkeypatch.setattr(highs, "solve", lying)
    result, optimum = (
        solve(scenario, algorithm, objective=objective),
        BRUTE_FORCE[objective](scenario),
    )
    assert result.ok and result.value == pytest.approx(optimum)
    assert not result.proved and result.proof.startswith("withdrawn: a verified tree beats")
    assert result.bound > optimum if objective == "lifetime" else result.bound < optimum
    assert "withdrawn" in words(result)


@every_milp
def test_a_proof_without_time_for_the_second_solve_is_unconfirmed(
    objective, algorithm, scenario, monkeypatch, no_rounding
):
    honest = Model.challenge

    def too_late(model, value):
        model.deadline = 0
        return honest(model, value)

    monkeypatch.setattr(Model, "challenge", too_late)
    result = solve(scenario, algorithm, objective=objective)
    assert result.ok and not result.proved and result.proof.startswith("unconfirmed")
    assert result.bound != pytest.approx(result.value), "one solver's bound was passed on"


@every_milp
def test_the_bound_of_a_stopped_solver_is_not_taken_on_its_word(
    objective, algorithm, scenario, monkeypatch, no_rounding
):
    monkeypatch.setattr(Model, "solve", lambda *_, **__: Outcome("stopped", None, 1e3))
    monkeypatch.setattr(Model, "challenge", lambda *_: Outcome("stopped"))
    result, optimum = (
        solve(scenario, algorithm, objective=objective),
        BRUTE_FORCE[objective](scenario),
    )
    assert not result.proved
    assert result.bound > optimum if objective == "lifetime" else result.bound < optimum


def test_exact_reasoning_overrules_a_solver_that_calls_every_target_impossible(monkeypatch):
    honest = solve(BY_CUTS)
    monkeypatch.setattr(highs, "solve", lambda *_: highs.Answer("infeasible"))
    result = solve(BY_CUTS)
    assert any("overruled a solver" in note for note in result.notes)
    assert result.proved and result.lifetime == pytest.approx(honest.lifetime, rel=1e-9)


def test_a_cut_proof_without_time_for_its_check_is_unconfirmed(monkeypatch):
    decide, calls = ExactCuts.decide, []

    def until_the_last(exact, nodes):
        calls.append(nodes)
        if len(calls) == last:
            raise OutOfTime
        return decide(exact, nodes)

    monkeypatch.setattr(ExactCuts, "decide", until_the_last)
    last = 0
    honest = solve(BY_CUTS)
    last = 2 * len(calls)
    result = solve(BY_CUTS)
    assert not result.proved and result.proof.startswith("unconfirmed")
    assert result.bound > honest.lifetime


@pytest.mark.parametrize("advice", ["honest", "random"])
def test_exact_reasoning_agrees_with_trying_every_pick_whatever_it_is_advised(advice, monkeypatch):
    rng, noise, answers = random.Random(1), np.random.default_rng(1), Counter()
    if advice == "random":
        monkeypatch.setattr(
            CoverWeights,
            "advise",
            lambda _, allowed, needed: Advice(
                noise.integers(0, 9, len(needed)), noise.random(len(allowed))
            ),
        )
    for _ in range(150):
        cuts = rng.randint(4, 12)
        choices = {
            v: [sum(1 << i for i in rng.sample(range(cuts), 3)) for _ in range(rng.randint(1, 5))]
            for v in range(rng.randint(2, 5))
        }
        every = (1 << cuts) - 1
        possible = any(np.bitwise_or.reduce(picks) == every for picks in product(*choices.values()))
        exact = ExactCuts(choices, every, math.inf)
        answers[answer := exact.decide(math.inf)] += 1
        assert answer == ("possible" if possible else "impossible")
        if possible:
            assert all(pick in choices[v] for v, pick in exact.picks.items())
            assert np.bitwise_or.reduce(list(exact.picks.values())) == every
    assert min(answers.values()) > 30


@pytest.mark.parametrize("algorithm", ["optimal", "aa2", "mst-b", "ap", "ai", "db-aa", "db-mst"])
@pytest.mark.parametrize(
    ("option", "cost"), [({"tolerances": (10, 10)}, 0.2), ({"bound_ratios": (8, 4)}, 0.25)]
)
def test_the_value_is_under_the_tolerances_that_were_given(algorithm, option, cost):
    result = quietest(shortcut(), algorithm, **option)
    limits = result.details["power_tolerance"], result.details["interference_tolerance"]
    assert result.value == max(result.total_power / limits[0], result.interference / limits[1])
    if algorithm == "optimal":
        assert result.proved and result.value == result.bound == pytest.approx(cost)


def test_a_real_false_proof_after_a_restart_is_caught(shared, monkeypatch):
    monkeypatch.setitem(highs._OPTIONS, "mip_allow_restart", True)
    result = quietest(load(shared / "cases" / "wrong" / "false-proof.json"))
    assert result.value == pytest.approx(2.538672)
    assert result.proved or result.proof.startswith("withdrawn")  # Not every HiGHS errs.


def test_the_reported_inputs_have_their_true_values(shared):
    wrong = shared / "cases" / "wrong"
    result = quietest(scenario := load(wrong / "false-proof.json"))
    assert result.proved and result.value == pytest.approx(least_cost(scenario))
    assert result.value == pytest.approx(2.538672)
    result = quietest(load(wrong / "tolerances.json"), tolerances=(10, 10))
    assert result.value == result.bound == pytest.approx(0.1)
    assert run(load(wrong / "edge-of-range.json")).oracle.proved


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"bound": 1.0}, "beats the bound"),
        ({"bound": 1.0, "proved": False, "proof": None}, "beats the bound"),
        ({"bound": 1e9}, "does not meet the bound"),
        ({"bound": math.nan}, "the bound is nan"),
        ({"bound": None}, "no bound meets it"),
        ({"proof": None}, "contradict"),
        ({"proof": "unconfirmed: so far"}, "contradict"),
        ({"proved": False}, "contradict"),
    ],
)
def test_claims_that_contradict_each_other_reach_no_user(change, fault, monkeypatch):
    honest, scenario = Objective.solve, generate(6, seed=1)
    monkeypatch.setattr(
        Objective, "solve", lambda *given: Solution(**vars(honest(*given)) | change)
    )
    solved, ran = solve(scenario), run(scenario)
    for answer in (solved, ran.oracle):
        assert (answer.proved, answer.bound) == (False, None) and fault in answer.proof
    assert (ran.oracle.ratio, ran.oracle.optimal) == (None, False)
    assert solved.ok and fault in words(solved) and fault in words(ran)


def test_a_runs_own_tree_disproves_that_there_is_none(monkeypatch):
    monkeypatch.setattr(Objective, "solve", lambda *_: Solution(None, True, None, "none exists"))
    result = run(generate(6, seed=1))
    assert not result.oracle.proved and result.oracle.tree == result.tree


def test_without_a_tree_there_is_no_value():
    result = solve(network([(0, 0), (99, 0)]), objective="energy")
    assert (result.proved, result.value, result.bound) == (True, None, None)


def test_the_summary_says_whose_tree_meets_the_bound():
    result = run(generate(6, seed=1), "flood")
    assert result.oracle.ratio < 1
    assert "(the oracle's own tree meets the bound omega_0)" in words(result)


def test_a_slice_of_the_soak_finds_nothing_wrong():
    tally = Counter()
    assert list(soak(range(200), tally)) == []
    assert tally["proofs by a MILP"] and tally["proofs by the cut model"]
