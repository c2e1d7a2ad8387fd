"""Everything that can happen in a run. A trace is these events, one JSON object a line."""

from typing import Any, Literal

from msgspec import Struct

from emulator.result import Ending, RunKind, RunResult
from emulator.scenario.document import Document
from nodes.antenna.radio import Beam
from nodes.notes import Note

TRACE_FORMAT = 1
DropCause = Literal[
    "loss", "partition", "collision", "down", "half-duplex", "weak", "fading", "noise"
]


class _Event(Struct, frozen=True, tag_field="event", tag=str.lower):
    time: float


class Started(_Event, frozen=True):
    """The first event. The scenario includes the faults, and `kind` is that of the result."""

    format: int
    version: str
    protocol: str
    seed: int
    scenario: Document
    kind: RunKind = "tree"


class Sent(_Event, frozen=True):
    """A node transmits. `frame` numbers the transmissions of the run from 1."""

    frame: int
    sender: str
    to: tuple[str, ...] | None
    type: str
    phase: str
    bytes: int
    beam: Beam
    fields: dict[str, Any]


class Heard(_Event, frozen=True, omit_defaults=True):
    """A node inside the beam hears the frame, whether or not it is an addressee.

    On the physical channel, `strength` is the frame's in dB above the sensitivity.
    """

    frame: int
    receiver: str
    strength: float | None = None


class Dropped(_Event, frozen=True):
    """A node inside the beam would have heard the frame now, but for a fault or the channel."""

    frame: int
    receiver: str
    cause: DropCause


class Withheld(_Event, frozen=True):
    """A node gives up on a frame of this type, because it keeps finding the air busy."""

    node: str
    type: str


class Noted(_Event, frozen=True):
    """A node tells the observer something about itself."""

    node: str
    note: Note


class Crashed(_Event, frozen=True):
    node: str


class Restarted(_Event, frozen=True):
    node: str


class Booted(_Event, frozen=True):
    """A node starts, in a run where they do not all start together."""

    node: str


class Frozen(_Event, frozen=True):
    node: str


class Resumed(_Event, frozen=True):
    node: str


class Emptied(_Event, frozen=True):
    """A node dies, since its battery is empty."""

    node: str


class Metered(_Event, frozen=True, omit_defaults=True):
    """The observer of a stream has settled some batteries' accounts.

    Attributes:
        batteries: By node, the energy left and the power at which it falls from now on.
        served: The nodes that the stream reaches, the source included, if that has changed.
    """

    batteries: dict[str, tuple[float, float]] = {}
    served: tuple[str, ...] | None = None


class Ended(_Event, frozen=True):
    """The network stops."""

    ending: Ending


class Concluded(_Event, frozen=True):
    """The last event: the verified result, with the oracle's verdict and without timing."""

    result: RunResult


NodeEvent = Booted | Crashed | Restarted | Frozen | Resumed | Emptied
Event = (
    Started | Sent | Heard | Dropped | Withheld | Noted | NodeEvent | Metered | Ended | Concluded
)
