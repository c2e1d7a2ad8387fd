"""What a page holds, against the result and the events of its run. No browser is needed."""

import json
import math
import random
import re
from collections import Counter
from html.parser import HTMLParser
from itertools import accumulate

import pytest

from emulator import InputError, check, generate, plot_page, run
from emulator.scenario.complete import complete
from emulator.scenario.motion import nodes_at
from emulator.views.page import fitting, mail
from emulator.views.page.tracks import curve
from nodes.protocols.mblm import MBLM
from tests.command import beamcast
from tests.page.runs import (
    ODD_IDS,
    RELEASED_TRACE,
    ROOT,
    height_at,
    page_of,
    plain_events,
    recorded,
    reel_in,
    value_at,
)


def tags_in(html):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(html)
    return found


def totals(reel):
    return {
        t["name"]: [sum(t[part]["values"]) for part in ("sent", "heard")] for t in reel["types"]
    }


def counted(result):
    return {
        name: [traffic["transmissions"], traffic["receptions"]]
        for name, traffic in result["messages"]["by_type"].items()
    }


@pytest.mark.parametrize("name", ["tree", "lossy", "odd"])
def test_the_last_frame_is_the_result(name):
    result, reel = recorded(name)[0], reel_in(page_of(name).html)
    ids = [node["id"] for node in reel["nodes"]]
    parents = []
    for node in reel["nodes"]:
        *_, links, beams, _ = node["looks"]["values"][-1]
        parents += [(node["id"], ids[other]) for other, stroke in links if stroke == "live"]
        true = result["tree"]["beams"].get(node["id"], [])
        assert beams == [pytest.approx(list(beam.values()), rel=1e-3) for beam in true]
    assert sorted(parents) == sorted(result["tree"]["parent"].items())
    assert totals(reel) == counted(result)
    drops = {reel["fates"][fate][0]: sum(tally["values"]) for fate, tally in reel["drops"]}
    assert (drops, reel["left_out"]) == (result["messages"]["drops"], [])


def test_each_arrival_at_an_addressee_is_an_arrow_with_its_fate():
    reel, sent = reel_in(page_of("lossy").html), plain_events("lossy", "sent")
    true = Counter(
        (e["frame"], e["receiver"], round(e["time"] * 1e6), e.get("cause", "heard"))
        for e in plain_events("lossy", "heard") + plain_events("lossy", "dropped")
        if e["receiver"] in (sent[e["frame"] - 1]["to"] or [e["receiver"]])
    )
    table, shown = reel["messages"], Counter()
    legs = zip(table["receivers"], table["delays"], table["fates"], strict=True)
    starts = accumulate(table["numbers"]), accumulate(table["times"]), table["legs"]
    for number, time, count in zip(*starts, strict=True):
        for node, delay, fate in (next(legs) for _ in range(count)):
            if (cause := reel["fates"][fate][0]) not in ("unheard", "under way"):
                shown[number, reel["nodes"][node]["id"], time + delay, cause] += 1
    assert shown == true
    assert {cause for *_, cause in shown} == {"heard", "loss", "down"}


def test_a_frame_in_the_air_at_the_end_is_not_a_loss():
    events = []
    run(generate(6, seed=1), ROOT / "examples/luby.py", listeners=[events.append], audit=False)
    reel = reel_in(plot_page(events).html)
    assert {reel["fates"][fate][0] for fate in reel["messages"]["fates"]} == {"heard", "under way"}


def test_every_frame_counts_the_messages_sent_by_its_time():
    reel = reel_in(page_of("tree").html)
    times = [round(event["time"] * 1e6) for event in plain_events("tree", "sent")]
    tallies = [t["sent"] | {"values": list(accumulate(t["sent"]["values"]))} for t in reel["types"]]
    for frame, now in enumerate(accumulate(reel["times"])):
        shown = sum(value_at(tally, frame) for tally in tallies)
        assert sum(time < now for time in times) <= shown <= sum(time <= now for time in times)


def test_batteries_and_positions_follow_the_run():
    (result, events), reel = recorded("moving"), reel_in(page_of("moving").html)
    nodes = {node["id"]: node for node in reel["nodes"]}
    readings = [e for e in plain_events("moving", "metered") if e["time"] > 0.1]
    assert len(readings) > 10
    for event in readings:  # Before that, a frame may come just ahead of what the beacons cost.
        for id, (left, _) in event["batteries"].items():
            level = height_at(nodes[id]["battery"], event["time"])
            assert level == pytest.approx(left / nodes[id]["energy"], abs=2e-4)
    for id, books in result["stream"]["energy"].items():
        level = books["left"] / nodes[id]["energy"]
        assert nodes[id]["battery"]["values"][-1] == pytest.approx(level, abs=1e-4)
    scenario = complete(events[0].scenario)
    for time in (0, 1.234, 3.3, 5):
        for true in nodes_at(scenario.nodes, scenario.world, 0, time):
            shown = [height_at(nodes[true.id][axis], time) for axis in "xy"]
            assert math.dist(shown, (true.x, true.y)) < 0.005
    assert all(math.dist(n["x"]["values"][:1], n["x"]["values"][-1:]) for n in nodes.values())


def test_a_curve_keeps_few_points_and_its_tolerance():
    rng = random.Random(1)
    times = list(accumulate(rng.randint(1, 9) for _ in range(2000)))
    values = [math.sin(time / 900) + (time > 4000) + rng.uniform(0, 0.002) for time in times]
    kept = curve(times, values, 0.01)
    kept = {"times": kept.times, "values": kept.values}
    assert len(kept["values"]) < 100
    assert max(abs(height_at(kept, t / 1e6) - v) for t, v in zip(times, values, strict=True)) < 0.01


def test_ids_are_text_and_the_page_refers_to_nothing_outside():
    page = page_of("odd")
    assert [node["id"] for node in reel_in(page.html)["nodes"]] == ODD_IDS
    tags = tags_in(page.html)
    assert [tag for tag, _ in tags] == [tag for tag, _ in tags_in(page_of("tree").html)]
    assert [a.get("src") or a["href"] for _, a in tags if {"src", "href"} & a.keys()] == ["data:,"]
    assert re.findall(r"https?://[^\"\s]*|^import .*", page.html, re.M) == [
        "http://www.w3.org/2000/svg"
    ]
    ((tag, attributes),) = tags_in(page._repr_html_())
    assert (tag, attributes["srcdoc"]) == ("iframe", page.html)


def test_a_page_that_would_be_too_large_shrinks_and_says_how(monkeypatch):
    result, events = recorded("lossy")
    whole = len(page_of("lossy").html)
    packed = len(re.search(r'stream">([^<]*)', page_of("lossy").html)[1])
    monkeypatch.setattr(fitting, "SMALL_PAGE", room := whole - packed * 2 // 3)
    monkeypatch.setattr(fitting, "BYTES_PER_NODE", 0)
    page = plot_page(events)
    reel, said = reel_in(page.html), " ".join(page.left_out)
    kept, sent = len(reel["messages"]["senders"]), result["messages"]["transmissions"]
    assert len(page.html.encode()) <= room
    assert f"holds {kept:,} of {sent:,} messages" in said
    assert "fields of the messages are left out" in said and "not every step" in said
    assert [missing for *_, missing in reel["gaps"]] == [sent - kept]
    assert totals(reel) == counted(result)


def test_of_too_many_messages_the_first_and_the_last_are_kept(monkeypatch):
    result, events = recorded("tree")
    monkeypatch.setattr(mail, "MOST", 40)
    numbers = list(accumulate(reel_in(plot_page(events).html)["messages"]["numbers"]))
    every = list(range(1, result["messages"]["transmissions"] + 1))
    assert numbers == every[:20] + every[-20:]


def test_a_span_holds_its_own_messages():
    page = plot_page(recorded("tree")[1], start=0.02, end=0.03)
    reel = reel_in(page.html)
    inside = [e["frame"] for e in plain_events("tree", "sent") if 0.02 <= e["time"] <= 0.03]
    assert list(accumulate(reel["messages"]["numbers"])) == inside != []
    assert (reel["times"][0], sum(reel["times"]), reel["gaps"]) == (20_000, 30_000, [])
    assert "from 0.02 s to 0.03 s" in page.left_out[0]


def test_plot_writes_the_page_of_a_released_trace(tmp_path):
    outcome = beamcast("plot", RELEASED_TRACE, "-o", tmp_path / "run.html")
    written = (tmp_path / "run.html").read_text("utf-8")
    result = json.loads(RELEASED_TRACE.read_text().splitlines()[-1])["result"]
    assert (outcome.status, written) == (0, plot_page(RELEASED_TRACE).html)
    assert totals(reel_in(written)) == counted(result)


def test_a_damaged_trace_gives_its_page_and_an_error(tmp_path):
    cut = tmp_path / "cut.jsonl"
    cut.write_text("".join(RELEASED_TRACE.read_text().splitlines(keepends=True)[:40]))
    outcome = beamcast("plot", cut, "-o", tmp_path / "run.html")
    heading = reel_in((tmp_path / "run.html").read_text("utf-8"))["heading"]
    assert (outcome.status, heading["tone"]) == (2, "bad")
    assert heading["notes"] == [
        "The trace ends early: line 41: the trace stops before the end of the run."
    ]
    with pytest.raises(InputError, match="line 41"):
        plot_page(cut)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--from 2 --to 1", "the span is empty"),
        ("--to nan", "the span is empty"),
        ("--from 99", "but the run lasts"),
        ("--rounds 1", "needs an output that ends in .svg"),
        ("-o missing/run.html", "cannot write"),
    ],
)
def test_bad_flags_are_refused(tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    outcome = beamcast("plot", RELEASED_TRACE, *flags.split(), "-o", "run.html")
    assert (outcome.status, words in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


def test_a_result_holds_no_messages():
    with pytest.raises(InputError, match="give `run` a `trace`"):
        plot_page(run(generate(3), oracle=False))
    outcome = beamcast("plot", ROOT / "tests/formats/1/run.json", "-o", "run.html")
    assert (outcome.status, "holds no messages" in outcome.err) == (2, True)


class Fragile(MBLM):
    async def build(self):
        assert not self.neighbours, "<b>lonely</b>"


def test_a_protocol_that_raises_has_a_page_too(tmp_path):
    settings = {"cases": 2, "most_nodes": 3, "shrink": False}
    heading = reel_in(plot_page(check(Fragile, save=tmp_path, **settings)).html)["heading"]
    assert heading["verdict"] == "check failed: no exceptions"
    assert "<b>lonely</b>" in heading["case"]["complaint"]
    with pytest.raises(InputError, match="a folder to `save`"):
        plot_page(check(Fragile, **settings))
