"""XML files: GraphML, the simulations of Contiki's Cooja, and ns-3's traces for NetAnim."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers.build import build_document
from emulator.scenario.readers.foreign import unreadable, unreadable_xml
from emulator.scenario.readers.maps import read_gpx, read_kml
from emulator.scenario.readers.numbers import quantity
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import (
    Record,
    crs_in,
    holds_position,
    note_groups,
    read_records,
)
from emulator.scenario.readers.tracks import Tracks, numbers
from emulator.scenario.readers.wording import quoted
from emulator.scenario.readers.xml_syntax import parse_xml


def read_xml(text: str, reading: Reading) -> Document:
    root = parse_xml(text, reading.notes)
    match root.tag:
        case "graphml":
            edges = sum(1 for _ in root.iter("edge"))
            return read_records(list(_graphml_nodes(root, reading)), reading, edges)
        case "simconf" | "simulation":
            return read_records(list(_cooja_motes(root, reading)), reading)
        case "anim":
            return _read_netanim(root, reading)
        case "gpx":
            return read_gpx(root, reading)
    if root.tag == "kml" or root.find(".//placemark") is not None:
        return read_kml(root, reading)
    raise unreadable_xml(root.tag)


def _read_netanim(root: Element, reading: Reading) -> Document:
    """A node is declared, often at 0, 0, and updates then put it elsewhere."""
    if root.get("filetype") == "routing":
        raise unreadable("NetAnim's routing tables; the positions are in the animation's file")
    tracks = Tracks(jumps=True)
    for number, element in enumerate(root.iter()):
        given, place = element.attrib, f"element {number} (<{element.tag[:20]}>)"
        x, y = (given.get(f"loc{axis.upper()}", given.get(axis)) for axis in "xy")
        is_update = element.tag == "nodeupdate" or (element.tag, given.get("p")) == ("nu", "p")
        if element.tag != "node" and not is_update:
            continue
        if "id" not in given:
            raise InputError(f"{place} has no id")
        tracks.add(place, given["id"])
        if x is not None or y is not None:
            time, east, north = numbers(place, t=given.get("t") if is_update else -1, x=x, y=y)
            tracks.add(place, given["id"], (time, east, north), z=given.get("locZ"))
    return build_document(tracks.sites(reading), reading)


def _graphml_nodes(root: Element, reading: Reading) -> Iterator[Record]:
    """NetworkX's reader would expand entities, and merge two nodes of one id without a word."""
    keys = [key for key in root.iter("key") if key.get("for", "all") in ("node", "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in root.iter("key")}
    names |= {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
    about = [*root.findall("data"), *root.findall("graph/data")]
    crs = crs_in({names.get(data.get("key"), data.get("key")): data.text for data in about})
    groups = []
    defaults = {
        names[key.get("id")]: default
        for key in keys
        if (default := key.findtext("default")) is not None
    }
    for number, node in enumerate(root.iter("node"), 1):
        place = f"node {number} in the file"
        fields: dict[str | None, object] = {}
        for data in node.findall("data"):
            name = names.get(data.get("key"), data.get("key"))
            if name in fields:
                raise InputError(f"{place} gives {quoted(name)} twice")
            if (box := data.find(".//geometry")) is not None:
                fields["position"] = [
                    _middle(box, "x", "width", place),
                    _middle(box, "y", "height", place),
                ]
            elif len(data) == 0:
                fields[name] = data.text
        # The box that yEd draws around a group is no position.
        own = {name: value for name, value in fields.items() if not isinstance(value, list)}
        if node.find("graph") is not None and not holds_position(own):
            groups.append(node.get("id", place))
        else:
            yield Record(place, defaults | fields, node.get("id"), crs)
    note_groups(groups, reading)


def _middle(box: Element, corner: str, size: str, place: str) -> float:
    """yEd gives the corner and the size of a node's box."""
    start = quantity(box.get(corner), ".", f"{place}: {corner}").value
    return start + quantity(box.get(size, "0"), ".", f"{place}: {size}").value / 2


def _cooja_motes(root: Element, reading: Reading) -> Iterator[Record]:
    """Older versions write <x> and <y>. Newer ones write <pos x= y=>, inside <motetype>."""
    if reach := root.findtext(".//radiomedium/transmitting_range", "").strip():
        reading.notes.append(
            f"Cooja's radio range is not used; give --range {reach[:20]} for that."
        )
    if script := root.findtext(".//plugin_config/positions", "").strip():
        reading.notes.append(f"The motes move as {quoted(script)} says, which was not read.")
    motes = [mote for mote in root.iter("mote") if len(mote)]  # Plugins refer to motes by number.
    for number, mote in enumerate(motes, 1):
        fields: dict[str, str | None] = {}
        for interface in mote.findall("interface_config"):
            kind = (interface.text or "").strip().casefold()
            if kind.endswith("position"):
                pos = interface.find("pos")
                for axis in "xyz":
                    fields[axis] = interface.findtext(axis) if pos is None else pos.get(axis)
            elif kind.endswith("id"):
                fields["id"] = interface.findtext("id")
        yield Record(f"mote {number} in the file", fields)
