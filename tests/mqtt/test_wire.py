"""The wire format: what it carries comes back as it was, and what is malformed is refused."""

import dataclasses
import datetime
import enum
import math
import re
import shutil
import subprocess
import sys

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nodes.protocols.mblm
from emulator import InputError
from emulator.network.mqtt import wire
from emulator.network.mqtt.address import PASSWORD_VARIABLE, Broker
from emulator.network.mqtt.fingerprint import fingerprint, mismatch
from emulator.network.mqtt.values import Codec, class_name, plain_fields
from emulator.network.mqtt.wire import Payload, Topics, decode, encode
from emulator.network.protocols import load_protocol
from nodes import EMBLM, MBLM, Beam, Message, Offer
from nodes.protocols.flood import Flood
from tests.mqtt.brokers import ROOT


class Colour(enum.Enum):
    RED = "red"


@dataclasses.dataclass(frozen=True)
class Point:
    x: float


class Carrier(Message):
    load: int  # Not true, as often in a first draft.


class Report(Message):
    """The name of one of MBLM's messages."""

    text: str


class Variant(MBLM):
    pass


CODEC = Codec(Variant)


def across(message):
    return CODEC.decode(msgspec.json.decode(encode(CODEC.encode(message)), type=Payload))


simple = st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | st.text()
records = st.sampled_from([Colour.RED, Point(math.inf), Beam(0, 30.0, 1, 2), frozenset({(1, 2)})])
values = st.recursive(
    simple | records | st.binary(),
    lambda inner: (
        st.lists(inner, max_size=3).map(tuple)
        | st.builds(Offer, inner, inner, inner, inner)
        | st.builds(Carrier, inner)
    ),
    max_leaves=8,
)


@given(values)
def test_a_message_comes_back_with_the_same_values_of_the_same_types(value):
    assert repr(across(Carrier(value))) == repr(Carrier(value))


@given(values)
def test_the_medium_shows_the_fields_as_the_virtual_clock_does(value):
    assert encode(plain_fields(CODEC.encode(Carrier(value)))) == encode(Carrier(value))


def test_the_protocols_own_class_keeps_a_name_that_two_share():
    own, ours = Report("hi"), nodes.protocols.mblm.Report(1, None, 1, 0)
    assert CODEC.encode(own).type == "Report"
    assert CODEC.encode(ours).type == "nodes.protocols.mblm.Report"
    assert class_name(CODEC.encode(ours)) == "Report"
    assert (across(own), across(ours)) == (own, ours)


def test_a_value_that_cannot_cross_is_refused_by_its_sender():
    with pytest.raises(TypeError, match="a date cannot be sent"):
        CODEC.encode(Carrier(datetime.date.min))


@pytest.mark.parametrize(
    "payload",
    [
        Payload("pathlib.Path", {}),
        Payload("Point", {"x": 1}),
        Payload("Carrier", {}),
        Payload("Carrier", {"load": 1, "more": 2}),
        Payload("Carrier", {"load": {"value": 1}}),
        Payload("Carrier", {"load": {"type": [], "value": 1}}),
        Payload("Carrier", {"load": {"type": "Colour", "value": "blue"}}),
        Payload("Carrier", {"load": {"type": "float", "value": 10**400}}),
    ],
)
def test_a_message_that_is_not_the_protocols_is_refused(payload):
    assert CODEC.decode(payload) is None


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\xff\xfe",
        b"[]",
        b'{"packet": "alive"}',
        b'{"packet": "alive", "sender": "a/#"}',
        b'{"packet": "alive", "sender": "a\\n"}',
        b'{"packet": "dance", "sender": "a"}',
        b'{"packet": "report", "sender": "a", "number": 1, "time": NaN}',
        b'{"packet": "fetch", "sender": "a", "first": -1}',
        pytest.param(b'{"packet": "alive", "sender": "a", "x":' + b"[" * 10**5, id="deep"),
    ],
)
def test_a_malformed_packet_is_refused(data):
    assert decode(data) is None


def test_an_oversized_packet_is_refused_even_if_it_is_well_formed():
    packet = encode(wire.Alive("a"))
    assert decode(packet.ljust(wire.LARGEST_PACKET)) == wire.Alive("a")
    assert decode(packet.ljust(wire.LARGEST_PACKET + 1)) is None


def test_the_packets_in_the_manual_are_valid_and_complete():
    examples = re.findall(r"```json\n(.*?)```", (ROOT / "docs/wire.md").read_text(), re.DOTALL)
    kinds = [type(decode(example.encode())) for example in examples]
    assert kinds == [wire.Hello, wire.Step, wire.Report, wire.Step]


@pytest.mark.parametrize("name", ["", "a/b", "+", "#", "$SYS", "a\n", "é", "x" * 65])
def test_a_run_name_cannot_alter_the_topics(name):
    with pytest.raises(InputError, match="the run's name"):
        Topics(name)


def test_processes_must_agree_on_the_protocol_its_options_and_its_code(tmp_path):
    def of(body, **options):
        file = tmp_path / "mine.py"
        file.write_text(f"import nodes\nclass Mine(nodes.MBLM):\n    options = {{'k': 1}}\n{body}")
        return fingerprint(load_protocol(file, options))

    assert mismatch(of(""), of("")) is None
    assert "another version" in mismatch(of("x = 1"), of(""))
    assert "{'k': 2}" in mismatch(of("", k="2"), of(""))
    assert "EMBLM" in mismatch(fingerprint(EMBLM), of(""))


def test_a_url_gives_the_host_the_port_and_the_user(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "sesame")
    broker = Broker.parse("mqtts://a%40b@[::1]")
    assert (broker.host, broker.port, broker.user, broker.tls) == ("::1", 8883, "a@b", True)
    assert broker.password == "sesame"
    assert "sesame" not in repr(broker)
    assert Broker.parse("mqtt://localhost:7").password is None


@pytest.mark.parametrize(
    "url",
    [
        "mqtt://me:sesame@localhost",
        "me:sesame@localhost",
        "mqtt://me:sesame/@localhost",
        "mqtt://me:sesame",
        "mqtt://localhost?password=sesame",
        "http://localhost",
        "localhost",
        "mqtt://",
        "mqtt://a..b",
        "mqtt://localhost:0",
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="the broker's URL") as caught:
        Broker.parse(url)
    assert "sesame" not in str(caught.value)


def test_the_fingerprint_covers_beamcasts_own_code(tmp_path):
    for package in ("emulator", "nodes"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("*.pyc"))
    script = (
        "from emulator.network.mqtt.fingerprint import fingerprint\n"
        "from nodes.protocols.flood import Flood\n"
        "print(fingerprint(Flood).source)"
    )

    def source():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)

    assert source().strip() == fingerprint(Flood).source
    with (tmp_path / "nodes" / "growth.py").open("a") as file:
        file.write("EDITED = True\n")
    assert source().strip() != fingerprint(Flood).source
