import random

import pytest

from emulator.errors import InputError
from emulator.scenario.load import load

AB = {"a": (1.5, 2), "b": (-3, 4.25)}
NUMBERED = {"1": (1.5, 2), "2": (-3, 4.25)}


@pytest.mark.parametrize(
    "text",
    [
        "a,1.5,2\nb,-3,4.25",
        "a 1.5 2\n  b\t-3   4.25",
        "1.5 2 a\n-3 4.25 b",
        "a: (1.5, 2)\nb: (-3, 4.25)",
        "a (1,5; 2)\nb (-3; 4,25)",
        "a 1,5 2\nb -3 4,25",
        "a 1.5 2;\nb -3 4.25;",
        "sep=;\nID;X;Y\na;1,5;2\nb;-3;4,25",
        'id,x,y\n"a","1,5","2"\n"b","-3","4,25"',
        '"id,x,y"\n"a,1.5,2"\n"b,-3,4.25"',
        "Survey,,\nFloor,2,2024\n,,\nid,x,y\na,1.5,2\n,,\nb,-3,4.25\nTotal,-1.5,6.25",
        "id,x,y,,\na,1.5,2,,\nb,-3,4.25,\nExported 2026-01-02 10:30",
        "# lab\n% 2 floors\n// east wing\na 1.5 2  # door\nb -3 4.25\nEND",
        "# Columns: name y x\na 2 1.5\nb 4.25 -3",
        "Y-Coordinate,NodeName,posX\n2,a,1.5\n4.25,b,-3",
        "moteid x_location y_location\na 1.5 2\nb -3 4.25",
        "Node ID x (m) y (m)\na 1.5 2\nb -3 4.25",
        "id,x,y\n,m,m\na,1.5,2\nb,-3,4.25",
        "id,x [cm],y_km\na,150,0.002\nb,-300,0.00425",
        "id,x,y\na,1.5 m,2 m\nb,\u22123 m,\uff14.25 m",
        "id\tx\ty\na\t\t1.5\t2\nb\t-3\t\t4.25",
        "id\tnote\tx\ty\na\t\t1.5\t2\nb\t7\t-3\t4.25",
        "| id | x | y |\n|---|---|---|\n| a | 1.5 | 2 |\n| b | -3 | 4.25 |",
        'id,x,y,note\na,1.5,2,"two\nlines, 3, 4"\nb,-3,4.25',
        "id,x,y\na,1.5,2\nid,x,y\nb,-3,4.25",
        "#,x,y\na,1.5,2\nb,-3,4.25",
        "room,x,y\na,1.5,2\nb,-3,4.25",
    ],
)
def test_a_table_with_names_as_people_save_it(points, text):
    assert points(text) == AB


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2\n-3 4.25",
        "1,5 2,0\n-3,0 4,25",
        "1,5;2\n-3;4,25",
        "2\n1.5 2\n-3 4.25",
        "Node positions\n1.5 2\n-3 4.25",
        "[1.5, 2]\n[-3, 4.25]",
        "\uff081.5, 2\uff09\n(-3, 4.25)",
        "1.5 2 0\n-3 4.25 0",
        "1 1.5 2 0.0\n2 -3 4.25 0.0",
        "# x y coordinates\n1 1.5 2\n2 -3 4.25",
        "x and y\n1 1.5 2\n2 -3 4.25",
        "1.000000000000000000e+00 1.5e+00 2e+00\n2.000000000000000000e+00 -3e+00 4.25e+00",
        ",x,y\n1,1.5,2\n2,-3,4.25",
    ],
)
def test_a_table_of_numbers_as_people_save_it(points, text):
    assert points(text) == NUMBERED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x;y\n1.234,5;1.000", (1234.5, 1000)),
        ('x,y\n"1,234.5","1,000"', (1234.5, 1000)),
        ("x;y\n1\u00a0234,5;7", (1234.5, 7)),
        ("x;y\n1,234;7", (1.234, 7)),
        ("x,y\n1.234,7", (1.234, 7)),
        ("x;y\n1.234;7.000", (1.234, 7)),
        ("1 100  200", (100, 200)),
    ],
)
def test_the_whole_file_settles_what_groups_digits(points, text, expected):
    assert points(text) == {"1": expected}


def test_names_with_spaces_in_aligned_columns(points):
    text = "name       x    y\nMain gate  1.5  2\nShed 2     -3   4.25"
    assert points(text) == {"Main gate": (1.5, 2), "Shed 2": (-3, 4.25)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 5 6 90\n2 7 8 80", "--columns id,x,y,energy or --columns id,x,y,z"),
        ("5 6 1 90\n70 8 2 80", "--columns id,x,y,energy or --columns x,y,z,energy"),
        ("0 0 5\n10 0 5\n20 5 5", "--columns id,x,y or --columns x,y,energy or --columns x,y,z"),
        ("a,b\n1,2", "line 1: the header .* --columns"),
        ("x,y,lat,lon\n1,2,3,4", "has both .* --columns"),
        ("x,X (m),y\n1,2,3", "both 'x' and 'X \\(m\\)'"),
        ("# lat, lon of the masts\n1 48.1 11.5\n2 49.1 12.5", "line 1 speaks of latitude"),
        ("0,1\n0.5,1.5\n2.5,3.5", "line 1: 0 and 1 may be"),
        ("1 5.5 6x\n2 7.5 8x", "unclear which columns"),
        ("x;y\n1.200;950", "line 2: '1.200' may have decimals or thousands"),
        ("x\ty\n1,200\t950", "write it as 1200 or as 1.2000"),
        ("x;y\n1,5;2\n3.5;4", "line 3: '3.5' has another decimal mark"),
        ("x,y\n1,5,2,5", "line 2 has 4 values, but the table has 2"),
        ("x y\n1 2 3\n2 4 5", "line 2 has 3 values"),
        ("id x y\na 1 2\nb 3\nc 4 5", "line 3 has 2 values"),
        ("1 2\n3 4\n5", "line 3 has 1 value"),
        ("(1, 2)\n(3, 4)\n(5, 6", "line 3"),
        ("(1, 2\n(3, 4)\n(5, 6)", "line 1"),
        ("1x 2\n3 4\n5 6", "line 1: x is '1x'"),
        ("#DIV/0!,2\n3,4\n5,6", "line 1: x is '#DIV/0!'"),
        ("id,x,y\na,NaN,2", "line 2: x is 'NaN'"),
        ("id,x,y\na,1e999,2", "line 2: x is '1e999'"),
        ("id,x,y\na,10²,2", "line 2: x is '10²'"),
        ("id,x,y\na,1,2\nb,,2", "line 3: half a position: x is missing"),
        ("id,x,y\na,1,2\n\na,3,4", "line 4: duplicate node id 'a', first used at line 2"),
        ("id,x,y\na,1,2\n,3,4", "line 3: the node has no id"),
        ('id,x,y\n"a,1,2\n"b",3,4', "line 2: a quotation mark is not closed"),
        ("id,x,y\na,1 km,2 km\nb,3,4", "line 3: x has no unit"),
        ("x,y,energy\n1,2,5 J\n3,4,5 kJ", "line 3: the energy has another unit"),
        ("id,x,y,energy\na,1,2,-5", "node 'a': energy is -5"),
        ("id,x,y", "no rows"),
        ("Dear reader", "not a known format"),
        (" \n", "empty"),
    ],
)
def test_what_is_unclear_or_wrong_is_refused_with_its_place(saved, text, message):
    with pytest.raises(InputError, match=message):
        load(saved(text))


def test_columns_settle_a_table_and_override_its_header(read):
    for text in (
        "1 5 6 90\n2 7 8 80",
        "a,b,c,d\n1,5,6,90\n2,7,8,80",
        "x y z id\n1 5 6 90\n2 7 8 80",
    ):
        node = read(text, columns="id,x,y,energy").nodes[0]
        assert (node.id, node.x, node.y, node.energy) == ("1", 5, 6, 90)
        node = read(text, columns="y_m,x_km,_,_").nodes[1]
        assert (node.id, node.x, node.y, node.energy) == ("2", 7000, 2, None)


def test_columns_keep_the_units_of_the_header(points):
    assert points("x (km),y (km),lat,lon\n1,2,3,4", columns="x,y,_,_") == {"1": (1000, 2000)}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("x,y", "names 2 columns, but the table has 3"),
        ("x,y,enrgy", "did you mean 'energy'"),
        ("x,x,y", "names x twice"),
        ("id,x,lat", "either x and y, or lat and lon"),
    ],
)
def test_bad_columns_are_refused(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("1 2 3\n4 5 6", columns=columns)


def test_whatever_is_left_out_is_noted(read):
    document = read("Lab\nid,x,y,z,enrgy\na,1,2,3,9\nb,,,,9\n#c,5,6,7,9\nd,n/a,n/a\ne,1,2,0,9")
    assert [(node.id, node.x, node.y) for node in document.nodes] == [("a", 1, 2), ("e", 1, 2)]
    assert document.notes == (
        "Skipped 1 line of text: 'Lab'.",
        "Skipped 1 row marked as comment: 'line 5'.",
        "Ignored 1 column: 'enrgy'.",
        "Left out 2 nodes with no position: 'b', 'd'.",
        "Heights were dropped: the model is a plane.",
        "Warning: dropping heights put 2 nodes on 1 point, with no distance between them:"
        " 'a', 'e'.",
    )


def test_a_clean_table_needs_no_note(read):
    assert read("id,x,y,energy\na,1,2,3\nb,4,5,6").notes == ()


def test_random_tables_are_read_exactly(read):
    """Whatever the separator, decimal mark, precision, header and order of columns."""
    rng = random.Random(1)
    for _ in range(400):
        separator = rng.choice([",", ", ", ";", "; ", "\t", " ", "   ", "|"])
        mark = "." if "," in separator else rng.choice(".,")
        digits, side = rng.choice([0, 1, 2, 4, 6]), rng.choice([9, 999, 1e6])
        prefix = rng.choice(["", "n"])
        nodes = [
            (f"{prefix}{i + 1}", *(round(rng.uniform(-side, side), digits) for _ in "xy"))
            for i in range(rng.randint(1, 8))
        ]
        rows = [[id, *(f"{v:.{digits}f}".replace(".", mark) for v in xy)] for id, *xy in nodes]
        if rng.random() < 0.5:
            order = rng.sample(range(3), 3)
            rows = [[row[i] for i in order] for row in [["Id", "X", "Y"], *rows]]
        end = rng.choice(["\n", separator + "\n"])
        text = rng.choice(["", "Our lab\n", "# 1 2\n"]) + "".join(
            separator.join(r) + end for r in rows
        )
        assert [(n.id, n.x, n.y) for n in read(text).nodes] == nodes, text
