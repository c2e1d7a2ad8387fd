"""How the tables and the plots of a study name things and round numbers."""

import math
from collections.abc import Mapping
from typing import Any

from emulator.experiments.study.pairing import value_of
from emulator.experiments.study.rows import CONTESTANT, OPTION
from emulator.experiments.study.spec import Table
from emulator.experiments.study.statistics import Estimate
from emulator.views.text import printable

_NAMES = {
    "beams": "K",
    "group": "m",
    "group_share": "m/n",
    "details.mu": "mu",
    "details.mu_prime": "mu'",
}
_SELF_EXPLAINING = (*CONTESTANT, "layout")


def name_of(column: str) -> str:
    """A setting or a measure, by the papers' symbol if it has a well-known one."""
    short = column.removeprefix("details.").removeprefix("metrics.").removeprefix(OPTION)
    return printable(_NAMES.get(column, short))


def text_of(column: str, value: Any) -> str:
    """The value of a setting."""
    if value is None:
        return "all" if column in ("group", "group_share") else "-"
    return f"{value:g}" if isinstance(value, float) else printable(str(value))


def label_of(at: Mapping[str, Any]) -> str:
    """A point of the grid, such as "mblm, K = 2"."""
    parts = (
        text_of(column, value)
        if column in _SELF_EXPLAINING
        else f"{name_of(column)} = {text_of(column, value)}"
        for column, value in at.items()
        if value is not None or not column.startswith(OPTION)
    )
    return ", ".join(filter(None, parts))


def title_of(table: Table) -> str:
    """Its own title, or else what its figures are divided by."""
    if table.title or not table.relative_to:
        return printable(table.title)
    what = name_of(table.measures[0]) if len(table.measures) == 1 else "Each measure"
    baseline = label_of({name: value_of(value) for name, value in table.relative_to.items()})
    return f"{what} relative to {baseline} on the same network"


def protocol_of(at: Mapping[str, Any]) -> str:
    """A series of the complexity report, without its regime."""
    return label_of({name: value for name, value in at.items() if name != "degree"})


def regime_of(degree: float | None) -> str:
    return "fixed area" if degree is None else f"fixed degree {degree:g}"


def rounded(value: float, like: float | None = None) -> str:
    """With the decimals that give `like` three significant digits, and every digit before them."""
    size = abs(value if like is None else like)
    if size and not 1e-4 <= size < 1e12:
        return f"{value:.2e}"
    decimals = max(0, 2 - math.floor(math.log10(size) + 1e-9)) if size else 0
    return f"{value:,.{decimals}f}"


def with_margin(estimate: Estimate) -> str:
    """A mean and the half-width of its interval."""
    if estimate.high is None:
        return rounded(estimate.mean)
    return f"{rounded(estimate.mean)} ± {rounded(estimate.high - estimate.mean, estimate.mean)}"


def with_interval(estimate: Estimate) -> str:
    """For a share, whose interval is not symmetric."""
    return f"{estimate.mean:.2f} [{estimate.low:.2f}, {estimate.high:.2f}]"


def exponent_text(estimate: Estimate | None) -> str:
    if estimate is None:
        return "-"
    margin = "" if estimate.high is None else f" ± {estimate.high - estimate.mean:.2f}"
    return f"{estimate.mean:z.2f}{margin}"
