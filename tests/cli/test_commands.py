import json
import subprocess
import sys
from pathlib import Path

import pytest

import emulator
from tests.command import beamcast

TOPOLOGIES = Path(__file__).parents[2] / "topologies"
PAPER = TOPOLOGIES / "paper-20.json"
EXAMPLE = {
    "format": 1,
    "radio": {"beams": 2, "min_beamwidth": 30, "alpha": 2, "p_min": 0.1, "p_max": 10},
    "nodes": [
        {"id": "a", "x": 0, "y": 0, "energy": 100},
        {"id": "b", "x": 3, "y": 4, "energy": 80},
    ],
    "source": "a",
    "destinations": ["b"],
}


@pytest.fixture
def example(tmp_path):
    def save(old="", new=""):
        path = tmp_path / "example.json"
        path.write_text(json.dumps(EXAMPLE).replace(old, new))
        return path

    return save


def test_run_prints_the_fields_that_scripts_rely_on(example):
    outcome = beamcast("run", example(), "--json")
    result = outcome.json
    assert (outcome.status, result["format"], result["unreached"]) == (0, 1, [])
    assert (result["lifetime"], result["total_power"]) == pytest.approx((48, 25 / 12))
    assert result["tree"]["parent"] == {"b": "a"}
    assert list(result["tree"]["beams"]["a"][0]) == ["direction", "width", "range", "power"]
    phases = result["messages"]["by_phase"]
    assert list(phases) == ["discovery", "construction", "improvement", "data"]
    assert (phases["discovery"]["transmissions"], phases["discovery"]["receptions"]) == (24, 2)
    oracle = result["oracle"]
    assert (oracle["proved"], oracle["ratio"], oracle["bound"]) == (True, 1, pytest.approx(48))


def test_the_summary_is_plain_text_when_piped():
    text = beamcast("run", PAPER).out
    assert "\x1b" not in text
    for words in ("Lifetime", "Bottleneck", "Depth", "of the proved optimum", "Control energy"):
        assert words in text


def test_without_a_proof_it_gives_the_gap_and_does_not_say_optimal():
    text = beamcast("run", PAPER, "--time-limit", 0).out
    assert "not proved" in text
    assert "optimal" not in text


def test_a_missed_destination_gives_status_1_and_its_reason(example):
    outcome = beamcast("run", example(), "--p-max", 1)
    assert outcome.status == 1
    assert "b - out of range" in outcome.out


@pytest.mark.parametrize("command", [["run"], ["solve"], ["solve", "--objective", "energy"]])
def test_a_result_opens_again(tmp_path, example, command):
    text = beamcast(*command, example(), "--json").out
    (tmp_path / "result.json").write_text(text)
    assert emulator.load_result(tmp_path / "result.json").to_json() == text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"id": "b"', '"id": "a"', "duplicate node id 'a'"),
        ('"x": 3', '"x": NaN', "NaN"),
        ('"energy": 80', '"energy": -1', "node 'b': energy is -1"),
        ('"source": "a"', '"source": "z"', "unknown source 'z'"),
        ('"p_max"', '"pmax"', "radio: unknown field 'pmax'; did you mean 'p_max'?"),
        ('"y": 4', '"why": 4', "nodes[1]: unknown field 'why'"),
        ('"beams": 2', '"beams": 0', "beams is 0"),
        ('"format": 1', '"format": 2', "format 2"),
        ('["b"]', '["a"]', "also listed as a destination"),
    ],
)
def test_a_bad_scenario_is_named_with_its_place(example, old, new, cause):
    outcome = beamcast("run", example(old, new))
    assert (outcome.status, outcome.out) == (2, "")
    assert "example.json" in outcome.err
    assert cause.lower() in outcome.err.lower()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "nowhere.json"], "nowhere.json"),
        (["run", PAPER, "--protocl", "x"], "--protocol"),
        (["run", PAPER, "--protocol", "emblem"], "did you mean 'emblm'"),
        (["run", PAPER, "--crash", "n1"], "ID@SECONDS"),
        (["run", PAPER, "--link-loss", "n1@1"], "FROM,TO@P"),
        (["run", PAPER, "--energy", "lots"], "LOW:HIGH"),
        (["run", PAPER, "--p-min", 20], "p_min (20) is above p_max (10)"),
        (["run", PAPER, "--alpha", "nan"], "alpha is nan"),
        (["run", PAPER, "--time-limit", -1], "time limit"),
        (["run", PAPER, "--set", "effort=1"], "has no options"),
        (["run", PAPER, "--trace", PAPER], "would be overwritten"),
        (["run", PAPER, "--trace", "no/such/folder"], "cannot write"),
        (["solve", PAPER, "--algorithm", "bip"], "--objective energy"),
        (["solve", PAPER, "--algorithm", "mblm", "--max-hops", 2], "does not take --max-hops"),
        (["generate", "--nodes", 0], "number of nodes"),
        (["generate", "--min-beamwidth", 400], "min_beamwidth is 400"),
        (["check", "flood", "--faults", "los"], "did you mean 'loss'"),
        (["compare", PAPER, "--algorithms", "optimum"], "did you mean 'optimal'"),
    ],
)
def test_bad_usage_gives_status_2_and_the_cause(arguments, cause):
    outcome = beamcast(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_fault_flags_reach_the_scenario():
    flags = "--loss 0.1 --crash n1@5:6 --partition n2,n3@7 --link-loss n1,n2@0.5 --collisions"
    faults = beamcast("run", PAPER, "--json", "--no-oracle", *flags.split()).json["scenario"][
        "faults"
    ]
    assert (faults["loss"], faults["collisions"]) == (0.1, True)
    assert faults["crashes"] == [{"node": "n1", "at": 5, "restart": 6}]
    assert faults["partitions"] == [{"nodes": ["n2", "n3"], "at": 7}]
    assert faults["links"] == [{"from": "n1", "to": "n2", "loss": 0.5}]


def test_markup_and_escape_codes_in_an_id_stay_text(example):
    text = beamcast("run", example('"a"', '"[red]\\u001b[2J"')).out
    assert "[red]\\x1b[2J" in text
    assert "\x1b" not in text


def test_convert_is_idempotent_and_applies_the_flags(tmp_path):
    (tmp_path / "table.txt").write_text("0 0\n3 4\n")
    first = beamcast("convert", tmp_path / "table.txt", "--beams", 3)
    assert first.json["radio"]["beams"] == 3
    assert "Assumed" in first.err
    (tmp_path / "full.json").write_text(first.out)
    assert beamcast("convert", tmp_path / "full.json") == (0, first.out, "")


@pytest.mark.parametrize("file", sorted(TOPOLOGIES.glob("*.json")), ids=lambda file: file.name)
def test_the_shipped_topologies_run(file):
    assert beamcast("run", file, "--no-oracle").status == 0


def test_compare_judges_each_on_its_own_objective_and_explains_a_misfit(example):
    names = ["--algorithms", "optimal,energy:optimal,bip,aa2", "--protocols", "emblm,bip"]
    outcome = beamcast("compare", example(), *names, "--json")
    *_, misfit, _, _ = entries = outcome.json["entries"]
    assert outcome.status == 1
    assert "sector" in misfit["refusal"]
    assert [e["objective"][0] for e in entries] == list("leeile")
    assert [e["gap"] for e in entries] == [0, 0, 0, None, 0, 0]
    assert "Lifetime" in beamcast("compare", example(), *names).out


def test_help_loads_no_heavy_library():
    code = "import sys, emulator.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "scipy", "pulp", "matplotlib", "textual", "aiomqtt"} & set(loaded.split())


def test_every_public_name_exists():
    assert all(hasattr(emulator, name) for name in emulator.__all__)
