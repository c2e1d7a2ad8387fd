"""Batches and shelves are only quicker: a run is the same, event for event, without them."""

import math

import pytest
from msgspec.structs import replace

from benchmarks.common import paper_network
from emulator import Crash, Faults, generate, run
from emulator.network import bulk, medium
from nodes import Radio

WORLDS = [
    {},
    {"max_events": 1500},
    {"mtu": 24},
    {"faults": Faults(crashes=(Crash("n3", 0.005, 0.04),))},
    {"stagger": 0.02},
    {"stream": True, "rebuild_every": 0.3, "until": 1},
]


def observed(scenario, protocol, settings):
    events = []
    result = run(scenario, protocol, oracle=False, listeners=[events.append], **settings)
    return events[:-1], replace(result, timing={})


@pytest.mark.parametrize("settings", WORLDS, ids=lambda settings: "-".join(settings) or "plain")
@pytest.mark.parametrize(("layout", "protocol"), [("random", "emblm"), ("grid", "flood")])
def test_a_run_is_the_same_with_every_arrival_on_the_heap(layout, protocol, settings, monkeypatch):
    radio = Radio(min_beamwidth=90, p_min=0.1, rx_power=0.01)
    scenario = generate(25, layout=layout, seed=2, radio=radio)
    batches = []
    land = bulk.BulkChannel._land
    monkeypatch.setattr(bulk.BulkChannel, "_land", lambda *args: batches.append(land(*args)))
    monkeypatch.setattr(bulk, "LEAST_ARCS", 0)
    quick = observed(scenario, protocol, settings)
    assert batches

    monkeypatch.setattr(bulk, "LEAST_ARCS", math.inf)
    monkeypatch.setattr(medium, "can_wait", lambda frame: False)
    assert observed(scenario, protocol, settings) == quick


def test_a_batch_and_a_reading_of_the_batteries_may_fall_due_together():
    scenario = paper_network(100, 60_001, 30, 0.1)
    assert run(scenario, "flood", seed=60_001, stream=True, until=1, oracle=False).ok
