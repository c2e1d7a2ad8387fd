import gzip
import pickle
import sys

import numpy as np
import pytest
import scipy.io

from emulator.errors import InputError
from emulator.scenario.load import load
from emulator.scenario.readers import limits
from tests.readers.packing import workbook, written, zipped


def test_size_is_limited_before_and_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    data = b"1 2\n" * 2**18 + b"\n"
    for content in (data, gzip.compress(data)):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read(content)


def test_every_reader_limits_the_nodes(read, samples, monkeypatch):
    monkeypatch.setattr(limits, "MOST_NODES", 2)
    for sample in samples.parent.glob("[!_]*/*"):
        with pytest.raises(InputError, match="limit of 2 nodes"):
            read(sample.read_bytes())


@pytest.mark.parametrize("depth", [limits.MOST_DEPTH + 1, 100_000])
@pytest.mark.parametrize(
    ("start", "opening", "closing"),
    [("", "[", "]"), ("", "<a>", "</a>"), ("graph [ ", "a [ ", "] "), ("a:\n  b: ", "[", "]")],
)
def test_nesting_is_limited(read, start, opening, closing, depth):
    with pytest.raises(InputError, match="limit of 64 levels"):
        read(start + opening * depth + closing * depth)


def test_json_is_counted_before_it_is_parsed(read):
    with pytest.raises(InputError, match="limit of 3,000,000 lists and objects"):
        read("[" + "[]," * limits.MOST_BRACKETS)


def test_the_width_of_a_table_is_limited(read):
    with pytest.raises(InputError, match="limit of 1,000 columns"):
        read("1," * 2000)
    with pytest.raises(InputError, match="limit of 100,000 characters"):
        read("1," * 60_000)


def test_xml_entities_are_not_expanded(read, saved):
    other = saved("5", "other.txt")
    for entity in ('"5"', f'SYSTEM "{other.as_uri()}"'):
        with pytest.raises(InputError, match="entities, which are never expanded"):
            read(f"<!DOCTYPE graphml [<!ENTITY five {entity}>]><graphml>&five;</graphml>")


def test_a_script_is_not_run(points, tmp_path):
    trace = tmp_path / "trace"
    assert points(f"exec touch {trace}\n$n(0) set X_ 1\n$n(0) set Y_ 2") == {"0": (1, 2)}
    assert not trace.exists()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (b"\x7fELF\x02\x01\x01", "not a text file"),
        (gzip.compress(b"1 2\n3 4\n")[:-9], "gzip file is damaged"),
        (b"\xff\xfe1\x00 ", "marked as utf-16"),
        (b'<?xml version="1.0" encoding="klingon"?><graphml/>', "marked as klingon"),
    ],
    ids=range(5),
)
def test_what_is_not_text_is_refused(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        load(tmp_path / "absent.csv")
    with pytest.raises(InputError, match=tmp_path.name):
        load(tmp_path)


def test_size_is_limited_inside_archives(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    zeros = np.zeros((2**15, 3))
    for data in (
        zipped({"a.csv": "1 2\n" * 2**17, "b.csv": "1 2\n" * 2**17 + "\n"}),
        zipped({"a.gz": gzip.compress(b"1 2\n" * 2**19)}),
        workbook(s=" " * 2**20),
        written(np.savez_compressed, a=zeros, b=zeros),
        written(scipy.io.savemat, {"a": zeros, "b": zeros}, do_compression=True),
    ):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read(data)


def test_nesting_is_limited_inside_archives(read):
    deep = "<a>" * 65 + "</a>" * 65
    for data in (workbook(s=deep), zipped({"doc.kml": deep})):
        with pytest.raises(InputError, match="limit of 64 levels"):
            read(data)
    with pytest.raises(InputError, match="an archive in an archive"):
        read(zipped({"a.zip": zipped({"b.csv": "1 2"})}))
    with pytest.raises(InputError, match="entities, which are never expanded"):
        read(zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on a process's memory")
def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_an_error(read):
    corners = [("A", 1), ("XFD", 1048576)]
    rows = "".join(f'<row r="{r}"><c r="{c}{r}"><v>1</v></c></row>' for c, r in corners)
    with pytest.raises(InputError, match="cannot read the workbook"):
        read(workbook(s=rows))


def test_yaml_aliases_count_as_what_they_repeat(read):
    levels = (f"k{n + 1}: &k{n + 1} [{f'*k{n}, ' * 9}]" for n in range(12))
    with pytest.raises(InputError, match="limit of 3,000,000 values"):
        read("%YAML 1.1\n---\nk0: &k0 [1, 2]\n" + "\n".join(levels))


def test_code_in_a_pickle_or_in_yaml_is_not_run(read, tmp_path):
    class Touch:
        def __reduce__(self):
            return (tmp_path / "trace").touch, ()

    for data in (
        pickle.dumps(Touch()),
        written(np.save, np.array([Touch()])),
        written(np.savez, pos=np.array([Touch()])),
        f"nodes:\n  a: !!python/object/apply:os.mkdir [{tmp_path / 'trace'}]",
    ):
        with pytest.raises(InputError, match=r"run code|code to be run"):
            read(data)
    assert not (tmp_path / "trace").exists()
