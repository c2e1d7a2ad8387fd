"""Wire format 1: the topics, and every packet that travels on them. See also docs/wire.md.

A packet is one JSON object. Each client makes up a random token, which signs its packets and names
its topic. Node ids occur only inside packets, so that no id can alter a topic.
"""

import re
import secrets
from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from emulator.errors import InputError
from emulator.network.orders import Order
from nodes.antenna.radio import Beam
from nodes.messages import Header
from nodes.notes import Note

WIRE_FORMAT = 1
LARGEST_PACKET = 16 * 2**20

Token = Annotated[str, Meta(pattern=r"\A[0-9A-Za-z]{1,64}\Z")]
Count = Annotated[int, Meta(ge=0)]


def new_token() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Topics:
    """The topic tree of one run."""

    run: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[0-9A-Za-z_.-]{1,64}", self.run):
            raise InputError(
                f"the run's name is {self.run!r}, but must be 1 to 64 letters, digits, '_', '.'"
                " or '-'"
            )

    @property
    def medium(self) -> str:
        """From anyone to the medium."""
        return self._below("medium")

    @property
    def all(self) -> str:
        """From the medium to everyone."""
        return self._below("all")

    def client(self, token: str) -> str:
        """From the medium to one node process or monitor."""
        return self._below(f"client/{token}")

    def _below(self, levels: str) -> str:
        return f"beamcast/v{WIRE_FORMAT}/{self.run}/{levels}"


# The parts of packets


class Payload(Struct, frozen=True):
    """A protocol's message: its class name, and its fields as `values` encodes them."""

    type: str
    value: dict[str, Any]


class WireFrame(Struct, frozen=True):
    """A `nodes.messages.Frame`."""

    sender: str
    to: tuple[str, ...] | None
    message: Payload
    sequence: Count = 0
    header: Header | None = None
    attempt: Count = 0
    strength: float | None = None


class Delivery(Struct, frozen=True, array_like=True):
    """At `time`, `node` hears the step's frame with this index."""

    time: float
    node: str
    frame: Count


class Transmit(Struct, frozen=True, tag_field="act", tag="transmit"):
    """An agent sends a frame, which counts as `bytes` under `phase`."""

    time: float
    beam: Beam
    frame: WireFrame
    phase: str
    bytes: Count

    @property
    def node(self) -> str:
        return self.frame.sender


class Publish(Struct, frozen=True, tag_field="act", tag="publish"):
    """An agent tells the observer something."""

    time: float
    node: str
    note: Note


Act = Transmit | Publish


class Fingerprint(Struct, frozen=True):
    """Which protocol a client has loaded. `source` is a hash of the code, if that is Python."""

    name: str
    options: dict[str, Any] = {}
    source: str | None = None


class Share(Struct, frozen=True):
    """Every `of`-th node of the scenario, beginning with the `index`-th, counted from 1."""

    index: Annotated[int, Meta(ge=1)]
    of: Annotated[int, Meta(ge=1)]


# Packets


class _Packet(Struct, frozen=True, tag_field="packet", tag=str.lower):
    sender: Token


class Hello(_Packet, frozen=True):
    """A process offers to host these nodes. It repeats this until its first step comes."""

    protocol: Fingerprint
    nodes: list[str] | Share


class Refusal(_Packet, frozen=True):
    """The medium has no place for this process, which should exit."""

    reason: str


class Step(_Packet, frozen=True):
    """Obey `orders` at `start`, then run all that is due up to and including `until`.

    Attributes:
        number: Counts this process's steps from 1. A step is repeated until it is answered.
        budget: The most events that this may take.
    """

    number: Count
    start: float
    until: float
    budget: Count
    orders: list[Order] = []
    frames: list[WireFrame] = []
    deliveries: list[Delivery] = []


class Report(_Packet, frozen=True, omit_defaults=True):
    """What a process's agents did in the step with this `number`, in order.

    Attributes:
        time: That of the last event it ran.
        next_timer: When it next has something to do, if it hears nothing.
        events: How many the step took.
        sleeping: Whether a protocol's own timer is pending, as opposed to the link layer's.
        dropped: How many malformed packets and messages it has dropped so far.
        error: An agent raised, which ends the run.
        unretrieved: When a task raised, and the report of it, if nobody has retrieved the exception
            so far. It is the run's error if it is still there at the end.
    """

    number: Count
    time: float
    acts: list[Act] = []
    next_timer: float | None = None
    events: Count = 0
    sleeping: bool = False
    dropped: Count = 0
    error: str | None = None
    unretrieved: tuple[float, str] | None = None


class Alive(_Packet, frozen=True):
    """The heartbeat of a process, from its first step on. It shows where a packet gets lost.

    Attributes:
        step: The number of the latest step that has reached the process.
        report_bytes: The size of its answer to that step, once it has sent one.
    """

    step: int | None = None
    report_bytes: int | None = None


class Serving(_Packet, frozen=True):
    """The heartbeat of the medium."""


class Gone(_Packet, frozen=True):
    """Every client's last will, and what it says when it leaves."""


class Over(_Packet, frozen=True):
    """The medium has ended the run, with a result or else with an `error`."""

    error: str | None = None


class Fetch(_Packet, frozen=True):
    """A monitor has the journal's events before the index `first`, and asks for the rest."""

    first: Count


class Page(_Packet, frozen=True):
    """Events in the trace format from the index `first` on, of the `total` so far."""

    first: Count
    total: Count
    events: list[msgspec.Raw]


Packet = Hello | Refusal | Step | Report | Alive | Serving | Gone | Over | Fetch | Page

encode = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder(Packet).decode


def decode(data: bytes) -> Packet | None:
    """The packet, or None if it is malformed or oversized."""
    if len(data) > LARGEST_PACKET:
        return None
    try:
        packet: Packet = _decode(data)
    except (ValueError, RecursionError):
        return None
    return packet
