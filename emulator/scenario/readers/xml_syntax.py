"""XML text to a tree, within the limits. Entities are refused."""

import io
import re
from xml.etree.ElementTree import Element, ParseError
from xml.parsers import expat

from emulator.errors import InputError
from emulator.scenario.readers import limits

_ENTITIES = "the XML declares entities, which are never expanded"


def parse_xml(text: str, notes: list[str]) -> Element:
    """The tree, with tags in lower case and without namespaces."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    if re.search(r"<anim\s", body[:1000]) and "</anim>" not in body:
        body = body[: body.rfind(">") + 1] + "</anim>"  # ns-3 writes that only on a tidy exit.
        notes.append("The trace has no end, and was read as far as it goes.")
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
        raise InputError(_ENTITIES) from None
    except ParseError as error:
        cause = re.sub(r": line \d+.*", "", str(error))
        raise InputError(f"line {error.position[0] + skipped}: not valid XML: {cause}") from None
    root: Element = element
    return root


def check_xml(data: bytes, name: str) -> None:
    """Hold a file that a library is going to read to the same limits, without building its tree."""
    depth = 0

    def step(change: int) -> None:
        nonlocal depth
        limits.check_depth(depth := depth + change)

    def refuse(*_: object) -> None:
        raise InputError(_ENTITIES)

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda *_: step(1)
    parser.EndElementHandler = lambda *_: step(-1)
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        cause = error if isinstance(error, InputError) else f"not valid XML: {error}"
        raise InputError(f"{name[:100]} in the archive: {cause}") from None
