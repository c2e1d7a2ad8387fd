"""The whole of a node's contact with the world."""

from collections.abc import Callable
from random import Random

from msgspec import Struct

from nodes.antenna.radio import Beam
from nodes.messages import Frame
from nodes.notes import Note
from nodes.profile import LinkSettings, Profile


class Port(Struct, frozen=True):
    """What a transport gives an agent. In return it calls `Agent.frame_received`, and
    during a stream `Agent.stream_sensed`. For a frame that `discovery.can_wait`, it may call
    `Agent.frame_put_aside` instead.

    Attributes:
        random: Gives this node's own stream, which derives from the seed and its id.
        now: The time in seconds. It is also the time of the running asyncio loop.
        call_later: A light timer for the link layer. It cannot be cancelled, and does not count
            as work when the transport looks for a deadlock.
        transmit: Send a frame on a beam. Raises `BeamError` if the radio cannot form the beam.
        publish: Tell the observer something.
        battery: The energy that is left. Where it drains, the gauge lags by about 2 ms.
        position: Where the node believes it is now.
    """

    profile: Profile
    settings: LinkSettings
    random: Callable[[], Random]
    now: Callable[[], float]
    call_later: Callable[[float, Callable[[], None]], None]
    transmit: Callable[[Beam, Frame], None]
    publish: Callable[[Note], None]
    battery: Callable[[], float]
    position: Callable[[], tuple[float, float]]


class BeamError(ValueError):
    """A node tried to send on a beam that its radio cannot form."""
