"""The record that every reader makes of a node."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from emulator.scenario.node import Waypoint
from emulator.scenario.readers.names import Role
from emulator.scenario.readers.numbers import is_blank

Point = tuple[float, float]


class Site(NamedTuple):
    """A node as written.

    Attributes:
        place: Where it stands in the file, such as "line 7".
        values: Numbers or their text, by role.
        units: The units that the names of those values gave.
        crs: The coordinate system of x and y, as the file spells it, if it does.
        track: Where it goes from there, as (time, x, y) in the same units and system.
    """

    place: str
    values: Mapping[Role, object]
    units: Mapping[Role, str] = {}
    crs: object = None
    track: Sequence[Waypoint] = ()

    def has(self, roles: Iterable[Role]) -> bool:
        return any(not is_blank(self.values.get(role)) for role in roles)
