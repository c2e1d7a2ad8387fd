import gzip

import pytest

from emulator.errors import InputError
from emulator.scenario.load import load
from emulator.scenario.readers import limits


def test_size_is_limited_before_and_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    data = b"1 2\n" * 2**18 + b"\n"
    for content in (data, gzip.compress(data)):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read(content)


def test_every_reader_limits_the_nodes(read, samples, monkeypatch):
    monkeypatch.setattr(limits, "MOST_NODES", 2)
    for sample in samples.iterdir():
        with pytest.raises(InputError, match="limit of 2 nodes"):
            read(sample.read_bytes())


@pytest.mark.parametrize("depth", [limits.MOST_DEPTH + 1, 100_000])
@pytest.mark.parametrize(
    ("start", "opening", "closing"),
    [("", "[", "]"), ("", "<a>", "</a>"), ("graph [ ", "a [ ", "] ")],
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
