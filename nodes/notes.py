"""What a node tells the observer. Notes go to the journal; no other node ever sees one."""

import math
from typing import Any

import msgspec
from msgspec import Struct

from nodes.antenna.radio import Beam


class _Note(Struct, frozen=True, tag_field="note", tag=str.lower):
    pass


class Discovered(_Note, frozen=True):
    """Discovery is over, and found these two-way neighbours."""

    neighbours: tuple[str, ...]


class Links(_Note, frozen=True):
    """The node's place in the tree is now this."""

    parent: str | None
    children: tuple[str, ...]
    beams: tuple[Beam, ...]


class Carries(_Note, frozen=True):
    """The node takes the stream from this parent, and passes it on to these children."""

    parent: str | None
    children: tuple[str, ...]
    beams: tuple[Beam, ...]


class Moved(_Note, frozen=True):
    """The node has found itself a new parent: to get the stream back, or else to keep it."""

    repair: bool


class Round(_Note, frozen=True):
    """The source begins a round. `weight` is w_min, or in `improvement` the weight to beat."""

    phase: str
    weight: float | None = None


class Bottleneck(_Note, frozen=True):
    """The source has learnt which node dies first."""

    node: str
    weight: float


class StartedOver(_Note, frozen=True):
    """The node forgets its part in the tree, since the source has begun a new attempt."""


class Lost(_Note, frozen=True):
    """The node has given up on a neighbour."""

    neighbour: str


class Delivered(_Note, frozen=True):
    """The data packet has arrived here over the chosen beams."""


class Remark(_Note, frozen=True):
    """Free text for the event log."""

    text: str


class Finished(_Note, frozen=True):
    """The source is done, and knows that it missed these destinations."""

    unreached: tuple[str, ...] = ()
    details: dict[str, Any] = {}


class Decided(_Note, frozen=True):
    """The node's output is now this."""

    output: Any


class Revealed(_Note, frozen=True):
    """Parts of the node's state by name, for the invariants and metrics of its protocol."""

    facts: dict[str, Any]


Note = (
    Discovered
    | Links
    | Carries
    | Moved
    | Round
    | Bottleneck
    | StartedOver
    | Lost
    | Delivered
    | Remark
    | Finished
    | Decided
    | Revealed
)


def plain(value: Any, what: str) -> Any:
    """A copy of `value` as it comes back from JSON, so that every transport gives the same."""
    try:
        copy = msgspec.to_builtins(value, enc_hook=_listed, order="deterministic", str_keys=True)
        _require_finite(copy)
        return msgspec.json.decode(msgspec.json.encode(copy))
    except (TypeError, ValueError, RecursionError) as error:
        raise TypeError(f"{what} must be a value that JSON can hold: {error}") from None


def _listed(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} is not")


def _require_finite(value: Any) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"it has no {value}, so use None")
    if isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _require_finite(item)
