"""Antenna patterns and tables of measured links, whole and damaged."""

import numpy as np
import pytest

from emulator.errors import InputError
from emulator.radio.antennas.measured import Measured
from emulator.scenario.readers.link_tables import read_link_table
from emulator.scenario.readers.patterns import read_pattern

MSI = """NAME Test panel
GAIN 10
HORIZONTAL 6
0 0.0
60 6.0
120 12.5
180 30.0
240 20.0
300 9.0
VERTICAL 4
0 0.0
90 9.0
180 30.0
270 9.0
"""
LINKS = "src,dst,rssi,pdr\na,b,-70.5,1.1\nb,a,-72,0.5\n"


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "file").write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MSI, "utf-8"),
        ("\n\n" + MSI.lower().replace("\n", "\r\n"), "utf-16"),
        (MSI.replace(".", ",").replace(" ", "\t"), "utf-8-sig"),
        (MSI.replace(" ", ","), "utf-8"),
        (MSI.replace("VERTICAL", "360 0.0\nVERTICAL"), "utf-8"),
    ],
)
def test_msi_runs_clockwise_and_holds_attenuation(file, text, encoding):
    antenna = Measured(read_pattern(file(text, encoding)))
    assert list(antenna.gain_as_measured(np.array([60, -60, -120]))) == [-9, -6, -12.5]
    assert antenna.width == 50


@pytest.mark.parametrize(
    ("line", "dbi"), [("GAIN 10", 12.15), ("GAIN 10 dBd", 12.15), ("GAIN 10dBi", 10), ("", None)]
)
def test_msi_gain_is_in_dbd_unless_it_says_otherwise(file, line, dbi):
    assert read_pattern(file(MSI.replace("GAIN 10", line))).peak_dbi == dbi


def test_radio_mobile_runs_clockwise_and_holds_gains(file):
    gains = [-angle / 10 for angle in range(360)] + [0] * 360
    antenna = Measured(read_pattern(file("\n".join(map(str, gains)))))
    assert list(antenna.gain_as_measured(np.array([-20, 20]))) == [-2, -34]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (MSI.replace("120 12.5\n", ""), "line 3: HORIZONTAL announces 6 values, but 5 follow"),
        (MSI.replace("12.5", "12.x"), "line 6: the attenuation is '12.x'"),
        (MSI.replace("12.5", "nan"), "line 6: the attenuation is 'nan'"),
        (MSI.replace("12.5", "-12.5"), "line 6: the attenuation is -12.5, but must be 0 or more"),
        (MSI.replace("120 12.5", "120"), "line 6 is '120', but must be an angle and"),
        (MSI.replace("120 ", "60 "), "line 6: the angle 60 is given twice"),
        (MSI.replace("GAIN 10", "GAIN 10 W"), "line 2: GAIN is '10 W'"),
        (MSI[: MSI.index("180")].replace(" 6\n", "\n"), "line 3: .* must go round the circle"),
        (MSI[:-8], "line 10: VERTICAL announces 4 values, but 3 follow"),
        (MSI + MSI, "line 15 is 'NAME|line 17: a second HORIZONTAL"),
        ("NAME x\nGAIN 3\n", "no HORIZONTAL section"),
        ("0\n" * 500, "ends after 500 gains"),
        ("0\n" * 9 + "oops\n" + "0\n" * 350, "line 10: the gain is 'oops'"),
        ("id,x,y\n", "line 1 is 'id x y', but an antenna pattern is"),
        ("", "the file is empty"),
    ],
)
def test_a_damaged_pattern_is_refused_with_its_place(file, text, says):
    with pytest.raises(InputError, match=f"file: .*({says})"):
        read_pattern(file(text))


def test_the_published_patterns(shared):
    folder = shared / "data" / "antennas"
    sinclair = read_pattern(folder / "SV460-SF2SNM_0920_00T.msi")
    antenna = Measured(sinclair)
    assert (sinclair.peak_dbi, round(antenna.width, 1)) == (17.15, 13.8)
    assert antenna.gain(np.arange(16, 345), antenna.width).max() == pytest.approx(-10.4)
    omni = Measured(read_pattern(folder / "anonymous.msi"))
    assert (omni.width, omni.gain(0, 30)) == (360, 0)
    assert Measured(read_pattern(folder / "generic_antenna.ant")).width == 60


@pytest.mark.parametrize(
    "text",
    [
        LINKS,
        "Measured in May\n\n" + LINKS.replace(",", ";").replace(".", ","),
        "# From To RSSI(dBm) PRR\na b -70.5 110%\nb a -72 50%\n",
        "tx_id,rx_id,mean_rssi,PDR (%)\na,b,-70,110\na,b,-71,100\nb,a,-72 dBm,50\nb,c,,\n",
    ],
)
def test_a_table_gives_strengths_or_ratios(file, text):
    notes = []
    table = read_link_table(file(text), None, notes)
    assert (table.kind, table.links) == ("dbm", (("a", "b", -70.5), ("b", "a", -72)))
    other = notes[0].split("'")[-2]
    table = read_link_table(file(text), other, notes := [])
    assert (table.kind, table.links) == ("ratio", (("a", "b", 1), ("b", "a", 0.5)))
    assert "Took 1 delivery ratio above 1 for 1." in notes


@pytest.mark.parametrize(
    ("text", "column", "says"),
    [
        (LINKS.replace("-72", "72"), None, "line 3: rssi is '72', but must be dBm"),
        (LINKS.replace("0.5\n", "50\n"), "pdr", "line 3: pdr is '50', but must be a ratio"),
        (LINKS.replace("-72", "weak"), None, "line 3: rssi is 'weak'"),
        (LINKS[:-5], None, "line 3 has 3 values, but the table has 4 columns"),
        (LINKS.replace("b,a", "b,b"), None, "line 3: the link leads from 'b' to itself"),
        (LINKS.replace("b,a", ",a"), None, "line 3: the link lacks its sender"),
        (LINKS, "pdf", "line 1: unknown column of measurements 'pdf'; did you mean 'pdr'"),
        ("src,dst,weight\na,b,1\n", None, "line 1: no column holds a strength"),
        ("a,b,-70\n", None, "no line names the columns"),
        ("src,dst,pdr\n", None, "no measurements"),
    ],
)
def test_a_damaged_table_is_refused_with_its_place(file, text, column, says):
    with pytest.raises(InputError, match=f"file: .*{says}"):
        read_link_table(file(text), column, [])


def test_the_published_table(shared):
    path = shared / "data" / "links" / "mercator-strasbourg-links.csv"
    assert read_link_table(path, None, []).links[0] == ("m3-64", "m3-48", -74.9)
    ratios = [ratio for _, _, ratio in read_link_table(path, "pdr_ch26", []).links]
    assert (len(ratios), max(ratios)) == (3782, 1)
