import ast
import inspect
import os
import subprocess
import sys

import pytest
from msgspec.structs import replace

from emulator import Faults, generate, run, solve
from emulator.network.events import Sent
from emulator.scenario.document import to_json
from nodes import Radio
from nodes.protocols import flood
from tests.networks import awkward, network

JITTER = Faults(jitter=0.01)


def transcript(scenario, protocol):
    """The run after discovery and before the data packet, a line for each transmission."""
    events = []
    run(scenario, protocol, oracle=False, listeners=[events.append])
    return [
        f"{e.sender} {e.type} {','.join(e.to or '*')}"
        for e in events
        if isinstance(e, Sent) and e.phase not in ("discovery", "data")
    ]


def test_the_story_of_a_chain():
    chain = network([(0, 0), (1, 0), (3, 0)], p_max=0.4)
    assert transcript(chain, "emblm") == [
        "a Joined *",
        "a Invite b",  # Round 1: the lightest link is a-b.
        "b Joined *",
        "b Joined *",  # Its two neighbours need a beam each.
        "b Report a",
        "a Grow b",  # Round 2: b-c.
        "b Invite c",
        "c Joined *",
        "c Report b",
        "b Report a",
        "a Survey b",
        "b Survey c",
        "c Heaviest b",
        "b Heaviest a",
        "a Notify b",  # The bottleneck is b, which cannot do better.
        "b Heaviest a",
    ]


def test_the_search_stays_out_of_a_branch_with_nothing_light():
    points = [(0, 0), (1, 0), (-1, 0), (3, 0)]
    grows = [line for line in transcript(network(points), "mblm") if "Grow" in line]
    assert grows == ["a Grow b"]


def test_strict_mblm_equals_algorithm_1_link_for_link():
    compared = 0
    for seed in range(240):
        scenario = awkward(seed, high=20)
        result = run(scenario, "mblm-strict", seed=seed, faults=JITTER, oracle=False)
        assert result.ending == "finished"
        if not result.one_way_links:
            assert result.tree == solve(scenario, "mblm").tree, seed
            compared += 1
    assert compared >= 200


def test_distributed_bip_equals_central_bip():
    for seed in range(60):
        scenario = awkward(seed, high=16)
        result = run(scenario, "bip", seed=seed, faults=JITTER, oracle=False)
        if result.ok and not result.one_way_links:
            assert result.tree == solve(scenario, "bip", objective="energy").tree, seed


@pytest.mark.parametrize("seed", range(50))
def test_trees_are_valid_and_each_protocol_builds_on_the_last(seed):
    scenario = awkward(seed, high=14)
    names = ("flood", "mblm", "emblm", "regrow")
    results = [run(scenario, name, seed=seed, faults=JITTER, oracle=False) for name in names]
    for result in results:
        assert (result.ending, result.violations) == ("finished", [])
        assert result.reported_unreached == result.unreached
        leaves = set(result.tree.parent) - set(result.tree.parent.values())
        assert leaves <= set(scenario.destinations)
    _, mblm, emblm, regrow = results
    assert emblm.tree.parent == mblm.tree.parent
    assert (emblm.lifetime or 1e300) >= (mblm.lifetime or 1e300)
    assert len(regrow.unreached) <= len(emblm.unreached)
    if len(regrow.unreached) == len(emblm.unreached):
        assert (regrow.lifetime or 1e300) >= (emblm.lifetime or 1e300) * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_with_omnidirectional_antennas_the_tree_is_optimal(seed):
    radio = Radio(beams=1, min_beamwidth=360, p_min=0.1, p_max=200, rx_power=seed % 2 * 0.3)
    result = run(awkward(seed, radio=radio), "mblm", seed=seed, faults=JITTER)
    assert result.oracle.optimal
    assert result.lifetime == pytest.approx(result.oracle.bound)


def test_construction_is_within_the_links_and_improvement_within_the_nodes():
    for seed in range(5):
        result = run(generate(40, seed=seed), oracle=False)
        phases = result.messages.by_phase
        assert phases["construction"].transmissions <= result.arcs + 2 * 40
        assert phases["improvement"].transmissions <= 2 * 40 * (1 + result.rounds["improvement"])
        assert "link" not in phases


def test_one_way_links_are_reported_and_not_used():
    scenario = network([(0, 0), (6, 0)])
    weak = replace(scenario.nodes[1], radio=Radio(p_max=1))
    result = run(replace(scenario, nodes=(scenario.nodes[0], weak)))
    assert (result.one_way_links, result.reasons) == (1, {"b": "one-way"})
    assert "one-way" in result.notes[0]
    assert result.oracle.ratio is None


def test_a_lone_source_finishes_with_an_unbounded_lifetime():
    result = run(network([(0, 0)]))
    assert (result.ok, result.lifetime, result.oracle.optimal) == (True, None, True)


def test_flood_takes_at_most_25_statements():
    tree = ast.parse(inspect.getsource(flood))
    classes = [node for node in tree.body if isinstance(node, ast.ClassDef)]
    statements = [node for cls in classes for node in ast.walk(cls) if isinstance(node, ast.stmt)]
    docstrings = sum(bool(ast.get_docstring(cls)) for cls in classes)
    assert len(statements) - docstrings <= 25


@pytest.mark.parametrize(
    "flags", [["--protocol", "regrow"], ["--loss", "0.2", "--crash", "n3@0.2"]]
)
def test_a_seed_gives_the_same_bytes_under_any_hash_seed(tmp_path, flags):
    file = tmp_path / "network.json"
    file.write_text(to_json(generate(14, seed=5, group=8)))
    outputs = set()
    for hash_seed in ("1", "2"):
        trace = tmp_path / f"{hash_seed}.jsonl"
        command = [sys.executable, "-m", "emulator", "run", file, "--json", "--trace", trace]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        text = subprocess.run([*command, *flags], env=environment, capture_output=True).stdout
        before, _, after = text.partition(b'"timing": {')
        outputs.add((before + after.partition(b"}")[2], trace.read_bytes()))
        assert b'"oracle": {' in after
    assert len(outputs) == 1
