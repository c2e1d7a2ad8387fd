import pytest
from msgspec.structs import replace

from emulator.experiments.run import run
from emulator.scenario.faults import Crash, Faults
from emulator.scenario.generate import generate
from nodes.protocols.mst_b import MSTB, Option, undominated
from nodes.protocols.mst_b_per_node import MSTBPerNode
from tests.interference.switched_networks import lattice, quietest, small
from tests.networks import awkward

CHANNELS = {
    "perfect": Faults(),
    "jitter": Faults(jitter=0.05, reorder=0.3),
    "lossy": Faults(loss=0.1, duplicate=0.1, jitter=0.01),
}


both = pytest.mark.parametrize("name", ["mst-b", "mst-b-per-node"])


@both
@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("seed", range(9))
def test_the_protocol_builds_the_central_tree_beam_for_beam(seed, channel, name):
    scenario = small(seed, 14, sectors=5, limit_beams=seed % 3 == 1) if seed % 3 else lattice(seed)
    result = run(scenario, name, seed=seed, faults=CHANNELS[channel], oracle=False)
    central = quietest(scenario, name)
    assert (result.ending, result.violations) == ("finished", [])
    assert result.tree == central.tree
    assert result.interference == central.interference
    assert result.reported_unreached == central.unreached


@pytest.mark.parametrize("seed", range(4))
def test_the_polls_alone_keep_the_counts_of_newcomers_right(seed):
    class Unannounced(MSTBPerNode):
        async def _enter(self):
            pass

    scenario = small(seed, 25, sectors=5)
    silent, usual = (run(scenario, p, oracle=False) for p in (Unannounced, MSTBPerNode))
    assert silent.tree == usual.tree == quietest(scenario, "mst-b-per-node").tree
    assert silent.details["empty_rounds"] > usual.details["empty_rounds"]


def test_the_interference_oracle_judges_it():
    scenario = small(2, nodes=10, sectors=4)
    verdict = run(scenario, MSTB).oracle
    assert (verdict.objective, verdict.proved) == ("interference", True)
    assert verdict.bound == pytest.approx(quietest(scenario).bound)


@both
def test_it_starts_over_when_a_relay_crashes(name):
    scenario = lattice(1)
    scenario = replace(scenario, destinations=tuple(node.id for node in scenario.nodes[1:]))
    calm = run(scenario, name, faults=Faults(loss=1e-9), oracle=False)
    relay = next(id for id in calm.tree.beams if id != scenario.source)
    crash = Crash(relay, at=0.8 * calm.virtual_time)
    result = run(scenario, name, faults=Faults(crashes=(crash,)), oracle=False)
    assert (result.ending, result.violations, result.unreached) == ("finished", [], [relay])
    assert result.attempts > 1


@both
@pytest.mark.parametrize("seed", range(15))
def test_its_tree_is_valid_on_any_antenna(seed, name):
    result = run(awkward(seed, high=12), name, seed=seed, oracle=False)
    assert (result.ending, result.violations) == ("finished", [])
    assert result.reported_unreached == result.unreached


def test_without_sectors_it_reaches_everybody_and_has_no_verdict():
    result = run(generate(12), MSTB)
    assert (result.ok, result.interference, result.oracle) == (True, None, None)


def test_a_branch_reports_only_the_sectors_that_could_win():
    cheap, quiet = Option(1, 9, "b", 0), Option(5, 2, "b", 1)
    worse, twin = Option(5, 3, "a", 0), Option(1, 9, "c", 0)
    assert undominated([twin, worse, quiet, cheap]) == (cheap, quiet)
