"""Files that are not read: what each seems to be, and what to do with it."""

import re
from typing import NoReturn

from emulator.errors import InputError
from emulator.scenario.readers.reading import Reading

READABLE = (
    "beamcast reads tables (CSV, text, Excel, OpenDocument), JSON, YAML, NumPy and MATLAB arrays,"
    " GeoJSON, KML, GPX, WKT, GraphML, GML, TSPLIB, SNDlib, ns-2, nam, NetAnim, BonnMotion, Cooja,"
    " EMANE and omnetpp.ini"
)
NO_POSITIONS = "holds links and no positions"

_BINARY = {
    rb"MATLAB 7\.3": "a MATLAB 7.3 file; save it with -v7",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05].*\.\Z": "a Python pickle, which could run code; save it with numpy.save",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture",
    rb"SQLite format 3": "an SQLite database or a GeoPackage; export it as CSV or GeoJSON",
    rb"\0\0\x27\x0a": "a shapefile; export it as GeoJSON",
    rb"PAR1\x15": "a Parquet file; export it as CSV",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c": "a packet capture",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "an archive other than zip or gzip; unpack it"
    ),
}
_LIKE_OURS = {  # These would pass for JSON, XML or a table.
    r"(?i:\A\s*<(!doctype )?html)": "a web page; download the raw file",
    r"\A\s*\{.*\}\s*\n\w.*\bsrc,dst\b": f"a K7 connectivity trace, which {NO_POSITIONS}",
    r"\A\s*%%MatrixMarket": f"a Matrix Market file, which {NO_POSITIONS}",
    r"^p (edge|col|sp|max|min) \d": f"a DIMACS graph, which {NO_POSITIONS}",
    r"^gain\s+\d+\s+\d+\s+-?\d": f"a TOSSIM topology, which {NO_POSITIONS}",
    r"^\$G[A-Z](GGA|RMC|GLL),": "an NMEA log of a GPS receiver; convert it to GPX",
    r"^[srdDfM+-] (-t )?\d+\.\d+ (_\d+_|-Hs|\d+ \d+ [a-z]+ \d|\d+ \(\d)": (
        "an ns-2 event trace; use the script or the nam trace"
    ),
}
_TEXT = {
    r"^\s*+(strict )?(di)?graph\b[^\n{]{0,80}\s*+\{": "a Graphviz file; convert it with gv2gml",
    r"(?i:^\*vertices\s)": "a Pajek network; convert it to GraphML",
    r"^node \w+ \{": "a CORE or IMUNES scenario",
    r"^\s*+(network|simple|module) \w++[^\n{]*+\s*+\{": "an OMNeT++ NED file",
    r"^\s*+(#include\s*[<\"]|import \w|from [\w.]+ import |def \w+\(|function\b|#!/)": (
        "a program, and programs are not run"
    ),
    r"^\w[^\n(]*+\(.*\);$": "a program, and programs are not run",
    r"(?i:^(insert into|create table) )": "an SQL dump; export the table as CSV",
    r"^\[\[?[\w. -]+\]\]?\s*+\n[^\n=]++=": "an INI or TOML file",
    r"^(ply|OFF)$|^v .*\n(v[nt]? .*\n)?f \d": "a 3D mesh",
    r"^(HORIZONTAL|VERTICAL) 360": "an antenna pattern",
}
_XML_ROOTS = {
    "svg": "an SVG drawing",
    "gexf": "a GEXF graph; export it as GraphML",
    "osm": "an OpenStreetMap extract; export it as GeoJSON",
    "fcd-export": "a SUMO trace; convert it to ns-2 with SUMO's traceExporter.py",
    "net": "a SUMO network",
    "nodes": "a SUMO list of junctions",
    "scenario": "a CORE scenario",
    "network": "an SNDlib network in XML; use its native format",
    "workbook": "an Excel 2003 XML sheet; save it as .xlsx",
    "document": "a flat OpenDocument file; save it as .ods",
}


def unreadable(seeming: str) -> InputError:
    return InputError(f"this seems to be {seeming}. {READABLE}")


def refuse_binary(data: bytes) -> None:
    for signature, seeming in _BINARY.items():
        if re.match(signature, data, re.DOTALL):
            raise unreadable(seeming)


def is_lookalike(text: str, reading: Reading) -> bool:
    return reading.columns is None and _seeming(text, _LIKE_OURS) is not None


def refuse_lookalike(text: str, reading: Reading) -> NoReturn:
    raise unreadable(str(_seeming(text, _LIKE_OURS)))


def refuse_text(text: str) -> None:
    """For a text that has failed as a table."""
    if seeming := _seeming(text, _TEXT):
        raise unreadable(seeming)


def unreadable_xml(root: str) -> InputError:
    return unreadable(_XML_ROOTS.get(root, f"XML of an unknown kind, with the root <{root[:40]}>"))


def _seeming(text: str, signatures: dict[str, str]) -> str | None:
    start = re.sub(r"\n\s+", "\n", text[:20_000])
    for signature, seeming in signatures.items():
        if re.search(signature, start, re.MULTILINE):
            return seeming
    return None
