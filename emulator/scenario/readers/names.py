"""What the name of a column or a field means: "Pos X (km)" is x, in kilometres."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from emulator.errors import InputError
from emulator.scenario.readers.numbers import DEGREES, METRES
from emulator.scenario.readers.wording import quoted

Role = Literal["id", "x", "y", "lat", "lon", "z", "energy", "time"]
PLANE: frozenset[Role] = frozenset({"x", "y"})
GLOBE: frozenset[Role] = frozenset({"lat", "lon"})

_SPELLINGS: dict[Role, str] = {  # Where a file has several for one role, the first wins.
    "id": "id identifier uid node mote sensor device station site name label hostname mac eui64"
    " address addr no nr num number index idx",
    "x": "x easting east",
    "y": "y northing north",
    "lat": "latitude lat latitud breitengrad",
    "lon": "longitude lon lng long longitud langengrad",
    "z": "z height altitude alt elevation elev ele depth",
    "energy": "energy energie energia battery batt e0",
}
_ROLES = {
    word: (role, rank)
    for role, words in _SPELLINGS.items()
    for rank, word in enumerate(words.split())
}
_FILLER = (
    "position|pos|coordinates|coordinate|coords|coord|cord|location|loc|axis|point|utm|gps|geo"
    "|wgs84|decimal|initial|init|residual|remaining|level|capacity|value|in"
    "|node|mote|sensor|device|station|site"
)
_PADDED = re.compile(rf"(?:{_FILLER})*({'|'.join(_ROLES)})(?:{_FILLER})*")
UNITS = {*METRES, *DEGREES, "j", "mj", "kj", "joule", "joules", "wh", "mwh", "mah", "%", "px"}


class Meaning(NamedTuple):
    """A role, the unit that the name gives, and how well the name fits (0 is best)."""

    role: Role
    unit: str = ""
    rank: int = 0


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning | None:
    """What `name` stands for, whatever its case, accents, punctuation and unit."""
    if len(name) > 80:
        return None
    name = unicodedata.normalize("NFKD", name).casefold().strip()
    if name == "#":
        return Meaning("id", rank=len(_ROLES))
    unit = ""
    if bracketed := re.fullmatch(r"(.+?)[(\[](?:in )?(.*)[)\]]\W*", name):
        name, unit = bracketed[1], bracketed[2].strip()
    words = re.findall(r"[^\W_]+|[%°]", re.sub(r"[\u0300-\u036f]", "", name))
    if len(words) > 1 and words[-1] in UNITS and not unit:
        unit = words.pop()
    joined = "".join(words)
    if joined not in _ROLES:
        if not (padded := _PADDED.fullmatch(joined)):
            return None
        joined = padded[1]
    role, rank = _ROLES[joined]
    if role in PLANE and unit in DEGREES:
        role = "lon" if role == "x" else "lat"
    return Meaning(role, unit, rank)


def roles_in(names: Iterable[str]) -> set[Role]:
    return {found.role for name in names if (found := meaning(name))}


def names_a_position(names: Iterable[str]) -> bool:
    roles = roles_in(names)
    return roles >= PLANE or roles >= GLOBE


def assign(names: Iterable[str]) -> dict[Role, tuple[int, str]]:
    """For each role, the index of the name that has it, and that name's unit.

    Raises:
        InputError: Two names have an equal claim to a coordinate or to the energy.
    """
    best: dict[Role, tuple[Meaning, int, str]] = {}
    for index, name in enumerate(names):
        if not (found := meaning(name)):
            continue
        if found.role in best:
            rival, _, rival_name = best[found.role]
            if found.role in PLANE | GLOBE or (found.role, found.rank) == ("energy", rival.rank):
                raise InputError(
                    f"both {quoted(rival_name)} and {quoted(name)} could be {found.role}"
                )
            if rival.rank <= found.rank:
                continue
        best[found.role] = found, index, name
    return {role: (index, found.unit) for role, (found, index, _) in best.items()}
