"""Every sample holds the same few nodes, however it is saved, and damage never crashes a reader."""

import codecs
import gzip
import io
import json
import os
import random
import re
import zipfile
from pathlib import Path

import pytest

from emulator.cli import main
from emulator.errors import InputError
from emulator.scenario.document import to_json
from emulator.scenario.load import load
from tests.readers.packing import zipped

SAMPLES = sorted((Path(__file__).parent / "samples").iterdir())
EXPORTS = sorted((Path(__file__).parent / "exports").iterdir())
BINARY = sorted((Path(__file__).parent / "binary").iterdir())
POINTS = [(0, 0), (12.5, -4.25), (1250.75, 30), (-7, 18.125)]
NAMES = ["gate", "Küche", "shed", "mast"]
ENERGIES = [120, 80.5, 1500, 60]

every_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
every_text = pytest.mark.parametrize("sample", SAMPLES + EXPORTS, ids=lambda path: path.name)


@pytest.mark.parametrize(
    ("name", "ids", "energies"),
    [
        ("header.csv", NAMES, ENERGIES),
        ("header.tsv", NAMES, ENERGIES),
        ("scenario.json", NAMES, ENERGIES),
        ("list.json", NAMES, ENERGIES),
        ("graph.graphml", NAMES, ENERGIES),
        ("graph.gml", NAMES, ENERGIES),
        ("map.json", NAMES, None),
        ("bare.txt", "1234", None),
        ("pairs.txt", "1234", None),
        ("yard.tsp", "1234", None),
        ("setdest.tcl", "1234", None),
        ("motes.csc", "1234", None),
        ("walk.movements", "0123", None),
        ("../exports/yard.yaml", NAMES, ENERGIES),
        ("../exports/qgis.csv", NAMES, ENERGIES),
        ("../exports/yard.wkt", "1234", None),
        ("../exports/netanim.xml", "0123", None),
        ("../exports/out.nam", "0123", None),
        ("../exports/positions.dat", "0123", None),
        ("../exports/trace.csv", "0123", None),
        ("../exports/script.tcl", ["mote(0)", "mote(1)", "mote(2)", "sink(0)"], None),
        ("../exports/omnetpp.ini", ["gate", "host[0]", "host[1]", "host[2]"], None),
        *((f"../binary/yard.{kind}", NAMES, ENERGIES) for kind in ("xlsx", "xls", "ods", "npz")),
        *((f"../binary/yard.{kind}", "1234", None) for kind in ("npy", "mat")),
    ],
)
def test_the_content_alone_chooses_the_reader(read, samples, name, ids, energies):
    nodes = read((samples / name).read_bytes()).nodes
    assert [(node.x, node.y) for node in nodes] == POINTS
    assert [node.id for node in nodes] == list(ids)
    assert [node.energy for node in nodes] == (energies or [None] * 4)


def test_geojson_and_a_table_of_degrees_agree(samples):
    assert load(samples / "points.geojson").nodes == load(samples / "degrees.csv").nodes


@every_text
def test_the_way_of_saving_changes_nothing(read, sample):
    text = sample.read_text(encoding="utf-8")
    clean = read(text).nodes
    for data in (
        codecs.BOM_UTF8 + text.encode(),
        codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        *(text.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        *(text.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \n\n")),
        "\n\n" + text.rstrip(),
        text + "\x1a",
        f"```text\n{text}```\n",
        gzip.compress(text.encode()),
    ):
        assert read(data).nodes == clean


def test_a_guessed_code_page_is_noted_and_a_declared_one_is_used(read, samples):
    mixed = read("id,x,y\nKüche,1,2\n".encode() + "Café,3,4\n".encode("cp1252"))
    assert [node.id for node in mixed.nodes] == ["Küche", "Café"]
    assert "Line 3 is not UTF-8" in mixed.notes[0]
    xml = (samples / "graph.graphml").read_text(encoding="utf-8").replace("Küche", "кухня")
    assert read(xml.replace("UTF-8", "windows-1251").encode("cp1251")).nodes[1].id == "кухня"


@pytest.mark.skipif(not Path("/dev/fd").exists(), reason="needs /dev/fd")
def test_a_pipe_is_read(samples):
    reading, writing = os.pipe()
    with open(reading, "rb"):
        with open(writing, "wb") as pipe:
            pipe.write((samples / "header.csv").read_bytes())
        assert load(f"/dev/fd/{reading}") == load(samples / "header.csv")


@every_sample
def test_a_flag_that_cannot_apply_is_an_error(sample):
    if sample.suffix not in (".tcl", ".movements"):
        with pytest.raises(InputError, match="--at applies to"):
            load(sample, at=1)
    if sample.suffix not in (".csv", ".tsv", ".txt") and sample.name != "map.json":
        with pytest.raises(InputError, match="--columns applies to"):
            load(sample, columns="x,y")


SPLINTERS = [
    *"\"'[]{}()<>,;:#\t\n\\ -.0e\x00\xa0²°$",
    *["NaN", "1e999", "1e-999", "9" * 400, "null", "true", "[]", "{}", '""', "-1", "1,234"],
    *["x", "lat", "id", "node", "&a;", "\\ud800", '"nodes"', "EOF", "[[1]]", '{"x":{}}'],
]


def damage(text, rng):
    pieces = re.findall(r'"[^"]*"|[\w.+-]+|\s+|.', text)
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(pieces) + 1), rng.choice([0, 1, 1, 1, 2, 8, 1000])
        other = rng.randrange(len(pieces) + 1)
        pieces[at : at + length] = rng.choice(
            [[], [rng.choice(SPLINTERS)], [rng.choice(SPLINTERS)], pieces[other : other + length]]
        )
    data = bytearray("".join(pieces).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if data and rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


@every_text
def test_damaged_input_gives_a_scenario_or_a_clear_error(saved, sample):
    rng = random.Random(sample.name)
    text = sample.read_text(encoding="utf-8")
    check_damaged(saved, lambda: damage(text, rng), rng, 200 if sample in SAMPLES else 100)


@pytest.mark.parametrize("sample", BINARY, ids=lambda path: path.name)
def test_a_damaged_binary_file_gives_a_scenario_or_a_clear_error(saved, sample):
    rng, whole = random.Random(sample.name), sample.read_bytes()

    def spoil(data):
        data, at = bytearray(data), rng.randrange(len(data))
        data[at : at + rng.choice([1] * 9 + [999])] = rng.choice([b"\0", b"\xff", rng.randbytes(1)])
        return bytes(data)

    def damaged():
        """An archive's checksums would catch nearly all, so most damage is done inside it."""
        if not whole.startswith(b"PK") or rng.random() < 0.3:
            return spoil(whole)
        archive = zipfile.ZipFile(io.BytesIO(whole))
        files = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in files if re.search(r"sheet\d|content|npy", name)])
        data = files[name]
        files[name] = damage(data.decode(), rng) if name.endswith(".xml") else spoil(data)
        return zipped(files)

    # A workbook or a MATLAB file costs the start of a process.
    check_damaged(saved, damaged, rng, {".npy": 200, ".npz": 200, ".mat": 8}.get(sample.suffix, 20))


def check_damaged(saved, damaged, rng, rounds):
    outcomes = set()
    for _ in range(rounds * int(os.environ.get("BEAMCAST_DAMAGE_ROUNDS", 200)) // 200):
        path = saved(damaged())
        options = rng.choice([{}] * 8 + [{"at": 9.0}, {"columns": "id,x,y"}])
        try:
            scenario = load(path, **options)
        except InputError as error:
            cause = str(error).removeprefix(f"{path}: ")
            assert 10 < len(cause) < 1500
            outcomes.add("error")
        else:
            assert len(json.loads(to_json(scenario))["nodes"]) == len(scenario.nodes)
            outcomes.add("scenario")
    assert outcomes == {"error", "scenario"}


PUBLISHED = {
    "intel_mote_locs.txt": 54,
    "iotlab_grenoble.csv": 250,
    "leach_SensorNode.txt": 100,
    "bip_locations3.txt": 100,
    "berlin52.tsp": 52,
    "pr1002.tsp": 1002,
    "scen-670x670-50-600-20-0": 50,
    "cooja_multicast.csc": 8,
    "Geant2012.graphml": 37,
}


@pytest.mark.parametrize(("name", "count"), PUBLISHED.items())
def test_a_published_file_gives_a_tree_over_every_node(shared, capsys, name, count):
    # Emulating a thousand nodes takes most of a minute, so that tree is built centrally.
    command = ["run", "--no-oracle"] if count < 1000 else ["solve", "--algorithm", "mblm"]
    with pytest.raises(SystemExit) as ending:
        main([*command, str(shared / "data" / name), "--json"])
    assert ending.value.code == 0
    result = json.loads(capsys.readouterr().out)
    assert len(result["scenario"]["nodes"]) == count
    assert len(result["tree"]["parent"]) == count - 1
