"""Runs to make pages of, and a reader of pages that shares no code with them."""

import base64
import json
import re
import zlib
from bisect import bisect_right
from functools import cache
from itertools import accumulate
from pathlib import Path

import msgspec
import numpy as np

from emulator import Crash, Faults, Node, Scenario, generate, load, plot_page, run

ROOT = Path(__file__).parents[2]
RELEASED_TRACE = ROOT / "tests/formats/1/trace.jsonl"
ODD_IDS = [
    "007", "7", "1e3", "__proto__", "</script>", "<!--<script>", "\"'&amp;", "Åre 東京", "${x} $y",
    "<img src=x onerror=alert(1)>",
]  # fmt: skip


def _odd():
    nodes = [Node(id, i % 4 * 2, i // 4 * 2 + i % 2, 100 + i) for i, id in enumerate(ODD_IDS)]
    return Scenario(nodes=nodes, source=ODD_IDS[0], destinations=ODD_IDS[1:])


def _paper(**changes):
    return load(ROOT / "topologies/paper-20.json", **changes)


_RUNS = {
    "tree": lambda: (generate(10, seed=2), "emblm", {"oracle": True}),
    "lossy": lambda: (
        generate(8, seed=1),
        "emblm",
        {"faults": Faults(loss=0.1, crashes=[Crash("n3", 0.05)])},
    ),
    "odd": lambda: (_odd(), "emblm", {}),
    "outputs": lambda: (generate(8, seed=1), ROOT / "examples/bellman_ford.py", {}),
    "moving": lambda: (
        generate(6, seed=3),
        "sustain",
        {"stream": True, "until": 5, "mobility": "waypoint", "node_speed": (0.2, 0.5)},
    ),
    "sustain": lambda: (_paper(p_min=0.1), "sustain", {"stream": True}),
    "large": lambda: (generate(500, seed=1, degree=12), "emblm", {}),
}


@cache
def recorded(name):
    """A run's result as plain JSON, and its events."""
    scenario, protocol, settings = _RUNS[name]()
    events = []
    settings = {"oracle": False, "audit": False} | settings
    result = run(scenario, protocol, listeners=[events.append], **settings)
    return json.loads(result.to_json()), events


@cache
def page_of(name):
    return plot_page(recorded(name)[1])


def plain_events(name, kind):
    events = msgspec.to_builtins(recorded(name)[1])
    return [event for event in events if event["event"] == kind]


def reel_in(html):
    (packed,) = re.findall(r'<script id="reel"[^>]*>([^<]*)</script>', html)
    return json.loads(zlib.decompress(base64.b64decode(packed)))


def value_at(track, frame):
    return track["values"][bisect_right(list(accumulate(track["frames"])), frame) - 1]


def height_at(curve, seconds):
    return np.interp(seconds * 1e6, list(accumulate(curve["times"])), curve["values"])
