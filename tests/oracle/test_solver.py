import _thread
import random
import subprocess
import sys
import time

import highspy
import pytest

from emulator.errors import InputError
from emulator.oracle.solver import (
    MOST_NONZEROS,
    Model,
    OutOfTime,
    available_solvers,
    check_size,
    total,
)

every_solver = pytest.mark.parametrize("solver", available_solvers())


def knapsack(unit=1.0):
    """The best choice is the second and third item, worth 7 + 6 and a constant 100."""
    model = Model("knapsack")
    take = [model.binary("take") for _ in range(4)]
    model.add(total(size * x for size, x in zip([5, 4, 3, 2], take, strict=True)) <= 7)
    worth = total(w * unit * x for w, x in zip([9, 7, 6, 3], take, strict=True))
    model.maximise(worth + 100 * unit)
    return model, take


def market_split():
    """A model with easy solutions, and a proof far beyond any test's patience."""
    rng, model = random.Random(0), Model("split")
    xs, misses = [model.binary() for _ in range(60)], []
    for _ in range(7):
        weights = [rng.randrange(100) for _ in xs]
        over, under = model.continuous(), model.continuous()
        row = total(w * x for w, x in zip(weights, xs, strict=True))
        model.add(row + under - over == sum(weights) // 2)
        misses += [over, under]
    model.maximise(1000 - total(misses))
    return model


@every_solver
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_optimum_is_exact_at_any_scale(solver, unit, capfd):
    model, take = knapsack(unit)
    outcome = model.solve(solver=solver.lower())
    assert outcome.status == "optimal"
    assert [outcome.chosen(x) for x in take] == [False, True, True, False]
    assert outcome.objective == outcome.bound == pytest.approx(113 * unit, rel=1e-9, abs=0)
    assert capfd.readouterr().out == ""


@every_solver
def test_a_model_can_be_tightened_until_it_is_infeasible(solver):
    model, take = knapsack()
    model.solve(solver=solver)
    model.add(take[1] == 0)
    assert model.solve(solver=solver).objective == pytest.approx(112)
    model.add(total(take) >= 3)
    outcome = model.solve(solver=solver)
    assert (outcome.status, outcome.found) == ("infeasible", False)


@every_solver
def test_constraints_without_variables_and_variables_without_constraints(solver):
    model, _ = knapsack()
    idle = model.integer("3 idle/é", low=2, high=5)
    model.add(total([]) <= 1)
    assert 2 <= model.solve(solver=solver).value(idle) <= 5
    model.add(total([]) >= 1)
    assert model.solve(solver=solver).status == "infeasible"


@every_solver
def test_a_model_without_an_objective_asks_for_any_solution(solver):
    model = Model("any")
    x, y = model.binary(), model.binary()
    model.add(x - y == 1)
    outcome = model.solve(solver=solver)
    assert (outcome.status, outcome.chosen(x), outcome.chosen(y)) == ("optimal", True, False)


def test_an_empty_model_is_solved():
    assert Model("empty").solve().objective == 0


def test_an_unbounded_model_is_not_called_infeasible():
    model = Model("open")
    x = model.integer()
    model.add(x >= 1)
    model.maximise(x)
    assert model.solve().status == "stopped"


@every_solver
def test_a_time_out_is_not_called_optimal(solver):
    model = market_split()
    model.deadline = time.monotonic() + 0.3
    assert model.solve(solver=solver).status == "stopped"


def test_ctrl_c_keeps_the_best_solution_and_a_bound_in_the_models_own_terms():
    def press_once_both_are_known(best, bound):
        if best is not None and bound is not None:
            seen.append((best, bound))
            _thread.interrupt_main()

    seen = []
    outcome = market_split().solve(progress=press_once_both_are_known)
    assert (outcome.status, outcome.interrupted) == ("stopped", True)
    assert seen[0][0] - 1e-6 <= outcome.objective < outcome.bound == pytest.approx(1000)


def test_a_start_is_the_first_incumbent():
    model, take = knapsack()
    at_once = {"mip_max_nodes": 0, "presolve": "off"}
    outcome = model.solve(start=zip(take, [1, 0, 0, 1], strict=True), options=at_once)
    assert outcome.objective >= 112
    assert model.solve(start=[(x, 1) for x in take]).objective == pytest.approx(113)


def test_building_and_solving_stop_at_the_deadline():
    model, take = knapsack()
    model.deadline = time.monotonic()
    with pytest.raises(OutOfTime):
        model.binary()
    with pytest.raises(OutOfTime):
        model.add(take[0] == 1)
    outcome = model.solve()
    assert (outcome.status, outcome.found, outcome.bound) == ("stopped", False, None)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_has_the_same_optimum_when_read_back(suffix, tmp_path):
    model, take = knapsack()
    model.maximise(total(w * x for w, x in zip([9, 7, 6, 3], take, strict=True)))
    model.solve(export=tmp_path / f"model.{suffix}")
    reader = highspy.Highs()
    reader.silent()
    reader.setOptionValue("threads", 1)  # A process keeps the number that it first ran with.
    reader.readModel(str(tmp_path / f"model.{suffix}"))
    reader.run()
    assert reader.getObjectiveValue() == pytest.approx(13)


def test_bad_options_name_their_cause(tmp_path):
    (tmp_path / "folder.lp").mkdir()
    for options, message in [
        ({"solver": "HiGS"}, "did you mean 'HiGHS'"),
        ({"export": tmp_path / "model.txt"}, "must end in .lp or .mps"),
        ({"export": tmp_path / "nowhere" / "model.lp"}, "does not exist"),
        ({"export": tmp_path / "folder.lp"}, "folder.lp: "),
    ]:
        with pytest.raises(InputError, match=message):
            knapsack()[0].solve(**options)


@pytest.mark.skipif("MOSEK" in available_solvers(), reason="needs a solver that is missing")
def test_a_missing_solver_is_told_from_a_misspelt_one():
    with pytest.raises(InputError, match="'mosek' is not installed"):
        knapsack()[0].solve(solver="mosek")


def test_a_model_too_large_is_refused():
    check_size("the model", MOST_NONZEROS)
    with pytest.raises(InputError, match=r"the model would have 5,000,000 .*; try less"):
        check_size("the model", 5e6, "try less")


def test_listing_the_algorithms_loads_no_solver():
    code = "import sys, emulator.oracle.objectives; print({'pulp', 'highspy'} & set(sys.modules))"
    listing = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert listing.stdout == "set()\n"
