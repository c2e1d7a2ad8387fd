"""Nodes that boot late, freeze, or keep bad time."""

import asyncio

import pytest

from emulator import Crash, Faults, Freeze, InputError, generate, run
from emulator.network.events import Booted, Noted, Sent
from nodes import Agent, Radio
from tests.mqtt.in_memory import InMemory, comparable

PROTOCOLS = ["flood", "mblm-strict", "emblm", "regrow", "bip", "sustain", "examples/flooding.py"]
FAULTS = [
    Faults(stagger=0.02),
    Faults(stagger=1, loss=0.2),
    Faults(drift=0.05),
    Faults(freezes=(Freeze("n3", 0.005, 0.4), Freeze("n0", 0.5, 0.8))),
    Faults(freezes=(Freeze("n0", 0.018, 0.6),), stagger=0.003, drift=0.01),
]


def network(seed):
    return generate(8, seed=seed, radio=Radio(beams=4, min_beamwidth=60))


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("faults", FAULTS)
def test_every_protocol_survives_imperfect_time(protocol, faults):
    for seed in range(2):
        result = run(network(seed), protocol, faults=faults, seed=seed, oracle=False)
        assert (result.ending, result.unreached, result.violations) == ("finished", [], [])


def test_nodes_are_not_told_the_spread():
    told = []

    class Listener(Agent):
        async def run(self):
            told.append(self.settings)

    for spread in (0.01, 3):
        run(network(0), Listener, stagger=spread, oracle=False)
    assert len(set(told)) == 1


@pytest.mark.parametrize("drift", [0, 0.01])
def test_a_node_is_silent_until_it_boots(drift):
    events = []
    run(network(1), stagger=0.1, drift=drift, listeners=[events.append], oracle=False)
    boots = {event.node: event.time for event in events if isinstance(event, Booted)}
    assert len(set(boots.values())) == 8 and max(boots.values()) <= 0.1
    places = {event.node: i for i, event in enumerate(events) if isinstance(event, Booted)}
    for i, event in enumerate(events):
        if isinstance(event, Sent):
            assert i > places[event.sender] and event.time >= boots[event.sender]


def test_the_source_keeps_trying_for_as_long_as_it_is_told():
    late = Faults(freezes=(Freeze("n5", 0.001, 2),))
    assert run(network(1), faults=late, oracle=False).ok
    hasty = run(network(1), faults=late, keep_trying=0.5, oracle=False)
    assert (hasty.ending, hasty.unreached) == ("finished", ["n5"])
    assert any("The return of 'n5' at 2 s never happened" in note for note in hasty.notes)


def test_a_restart_after_the_end_gets_a_note():
    result = run(network(1), crashes=[Crash("n5", 0.001, 50)], oracle=False)
    assert any("The restart of 'n5' at 50 s never happened" in note for note in result.notes)


class Sleeper(Agent):
    async def run(self):
        await asyncio.sleep(10)
        self.log(f"{self.now:.6f}")
        if self.is_source:
            await asyncio.sleep(20)
            self.finish()


def wakings(**faults):
    """By node: when it woke from 10 s of sleep, truly and by its own clock."""
    events = []
    run(network(0), Sleeper, listeners=[events.append], oracle=False, **faults)
    remarks = [e for e in events if isinstance(e, Noted) and hasattr(e.note, "text")]
    return {e.node: (e.time, float(e.note.text)) for e in remarks}


def test_each_clock_runs_at_a_pace_of_its_own():
    truly, seemingly = zip(*wakings(drift=0.1).values(), strict=True)
    assert set(seemingly) == {10}
    assert len(set(truly)) == 8 and 10 / 1.1 <= min(truly) < 10 < max(truly) <= 10 / 0.9


def test_a_frozen_node_goes_on_where_it_stopped():
    woke = wakings(freezes=[Freeze("n2", 4, 7)])
    assert (woke["n2"], woke["n1"]) == ((13, 10), (10, 10))


@pytest.mark.parametrize("faults", FAULTS[1::3])
def test_node_processes_keep_the_same_bad_time(faults):
    here, there = (
        run(network(2), faults=faults, oracle=False, transport=t) for t in (None, InMemory())
    )
    assert comparable(there) == comparable(here)


def test_a_node_cannot_freeze_while_it_is_down():
    with pytest.raises(InputError, match="'n1' is already down at 2 s"):
        run(network(0), crashes=[Crash("n1", 1)], freezes=[Freeze("n1", 2, 3)])
