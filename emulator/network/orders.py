"""What the course of a run does to a node. Every transport carries these to the node's `Host`."""

from msgspec import Struct

from emulator.scenario.motion import Itinerary
from nodes.profile import LinkSettings, Profile


class _Order(Struct, frozen=True, omit_defaults=True, tag_field="order", tag=str.lower):
    pass


class Boot(_Order, frozen=True):
    """Start a fresh agent.

    Attributes:
        profile, settings: All that the agent is told.
        itinerary: How the node moves. The agent learns only where it is at the moment.
        pace: The rate of the node's own clock. None if it shares the true one.
    """

    profile: Profile
    settings: LinkSettings
    seed: int
    itinerary: Itinerary | None = None
    pace: float | None = None

    @property
    def node(self) -> str:
        return self.profile.id


class Halt(_Order, frozen=True):
    """The node crashes, or its battery is empty."""

    node: str


class Pause(_Order, frozen=True):
    """The node freezes, or else resumes."""

    node: str
    frozen: bool


class Gauge(_Order, frozen=True):
    """The node's battery holds `left` and falls by `drain` a second, and the stream reaches it
    or does not."""

    node: str
    left: float
    drain: float
    served: bool


Order = Boot | Halt | Pause | Gauge
