"""All that a node is told about itself and its deployment before it hears anything."""

from msgspec import Struct

from nodes.antenna.radio import Beam, Radio
from nodes.signal import SignalSettings


class Direction(Struct, frozen=True):
    """A sector switched on at its fixed range: d_ij of Li et al. 2009.

    Attributes:
        interference: f_ij, the traffic that the node senses it would collide with.
    """

    beam: Beam
    interference: float


class Tolerances(Struct, frozen=True, forbid_unknown_fields=True):
    """P_total and I_total: the power and the interference that a request is content with."""

    power: float
    interference: float

    def cost(self, power: float, interference: float) -> float:
        """C(T) for a tree with these totals. It is at most 1 if both tolerances are kept."""
        return max(power / self.power, interference / self.interference)


class Profile(Struct, frozen=True):
    """A node's knowledge of itself.

    Attributes:
        x, y: Where it believes it is.
        energy: Its battery (e_v).
        destinations: The destination ids at the source, and empty everywhere else.
        directions: Its own sectors, where every node of the network has a switched antenna.
        tolerances: Part of the request in such a network, so known at the source alone.
    """

    id: str
    x: float
    y: float
    energy: float
    radio: Radio
    is_source: bool = False
    is_destination: bool = False
    destinations: tuple[str, ...] = ()
    directions: tuple[Direction, ...] = ()
    tolerances: Tolerances | None = None

    def weight(self, power: float) -> float:
        """One over its lifetime in a tree where it transmits at `power` (omega_v)."""
        return (power + (0.0 if self.is_source else self.radio.rx_power)) / self.energy


class LinkSettings(Struct, frozen=True):
    """How the radios are configured for their channel. The same on every node.

    Attributes:
        hop_time: The longest that a frame takes to arrive, in seconds.
        reliable: Whether frames are acknowledged and repeated. Off on a perfect channel.
        sweeps: How often discovery repeats its beacons.
        tries: How often a frame is sent before its receiver is given up.
        slot: The airtime of a frame if frames can collide, and otherwise 0.
        position_error: The most by which a node can be wrong about its position.
        top_speed: The fastest that a node moves.
        streaming: Whether the tree is to carry a stream once it stands.
        rebuild_every: The seconds between the source's constructions, if it is to repeat them.
        keep_trying: For how long the source looks for destinations that its first tree misses.
        boot_wait: For how long a protocol with no source waits for neighbours that boot late.
        contention: Where frames collide: over how many slots the link layer scatters a frame.
        sweep_slots: Where they do: how many slots a sweep lasts. Its beacons are scattered too.
        signal: None unless the channel is physical.
    """

    hop_time: float
    reliable: bool = False
    sweeps: int = 1
    tries: int = 20
    slot: float = 0.0
    position_error: float = 0.0
    top_speed: float = 0.0
    streaming: bool = False
    rebuild_every: float | None = None
    keep_trying: float = 0.0
    boot_wait: float = 0.0
    contention: int = 32
    sweep_slots: int = 2000
    signal: SignalSettings | None = None
