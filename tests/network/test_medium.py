"""The five rules, seen from inside small agents."""

import asyncio

import pytest
from msgspec.structs import replace

from emulator import Faults, Node, ProtocolError, generate, run
from emulator.network.events import Heard, Sent
from emulator.scenario.graph import build_graph
from nodes import Agent, Beam, Message, TreeAgent, on
from nodes.antenna.radio import polar
from tests.networks import awkward, network

PAIR = network([(0, 0), (1, 0)])


class Ping(Message):
    payload: object = None


def events_of(scenario, protocol="emblm", **options):
    events = []
    result = run(scenario, protocol, oracle=False, listeners=[events.append], **options)
    return result, events


@pytest.mark.parametrize("seed", range(12))
def test_exactly_those_inside_a_beam_hear_it(seed):
    scenario = awkward(seed)
    result, events = events_of(scenario)
    hearers = {}
    for event in events:
        if isinstance(event, Heard):
            hearers.setdefault(event.frame, []).append(event.receiver)
    for sent in events:
        if isinstance(sent, Sent) and sent.time < result.virtual_time - 0.002:
            a = scenario.by_id[sent.sender]
            others = [b for b in scenario.nodes if b is not a]
            inside = [b.id for b in others if sent.beam.covers(*polar(b.x - a.x, b.y - a.y))]
            assert sorted(hearers.get(sent.frame, [])) == sorted(inside)


def test_discovery_finds_the_graph():
    found = {}

    class Discoverer(Agent):
        async def run(self):
            await self.discover()
            found[self.id] = self.neighbours

    scenario = generate(30, degree=6)
    run(scenario, Discoverer, oracle=False)
    assert found == build_graph(scenario)


def test_only_the_source_knows_the_destinations():
    profiles = generate(5).profiles
    assert [id for id, profile in profiles.items() if profile.destinations] == ["n0"]


def test_the_counters_are_the_sums_of_the_events():
    scenario = network([(0, 0), (1, 0), (2, 1), (0, 3)], rx_power=0.5)
    result, events = events_of(scenario)
    sent = [event for event in events if isinstance(event, Sent)]
    heard = sum(isinstance(event, Heard) for event in events)
    counted = result.messages
    assert (counted.transmissions, counted.receptions) == (len(sent), heard)
    assert counted.bytes == sum(event.bytes for event in sent)
    assert counted.energy == pytest.approx(sum(e.beam.power for e in sent) + 0.5 * heard)
    assert counted == run(scenario, oracle=False).messages


def test_a_far_away_node_disturbs_nothing():
    scenario = generate(12)
    larger = replace(scenario, nodes=(Node("far", 1e4, 0), *scenario.nodes))
    faults = Faults(jitter=0.01, loss=0.1)
    a, b = (run(s, seed=4, faults=faults, oracle=False) for s in (scenario, larger))
    assert (a.tree, a.virtual_time) == (b.tree, b.virtual_time)


def test_plain_asyncio_runs_on_virtual_time():
    class Patient(Agent):
        async def run(self):
            if self.is_source:
                await asyncio.gather(asyncio.sleep(3600), asyncio.sleep(60))
                with pytest.raises(TimeoutError):
                    async with asyncio.timeout(400):
                        await self.receive(Ping)
                self.finish(["b"])

    for faults in (Faults(), Faults(loss=0.1)):
        assert run(PAIR, Patient, faults=faults, oracle=False).virtual_time == 4000


def test_it_runs_inside_another_event_loop():
    async def notebook():
        return run(PAIR, oracle=False)

    assert asyncio.run(notebook()).ok


@pytest.mark.parametrize("faults", [Faults(), Faults(loss=0.1)])
def test_an_idle_network_is_a_deadlock(faults):
    class Waiting(TreeAgent):
        async def build(self):
            await self.collect(Ping, [node.id for node in self.neighbours])

    result = run(PAIR, Waiting, faults=faults, oracle=False)
    assert (result.ending, result.ok) == ("deadlock", False)


@pytest.mark.parametrize("how", ["echo", "burst", "yield", "swallow"])
def test_a_protocol_that_never_stops_meets_the_budget(how):
    class Endless(TreeAgent):
        @on(Ping)
        def echo(self, message, sender):
            self.send(sender, message)

        async def build(self):
            self.broadcast(Ping())
            while how != "echo":
                if how == "yield":
                    await asyncio.sleep(0)
                    continue
                try:
                    self.broadcast(Ping())
                except Exception:
                    assert how == "swallow"
            await asyncio.Event().wait()

    result = run(PAIR, Endless, max_events=2000, oracle=False)
    assert result.ending == "event-budget"
    assert "--max-events" in result.notes[0]


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda agent: agent.transmit(Beam(0, 1, 1, 1 / 360), Ping()), "cannot form"),
        (lambda agent: agent.broadcast(Ping([1])), "Ping cannot be sent"),
        (lambda agent: agent.broadcast(Ping(agent)), "Ping cannot be sent"),
        (lambda agent: setattr(Ping(), "payload", 1), "immutable"),
        (lambda agent: agent.send("z", Ping()), "not a neighbour"),
        (lambda agent: agent.finish(), "only the source"),
        (lambda agent: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_an_agents_error_names_the_node_the_time_and_its_own_line(act, cause):
    class Faulty(Agent):
        async def run(self):
            await self.discover()
            if not self.is_source:
                act(self)

    with pytest.raises(ProtocolError, match=cause) as caught:
        run(PAIR, Faulty, oracle=False)
    assert str(caught.value).startswith("node 'b' raised at virtual time 0.013000 s")
    assert "act(self)" in str(caught.value)
    assert "clock.py" not in str(caught.value)


def test_a_listeners_error_is_not_blamed_on_an_agent():
    def listener(event):
        if isinstance(event, Sent) and event.type == "Invite":
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        run(PAIR, listeners=[listener])


def test_a_tree_that_the_data_never_crossed_is_not_believed():
    class Boaster(TreeAgent):
        async def run(self):
            await self.discover()
            if self.is_source:
                self.adopt(["b"])
                await asyncio.sleep(1)
                self.finish()
            else:
                self.parent = "a"

    result = run(PAIR, Boaster, oracle=False)
    assert result.unreached == ["b"]
    assert result.violations == [
        "the data packet did not reach 'b' from 'a'",
        "the source claims to reach 'b'",
    ]
