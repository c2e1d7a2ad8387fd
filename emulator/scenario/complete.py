"""From a document and the user's overrides to a scenario, saying what had to be assumed."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct

from emulator.errors import InputError
from emulator.scenario.document import Document, NodeEntry, RadioFields
from emulator.scenario.faults import Faults
from emulator.scenario.model import LARGEST_COORDINATE, Node, Scenario
from emulator.scenario.reach import Chain, p_max_for, rounded_up
from emulator.scenario.world import World
from nodes.antenna.radio import FULL_CIRCLE, Radio
from nodes.randomness import stream

DEFAULT_ENERGY = 100.0


class Overrides(Struct, frozen=True, kw_only=True):
    """Settings that take the place of the file's, on every node.

    Attributes:
        range: How far the narrowest beam reaches. It sets `p_max`.
        energy: One battery for all, or a range to draw each from. A node's draw depends on its
            id alone, so every command sees the same network.
    """

    radio: RadioFields = RadioFields()
    range: float | None = None
    energy: float | tuple[float, float] | None = None
    source: str | None = None
    destinations: Sequence[str] | Literal["all"] | None = None


def complete(document: Document, overrides: Overrides | None = None) -> Scenario:
    """Fill in what `document` leaves out. Each assumption becomes one of the scenario's notes."""
    overrides = overrides or Overrides()
    if not document.nodes:
        raise InputError("the scenario has no nodes")
    assumed: list[str] = []
    source, destinations = _request(document, overrides, assumed)
    energies = _energies(document, overrides, assumed)
    places = [
        Node(entry.id, *_position(document, entry), energy)
        for entry, energy in zip(document.nodes, energies, strict=True)
    ]
    warnings: list[str] = []
    radios = _radios(document, overrides, places, assumed, warnings)
    return Scenario(
        nodes=tuple(
            Node(node.id, node.x, node.y, node.energy, radio, entry.ranges, entry.track)
            for node, radio, entry in zip(places, radios, document.nodes, strict=True)
        ),
        source=source,
        destinations=destinations,
        links=document.links,
        traffic=document.traffic,
        tolerances=document.tolerances,
        faults=document.faults or Faults(),
        world=World(**document.given()),
        batteries_assumed=overrides.energy is None and document.nodes[0].energy is None,
        notes=(
            *document.notes,
            *warnings,
            *([f"Assumed: {'; '.join(assumed)}."] if assumed else []),
        ),
    )


def _position(document: Document, entry: NodeEntry) -> tuple[float, float]:
    if document.links is not None:
        if entry.x is not None or entry.y is not None:
            raise InputError(f"node {entry.id!r} has a position; give positions or links, not both")
        return 0.0, 0.0
    if entry.x is None or entry.y is None:
        raise InputError(f"node {entry.id!r} has no {'x' if entry.x is None else 'y'}")
    return entry.x, entry.y


def _request(
    document: Document, overrides: Overrides, assumed: list[str]
) -> tuple[str, tuple[str, ...]]:
    source = document.source if overrides.source is None else overrides.source
    if source is None:
        source = document.nodes[0].id
        assumed.append(f"the first node, {source!r}, is the source")
    wanted = overrides.destinations
    if wanted is None and document.destinations is not None:
        wanted = document.destinations
        if source != document.source and overrides.source is not None:
            # A broadcast stays a broadcast when the source moves.
            everyone = {*wanted, document.source} >= {entry.id for entry in document.nodes}
            wanted = "all" if everyone else [id for id in wanted if id != source]
    if wanted is None:
        assumed.append("every other node is a destination")
    if wanted is None or wanted == "all":
        return source, tuple(entry.id for entry in document.nodes if entry.id != source)
    return source, tuple(wanted)


def _energies(document: Document, overrides: Overrides, assumed: list[str]) -> list[float]:
    entries, energy = document.nodes, overrides.energy
    if isinstance(energy, tuple):
        low, high = energy
        if not 0 < low <= high < math.inf:
            raise InputError(f"the energy range {low:g}:{high:g} must be positive and rising")
        return [stream(0, "energy", entry.id).uniform(low, high) for entry in entries]
    if energy is not None:
        return [float(energy)] * len(entries)
    missing = [entry.id for entry in entries if entry.energy is None]
    if 0 < len(missing) < len(entries):
        raise InputError(
            f"node {missing[0]!r} has no energy, though others have; fill it in or use --energy"
        )
    if missing and document.links is None:
        assumed.append(f"every battery holds {DEFAULT_ENERGY:g}")
    return [DEFAULT_ENERGY if entry.energy is None else entry.energy for entry in entries]


def _radios(
    document: Document,
    overrides: Overrides,
    places: list[Node],
    assumed: list[str],
    warnings: list[str],
) -> list[Radio]:
    forced, reach = overrides.radio.given(), overrides.range
    if document.links is not None:
        if (
            forced
            or reach is not None
            or document.radio
            or any(entry.radio for entry in document.nodes)
        ):
            raise InputError("a scenario with links has no radio: its link powers stand in for it")
        return [Radio(beams=1, min_beamwidth=FULL_CIRCLE, p_max=1e150)] * len(places)
    shared = (document.radio or RadioFields()).given() | forced
    own = [shared | e.radio.given() | forced if e.radio else shared for e in document.nodes]

    longest_range = max((r for entry in document.nodes for r in entry.ranges), default=0.0)
    defaults: dict[str, Any] = {}
    for name in ("beams", "min_beamwidth", "alpha", "p_min", "p_max"):
        lacking = [fields for fields in own if name not in fields]
        if name == "min_beamwidth":
            lacking = [fields for fields in lacking if not fields.get("sectors")]
        if not lacking or (name == "p_max" and reach is not None):
            continue
        value = getattr(Radio(), name)
        if name == "beams" and longest_range:
            value = max(len(fields.get("sectors", ())) or value for fields in lacking)
        elif name == "min_beamwidth":
            value = min(value, *(fields.get("max_beamwidth", value) for fields in lacking))
        elif name == "p_max":
            chain = Chain(places)
            value = _comfortable_p_max(
                chain.longest, [defaults | f for f in lacking], longest_range
            )
            warnings += chain.outlier_warning()
        defaults[name] = value
        assumed.append(f"{name} {value:g}" + (", scaled to the layout" if name == "p_max" else ""))

    if reach is not None:
        if "p_max" in forced:
            raise InputError("give --range or --p-max, not both: each sets the other")
        for fields in {id(fields): fields for fields in own}.values():
            boundless = _radio("radio", defaults | fields | {"p_max": 1e150})
            fields["p_max"] = p_max_for(reach, boundless)
    common = _radio("radio", defaults | shared) if any(f is shared for f in own) else None
    return [
        common if common and fields is shared else _radio(f"node {n.id!r}", defaults | fields)
        for n, fields in zip(places, own, strict=True)
    ]


def _radio(place: str, fields: dict[str, Any]) -> Radio:
    try:
        return Radio(**fields)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


def _comfortable_p_max(longest: float, radios: list[dict[str, Any]], longest_range: float) -> float:
    """A power, rounded up to two digits, at which the layout is comfortably connected.

    Let L be the longest link that it takes to connect the layout. The K beams together can then
    cover the whole circle a little beyond L, and the narrowest beam reaches at least 1.5 L. More
    would only add links. Sectors also reach as far as the longest range that the file gives one.
    """
    needed = longest or 1.0
    distance = max(1.05 * needed, min(longest_range, 4 * LARGEST_COORDINATE))
    power = 1e-150
    for radio in {_radio("radio", fields | {"p_max": 1e150}) for fields in radios}:
        share = radio.widest if radio.sectors else min(radio.widest, FULL_CIRCLE / radio.beams)
        power = max(power, radio.power(distance, share), radio.power(1.5 * needed, radio.narrowest))
    return rounded_up(power)
