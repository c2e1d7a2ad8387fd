"""The ways in for a scenario that the user already has: a file, arrays or a NetworkX graph."""

from collections.abc import Mapping, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from emulator.errors import InputError, unknown, whole_number
from emulator.scenario.complete import Overrides, complete
from emulator.scenario.document import Document, RadioFields
from emulator.scenario.equipment import equipped
from emulator.scenario.model import Scenario
from emulator.scenario.readers import read_document
from emulator.scenario.readers.in_memory import is_column, read_columns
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


def from_arrays(
    x: Any,
    y: Any = None,
    *,
    ids: Any = None,
    energy: Any = None,
    destinations: Any = None,
    coordinates: str | None = None,
    leave_out: Sequence[str] = (),
    **settings: Any,
) -> Scenario:
    """The scenario of nodes whose positions are in NumPy arrays, lists or a data frame.

    What is left out is assumed as for a file, and listed in the scenario's `notes`.

    Args:
        x: The x of each node. Without `y`, it is an array of the shape (n, 2), or a data frame or
            a dictionary whose columns are named as in a file: id, x, y, lat, lon, energy.
        ids: The default is the index of pandas columns, or else the row's number, from 0.
        energy: A battery for each node, one for all, or a (low, high) tuple to draw each from.
        destinations: Their ids, "all", or a truth value for each node.
        coordinates, leave_out, settings: As for `load`.

    Raises:
        InputError: The shapes do not match, a value is missing, or an id is repeated.
    """
    is_range = isinstance(energy, tuple) and len(energy) == 2
    batteries = energy if is_column(energy) and not is_range else None
    reading = Reading(coordinates=coordinates, leave_out=_ids(leave_out))
    document = read_columns(x, y, ids, batteries, reading)
    reading.refuse_unheeded("table")
    if is_range and len(document.nodes) == 2:
        raise InputError(
            f"energy={energy} could be a range or the two batteries; give the batteries as a list"
        )
    given: Any = settings | {"energy": energy if batteries is None else None}
    given["destinations"] = _chosen(destinations, document, reading)
    return complete(document, _overrides(given))


def _chosen(destinations: Any, document: Document, reading: Reading) -> Any:
    """A mask, such as `table.kind == "sink"`, as the ids that it selects."""
    if not is_column(destinations):
        return destinations
    values = [_plain(value) for value in destinations]
    if not values or not all(isinstance(value, bool) for value in values):
        return values
    if reading.leave_out:
        raise InputError("with leave_out, give the destinations by their ids")
    if len(values) != len(document.nodes):
        raise InputError(
            f"destinations has {len(values)} truth values, for {len(document.nodes)} nodes"
        )
    return [node.id for node, wanted in zip(document.nodes, values, strict=True) if wanted]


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
    return [str(id) for id in ids] if is_column(ids) else [str(ids)]


def _plain(value: Any) -> Any:
    """One of NumPy's numbers as Python's own."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _overrides(settings: Settings) -> Overrides:
    given: dict[str, Any] = {name: _plain(v) for name, v in settings.items() if v is not None}
    for name in settings:
        if name not in Settings.__annotations__:
            raise InputError(unknown("setting", name, Settings.__annotations__))
    for name in given.keys() - {"source", "destinations", "energy", "beams"}:
        if not isinstance(given[name], Real):
            raise InputError(f"{name} is {given[name]!r}, but must be a number")
    radio = {name: given.pop(name) for name in RadioFields.__struct_fields__ if name in given}
    if "source" in given:
        given["source"] = str(given["source"])
    if not isinstance(wanted := given.get("destinations", "all"), str) or wanted != "all":
        given["destinations"] = _ids(wanted)
    if isinstance(given.get("energy"), str) or (
        is_column(given.get("energy")) and not isinstance(given["energy"], tuple)
    ):
        raise InputError(f"energy is {given['energy']!r}, but must be a number or (low, high)")
    if "beams" in radio:
        radio["beams"] = whole_number("beams", radio["beams"])
    return Overrides(radio=RadioFields(**radio), **given)
