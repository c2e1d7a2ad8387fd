"""Workbooks, NumPy and MATLAB files, and archives."""

import numpy as np
import pytest
from scipy.io import savemat

from emulator.errors import InputError
from tests.readers.packing import workbook, written, zipped

XY = np.array([[1.234, 2], [-3, 4.25], [5, 6], [7, 8], [9, 10.5]])
NUMBERED = {str(number): tuple(point) for number, point in enumerate(XY.tolist(), 1)}
SENSORS = np.array([(*point, 0.5) for point in XY], [("xd", "O"), ("yd", "O"), ("E", "O")])


@pytest.mark.parametrize(
    "make",
    [
        lambda: written(np.save, XY.T),
        lambda: written(np.save, np.asfortranarray(XY).astype(">f8")),
        lambda: written(np.save, XY[:, 0] + 1j * XY[:, 1]),
        lambda: written(np.save, np.column_stack([np.arange(1, 6), XY])),
        lambda: written(
            np.save, np.rec.fromarrays([np.array(list("12345"), "S1"), *XY.T], names="id,x,y")
        ),
        lambda: written(np.savez, node_pos=XY, edges=[[0, 1], [1, 2]]),
        lambda: written(savemat, {"X": XY[:, :1], "Y": XY[:, 1], "R": 5}, do_compression=True),
        lambda: written(savemat, {"net": {"x": XY[:, 0], "y": XY[:, 1], "name": "lab"}}),
        lambda: written(savemat, {"S": SENSORS, "sink": {"x": 50, "y": 50}}),
        lambda: workbook(s=XY.tolist()),
        lambda: workbook(s=[["x;y"], *([f"{x:.4f};{y}"] for x, y in XY)]),
        lambda: zipped({"README": "", "lab/nodes.xlsx": workbook(s=XY.tolist())}),
    ],
)
def test_the_ways_to_store_five_points(points, make):
    assert points(make()) == NUMBERED


@pytest.mark.parametrize(
    "data",
    [
        workbook(old=[["x", "y"], [1, 2]], new=[["x", "y"], [3, 4]]),
        written(np.savez, old=[[1, 2]], new=[[3, 4]]),
        zipped({"old": "1 2", "new": "3 4"}),
        '{"old": [{"x": 1, "y": 2}], "new": [{"x": 3, "y": 4}]}',
    ],
    ids=["sheet", "array", "file", "list"],
)
def test_the_user_chooses_between_parts(read, data):
    with pytest.raises(InputError, match=r"'old', 'new' could each be .* --part"):
        read(data)
    document = read(data, part="new")
    assert [(node.x, node.y) for node in document.nodes] == [(3, 4)]
    assert "ignored 1 other: 'old'" in document.notes[0]
    with pytest.raises(InputError, match="did you mean 'new'"):
        read(data, part="neww")


def test_columns_say_which_way_up_a_small_array_is(points):
    data = written(np.save, XY[:3].T)
    assert list(points(data, columns="x,y").values()) == list(NUMBERED.values())[:3]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (written(np.save, np.zeros((4, 3, 2))), "is 3-dimensional"),
        (written(np.save, np.arange(3)), "is 1-dimensional"),
        (written(np.save, XY)[:-9], "NumPy array is damaged"),
        (written(np.save, 1 - np.eye(6)), "holds links and no positions"),
        (written(np.savez, x=[1, 2], y=[3]), "differ in length"),
        (workbook(s=[["id", "x", "y"], ["a", 1, "far"]]), "sheet 's': line 2: y is 'far'"),
        (b"MATLAB 7.3 MAT-file", "save it with -v7"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "other than a workbook"),
    ],
    ids=range(8),
)
def test_mistakes_are_named(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)
