"""Windows of virtual time give the run that the virtual clock gives. No broker is involved."""

import asyncio

import msgspec
import pytest
from msgspec.structs import replace

from emulator import Crash, Faults, Partition, ProtocolError, generate, run
from emulator.network.events import Concluded, Sent
from emulator.network.mqtt.wire import Publish, Transmit, encode
from emulator.network.orders import Boot
from emulator.scenario.generate_switched import generate_switched
from nodes import Agent, Beam, Message
from nodes.notes import Finished, Remark
from nodes.protocols import PROTOCOLS
from tests.mqtt.in_memory import InMemory, comparable
from tests.networks import awkward, network

FAULTS = {
    "jitter": Faults(jitter=0.003, reorder=0.2),
    "loss": Faults(loss=0.1, duplicate=0.1),
    "position-error": Faults(position_error=0.1),
    "crash-as-a-beacon-is-due": Faults(crashes=(Crash("n2", 0.005),)),
    "restarts": Faults(crashes=(Crash("n2", 0.03, 0.1), Crash("n0", 0.05, 0.2))),
    "source-crash": Faults(crashes=(Crash("n0", 0.02),)),
    "partition": Faults(partitions=(Partition(("n2",), 0.02, 0.3),)),
    "collisions": Faults(collisions=True),
}
LINE = network([(0.0, 0.0), (1.0, 0.0), (2.0, 0.0)])


def both(scenario, protocol, **options):
    return [
        comparable(run(scenario, protocol, oracle=False, transport=transport, **options))
        for transport in (None, InMemory())
    ]


@pytest.mark.parametrize("protocol", ["flood", "mblm", "mblm-strict", "emblm", "bip"])
@pytest.mark.parametrize("seed", range(2))
def test_a_protocol_gives_the_result_of_the_virtual_clock(protocol, seed):
    simulated, distributed = both(awkward(seed, 5, 10), protocol, seed=seed)
    assert distributed == simulated


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_shipped_protocol_can_cross_the_wire(protocol):
    scenario = (
        generate_switched(8, seed=1, degree=6) if "mst-b" in protocol else generate(6, seed=2)
    )
    simulated, distributed = both(scenario, protocol)
    assert simulated.ending == "finished"
    assert distributed == simulated


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_strike_as_on_the_virtual_clock(fault):
    simulated, distributed = both(awkward(0, 5, 6), "emblm", faults=FAULTS[fault])
    assert distributed == simulated


def events(transport):
    seen = []
    run(generate(8, seed=3), oracle=False, transport=transport, listeners=[seen.append])
    return [event for event in seen if not isinstance(event, Concluded)]


def test_the_trace_does_not_depend_on_where_the_nodes_run():
    assert events(InMemory(1)) == events(InMemory(3)) == events(InMemory(8))


def test_the_trace_is_in_order_and_shows_the_frames_of_the_virtual_clock():
    def frames(trace):
        return sorted(encode(replace(e, frame=0)) for e in trace if isinstance(e, Sent))

    trace = events(InMemory())
    assert [event.time for event in trace] == sorted(event.time for event in trace)
    assert frames(trace) == frames(events(None))


def test_a_process_is_told_of_its_own_nodes_only():
    transport = InMemory()
    run(generate(9, seed=1), oracle=False, transport=transport)
    for process, step in transport.steps:
        named = [order.profile.id for order in step.orders if isinstance(order, Boot)]
        named += [delivery.node for delivery in step.deliveries]
        assert {transport.homes[id] for id in named} <= {process}


def killing(victim, time, **options):
    def tamper(step, report):
        return None if report.sender == victim and step.start >= time else report

    return InMemory(10, tamper=tamper, **options)


@pytest.mark.parametrize("time", [0.0, 0.004, 0.02])
def test_a_dead_process_is_exactly_a_crash(time):
    scenario, transport = generate(10, seed=1), killing("p4", time, reliable=True)
    killed = run(scenario, oracle=False, transport=transport)
    [(when, [victim])] = transport.conductor.deaths
    planned = run(scenario, oracle=False, faults=Faults(crashes=(Crash(victim, when),)))
    killed, planned = comparable(killed), comparable(planned)
    assert killed.ending == "finished"
    assert (killed.tree, killed.messages, killed.reasons, killed.violations) == (
        planned.tree,
        planned.messages,
        planned.reasons,
        [],
    )


def test_without_acknowledgements_a_dead_process_ends_in_a_reported_deadlock():
    result = run(LINE, oracle=False, transport=killing("p1", 0.011))
    assert (result.ending, result.ok, result.reasons["b"]) == ("deadlock", False, "crashed")


def test_the_run_ends_with_the_process_of_the_source():
    assert run(LINE, transport=killing("p0", 0.011)).ending == "source-crashed"


def test_a_planned_restart_does_not_revive_a_node_whose_process_is_dead():
    faults = Faults(crashes=(Crash("b", 0.013, 0.02),))
    result = run(LINE, oracle=False, faults=faults, transport=killing("p1", 0.005))
    assert (result.ending, result.reasons) == ("finished", {"b": "crashed"})


class Ping(Message):
    pass


class Waits(Agent):
    async def run(self):
        await self.discover()
        await self.receive(Ping)


class Spins(Agent):
    async def run(self):
        while True:
            await asyncio.sleep(0)


class Babbles(Agent):
    async def run(self):
        while True:
            self.transmit(self.radio.sweep()[0], Ping())


class Ticks(Agent):
    async def run(self):
        while True:
            await asyncio.sleep(0.01)


class Raises(Agent):
    async def run(self):
        await asyncio.sleep(0.5)
        if self.id == "b":
            raise KeyError("oops")


class Overreaches(Agent):
    async def run(self):
        self.transmit(Beam(0, 30, 1e6, 1), Ping())


@pytest.mark.parametrize("faults", [Faults(), Faults(loss=0.1)])
def test_a_deadlock_is_found_at_the_same_time(faults):
    simulated, distributed = both(LINE, Waits, faults=faults)
    assert distributed.ending == "deadlock"
    assert simulated.notes[0].startswith("Waiting at")  # Only one process can see the agents.
    assert distributed == replace(simulated, notes=[])


@pytest.mark.parametrize("protocol", [Spins, Babbles, Ticks])
def test_a_protocol_that_goes_on_for_ever_is_stopped(protocol):
    result = run(LINE, protocol, oracle=False, max_events=300, transport=InMemory())
    assert result.ending == "event-budget"


@pytest.mark.parametrize("protocol", [Raises, Overreaches])
def test_an_agent_that_raises_is_blamed_in_the_same_words(protocol):
    words = []
    for transport in (None, InMemory()):
        with pytest.raises(ProtocolError) as caught:
            run(LINE, protocol, transport=transport)
        words.append(str(caught.value))
    assert words[0] == words[1]


def _overreach(report):
    beam = Beam(0, 30, 1e6, 1)
    acts = [replace(act, beam=beam) for act in report.acts if isinstance(act, Transmit)]
    return replace(report, acts=acts)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda r: replace(r, acts=[Publish(r.time, "a", Remark(""))]), "not running"),
        (lambda r: replace(r, acts=[Publish(9.0, "b", Remark(""))]), "outside its step"),
        (lambda r: replace(r, acts=[Publish(r.time, "b", Finished())]), "only the source"),
        (lambda r: replace(r, next_timer=0.0), "did not run exactly"),
        (_overreach, "cannot form this beam"),
    ],
)
def test_the_medium_takes_no_process_at_its_word(change, complaint):
    transport = InMemory(tamper=lambda step, r: change(r) if r.sender == "p1" else r)
    with pytest.raises(ProtocolError, match=complaint):
        run(LINE, transport=transport)


def test_a_message_of_an_unknown_type_is_dropped_and_counted():
    counts = {}

    def garble(step, report):
        counts[report.sender] = report.dropped
        text = encode(report)
        if report.sender == "p1":
            text = text.replace(b'"Beacon"', b'"Bacon"')
        return msgspec.json.decode(text, type=type(report))

    result = run(LINE, oracle=False, transport=InMemory(tamper=garble))
    assert counts == {"p0": 1, "p1": 0, "p2": 1}
    assert result.unreached == ["b"]
