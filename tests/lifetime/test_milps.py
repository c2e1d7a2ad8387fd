"""What belongs to the two published MILPs alone."""

import highspy
import pytest

from emulator.errors import InputError
from emulator.experiments.solve import solve
from emulator.oracle.lifetime import flows
from emulator.oracle.lifetime.milp_2009 import orientations
from emulator.oracle.solver import available_solvers
from emulator.scenario.generate import generate
from emulator.scenario.graph import build_graph
from tests.lifetime.brute_force import best_lifetime
from tests.networks import network

both_milps = pytest.mark.parametrize("algorithm", ["milp", "milp-2009"])


def test_the_2009_discretization_has_as_many_beams_as_its_paper_says():
    scenario = generate(8, side=5)
    neighbours = build_graph(scenario)["n0"]
    beams = list(orientations(scenario.nodes[0].radio, neighbours))
    assert len(neighbours) == 7
    assert len({frozenset(faced) for _, faced in beams}) == len(beams) == 7 * 6 + 1


@both_milps
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(algorithm, suffix, tmp_path):
    path = tmp_path / f"model.{suffix}"
    result = solve(generate(5, seed=2), algorithm, export=path)
    reader = highspy.Highs()
    reader.silent()
    reader.readModel(str(path))
    reader.run()
    omega = reader.getObjectiveValue() * result.details["omega_unit"]
    assert 1 / omega == pytest.approx(result.lifetime, rel=1e-4)


@both_milps
@pytest.mark.parametrize("solver", available_solvers())
def test_every_installed_solver_proves_the_optimum(algorithm, solver):
    scenario = generate(5, seed=2)
    result = solve(scenario, algorithm, solver=solver)
    assert result.proved and result.lifetime == pytest.approx(best_lifetime(scenario))


@both_milps
def test_an_optimum_far_above_omega_0_is_found(algorithm):
    points = [(0, 0, 1e6), (3, 0, 1e-6), (-3, 0, 1e-6)]
    scenario = network(points, beams=1, max_beamwidth=30)
    result = solve(scenario, algorithm)
    assert result.proved and result.lifetime == pytest.approx(1e-6 / 3, rel=1e-9, abs=0)


@both_milps
def test_a_model_too_large_is_refused_before_it_is_built(algorithm, monkeypatch):
    monkeypatch.delattr(flows, "Model")
    with pytest.raises(InputError, match=r"coefficients or more.*'optimal'"):
        solve(generate(500), algorithm)


@both_milps
def test_a_zero_optimum_is_told_from_a_tiny_one(algorithm):
    result = solve(network([(0, 0), (0, 0), (1, 0)], "b", energy=1e12), algorithm)
    assert result.proved and result.ok and result.lifetime is None


@both_milps
def test_an_export_that_time_cut_short_is_reported(algorithm, tmp_path):
    result = solve(generate(5), algorithm, export=tmp_path / "model.lp", time_limit=1e-9)
    assert not result.proved and set(result.reasons.values()) == {"timeout"}
    assert "model.lp was not written" in result.notes[-1]
