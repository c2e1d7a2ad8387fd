"""Radios, beams and the power they cost (Guo et al. 2014, section 2).

Angles are degrees, counter-clockwise from the x axis. A beam is a closed circular sector: its
edges belong to it, within a tolerance that absorbs rounding and nothing else.
"""

import functools
import math
import operator
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import force_setattr

FULL_CIRCLE = 360.0
ANGLE_TOLERANCE = 1e-9
"""Degrees by which a node may lie outside a beam's edge and still hear it."""
RANGE_TOLERANCE = 1 + 1e-9
"""Factor by which a node may lie beyond a beam's range and still hear it."""
POWER_TOLERANCE = 1 + 5e-10
"""Factor by which a beam's radiated power may exceed the most. It absorbs the rounding of map
coordinates, and is small enough that a full-power beam covers every node that is within reach."""
NARROWEST_BEAMWIDTH = 0.1
_REAL_FIELDS = (
    *("min_beamwidth", "max_beamwidth", "alpha"),
    *("p_min", "p_max", "rx_power", "overhead", "coefficient"),
)


class Neighbour(Struct, frozen=True, gc=False):
    """Another node, as seen from this one.

    Attributes:
        bearing: Its direction, in degrees counter-clockwise from the x axis.
        energy: Its battery, as last heard.
    """

    id: str
    distance: float
    bearing: float
    energy: float = 0.0


def nearest_first(nodes: Iterable[Neighbour]) -> list[Neighbour]:
    """By distance and then by id: the order in which central and distributed code break ties."""
    ordered = sorted(nodes, key=operator.attrgetter("distance"))
    if len({node.distance for node in ordered}) < len(ordered):  # Pairs are slow to sort.
        ordered.sort(key=operator.attrgetter("distance", "id"))
    return ordered


def polar(dx: float, dy: float) -> tuple[float, float]:
    """The distance and bearing of an offset.

    Central and distributed code both measure with this function, so they agree to the last bit
    and break ties alike.
    """
    bearing = math.degrees(math.atan2(dy, dx)) % FULL_CIRCLE
    return math.hypot(dx, dy), 0.0 if bearing == FULL_CIRCLE else bearing


def angle_between(a: float, b: float) -> float:
    """The smaller angle between two bearings, from 0 to 180."""
    return abs((a - b + 180.0) % FULL_CIRCLE - 180.0)


class Sector(Struct, frozen=True, forbid_unknown_fields=True):
    """One fixed beam of a discrete antenna. Only its range can be adjusted."""

    direction: float
    width: float

    def faces(self, node: Neighbour) -> bool:
        """Whether `node` is inside this sector, given enough power."""
        offset = angle_between(node.bearing, self.direction)
        return node.distance == 0 or offset <= self.width / 2 + ANGLE_TOLERANCE


class Beam(Struct, frozen=True, gc=False):
    """A wedge centred on `direction`, and the power that it costs. Angles are in degrees."""

    direction: float
    width: float
    range: float
    power: float

    def covers(self, distance: float, bearing: float) -> bool:
        """Whether a point is inside. The sender's own position is inside every beam."""
        if distance > self.range * RANGE_TOLERANCE:
            return False
        offset = angle_between(bearing, self.direction)
        return distance == 0 or offset <= self.width / 2 + ANGLE_TOLERANCE


class Radio(Struct, frozen=True, kw_only=True):
    """What a node's antenna can do, and at what cost.

    Attributes:
        beams: The most beams that can be active at once (K).
        min_beamwidth: The width of the narrowest beam, in degrees (theta_min).
        max_beamwidth: That of the widest (theta_max). If the two are equal, the width is fixed.
        alpha: The path-loss exponent.
        p_min: The least that an active beam costs.
        p_max: The most that one beam may cost.
        rx_power: What every tree node but the source pays to receive (q).
        overhead: A constant added to every beam: c in the r^alpha + c of Lin et al.
        sectors: If given, the antenna is discrete: it forms these beams and no others, and the
            beamwidth limits do not apply.
        coefficient: What a full circle of range 1 costs beyond the overhead. It gives a power its
            unit, and is 1 in the papers.
    """

    beams: int = 2
    min_beamwidth: float = 30.0
    max_beamwidth: float = FULL_CIRCLE
    alpha: float = 2.0
    p_min: float = 0.0
    p_max: float = 10.0
    rx_power: float = 0.0
    overhead: float = 0.0
    sectors: tuple[Sector, ...] = ()
    coefficient: float = 1.0

    def __post_init__(self) -> None:
        force_setattr(self, "beams", operator.index(self.beams))
        for name in _REAL_FIELDS:  # Plain floats, also from ints and NumPy.
            force_setattr(self, name, float(getattr(self, name)))
        force_setattr(self, "sectors", tuple(self.sectors))
        limits = [
            ("beams", self.beams, 1, 1_000_000),
            ("min_beamwidth", self.min_beamwidth, NARROWEST_BEAMWIDTH, FULL_CIRCLE),
            ("max_beamwidth", self.max_beamwidth, NARROWEST_BEAMWIDTH, FULL_CIRCLE),
            ("alpha", self.alpha, 1, 10),
            ("p_max", self.p_max, 1e-150, 1e150),
            ("p_min", self.p_min, 0, 1e150),
            ("rx_power", self.rx_power, 0, 1e150),
            ("overhead", self.overhead, 0, 1e150),
            ("coefficient", self.coefficient, 1e-40, 1e40),
        ]
        for sector in self.sectors:
            limits.append(("a sector's width", sector.width, NARROWEST_BEAMWIDTH, FULL_CIRCLE))
            limits.append(("a sector's direction", sector.direction, -FULL_CIRCLE, FULL_CIRCLE))
        for name, value, low, high in limits:
            if not low <= value <= high:
                raise ValueError(f"{name} is {value:g}, but must be from {low:g} to {high:g}")
        for small, large in [
            ("min_beamwidth", "max_beamwidth"),
            ("p_min", "p_max"),
            ("overhead", "p_max"),
        ]:
            low, high = getattr(self, small), getattr(self, large)
            if low > high:
                raise ValueError(f"{small} ({low:g}) is above {large} ({high:g})")

    @property
    def narrowest(self) -> float:
        """The width of the narrowest beam."""
        return min(s.width for s in self.sectors) if self.sectors else self.min_beamwidth

    @property
    def widest(self) -> float:
        """The width of the widest beam."""
        return max(s.width for s in self.sectors) if self.sectors else self.max_beamwidth

    @property
    def is_omnidirectional(self) -> bool:
        """Whether its only beam is the full circle."""
        return self.narrowest == FULL_CIRCLE

    def power(self, distance: float, width: float) -> float:
        """What a beam of this shape costs, even beyond `p_max`: p(r, theta) of equation (2)."""
        power: float = self.coefficient * distance**self.alpha * width / FULL_CIRCLE + self.overhead
        return power if power > self.p_min else self.p_min

    def affords(self, power: float) -> bool:
        """Whether one beam may cost this much."""
        return power - self.overhead <= (self.p_max - self.overhead) * POWER_TOLERANCE

    def reach(self, width: float, power: float = math.inf) -> float:
        """The range of a beam of this width at full power, or at `power` if that is less."""
        return math.pow(self._radiated(power) * FULL_CIRCLE / width, 1 / self.alpha)

    def width_for(self, distance: float, power: float = math.inf) -> float:
        """The width at which a beam of this range takes full power, or `power` if that is less."""
        spread: float = distance**self.alpha
        return self._radiated(power) * FULL_CIRCLE / spread if spread else math.inf

    def _radiated(self, power: float) -> float:
        return max(min(power, self.p_max) - self.overhead, 0.0) / self.coefficient

    def beam(self, direction: float, width: float, distance: float) -> Beam:
        """The beam of this shape, with its power filled in."""
        return Beam(direction % FULL_CIRCLE, width, distance, self.power(distance, width))

    def link_power(self, node: Neighbour) -> float:
        """The cost of the cheapest beam that covers `node`, or infinity if none does.

        This is the one definition of reach: a link exists exactly where it is finite.
        """
        width = self.min_beamwidth
        if self.sectors:
            width = min((s.width for s in self.sectors if s.faces(node)), default=0.0)
        power = self.power(node.distance, width)
        return power if width and self.affords(power) else math.inf

    def sweep(self) -> tuple[Beam, ...]:
        """Full-power beams that together cover every point this radio can reach."""
        return _sweep(self)

    def refusal(self, beam: Beam) -> str | None:
        """Why this radio cannot form `beam`, or None if it can."""
        if not (math.isfinite(beam.direction) and 0 <= beam.range < math.inf):
            return f"its direction is {beam.direction:g} and its range {beam.range:g}"
        if self.sectors:
            if not any(
                abs(s.width - beam.width) <= ANGLE_TOLERANCE
                and angle_between(s.direction, beam.direction) <= ANGLE_TOLERANCE
                for s in self.sectors
            ):
                return f"it has no sector {beam.width:g} degrees wide at {beam.direction:g}"
        elif not self.min_beamwidth <= beam.width <= self.max_beamwidth:
            return (
                f"the width {beam.width:g} is outside"
                f" {self.min_beamwidth:g} to {self.max_beamwidth:g} degrees"
            )
        if beam.range > 2 * self.reach(beam.width) or not self.affords(
            power := self.power(beam.range, beam.width)
        ):
            return f"a range of {beam.range:g} at width {beam.width:g} needs more than p_max"
        if not math.isclose(beam.power, power, rel_tol=1e-9):
            return f"it states a power of {beam.power:g}, but costs {power:g}"
        return None


@functools.lru_cache(maxsize=64)
def _sweep(radio: Radio) -> tuple[Beam, ...]:
    if radio.sectors:
        return tuple(radio.beam(s.direction, s.width, radio.reach(s.width)) for s in radio.sectors)
    width = radio.min_beamwidth
    count = math.ceil(FULL_CIRCLE / width - 1e-12)
    step = FULL_CIRCLE / count
    return tuple(radio.beam(i * step, width, radio.reach(width)) for i in range(count))
