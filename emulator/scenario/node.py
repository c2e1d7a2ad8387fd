"""One node of a scenario, and the traffic on a link between two."""

import math
from itertools import pairwise

from msgspec import Struct, field
from msgspec.structs import force_setattr

from emulator.errors import InputError
from nodes.antenna.radio import Beam, Radio

LARGEST_COORDINATE = 1e12
ENERGY_RANGE = (1e-100, 1e100)

Waypoint = tuple[float, float, float]
"""A time, and the x and y of a node at that time."""


class Node(Struct, frozen=True):
    """A node with its position, its battery (`energy`) and its radio.

    Attributes:
        ranges: The range of each of the radio's sectors when it is switched on for the
            interference objective. By default they are switched on at full power.
        track: Where it goes if the scenario plays its motion. It stands at (x, y) until the first
            waypoint, goes straight from each to the next, and stays at the last. Two waypoints
            at one time are a jump.
    """

    id: str
    x: float
    y: float
    energy: float = 100.0
    radio: Radio = Radio()
    ranges: tuple[float, ...] = ()
    track: tuple[Waypoint, ...] = ()

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and self.id):
            raise InputError(f"a node's id is {self.id!r}, but must be a string that is not empty")
        for name in ("x", "y", "energy"):  # An int would make a beacon shorter than a float does.
            force_setattr(self, name, float(getattr(self, name)))
        for name, value in (("x", self.x), ("y", self.y)):
            if not abs(value) <= LARGEST_COORDINATE:
                raise InputError(
                    f"node {self.id!r}: {name} is {value:g}, but must be a number"
                    f" within {LARGEST_COORDINATE:g} of zero"
                )
        if not ENERGY_RANGE[0] <= self.energy <= ENERGY_RANGE[1]:
            raise InputError(
                f"node {self.id!r}: energy is {self.energy:g}, but must be a positive number"
                f" (from {ENERGY_RANGE[0]:g} to {ENERGY_RANGE[1]:g})"
            )
        if self.ranges:
            self._check_ranges()
        if len(self.track):
            self._check_track()

    @property
    def switched_beams(self) -> tuple[Beam, ...]:
        """Each sector at its fixed range. Empty for a steerable antenna."""
        radio = self.radio
        ranges = self.ranges or [radio.reach(sector.width) for sector in radio.sectors]
        return tuple(
            radio.beam(sector.direction, sector.width, distance)
            for sector, distance in zip(radio.sectors, ranges, strict=True)
        )

    def _check_track(self) -> None:
        track = tuple((float(time), float(x), float(y)) for time, x, y in self.track)
        force_setattr(self, "track", track)
        for time, x, y in track:
            if not (0 <= time < math.inf and math.hypot(x, y) <= 2 * LARGEST_COORDINATE):
                raise InputError(
                    f"node {self.id!r}: its track has the waypoint ({time:g}, {x:g}, {y:g}), but"
                    f" needs a time from 0 on and a place within {LARGEST_COORDINATE:g} of zero"
                )
        for before, after in pairwise(track):
            if after[0] < before[0]:
                raise InputError(
                    f"node {self.id!r}: its track goes back in time, from {before[0]:g} s"
                    f" to {after[0]:g} s"
                )

    def _check_ranges(self) -> None:
        place, radio = f"node {self.id!r}", self.radio
        if len(self.ranges) != len(radio.sectors):
            raise InputError(
                f"{place} has {len(self.ranges)} ranges for {len(radio.sectors)} sectors;"
                " give one range for each sector of its radio"
            )
        for sector, distance in zip(radio.sectors, self.ranges, strict=True):
            if not 0 < distance <= 4 * LARGEST_COORDINATE:
                raise InputError(
                    f"{place}: a range is {distance:g}, but must be a positive number"
                    f" up to {4 * LARGEST_COORDINATE:g}"
                )
            if not radio.affords(power := radio.power(distance, sector.width)):
                raise InputError(
                    f"{place}: its sector at {sector.direction:g} degrees needs a power of"
                    f" {power:g} for its range of {distance:g}, but p_max is {radio.p_max:g}"
                )


class LinkTraffic(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The load LD that a directed link already carries, and its delay d (Li et al. 2009)."""

    sender: str = field(name="from")
    receiver: str = field(name="to")
    load: float = 1.0
    delay: float = 1.0
