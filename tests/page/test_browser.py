"""The page in Chromium, driven by keys and clicks, against the results of its runs."""

import json
import math
import re
from itertools import combinations
from pathlib import Path

import pytest

from emulator import plot_page
from tests.command import beamcast
from tests.page.runs import ODD_IDS, RELEASED_TRACE, ROOT, page_of, plain_events, recorded

pytestmark = pytest.mark.browser


class Reader:
    """Uses a page, and reads it once it has been drawn."""

    def __init__(self, tab, frame=None):
        self.tab, self.frame = tab, frame or tab.main_frame
        self.frame.wait_for_selector("#figures dd")

    def __getitem__(self, selector):
        self.frame.evaluate("new Promise(r => requestAnimationFrame(() => setTimeout(r)))")
        return self.frame.locator(selector)

    def press(self, *keys):
        for key in keys:
            self.tab.keyboard.press(key)

    def click(self, selector, across=0.5, down=0.5):
        """With the mouse, on whatever is there."""
        self[selector].evaluate("element => element.scrollIntoView({block: 'center'})")
        box = self[selector].bounding_box()
        self.tab.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])

    def click_node(self, number):
        self.click(f".node:nth-child({number + 1}) path")

    def text(self, selector):
        return self[selector].text_content()

    def facts(self, selector):
        labels, texts = (self[f"{selector} {part}"].all_text_contents() for part in ("dt", "dd"))
        return dict(zip(labels, texts, strict=True))

    def counts(self, table):
        rows = self[f"{table} :is(tbody, tfoot) tr"].evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.firstChild.textContent))"
        )
        return {name: [int(cell.replace(",", "")) for cell in cells] for name, *cells in rows}

    def strokes(self, selector):
        outlines = self[selector].evaluate_all("all => all.map(path => path.getAttribute('d'))")
        return "".join(outlines).count("M")

    def places(self):
        moves = self[".node"].evaluate_all("all => all.map(node => node.getAttribute('transform'))")
        return [tuple(map(float, re.findall(r"-?[\d.]+", move)[:2])) for move in moves]

    @property
    def time(self):
        return float(self["#scrubber"].get_attribute("aria-valuenow"))

    @property
    def picked(self):
        return self.text("#picker option:checked")


def counted(result):
    messages = result["messages"]
    rows = messages["by_type"] | {"Total": messages}
    return {name: [row["transmissions"], row["receptions"]] for name, row in rows.items()}


def ids_of(result):
    return [node["id"] for node in result["scenario"]["nodes"]]


def test_it_opens_on_the_result(visit, size):
    result, page = recorded("tree")[0], Reader(visit(page_of("tree").html, size))
    assert page.facts("#figures") == {
        "Reached": "9 of 9",
        "Lifetime": f"{result['lifetime']:.6g}",
        "Bottleneck": result["bottleneck"],
        "Total power": f"{result['total_power']:.6g}",
    }
    assert page.counts("#counters") == counted(result)
    assert page.strokes("#map .link.live") == len(result["tree"]["parent"])
    assert page.strokes("#map .beam") == sum(map(len, result["tree"]["beams"].values()))
    assert page["#left-out"].is_hidden()
    page.click("#best")
    assert page.facts("#figures")["Lifetime"] == f"{result['oracle']['lifetime']:.6g}"
    assert result["oracle"]["lifetime"] > result["lifetime"]


@pytest.mark.parametrize("size", ["desktop", "notebook", "phone"])
def test_no_part_covers_another_or_sticks_out(visit, size):
    page = Reader(visit(page_of("moving").html, size))
    boxes = [card.bounding_box() for card in page["main .card:visible"].all()]
    assert len(boxes) == 6 and all(box["width"] > 250 and box["height"] > 120 for box in boxes)
    for a, b in combinations(boxes, 2):
        assert any(
            a[start] + a[length] <= b[start] or b[start] + b[length] <= a[start]
            for start, length in (("x", "width"), ("y", "height"))
        )
    assert page["html"].evaluate("root => root.scrollWidth <= innerWidth")


def test_the_map_is_true_to_scale_and_each_child_is_inside_a_beam(visit, size):
    result, page = recorded("tree")[0], Reader(visit(page_of("tree").html, size))
    true = [complex(node["x"], -node["y"]) for node in result["scenario"]["nodes"]]
    drawn = [complex(*place) for place in page.places()]
    scale = abs(drawn[1] - drawn[0]) / abs(true[1] - true[0])
    assert [p - drawn[0] for p in drawn] == [
        pytest.approx((p - true[0]) * scale, abs=0.5) for p in true
    ]
    for child, parent in result["tree"]["parent"].items():
        a, b = (ids_of(result).index(id) for id in (parent, child))
        short, beyond = (drawn[a] + share * (drawn[b] - drawn[a]) for share in (0.9, 40))
        covers = "(beam, [x, y]) => beam.isPointInFill({x, y}) || beam.isPointInStroke({x, y})"
        beam = page["#map .beam"].nth(a)
        assert [beam.evaluate(covers, [p.real, p.imag]) for p in (short, beyond)] == [True, False]


def test_keys_move_through_the_run(visit, size):
    result, page = recorded("tree")[0], Reader(visit(page_of("tree").html, size))
    page.press("Home")
    assert (page.time, page.counts("#counters")["Total"]) == (0, [0, 0])
    assert (page.facts("#figures")["Reached"], page.strokes("#map .link")) == ("0 of 9", 0)
    rounds = [e["time"] for e in plain_events("tree", "noted") if e["note"]["note"] == "round"]
    page.press("n", "n", "n", "n")  # Discovery, the source announcing itself, and two rounds.
    assert page.text("#chapter") == "construction, round 2"
    assert page.time == pytest.approx(rounds[1], abs=1e-6)
    page.press("ArrowRight", "ArrowRight")
    assert page.time > rounds[1]
    page.press("p")
    assert page.time == pytest.approx(rounds[1], abs=1e-6)
    page.press("+", "+", "+", "+", "+", "Space")
    page["#chapter:text-is('the end')"].wait_for()
    assert page["#play"].get_attribute("aria-label") == "Play"
    assert page.counts("#counters") == counted(result)
    page.press("?")
    assert page["#keys"].is_visible()
    page.press("Escape")
    assert page["#keys"].is_hidden()


def test_clicks_link_the_timeline_the_diagram_and_the_map(visit, size):
    result, page = recorded("tree")[0], Reader(visit(page_of("tree").html, size))
    page.click("#timeline", 0.4)
    sent = plain_events("tree", "sent")
    now = page.time + 1e-6
    assert (
        0 < page.counts("#counters")["Total"][0] == sum(e["time"] <= now for e in sent) < len(sent)
    )

    # The middle of the first arrow that lies well inside the diagram.
    outline = "".join(page["#sequence .plain"].evaluate_all("all => all.map(p => p.outerHTML)"))
    ends = [map(float, found) for found in re.findall(r"M(\S+) (\S+?)L(\S+) (\S+?)L", outline)]
    x, y = next(((a + c) / 2, (b + d) / 2) for a, b, c, d in ends if a > 80)
    box = page["#sequence"].bounding_box()
    page.click("#sequence", x / box["width"], y / box["height"])
    number, kind = re.match(r"#(\d+) (\w+)", page.text("#message b")).groups()
    frame = sent[int(number) - 1]
    assert (kind, frame["time"] < page.time < frame["time"] + 0.002) == (frame["type"], True)
    assert (page["#map .frame-beam"].count(), page["#sequence .strong"].count()) == (1, 1)
    page.press(".")
    assert page.text("#message b").startswith(f"#{int(number) + 1} ")

    arrows = page.strokes("#sequence .arrows")
    page.click(f"#counters button:text-is('{kind}')")
    assert page.strokes("#sequence .arrows") < arrows
    page.press("End")
    child, parent = next(iter(result["tree"]["parent"].items()))
    page.click_node(ids_of(result).index(child))
    assert (page.picked, page.facts("#node-facts")["Parent"]) == (child, parent)
    assert page.text("#sequence .name.picked") == child
    before = page.places()
    page.click("#map-in")
    assert math.dist(*page.places()[:2]) == pytest.approx(2 * math.dist(*before[:2]), abs=0.5)


def test_ids_stay_text(visit, size):
    result, page = recorded("odd")[0], Reader(visit(page_of("odd").html, size))
    assert page["#picker option"].all_text_contents()[1:] == ODD_IDS
    for number, id in enumerate(ODD_IDS):
        page.click_node(number)
        assert page.picked == id
        assert page.facts("#node-facts").get("Parent") == result["tree"]["parent"].get(id)
    page.press(",")
    assert ODD_IDS[-1] in page.text("#message")
    assert (page["img"].count(), page["script"].count()) == (0, 2)


def test_the_address_points_at_a_moment_and_a_node(visit):
    first = Reader(visit(page_of("odd").html))
    first.press("5", "j", "j", "j", "j", "j")
    first.tab.wait_for_url(re.compile("node=%3C%2Fscript"))
    second = Reader(visit(page_of("odd").html, fragment="#" + first.tab.url.split("#")[1]))
    assert (second.picked, second.time) == ("</script>", pytest.approx(first.time, abs=1e-6))


def test_it_works_inside_a_notebook(visit):
    result, cell = recorded("odd")[0], page_of("odd")._repr_html_()
    tab = visit(f'<meta charset="utf-8">{cell}{cell}')
    page, other = (Reader(tab, frame) for frame in tab.frames[1:])
    page.click_node(4)
    page.press("Home")
    assert (page.picked, page.time) == ("</script>", 0)
    assert other.counts("#counters") == counted(result)


def test_drops_have_their_causes(visit):
    result, page = recorded("lossy")[0], Reader(visit(page_of("lossy").html))
    assert page.counts("#drops") == {k: [n] for k, n in result["messages"]["drops"].items()}
    page.click_node(3)
    assert "crashed" in page.text("#role")
    page.press(",")
    assert "n3 missed it (down): the receiver was down." in page.text("#message")
    assert page.strokes("#sequence .lost") > 0


def test_a_protocol_with_no_tree_shows_its_outputs(visit):
    result, page = recorded("outputs")[0], Reader(visit(page_of("outputs").html))
    assert page.facts("#figures")["Decided"] == "8 of 8"
    for id in ids_of(result):
        page.press("j")
        output = result["outputs"][id]
        words = f"distance {output['distance']:.4g}, via {output['via'] or 'null'}"
        assert page.facts("#node-facts")["Output"] == words
    assert page.strokes("#map .link") == 7


def test_nodes_move_and_batteries_drain(visit, size):
    result, page = recorded("moving")[0], Reader(visit(page_of("moving").html, size))
    page.press("j")
    last, source = page.places(), result["scenario"]["nodes"][0]
    level = result["stream"]["energy"][source["id"]]["left"] / source["energy"]
    assert page.facts("#node-facts")["Battery"] == f"{level:.1%} of {source['energy']:.6g}"
    page.click("#batteries")
    assert 1 < page.time < 4
    page.press("Home")
    facts = page.facts("#node-facts")
    assert facts["Battery"].startswith("100.0%")
    assert json.loads(f"[{facts['Position']}]") == pytest.approx(
        [source["x"], source["y"]], abs=0.01
    )
    assert all(math.dist(*pair) > 1 for pair in zip(last, page.places(), strict=True))


def test_a_long_stream_on_20_nodes_is_under_a_megabyte(visit):
    result, html = recorded("sustain")[0], page_of("sustain").html
    page, stream = Reader(visit(html)), result["stream"]
    figures = page.facts("#figures")
    assert len(html.encode()) < 1_000_000
    assert page.text("#verdict").startswith(f"lived {stream['lived']:.6g} s")
    for name in ("trees", "handovers", "repairs"):
        assert figures[name.capitalize()] == f"{stream[name]:,}"
    assert page.counts("#counters") == counted(result)
    assert page.text("#batteries-note") == f"lowest: {next(iter(stream['deaths']))}, 0.0%"


def test_500_nodes_are_all_on_the_map_and_the_page_says_what_it_left_out(visit):
    result, page = recorded("large")[0], Reader(visit(page_of("large").html))
    assert (page[".node"].count(), page.strokes("#map .link")) == (500, 499)
    assert page.counts("#counters") == counted(result)
    page.click("#left-out summary")
    assert "not every step" in page["#left-out li"].first.inner_text()
    page.press("Home", "ArrowRight", "[", "[")
    assert re.fullmatch(r"\d+ of [\d,]+ arrows, \d+ of 500 nodes", page.text("#sequence-note"))
    assert page["*"].count() < 6000


def test_a_released_trace_opens_in_light_and_in_dark(visit):
    result = json.loads(RELEASED_TRACE.read_text().splitlines()[-1])["result"]
    page = Reader(visit(plot_page(RELEASED_TRACE).html, color_scheme="dark"))
    assert page.counts("#counters") == counted(result)

    def brightness():
        colour = page["body"].evaluate("body => getComputedStyle(body).backgroundColor")
        return max(map(int, re.findall(r"\d+", colour)))

    assert brightness() < 60
    page.press("t")
    assert brightness() > 200


def test_check_saves_a_page_that_opens_at_the_cause(visit, tmp_path):
    race = ROOT / "examples/race.py"
    failure = beamcast("check", race, "--save", tmp_path, "--json", "--workers", 1).json["failure"]
    page = Reader(visit(Path(failure["file"]).with_suffix(".html").read_text("utf-8")))
    first, *_, last = failure["cause"]
    assert page.text("#complaint") == failure["complaint"]
    assert (page.time, page.picked) == (pytest.approx(last["time"], abs=1e-6), last["node"])
    assert last["text"] in page.text("#log [aria-current=true]")
    claimed = re.search(r"lists the child '(\w+)'", failure["complaint"])[1]
    assert page.facts("#node-facts")["Claims as children"] == claimed
    page["#log button"].first.click()
    assert (page.time, page.picked) == (pytest.approx(first["time"], abs=1e-6), first["node"])
