import re
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"(?s)```(?:json|text|xml|tcl|yaml|ini)\n(.*?)```", MANUAL)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_every_file_in_the_manual_holds_two_nodes_apart(points, example):
    assert len(set(points(example).values())) == 2


def test_the_python_example_runs():
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", MANUAL)[1], names)
    assert len(names["scenario"].nodes) == 8
