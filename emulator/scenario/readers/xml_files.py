"""XML files: GraphML, and the simulations of Contiki's Cooja."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from emulator.errors import InputError
from emulator.scenario.document import Document
from emulator.scenario.readers import limits
from emulator.scenario.readers.numbers import quantity
from emulator.scenario.readers.reading import Reading
from emulator.scenario.readers.records import Record, read_records
from emulator.scenario.readers.wording import quoted


def read_xml(text: str, reading: Reading) -> Document:
    root = _parse(text)
    if root.tag == "graphml":
        edges = sum(1 for _ in root.iter("edge"))
        return read_records(_graphml_nodes(root), reading, edges)
    if root.tag in ("simconf", "simulation"):
        if reach := root.findtext(".//radiomedium/transmitting_range"):
            reading.notes.append(
                f"Cooja's radio range, {reach.strip()}, is not used (see --p-max)."
            )
        return read_records(_cooja_motes(root), reading)
    raise InputError(f"XML with the root {quoted(root.tag)} is neither GraphML nor from Cooja")


def _parse(text: str) -> Element:
    """The tree, with tags in lower case and without namespaces. Entities are refused."""
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    depth = nodes = 0
    try:
        for event, element in iterparse(io.StringIO(body), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.check_depth(depth)
            if event == "end":
                element.tag = element.tag.rpartition("}")[2].lower()
                nodes += element.tag == "node" or (element.tag == "mote" and len(element) > 0)
                limits.check_nodes(nodes)
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are never expanded") from None
    except ParseError as error:
        cause = re.sub(r": line \d+.*", "", str(error))
        raise InputError(f"line {error.position[0] + skipped}: not valid XML: {cause}") from None
    root: Element = element
    return root


def _graphml_nodes(root: Element) -> Iterator[Record]:
    """NetworkX's reader would expand entities, and merge two nodes of one id without a word."""
    keys = [key for key in root.iter("key") if key.get("for", "all") in ("node", "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
    defaults = {
        names[key.get("id")]: default
        for key in keys
        if (default := key.findtext("default")) is not None
    }
    for number, node in enumerate(root.iter("node"), 1):
        if node.find("graph") is not None:
            continue  # A group, whose members follow.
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
        yield Record(place, defaults | fields, node.get("id"))


def _middle(box: Element, corner: str, size: str, place: str) -> float:
    """yEd gives the corner and the size of a node's box."""
    start = quantity(box.get(corner), ".", f"{place}: {corner}").value
    return start + quantity(box.get(size, "0"), ".", f"{place}: {size}").value / 2


def _cooja_motes(root: Element) -> Iterator[Record]:
    """Older versions write <x> and <y>. Newer ones write <pos x= y=>, inside <motetype>."""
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
