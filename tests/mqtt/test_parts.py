"""The medium, the node processes and the monitor as separate parts. Most are threads here."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import paho.mqtt.client as mqtt
import paho.mqtt.publish
import pytest
from msgspec.structs import replace

from emulator import InputError, ProtocolError, generate, run
from emulator.network.events import Ended
from emulator.network.mqtt import connection, wire
from emulator.network.mqtt.address import Broker, DeploymentError
from emulator.network.mqtt.broker import EmbeddedBroker
from emulator.network.mqtt.feed import follow
from emulator.network.mqtt.node import host
from emulator.network.mqtt.service import MediumService
from emulator.network.mqtt.wire import Share, Step, Topics, encode
from nodes import EMBLM, MBLM, Agent
from tests.command import beamcast
from tests.mqtt.brokers import LONG, Embedded, free_port, once, wait_until
from tests.mqtt.in_memory import comparable

SMALL = generate(5, seed=1)
IDS = [node.id for node in SMALL.nodes]
EVERY = Share(1, 1)


@pytest.fixture
def pool():
    with ThreadPoolExecutor(4) as threads:
        yield threads


def serve(address, protocol="emblm", listeners=(), **options):
    with MediumService(address, "test", **options) as service:
        return run(SMALL, protocol, oracle=False, listeners=listeners, transport=service)


def simulated():
    return comparable(run(SMALL, oracle=False))


def under_way(event):
    return event.time > 0.012


def test_the_broker_may_start_last(pool):
    server = Embedded()
    server.port = free_port()
    address = Broker.parse(server.url)
    with socket.create_server(("127.0.0.1", server.port)) as stand_in:
        hosts = [pool.submit(host, EMBLM, ids, address, "test") for ids in (IDS[:1], IDS[1:])]
        medium = pool.submit(serve, address)
        for _ in range(3):
            stand_in.accept()[0].close()
    server.start()
    try:
        assert comparable(medium.result(LONG)) == simulated()
        assert [process.result(LONG) for process in hosts] == [None, None]
    finally:
        server.stop()


def test_a_monitor_that_attaches_late_gets_every_event(broker, pool):
    address, sent, seen = Broker.parse(broker.url), [], []
    feed = follow(address, "test")
    pool.submit(host, EMBLM, EVERY, address, "test")
    attach = once(under_way, lambda: seen.extend(islice(feed, 1)))
    serve(address, listeners=[sent.append, attach])
    assert [encode(event) for event in [*seen, *feed]] == [encode(event) for event in sent]


def test_junk_is_dropped_and_counted(broker, pool):
    address, topics = Broker.parse(broker.url), Topics("test")
    oversized = encode(wire.Alive("a")).ljust(wire.LARGEST_PACKET + 1)
    junk = [(topics.medium, b"\xff"), (topics.medium, oversized), (topics.all, b'{"packet": 1}')]
    stranger = (topics.medium, encode(wire.Report("stranger", 1, 0.0, error="ignore me")))

    def litter():
        messages = [(topic, data, 1) for topic, data in [*junk, stranger]]
        paho.mqtt.publish.multiple(messages, "127.0.0.1", broker.port)

    pool.submit(host, EMBLM, EVERY, address, "test")
    result = serve(address, listeners=[once(under_way, litter)])
    assert result.notes == ["Malformed or oversized payloads dropped: 4."]  # The last one twice.
    assert comparable(replace(result, notes=[])) == simulated()


def test_a_lost_step_or_report_is_asked_for_again(embedded, pool, monkeypatch):
    address, send = Broker.parse(embedded.url), connection.Connection.send
    lose = {(Step, 3): 1, (wire.Report, 5): 1}

    def lossy(self, topic, packet):
        if not lose.pop((type(packet), getattr(packet, "number", None)), None):
            send(self, topic, packet)

    monkeypatch.setattr(connection.Connection, "send", lossy)
    pool.submit(host, EMBLM, EVERY, address, "test")
    assert comparable(serve(address)) == simulated()
    assert not lose


def test_processes_that_do_not_fit_are_refused_and_the_run_goes_on(embedded, pool):
    address = Broker.parse(embedded.url)
    medium = pool.submit(serve, address)
    for protocol, nodes, complaint in [
        (MBLM, EVERY, "has the protocol MBLM, but the medium has EMBLM"),
        (EMBLM, ["nobody"], "unknown node 'nobody'"),
        (EMBLM, Share(9, 9), "its share of the 5 nodes is empty"),
    ]:
        with pytest.raises(DeploymentError, match=complaint):
            host(protocol, nodes, address, "test")
    twins = [pool.submit(host, EMBLM, IDS[:1], address, "test") for _ in range(2)]
    wait_until(lambda: any(twin.done() for twin in twins))
    host(EMBLM, IDS[1:], address, "test")
    assert comparable(medium.result(LONG)) == simulated()
    [error] = [str(error) for twin in twins if (error := twin.exception(LONG))]
    assert "another process already hosts the node 'n0'" in error


def test_a_second_medium_of_the_same_name_is_refused(embedded, pool):
    address = Broker.parse(embedded.url)

    def intrude():
        with pytest.raises(DeploymentError, match="already has a medium"):
            serve(address)

    process = pool.submit(host, EMBLM, EVERY, address, "test")
    assert comparable(serve(address, listeners=[once(under_way, intrude)])) == simulated()
    assert process.result(LONG) is None


class Raises(Agent):
    async def run(self):
        raise KeyError("oops")


def test_an_error_ends_every_part_with_its_cause(embedded, pool):
    address = Broker.parse(embedded.url)
    process = pool.submit(host, Raises, EVERY, address, "test")
    with pytest.raises(ProtocolError, match="oops"):
        serve(address, Raises)
    assert "oops" in str(process.exception(LONG))


def impatient(service):
    """Only from now on, so that a slow start does not fail the test."""
    service._connection.patience = 0.5


def test_nodes_that_never_come_are_named(embedded):
    with MediumService(Broker.parse(embedded.url), "test") as service:
        impatient(service)
        with pytest.raises(DeploymentError, match="no process hosts the nodes 'n0', 'n1'"):
            run(SMALL, transport=service)


def test_a_broker_that_stays_away_is_an_error(embedded, start):
    start("node", "--broker", embedded.url, "--run", "test")
    with MediumService(Broker.parse(embedded.url), "test") as service:
        outage = once(under_way, lambda: (impatient(service), embedded.stop()))
        with pytest.raises(DeploymentError, match=f"lost the broker at {embedded.url}"):
            run(SMALL, listeners=[outage], transport=service)


def test_a_process_notices_that_the_medium_has_died(embedded, pool, monkeypatch):
    monkeypatch.setattr(connection, "GRACE", 0.1)
    address, topics = Broker.parse(embedded.url), Topics("test")
    process = pool.submit(host, EMBLM, EVERY, address, "test")
    with connection.Connection(address, "m", [topics.medium], topics.all, LONG) as medium:
        medium.send(topics.client(medium.receive(LONG).sender), Step("m", 1, 0.0, 0.0, 1))
        wait_until(lambda: isinstance(medium.receive(LONG), wire.Report))
    assert "has died" in str(process.exception(LONG))


def test_a_node_can_be_written_from_the_manual_alone(embedded, pool):
    """In plain JSON. Its agents do nothing, except that the source gives up at once."""

    def say(**packet):
        client.publish("beamcast/v1/test/medium", json.dumps({"sender": "x", **packet}))

    def hear(client, _, message):
        packet = json.loads(message.payload)
        if packet["packet"] == "serving":
            say(packet="hello", protocol={"name": "EMBLM"}, nodes={"index": 1, "of": 1})
        elif packet["packet"] == "step":
            [source] = [o["profile"] for o in packet["orders"] if o["profile"]["is_source"]]
            note = {"note": "finished", "unreached": source["destinations"]}
            act = {"act": "publish", "time": 0, "node": source["id"], "note": note}
            say(packet="report", number=packet["number"], time=0, acts=[act])

    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_message = hear
    client.connect("127.0.0.1", embedded.port)
    client.subscribe([("beamcast/v1/test/client/x", 0), ("beamcast/v1/test/all", 0)])
    client.loop_start()
    events = []
    try:
        result = serve(Broker.parse(embedded.url), listeners=[events.append])
    finally:
        client.disconnect()
        client.loop_stop()
    assert Ended(0.0, "finished") in events
    assert result.reported_unreached == list(SMALL.destinations)


def test_a_port_that_is_taken_is_an_error(embedded):
    with pytest.raises(InputError, match="cannot listen at"), EmbeddedBroker(embedded.port):
        pass


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--share 3/2", "must have the form I/N"),
        ("--share 1/2 --id a", "not both"),
        ("--password-file x", "a password needs a user"),
        ("--ca-file x", "a CA file needs TLS"),
        ("--patience 0.2", "cannot reach the broker"),
    ],
)
def test_a_node_names_what_is_wrong(flags, complaint):
    outcome = beamcast("node", "--broker", f"mqtt://127.0.0.1:{free_port()}", *flags.split())
    assert outcome.status == 2
    assert complaint in outcome.err
