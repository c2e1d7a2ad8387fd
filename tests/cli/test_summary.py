"""The summary says in words what the JSON has under a key."""

import re
from typing import ClassVar

import pytest

from emulator import generate, generate_switched, load_result, run, solve
from emulator.oracle.objectives import OBJECTIVES
from emulator.views.reports.summary import summary
from emulator.views.text import show
from nodes import EMBLM, Radio
from nodes.protocols import PROTOCOLS
from tests.formats.test_stored_files import FORMAT_1


@pytest.fixture
def labels(capsys):
    def of(result):
        show(summary(result))
        rows = capsys.readouterr().out.split("\n\n")[0].splitlines()[1:]
        return dict(re.split(r"\s{2,}", row, maxsplit=1) for row in rows if row[0] != " ")

    return of


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_shipped_protocol_labels_all_that_it_reports(protocol, labels):
    scenario = generate_switched(6) if "mst-b" in protocol else generate(6)
    result = run(scenario, protocol, oracle=False)
    assert result.detail_labels.keys() == result.details.keys()
    assert set(result.detail_labels.values()) <= labels(result).keys()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_algorithm_shows_a_raw_key(objective, labels):
    scenario = generate(4, radio=Radio(beams=1, min_beamwidth=360, p_max=200))
    scenario = generate_switched(4) if objective == "interference" else scenario
    for algorithm in OBJECTIVES[objective].algorithms:
        shown = labels(solve(scenario, algorithm, objective=objective))
        assert [label for label in shown if "_" in label or label[0].islower()] == []


class Mine(EMBLM):
    detail_labels: ClassVar = {"nb": "Neighbours of the source", "improvements": "Gains"}

    async def build(self):
        await super().build()
        self.details |= {"nb": len(self.neighbours), "lucky_number": 7}


def test_a_users_labels_add_to_those_of_its_bases_and_are_stored(labels, tmp_path):
    (tmp_path / "result.json").write_text(run(generate(3, side=1), Mine, oracle=False).to_json())
    shown = labels(load_result(tmp_path / "result.json"))
    assert (shown["Neighbours of the source"], shown["Lucky number"]) == ("2", "7")
    assert {"Gains", "Rounds that added nobody"} <= shown.keys()


def test_a_result_that_was_stored_without_labels_is_in_words_too(labels):
    assert labels(load_result(FORMAT_1 / "run.json"))["Empty rounds"] == "0"


@pytest.mark.parametrize(
    ("height", "first"), [(None, "emblm on"), (60, "emblm on"), (24, "Messages")]
)
def test_on_a_low_screen_the_verdict_comes_last_and_stays_in_sight(height, first, capsys):
    show(summary(run(generate(6, seed=1), oracle=False), height))
    assert capsys.readouterr().out.startswith(first)


def test_a_stream_has_one_figure_for_control_and_owns_up_to_a_proof(capsys):
    show(summary(run(generate(2, side=1), stream=True)))
    text = capsys.readouterr().out
    assert "on control" in text and "Control energy" not in text
    assert "the optimal one lives" in text


def test_a_path_on_the_physical_channel_may_lack_the_margin(labels):
    result = run(generate(2, side=1), stream=True, until=1, channel="physical", oracle=False)
    assert labels(result)["Delivered"].endswith("with or without the fade margin")
