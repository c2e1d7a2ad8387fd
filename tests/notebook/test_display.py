"""What a notebook shows, as IPython itself asks for it."""

import base64
import io
from pathlib import Path

import pytest
from IPython.core.formatters import DisplayFormatter
from PIL import Image

import emulator
from emulator import from_arrays, generate, run, solve
from emulator.views import notebook
from tests.formats.test_stored_files import FORMAT_1

EXAMPLES = Path(__file__).parents[2] / "examples"


def shown(value):
    return DisplayFormatter().format(value)[0]


def is_picture(data):
    png = data["image/png"]
    image = Image.open(io.BytesIO(png if isinstance(png, bytes) else base64.b64decode(png)))
    return len(image.getcolors(1 << 24)) > 50


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: generate(4), "A scenario of 4 nodes"),
        (lambda: generate(1), "A scenario of 1 node"),
        (lambda: generate(4).with_settings(preset="802.15.4", loss=0.1), "loss 0.1"),
        (lambda: emulator.generate_switched(5), "degrees wide"),
        (lambda: solve(generate(4)).scenario, "A scenario of 4 nodes"),
        (lambda: run(generate(4)), "3 of 3 destinations reached"),
        (lambda: run(generate(4), EXAMPLES / "luby.py"), "4 of 4 decided"),
        (lambda: emulator.load_result(FORMAT_1 / "solve.json"), "Proved"),
    ],
)
def test_it_draws_itself_beside_its_words(make, words):
    data = shown(make())
    assert words in data["text/html"]
    assert is_picture(data) and data["image/png"] in data["text/html"]
    assert len(data["text/plain"]) < 100


def test_a_figure_shows_without_pyplot():
    assert is_picture(shown(emulator.plot_tree(solve(generate(4)), optimal=True)))


def test_the_map_has_each_link_once_and_marks_who_is_out_of_range():
    scenario = from_arrays([0, 3, 6, 50], [0, 4, 8, 50], range=6)
    [axes] = emulator.plot_scenario(scenario).axes
    lines = [line.tolist() for line in axes.collections[0].get_segments()]
    assert lines == [[[0, 0], [3, 4]], [[3, 4], [6, 8]]]
    hollow = [line for line in axes.lines if line.get_markerfacecolor() == "white"]
    assert [line.get_xydata().tolist() for line in hollow] == [[[50, 50]]]


def test_notes_are_shown_and_ids_stay_text():
    scenario = from_arrays([[0, 0], [30, 40]], ids=['<script>"', "[red]b"], p_max=1)
    for value in (scenario, run(scenario)):
        page = shown(value)["text/html"]
        assert "Nobody is in range of the source" in page
        assert "&lt;script&gt;" in page and "<script" not in page
    assert "[red]b" in page


def test_a_large_network_is_described_and_not_drawn(monkeypatch):
    monkeypatch.setattr(notebook, "MOST_DRAWN", 3)
    data = shown(generate(4))
    assert "image/png" not in data
    assert "more than 3 nodes" in data["text/html"]


def test_a_scenario_of_links_has_words_and_no_map(tmp_path):
    (path := tmp_path / "links.json").write_text(
        '{"format": 1, "nodes": [{"id": "a"}, {"id": "b"}],'
        ' "links": [{"from": "a", "to": "b", "power": 5}]}'
    )
    scenario = emulator.load(path)
    assert "given by their powers" in shown(scenario)["text/html"]
    assert emulator.records(scenario, "link") == [{"sender": "a", "receiver": "b", "power": 5}]


def test_a_comparison_shows_its_table():
    data = shown(emulator.compare(generate(4), ["optimal"], ["flood"]))
    assert "Lifetime" in data["text/html"]
    assert data["text/plain"] == "<Comparison entries=['optimal', 'flood']>"


def test_reprs_are_one_short_line():
    scenario = from_arrays([[0, 0], [3, 4]], range=6)
    assert repr(scenario) == "<Scenario nodes=2 source='0' destinations=1>"
    assert repr(run(scenario)) == (
        "<RunResult protocol='emblm' nodes=2 ok=True lifetime=48 total_power=2.08333>"
    )
