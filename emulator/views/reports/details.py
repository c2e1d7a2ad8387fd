"""The figures that a protocol or an algorithm reports of its own, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from emulator.errors import listed
from emulator.views.text import Row, number, printable

ALGORITHM_LABELS = {
    "omega_0": "Weight bound (omega 0)",
    "omega_unit": "Model's unit of weight",
    "limiting_nodes": "First to die",
    "mu": "Approximation ratio mu",
    "mu_prime": "Approximation ratio mu'",
    "corollary_4": "Corollary 4 holds",
    "corollary_5": "Corollary 5 holds",
    "corollary_8": "Corollary 8 holds",
    "improvements": "Bottleneck improvements",
    "single_tree": "Best single tree lives",
    "single_tree_proved": "That tree is proved best",
    "emptied_nodes": "Empty at the end",
    "candidate_beams": "Beams considered",
    "delay": "Longest delay",
}
"""For the central algorithms. A protocol brings its own, as `Agent.detail_labels`."""

_MOST_LISTED = 20


def detail_rows(details: Mapping[str, Any], labels: Mapping[str, str]) -> Iterator[Row]:
    """The plain ones. Tables and series are for the JSON. A name with no label is spelt out."""
    for name, value in details.items():
        words = name.replace("_", " ").strip()
        label = printable(labels.get(name) or words[:1].upper() + words[1:])
        if isinstance(value, bool):
            yield label, "yes" if value else "no"
        elif isinstance(value, int | str):
            yield label, str(value)
        elif isinstance(value, float):
            yield label, number(value)
        elif isinstance(value, list) and value and all(isinstance(v, str) for v in value):
            yield label, listed(value, _MOST_LISTED)
