"""All that a node is told about itself and its deployment before it hears anything."""

from msgspec import Struct

from nodes.antenna.radio import Radio


class Profile(Struct, frozen=True):
    """A node's knowledge of itself.

    Attributes:
        x, y: Where it believes it is.
        energy: Its battery, e_v.
        destinations: The destination ids at the source, and empty everywhere else.
    """

    id: str
    x: float
    y: float
    energy: float
    radio: Radio
    is_source: bool = False
    is_destination: bool = False
    destinations: tuple[str, ...] = ()

    def weight(self, power: float) -> float:
        """omega_v, the reciprocal of its lifetime in a tree where it transmits at `power`."""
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
    """

    hop_time: float
    reliable: bool = False
    sweeps: int = 1
    tries: int = 20
    slot: float = 0.0
    position_error: float = 0.0
