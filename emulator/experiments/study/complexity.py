"""How a protocol's traffic grows with the network, and whether Guo et al.'s two claims hold.

Section 8 of Guo et al. 2014 says that construction takes O(|A|) messages, and an improvement step
O(|N|). No experiment can prove an order of growth. What it can do is fit an exponent over the sizes
that it ran, and see whether that is more than 1.
"""

from collections.abc import Iterable, Iterator
from typing import Any, Literal

from msgspec import Struct

from emulator.experiments.study.measure import COUNTERS
from emulator.experiments.study.rows import Row
from emulator.experiments.study.statistics import Estimate, exponent_of, mean_of
from emulator.experiments.study.tables import varying
from emulator.experiments.study.vocabulary import OWN

QUANTITIES = ("transmissions", "receptions", "bytes", "rounds", "control_energy")
TOTAL, STEP = "total", "improvement step"

LINEAR = 1.1
"""The largest exponent that passes for linear. Lower-order terms alone give a little over 1."""

_CLAIMS = {"construction": "arcs", STEP: "nodes"}

Verdict = Literal["supported", "contradicted", "undecided"]


class Size(Struct, frozen=True):
    """A quantity on the networks of one size, with their mean |A|."""

    nodes: int
    arcs: float
    estimate: Estimate


class Growth(Struct, frozen=True):
    """One quantity of one phase of one protocol, over the sizes.

    Attributes:
        at: The protocol, the degree (None in a fixed area), and any other setting that varies.
        by_nodes, by_arcs: The exponents against n and against |A|.
    """

    at: dict[str, Any]
    phase: str
    quantity: str
    sizes: list[Size]
    by_nodes: Estimate | None
    by_arcs: Estimate | None


class Claim(Struct, frozen=True):
    """A test of "`quantity` in `phase` is at most linear in `against`".

    Attributes:
        first, last: The mean quantity for each arc or node, at the smallest and the largest size.
        ends: Those two sizes. They are the study's, unless no run there gave a complete tree.
    """

    at: dict[str, Any]
    phase: str
    quantity: str
    against: str
    exponent: Estimate | None
    first: float
    last: float
    verdict: Verdict
    ends: tuple[Size, Size]


class Complexity(Struct, frozen=True):
    growth: list[Growth]
    claims: list[Claim]


def complexity(rows: Iterable[Row]) -> Complexity:
    """Exponents come from the seeds that have a run that is "ok" at every size."""
    runs = [row for row in rows if row.trial.contestant.kind == "protocol"]
    points = [row.trial.columns() for row in runs]
    axes = [n for n in dict.fromkeys(["degree", "contestant", *varying(points)]) if n != "nodes"]
    series: dict[tuple[Any, ...], list[Row]] = {}
    for point, row in zip(points, runs, strict=True):
        series.setdefault(tuple(point[name] for name in axes), []).append(row)
    growth = [
        entry
        for point, members in series.items()
        for entry in _growth(dict(zip(axes, point, strict=True)), members)
    ]
    claims = [
        _claim(entry, against)
        for phase, against in _CLAIMS.items()
        for entry in growth
        if entry.phase == phase and entry.quantity in ("transmissions", "receptions")
    ]
    return Complexity(growth, claims)


def _growth(at: dict[str, Any], rows: list[Row]) -> Iterator[Growth]:
    sizes = {row.trial.setting.nodes for row in rows}
    good = sorted((row for row in rows if row.status == "ok"), key=lambda r: r.trial.setting.nodes)
    by_size: dict[int, list[Row]] = {}
    by_seed: dict[int, list[Row]] = {}
    for row in good:
        by_size.setdefault(row.trial.setting.nodes, []).append(row)
        by_seed.setdefault(row.trial.seed, []).append(row)
    curves = [runs for runs in by_seed.values() if len(runs) == len(sizes)]
    for phase in _phases(good):
        for quantity in COUNTERS if phase == STEP else QUANTITIES:
            y = {row.trial: _count(row, phase, quantity) for row in good}
            means = [
                Size(
                    nodes,
                    mean_of([row.values["arcs"] for row in runs]).mean,
                    mean_of([y[row.trial] for row in runs]),
                )
                for nodes, runs in by_size.items()
            ]
            by_nodes = [[(r.trial.setting.nodes, y[r.trial]) for r in runs] for runs in curves]
            by_arcs = [[(r.values["arcs"], y[r.trial]) for r in runs] for runs in curves]
            yield Growth(at, phase, quantity, means, exponent_of(by_nodes), exponent_of(by_arcs))


def _phases(rows: list[Row]) -> Iterator[str]:
    names = dict.fromkeys(name for row in rows for name in row.values)
    for phase, _, quantity in (name.rpartition(".") for name in names):
        if phase and not f"{phase}.".startswith(OWN) and quantity == "transmissions":
            yield phase
            if phase == "improvement" and all(row.values.get(f"{phase}.rounds") for row in rows):
                yield STEP
    if rows:
        yield TOTAL


def _count(row: Row, phase: str, quantity: str) -> float:
    """A step is a round of the improvement phase, and bears its share of the one survey."""
    if phase == STEP:
        return _count(row, "improvement", quantity) / row.values["improvement.rounds"]
    return row.values.get(quantity if phase == TOTAL else f"{phase}.{quantity}", 0)


def _claim(growth: Growth, against: str) -> Claim:
    exponent = growth.by_arcs if against == "arcs" else growth.by_nodes
    verdict: Verdict = "undecided"
    if exponent and exponent.high is not None and exponent.high <= LINEAR:
        verdict = "supported"
    elif exponent and exponent.low is not None and exponent.low > LINEAR:
        verdict = "contradicted"
    ends = growth.sizes[0], growth.sizes[-1]
    first, last = (size.estimate.mean / (getattr(size, against) or 1) for size in ends)
    what = growth.at, growth.phase, growth.quantity
    return Claim(*what, against, exponent, first, last, verdict, ends)
