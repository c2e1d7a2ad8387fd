"""PuLP's other drivers, played by a stand-in that has their faults."""

import os

import pulp
import pytest

from emulator import InputError, generate, solve
from emulator.oracle.solver import available_solvers, others
from nodes.antenna.radio import Radio
from tests.lifetime.brute_force import best_lifetime
from tests.networks import network

SCENARIO = generate(5, seed=2, radio=Radio(beams=1))


@pytest.fixture
def install(monkeypatch):
    """Have PuLP find a driver of this name, which calls `on_start` and then solves with HiGHS."""

    def installed(name, on_start=lambda **_: None):
        def driver(_, **settings):
            on_start(**settings)
            return pulp.HiGHS(msg=False, threads=1, gapRel=0.0, gapAbs=0.0)

        monkeypatch.setattr(others, "available_solvers", lambda: [name])
        monkeypatch.setattr(pulp, "getSolver", driver)

    return installed


def test_gurobi_is_given_its_own_names_for_the_gaps(install):
    given = {}
    install("GUROBI", lambda **settings: given.update(settings))
    assert solve(SCENARIO, "milp", solver="gurobi").proved
    assert given["MIPGap"] == given["MIPGapAbs"] == 0 and "gapAbs" not in given


def test_a_driver_that_is_not_known_to_close_its_gap_proves_nothing(install):
    install("MOSEK")
    result = solve(SCENARIO, "milp", solver="mosek")
    assert result.lifetime == pytest.approx(best_lifetime(SCENARIO)) and not result.proved
    assert result.proof == "unconfirmed: the solver mosek is not known to close its gap"


def test_a_drivers_own_exception_is_a_clear_error(install):
    def refuse(**_):
        raise RuntimeError("Model too large for size-limited license")

    install("GUROBI", refuse)
    with pytest.raises(InputError, match="the solver GUROBI failed: Model too large"):
        solve(SCENARIO, "milp", solver="GUROBI")


def test_a_vendors_banner_stays_out_of_standard_output(install, capfd):
    install("COPT", lambda **_: os.write(1, b"banner\n"))
    solve(SCENARIO, "milp", solver="COPT")
    out, err = capfd.readouterr()
    assert out == "" and "banner" in err


@pytest.mark.parametrize("solver", [*filter(others.closes_gap, available_solvers())])
def test_an_installed_solver_tells_batteries_apart_that_differ_by_a_hundred_thousandth(solver):
    for step in (1, 3, 7):
        points = [(i // 2, i % 2, 100 + (i * step + 4) % 10 / 1000) for i in range(6)]
        scenario = network(points, min_beamwidth=90, p_max=1.2)
        result = solve(scenario, "milp", solver=solver)
        assert result.proved
        assert result.lifetime == pytest.approx(best_lifetime(scenario), rel=1e-6)
