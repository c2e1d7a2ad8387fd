"""A stream in words."""

from collections.abc import Iterator
from statistics import fmean

from emulator.errors import listed
from emulator.result import RunResult, Verdict
from emulator.scenario.readers.wording import counted
from emulator.views.text import Row, number, share


def stream_rows(result: RunResult) -> Iterator[Row]:
    """For a summary. Nothing if no stream flowed."""
    stream = result.stream
    if not stream or stream.started is None:
        return
    lived = f"{number(stream.lived)} s"
    if result.lifetime_hours:
        lived += f", or {number(stream.lived / 3600)} hours"
    if stream.deaths:
        first = min(stream.deaths.values()) - stream.started
        when = "until" if result.scenario.duration is None else f"after {number(first)} s"
        lived += f"; {when} the battery of {listed(list(stream.deaths)[:1])} was empty"
        lived += f", and {len(stream.deaths) - 1} more by the end" * (len(stream.deaths) > 1)
    yield "Stream lived", lived, "bold"
    path = "had a path" + ", with or without the fade margin" * result.scenario.is_physical
    yield "Delivered", f"{share(stream.delivered)}; {share(stream.deliverable)} {path}", "bold"
    if stream.outages:
        yield "Outages", f"{stream.outages:,}, the longest of {stream.longest_outage:.3g} s"
    counts = {"trees": stream.trees, "repairs": stream.repairs, "handovers": stream.handovers}
    yield "Changes", ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
    data, control, left = (
        sum(getattr(books, name) for books in stream.energy.values())
        for name in ("data", "control", "left")
    )
    yield "Energy", f"{data:.4g} on the stream, {control:.4g} on control, {left:.4g} left"
    if result.oracle and (ratios := [ratio for _, ratio in result.oracle.snapshots]):
        trees = counted(len(ratios), "tree")
        yield "Snapshots", f"{trees} had {share(fmean(ratios))} of the bound on average"


def schedule_words(verdict: Verdict) -> str:
    """The oracle's judgement of a stream."""
    if verdict.tree is None and verdict.proved:
        return "no tree reaches every destination, so there is no bound"
    if verdict.proved:
        best = f"{number(verdict.value)} s, the proved optimum over all mixes of trees"
    elif verdict.bound is None:
        return "no bound on mixes of trees was found in time"
    else:
        found = (
            "" if verdict.value is None else f" (the best found lives {number(verdict.value)} s)"
        )
        best = f"{number(verdict.bound)} s, a bound on all mixes of trees{found}"
    return best if verdict.ratio is None else f"{share(verdict.ratio)} of {best}"
