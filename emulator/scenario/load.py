"""The ways in for a scenario that the user already has: a file, or a NetworkX graph."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from emulator.errors import InputError, unknown, whole_number
from emulator.scenario.complete import Overrides, complete
from emulator.scenario.document import RadioFields
from emulator.scenario.equipment import equipped
from emulator.scenario.model import Scenario
from emulator.scenario.readers import read_document
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import read_graph

if TYPE_CHECKING:
    import networkx


class Settings(TypedDict, total=False):
    """What overrides the input on every node. None leaves the input's own value.

    Attributes:
        range: How far the narrowest beam reaches. It sets `p_max`.
        energy: One battery for all, or the (low, high) range that each is drawn from.
    """

    beams: int | None
    min_beamwidth: float | None
    max_beamwidth: float | None
    alpha: float | None
    p_min: float | None
    p_max: float | None
    range: float | None
    rx_power: float | None
    overhead: float | None
    energy: float | tuple[float, float] | None
    source: str | None
    destinations: Sequence[str] | Literal["all"] | None


def load(
    path: str | PathLike[str],
    *,
    columns: str | None = None,
    at: float | None = None,
    encoding: str | None = None,
    part: str | None = None,
    coordinates: str | None = None,
    leave_out: Sequence[str] = (),
    **settings: Unpack[Settings],
) -> Scenario:
    """Read a scenario, or any file of positions.

    Args:
        columns: The meaning of a table's columns, such as "id,x,y,energy".
        at: The moment, in seconds, at which to take the positions of a movement file.
        encoding: That of a text file, such as "cp1251".
        part: The sheet, array, list, config or packed file that holds the nodes.
        coordinates: What x and y are: "metres", "lonlat", "latlon", or a code such as "EPSG:32632".
        leave_out: The ids of nodes to read the file without.
        settings: Overrides such as `beams=3` or `source="a"`; see `Settings`.

    Raises:
        InputError: The file or an argument is bad. The message names the place and the cause.
    """
    overrides = _overrides(settings)
    try:
        document = read_document(
            Path(path),
            columns=columns,
            at=at,
            encoding=encoding,
            part=part,
            coordinates=coordinates,
            leave_out=_ids(leave_out),
        )
        return equipped(complete(document, overrides), Path(path).parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def from_networkx(
    graph: "networkx.Graph",
    pos: Mapping[Any, Sequence[float]] | None = None,
    *,
    coordinates: str | None = None,
    leave_out: Sequence[str] = (),
    **settings: Unpack[Settings],
) -> Scenario:
    """The scenario of a graph's nodes. A node's id is `str(node)`, and edges are not used.

    Positions and batteries are node attributes, under the names that files use: `pos`, `x` and
    `y`, `lat` and `lon`, `energy`. The graph's attribute `crs`, as OSMnx sets it, says what x
    and y are.

    Args:
        pos: Positions by node, as NetworkX's layouts return them, in place of the attributes.
        coordinates, leave_out, settings: As for `load`.
    """
    overrides = _overrides(settings)
    reading = Reading(coordinates=coordinates, leave_out=_ids(leave_out))
    document = read_graph(graph, pos, reading)
    reading.refuse_unheeded("graph")
    return complete(document, overrides)


def _ids(ids: Sequence[str]) -> list[str]:
    """The nodes of a graph are often numbers, and their ids never are."""
    return [ids] if isinstance(ids, str) else [str(id) for id in ids]


def _overrides(settings: Settings) -> Overrides:
    given: dict[str, Any] = {name: value for name, value in settings.items() if value is not None}
    for name in settings:
        if name not in Settings.__annotations__:
            raise InputError(unknown("setting", name, Settings.__annotations__))
    radio = {name: given.pop(name) for name in RadioFields.__struct_fields__ if name in given}
    if "source" in given:
        given["source"] = str(given["source"])
    if not isinstance(wanted := given.get("destinations", "all"), str) or wanted != "all":
        given["destinations"] = _ids(wanted)
    if isinstance(given.get("energy"), str):
        raise InputError(f"energy is {given['energy']!r}, but must be a number or (low, high)")
    if "beams" in radio:
        radio["beams"] = whole_number("beams", radio["beams"])
    return Overrides(radio=RadioFields(**radio), **given)
