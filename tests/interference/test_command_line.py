import pytest

from emulator.scenario.document import to_json
from emulator.scenario.generate_switched import generate_switched
from tests.command import beamcast

SMALL = ("generate", "--sectors", 4, "--nodes", 10, "--side", 4)


def test_one_flag_gives_the_papers_setting():
    assert beamcast("generate", "--sectors", 6).out == to_json(generate_switched())


def test_generate_passes_on_traffic_limits_and_tolerances():
    flags = ("--load", "2:3", "--delay", 5, "--beams", 2, "--tolerances", "4,50")
    scenario = beamcast(*SMALL, *flags).json
    assert all(2 <= link["load"] <= 3 and link["delay"] == 5 for link in scenario["traffic"])
    assert scenario["radio"]["beams"] == 2
    assert scenario["tolerances"] == {"power": 4, "interference": 50}


def test_bound_ratios_in_the_file_reach_the_protocol(tmp_path):
    plain, weighed = tmp_path / "plain.json", tmp_path / "weighed.json"
    beamcast(*SMALL, "-o", plain)
    beamcast(*SMALL, "--bound-ratios", "1,9", "-o", weighed)
    mst_b = ("--objective", "interference", "--algorithm", "mst-b", "--json")
    central = beamcast("solve", plain, *mst_b, "--bound-ratios", "1,9").json
    distributed = beamcast("run", weighed, "--protocol", "mst-b", "--no-oracle", "--json").json
    assert distributed["tree"] == central["tree"]
    assert distributed["scenario"]["tolerances"]["power"] == central["details"]["power_tolerance"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("generate", "--load", 2), "--load needs --sectors"),
        (("generate", "--bound-ratios", "1,1"), "--bound-ratios needs --sectors"),
        ((*SMALL, "--min-beamwidth", 20), "does not apply to --sectors"),
        ((*SMALL, "--delay", "a:b"), "must have the form X or LOW:HIGH"),
        ((*SMALL, "--tolerances", 4), "must have the form P,I"),
        ((*SMALL, "--tolerances", "0,1"), "power tolerance is 0"),
        ((*SMALL, "--tolerances", "1,1", "--bound-ratios", "1,1"), "not both"),
        ((*SMALL, "--max-delay", 3, "--source", "n1"), "would undo --max-delay"),
        ((*SMALL, "--p-max", 0.01), "but p_max is 0.01"),
    ],
)
def test_a_bad_flag_is_named(arguments, message):
    outcome = beamcast(*arguments)
    assert outcome.status == 2
    assert message in outcome.err
