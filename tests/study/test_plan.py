"""A study becomes the runs it asks for, and a bad one is refused before anything runs."""

from pathlib import Path

import networkx as nx
import pytest

from emulator.errors import InputError
from emulator.experiments.study.caveats import caveats
from emulator.experiments.study.measure import measure
from emulator.experiments.study.plan import make_plan
from emulator.experiments.study.setting import Setting, network
from emulator.experiments.study.spec import Study, read_study
from emulator.experiments.study.vocabulary import check_measures
from emulator.oracle.interference.terms import with_bound_ratios
from emulator.scenario.generate import generate
from emulator.scenario.generate_switched import generate_switched
from emulator.scenario.graph import build_graph, reachable
from nodes import Message
from tests.command import beamcast


def cells(*names, parts=(), **grid):
    plan = make_plan(Study(grid=grid, parts=list(parts)))
    return [tuple(cell.columns()[name] for name in names) for cell in plan.cells]


def test_every_combination_is_run_on_every_seed():
    study = Study(grid={"protocols": ["flood", "mblm"], "nodes": [5, 9]}, seeds=3, first_seed=7)
    trials = make_plan(study).trials()
    assert sorted((t.contestant.name, t.setting.nodes, t.seed) for t in trials) == [
        (name, nodes, seed) for name in ("flood", "mblm") for nodes in (5, 9) for seed in (7, 8, 9)
    ]


def test_parts_are_laid_over_the_grid_and_overlap_is_run_once():
    parts = [{"algorithms": "mblm", "beams": [1, 2]}, {"algorithms": ["mblm", "emblm"]}]
    assert cells("contestant", "beams", parts=parts, beams=2) == [
        ("mblm", 1),
        ("mblm", 2),
        ("emblm", 2),
    ]


def test_a_central_algorithm_is_not_run_again_for_each_loss():
    assert cells("kind", "loss", protocols="mblm", algorithms="mblm", loss=[0.1, 0.2]) == [
        ("protocol", 0.1),
        ("algorithm", 0.0),
        ("protocol", 0.2),
    ]


def test_an_option_goes_to_those_that_take_it():
    grid = {"objective": "energy", "algorithms": ["bip", "optimal"], "options.max_hops": ["2", 3]}
    assert cells("contestant", "options", **grid) == [
        ("bip", ""),
        ("optimal", "max_hops=2"),
        ("optimal", "max_hops=3"),
    ]


def test_flags_and_files_that_ask_for_the_same_runs_are_the_same_study():
    written = Study(grid={"protocols": "flood", "nodes": [5, 9], "min_beamwidth": 30}, title="A")
    flagged = Study(grid={"protocols": ["flood"], "nodes": ["9", "5"], "degree": ["none"]})
    assert make_plan(written).digest == make_plan(flagged).digest
    assert make_plan(written).digest != make_plan(written.overridden({}, first_seed=1)).digest


def test_a_file_finds_protocols_beside_itself_and_nests_its_options(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from nodes.protocols.flood import Flood\nclass Mine(Flood):\n    options = {'zeal': 1}\n"
    )
    (tmp_path / "s.toml").write_text('[grid]\nprotocols = ["mine.py"]\noptions.zeal = [2, 3]\n')
    plan = make_plan(read_study(tmp_path / "s.toml"))
    assert [cell.contestant.options for cell in plan.cells] == [(("zeal", 2),), (("zeal", 3),)]


def test_the_network_is_the_one_that_generate_gives():
    assert network(Setting(nodes=12, group_share=0.5), 4) == (generate(12, seed=4, group=6), 4)


def test_connected_draws_again_only_where_it_must():
    redrawn = 0
    for seed in range(20):
        scenario, drawn = network(Setting(nodes=15, degree=4, connected=True), seed)
        first = generate(15, seed=seed, degree=4)
        assert scenario == generate(15, seed=drawn, degree=4)
        assert len(reachable(build_graph(scenario), "n0")) == 15
        assert (drawn == seed) == (len(reachable(build_graph(first), "n0")) == 15)
        redrawn += drawn != seed
    assert 0 < redrawn < 20


def test_shared_baselines_give_the_tolerances_of_the_bound_ratios():
    setting = Setting(nodes=12, side=3, sectors=4, p_min=0, power_ratio=1.5)
    plain = generate_switched(12, seed=2, side=3, sectors=4)
    assert network(setting, 2)[0] == with_bound_ratios(plain, 1.5, 1)


def test_a_delay_bound_draws_again_only_where_no_tree_keeps_it_and_binds_the_algorithms():
    def hops(scenario):
        links = {id: [node.id for node in nodes] for id, nodes in scenario.switched.graph.items()}
        return nx.eccentricity(nx.DiGraph(links), scenario.source)

    grid = {"nodes": 15, "side": 4, "sectors": 4, "max_delay": 2, "objective": "interference"}
    plan = make_plan(Study(grid=grid | {"algorithms": ["db-mst", "mst-b"]}, seeds=8))
    rows = [measure(plan.order(trial)) for trial in plan.trials()]
    redrawn = 0
    for row in rows[:8]:
        seed, drawn = row.trial.seed, row.values["network_seed"]
        first, taken = (generate_switched(15, seed=s, side=4, sectors=4) for s in (seed, drawn))
        assert network(row.trial.setting, seed)[0].nodes == taken.nodes
        assert (drawn == seed) == (hops(first) <= 2)
        assert row.values["depth"] <= 2
        redrawn += drawn != seed
    assert 0 < redrawn < 8
    assert max(row.values["depth"] for row in rows[8:]) > 2
    assert list(caveats(rows, [])) == [
        "These take no delay bound, so their trees may exceed max_delay: mst-b."
    ]


def test_a_message_with_a_field_called_phase_does_not_upset_the_names_of_measures():
    class Ballot(Message):
        phase: int

    check_measures(["construction.bytes"], make_plan(Study(grid={"protocols": "flood"})).cells)


def test_every_measure_of_a_run_may_be_asked_for():
    grid = {"nodes": 5, "side": 2, "sectors": 3, "loss": 0.1, "protocols": ["mst-b", "regrow"]}
    plan = make_plan(Study(grid=grid | {"algorithms": "mblm"}, oracle=True))
    names = {name for cell in plan.cells for name in measure(plan.order(cell)).values}
    assert {"cost", "ratio", "link.bytes", "regrowth.rounds", "details.mu_prime"} <= names
    for name in names:
        check_measures([name], plan.cells)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--nodes 5", "no contestants"),
        ("--protocols mbl", "did you mean 'mblm'"),
        ("--protocols gone.py", "No such file"),
        ("--algorithms bip", "--objective energy"),
        ("--algorithms mblm --loss 0.1", "affects protocols only"),
        ("--algorithms mblm --oracle", "judges protocols only"),
        ("--protocols flood --nodes 5,x", "nodes is 'x'"),
        ("--protocols flood --nodes 5,9 --group 7", "group size is 7"),
        ("--protocols flood --loss 2", "loss is 2"),
        ("--protocols flood --alpha nan", "alpha is nan"),
        ("--protocols flood --min-beamwidth 400", "min_beamwidth is 400"),
        ("--protocols flood --sectors 4 --beams 2", "beams means nothing with sectors"),
        ("--protocols flood --set effort=2", "no contestant takes the option 'effort'"),
        ("--protocols flood --seeds 0", "seeds is 0"),
        ("--protocols flood --seeds 2000000", "more than 1,000,000 runs"),
        ("--protocols flood --timeout 0", "timeout is 0"),
        ("--protocols flood --workers 0", "workers is 0"),
        ("--protocols flood --plots gif", "unknown format 'gif'"),
        ("--complexity --nodes 20", "at least two sizes"),
        ("--protocols flood --measures depth,lifetme", "did you mean 'lifetime'"),
        ("--protocols flood --measures construction.byte", "did you mean 'bytes'"),
        ("--protocols flood --measures constrution.rounds", "did you mean 'construction'"),
        ("--protocols flood --measures ratio", "'ratio' needs --oracle"),
        ("--algorithms mblm --measures data.bytes,cost", "'data.bytes' needs a protocol"),
        ("--protocols flood --relative-to mblm", "no such run for flood"),
        ("--protocols flood,regrow --relative-to regro", "did you mean 'regrow'"),
        ("--protocols flood,mblm --relative-to flood,mblm", "two values of contestant"),
        ("--protocols flood --relative-to beam=1", "did you mean 'beams'"),
        ("--protocols regrow --set effort=1,2 --across efort", "did you mean 'effort'"),
        ("--protocols flood,regrow --set effort=1,2 --relative-to regrow", "options.effort=1"),
        ("--protocols flood --max-delay 3", "max_delay means nothing without sectors"),
        ("--protocols flood --sectors 4 --max-delay 0", "max_delay is 0"),
        ("--protocols flood --sectors 4 --max-delay 3 --set max_delay=3", "not both"),
    ],
)
def test_bad_flags_are_refused_before_a_folder_is_made(tmp_path, flags, cause):
    status, out, err = beamcast("study", *flags.split(), "-o", tmp_path / "out")
    assert (status, out) == (2, "")
    assert cause in err
    assert not (tmp_path / "out").exists()


GRID = '[grid]\nalgorithms = "mblm"\n'
TABLE = GRID + '[[table]]\nmeasures = ["lifetime"]\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seeds = ", "not a TOML file"),
        ("", "s.toml: the file is empty"),
        ("format = 2", "format 2"),
        ("nodes = 5", "go under [grid]"),
        ('seeds = "many"', "$.seeds"),
        (GRID + "node = 5", "did you mean 'nodes'"),
        (GRID + "nodes = []", "nodes has no values"),
        (GRID + "nodes = 2.5", "nodes is 2.5"),
        (GRID + '[[table]]\nmeasures = ["power"]', "did you mean 'total_power'"),
        (TABLE + 'across = "beam"', "did you mean 'beams'"),
        (TABLE + "relative_to = { beams = 1 }", "the grid has no such run"),
        (TABLE + "printed = [{ mean = [1, 2] }]", "list of printed figures"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text)
    status, _, err = beamcast("study", tmp_path / "s.toml", "-o", tmp_path / "out")
    assert status == 2
    assert cause in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_windows_saved_is_read(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(f'title = "Größe"\n{GRID}', encoding, newline="\r\n")
    assert read_study(tmp_path / "s.toml") == Study(title="Größe", grid={"algorithms": "mblm"})


def test_a_file_in_a_code_page_is_refused_with_its_line(tmp_path):
    (tmp_path / "s.toml").write_text('seeds = 2\ntitle = "Größe"', "cp1252")
    with pytest.raises(InputError, match="line 2 is not UTF-8; save the file as UTF-8"):
        read_study(tmp_path / "s.toml")


def test_two_files_of_one_name_are_refused(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "mine.py").write_text(
            f"from nodes.protocols.flood import Flood\nclass {folder.upper()}(Flood): pass\n"
        )
    with pytest.raises(InputError, match="two different protocols"):
        cells(protocols=[str(tmp_path / folder / "mine.py") for folder in "ab"])


@pytest.mark.parametrize("name", ["samples/header.csv", "binary/yard.xlsx"])
def test_a_network_in_place_of_a_study_file_leads_to_compare(name):
    status, _, err = beamcast("study", Path(__file__).parents[1] / "readers" / name)
    assert status == 2 and "`beamcast compare`" in err
