"""The list of beams and the exact pricer, each against a slower way to the same answer."""

import json
import math
from itertools import permutations

import numpy as np
import pytest
from msgspec.structs import replace

from emulator import generate, load, solve
from emulator.oracle.energy.network import Network
from emulator.oracle.problem import Problem
from emulator.oracle.schedule.beams import list_beams
from emulator.oracle.schedule.mesh import Mesh
from emulator.oracle.schedule.pricing import Pricing
from nodes.antenna.radio import Radio
from tests.lifetime.brute_force import one_beam, subsets
from tests.networks import awkward


def mesh_of(scenario):
    return Mesh(Network.of(Problem(scenario)))


@pytest.mark.parametrize("seed", range(25))
def test_the_cheapest_listed_beam_over_any_nodes_is_the_cheapest_there_is(seed):
    scenario = awkward(seed, 7, 9)
    mesh = mesh_of(replace(scenario, destinations=()))
    nodes = [scenario.by_id[id] for id in mesh.ids]
    beams = list_beams(mesh, math.inf)
    own = beams.only(np.flatnonzero(beams.sender == 0))
    inside = own.inside()
    for group in subsets(range(1, len(mesh)))[1:]:
        listed = own.power[inside[:, list(group)].all(axis=1)].min(initial=math.inf)
        assert listed == pytest.approx(one_beam(nodes[0], [nodes[u] for u in group]))


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_the_energy_oracle_agrees_with_a_proof_that_needed_branching(seed, tmp_path, monkeypatch):
    """With omnidirectional antennas, a node's price can be put into the powers of its links."""
    splits, split = [], Pricing._split
    monkeypatch.setattr(Pricing, "_split", lambda *given: splits.append(1) or split(*given))
    scenario = generate(12, seed=seed, radio=Radio(min_beamwidth=360, p_max=200))
    result = solve(scenario, "schedule")
    assert result.proved and splits
    prices = result.details["prices"]
    links = [
        {"from": a.id, "to": b.id, "power": prices[a.id] * math.dist((a.x, a.y), (b.x, b.y)) ** 2}
        for a, b in permutations(scenario.nodes, 2)
    ]
    priced = {"format": 1, "nodes": [{"id": id} for id in prices], "links": links, "source": "n0"}
    (tmp_path / "priced.json").write_text(json.dumps(priced))
    cheapest = solve(load(tmp_path / "priced.json"), objective="energy")
    assert cheapest.proved and cheapest.total_power == pytest.approx(1, rel=1e-8)
