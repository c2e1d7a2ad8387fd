"""Estimates with 95% confidence intervals. Every sample has one value for each seed."""

import math
from collections.abc import Sequence
from statistics import fmean, linear_regression, variance

from msgspec import Struct
from scipy.special import ndtri, stdtrit

_QUANTILE = 0.975


class Estimate(Struct, frozen=True):
    """The mean of `count` independent values. One value gives no variance and no interval."""

    count: int
    mean: float
    variance: float | None = None
    low: float | None = None
    high: float | None = None


def mean_of(values: Sequence[float]) -> Estimate:
    """With Student's t interval."""
    count, mean = len(values), fmean(values)
    if count < 2:
        return Estimate(count, mean)
    spread = float(variance(values))
    margin = float(stdtrit(count - 1, _QUANTILE)) * math.sqrt(spread / count)
    return Estimate(count, mean, spread, mean - margin, mean + margin)


def share_of(hits: Sequence[bool]) -> Estimate:
    """With Wilson's interval, which stays within 0 to 1 and does not vanish at either."""
    count, share = len(hits), fmean(hits)
    weight = float(ndtri(_QUANTILE)) ** 2 / count
    centre = (share + weight / 2) / (1 + weight)
    margin = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    low, high = max(0.0, min(share, centre - margin)), min(1.0, max(share, centre + margin))
    return Estimate(count, share, mean_of(hits).variance, low, high)


def exponent_of(curves: Sequence[Sequence[tuple[float, float]]]) -> Estimate | None:
    """The b of y = a x^b, from one curve of (x, y) points for each seed.

    The networks of one seed share their first nodes, so the points of a curve are not independent,
    and one regression over all points would give a wrong interval. Seeds are independent. So each
    curve gets its own least-squares slope in log-log space, and the estimate is their mean.

    None if any point is zero, which no power law gives, or if x does not vary.
    """
    slopes = []
    for points in curves:
        if min(min(point) for point in points) <= 0 or len({x for x, _ in points}) < 2:
            return None
        xs, ys = zip(*((math.log(x), math.log(y)) for x, y in points), strict=True)
        slopes.append(linear_regression(xs, ys).slope)
    return mean_of(slopes) if slopes else None


def could_be_equal(ours: Estimate, theirs: Estimate, rounding: float) -> bool | None:
    """Welch's test at 5%, on a mean of theirs that may be off by `rounding`.

    Without a variance, theirs is taken as exact. None if ours is a single value.
    """
    if ours.variance is None:
        return None
    errors = [(e.variance / e.count, e.count - 1) for e in (ours, theirs) if e.variance]
    margin = 0.0
    if total := sum(error for error, _ in errors):
        freedom = 1 / sum((error / total) ** 2 / degrees for error, degrees in errors)
        margin = float(stdtrit(freedom, _QUANTILE)) * math.sqrt(total)
    return abs(ours.mean - theirs.mean) <= margin + rounding
