"""The models that a scenario's settings choose, with the defaults filled in."""

from emulator.radio.antennas import make_antenna
from emulator.radio.fading import make_fading
from emulator.radio.link_table import LinkTable
from emulator.radio.pattern import Pattern
from emulator.radio.reception import make_reception
from emulator.scenario.world import World

USUAL_FRAME = 127
"""The bytes that a slot holds where there is no MTU: the longest frame of 802.15.4."""
USABLE_RATIO = 0.5
"""The least measured delivery ratio of a link that nodes should use."""
_SURVIVING = 0.8
"""The share of frames that the default margin brings through the fading."""
_SLACK = 1.0
"""The dB that it adds where nodes rely on their own measurements, or on the error curve."""
_GUARD, _ROUNDING = 1.01, 1 + 1e-9
"""By how much a slot outlasts the frame that fills it: by default, and at least."""


class ChannelModel:
    """Its arguments are a world whose files have been read.

    Attributes:
        floor: The strength below which a signal is ignored.
        is_irregular: Whether a node cannot tell a link's strength from the positions it knows.
        slot: The seconds of a slot, or 0 if there are none.
    """

    def __init__(self, world: World) -> None:
        self.antenna = make_antenna(world.antenna or "sector", world.side_lobe)
        self.fading = make_fading(world.fading)
        self.reception = make_reception(world.reception)
        self.table = world.link_table if isinstance(world.link_table, LinkTable) else None
        self.mac = world.mac or "csma"
        self.floor = self.reception.noise - world.cutoff
        is_measured = self.table or isinstance(world.antenna, Pattern)
        self.is_irregular = bool(world.shadowing or is_measured or world.localise)
        longest = world.airtime((world.mtu or USUAL_FRAME) + self.reception.preamble)
        slot = world.slot * _ROUNDING if world.slot else longest * _GUARD
        self.slot = slot if self.mac == "slotted" else 0.0
        margin = max(self.fading.margin(_SURVIVING), 0.0) if self.fading else 0.0
        margin += _SLACK * (self.is_irregular or self.reception.faintest < 0)
        self.fade_margin = margin if world.fade_margin is None else world.fade_margin
