"""Every setting of the world is an axis of a study."""

import pytest

from emulator import InputError, Study, generate, run
from emulator.experiments.study.measure import measure
from emulator.experiments.study.plan import make_plan
from emulator.scenario.world import World
from tests.command import beamcast
from tests.radio.test_files import MSI


def cells(**grid):
    return make_plan(Study(grid={"protocols": ["emblm"], "nodes": 4, **grid}, seeds=1)).cells


def test_every_setting_has_a_flag():
    flags = "".join(beamcast("study", "--help").out.split())
    for name in (*World.__struct_fields__, "collisions"):
        assert f"--{name.replace('_', '-')}" in flags


def test_the_ideal_channel_is_run_once_beside_the_antennas():
    found = cells(channel=["ideal", "physical"], antenna=["cosine", "array"], mac="none")
    assert [(cell.setting.channel, cell.setting.antenna, cell.setting.mac) for cell in found] == [
        ("ideal", None, None),
        ("physical", "cosine", "none"),
        ("physical", "array", "none"),
    ]
    with pytest.raises(InputError, match="--antenna needs --channel physical"):
        cells(antenna=["cosine"])


@pytest.mark.parametrize(
    "settings",
    [{"collisions": "true"}, {"channel": "physical", "shadowing": "3", "side_lobe": "-15"}],
)
def test_a_row_holds_what_the_same_run_gives(settings):
    plan = make_plan(Study(grid={"protocols": ["emblm"], "nodes": 5, **settings}, seeds=1))
    values = measure(plan.order(plan.cells[0])).values
    result = run(generate(5), oracle=False, **settings)
    assert (values["lifetime"], values["drops"]) == (
        result.lifetime,
        sum(result.messages.drops.values()),
    )
    assert values["transmissions"] == result.messages.transmissions


def test_a_changed_pattern_file_makes_another_run(tmp_path):
    (path := tmp_path / "panel.msi").write_text(MSI)
    before = cells(channel="physical", antenna=str(path))
    assert cells(channel="physical", antenna=str(path)) == before
    path.write_text(MSI.replace("12.5", "13.5"))
    assert cells(channel="physical", antenna=str(path)) != before
