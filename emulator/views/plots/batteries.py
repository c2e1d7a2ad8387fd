"""A stream's batteries over time, beside the best single tree and the bound on all mixes."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.experiments.run import DEFAULT_TIME_LIMIT
from emulator.experiments.solve import solve
from emulator.network.events import Event, Metered, Noted, Started
from emulator.network.trace import read_trace
from emulator.oracle.problem import Progress
from emulator.result import RunResult, Stream
from emulator.scenario.complete import complete
from emulator.scenario.model import Node, Scenario
from emulator.scenario.readers.wording import counted
from emulator.views.playback.limits import Limits, limits_of
from emulator.views.playback.reading import FilePath, read_recording
from emulator.views.plots.figure import Figure
from emulator.views.plots.style import BLUE, COLUMN, GREEN, GREY, INK, VERMILION, label, paper_style
from emulator.views.text import share
from nodes.notes import Finished

Series = NDArray[np.float64]

_SAMPLES, _BINS = 400, 200
_FARTHEST_LIMIT = 6
"""A limit beyond so many times the stream's life is left off the axis, and given in the legend."""


class _Readings:
    """What the events say of the batteries, of who is served and of the trees."""

    def __init__(self) -> None:
        self.trees: list[float] = []
        self._gauges: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._served: list[tuple[float, float]] = []

    def taken_from(self, events: Iterable[Event]) -> Iterator[Event]:
        """The same events, which it reads as they pass."""
        wanted: frozenset[str] = frozenset()
        for event in events:
            match event:
                case Started():
                    wanted = frozenset(complete(event.scenario).destinations)
                case Metered(served=served):
                    for id, level in event.batteries.items():
                        self._gauges[id].extend((event.time, *level))
                    if served is not None:
                        part = len(wanted.intersection(served)) / len(wanted) if wanted else 1.0
                        self._served.append((event.time, part))
                case Noted(note=Finished(details=details)) if not details.get("gave_up"):
                    self.trees.append(event.time)
            yield event

    def level(self, node: Node, times: Series) -> Series:
        """The share of its battery that a node has left at each time."""
        readings = np.array([0.0, node.energy, 0.0, *self._gauges[node.id]]).reshape(-1, 3)
        since, energy, drain = readings[np.searchsorted(readings[:, 0], times, "right") - 1].T
        return np.asarray(np.maximum(energy - drain * (times - since), 0.0) / node.energy)

    def service(self, edges: Series) -> Series:
        """The share of the destination-seconds between each two times that were served."""
        times, parts = np.array([*self._served, (edges[-1], 0.0)]).T
        enjoyed = np.concatenate([[0.0], np.cumsum(parts[:-1] * np.diff(times))])
        return np.asarray(np.diff(np.interp(edges, times, enjoyed)) / np.diff(edges))


def plot_batteries(
    trace: FilePath,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Figure:
    """Draw each battery of a stream as it empties, and below them the share that is served.

    Where the nodes stand still, lines mark the life of the best single tree and the bound on all
    mixes of trees.

    Args:
        time_limit, progress: For the oracle, if the trace does not hold its verdict already.
    """
    readings = _Readings()
    recording = read_recording(readings.taken_from(read_trace(trace)), trace, memory=0)
    scenario, result = recording.scenario, recording.result
    assert result, "a trace without a result is damaged"
    if not (stream := result.stream):
        raise InputError("batteries drain only in a run with --stream, and this run had none")
    if stream.started is None or not stream.lived:
        raise InputError(f"no stream flowed in this run, which ended as {result.ending!r}")
    limits = _limits(scenario, result, time_limit, progress)
    with paper_style():
        figure = Figure(figsize=(COLUMN * 1.5, COLUMN), layout="constrained")
        upper, lower = figure.subplots(2, sharex=True, height_ratios=[5, 1])
        _draw_batteries(upper, scenario, stream, stream.started, readings)
        _draw_service(lower, stream.lived, stream.started, readings)
        right = max([stream.lived, *(_draw_limits(upper, limits, stream.lived) if limits else ())])
        upper.set_xlim(0, 1.02 * right)
        upper.set_title(_title(result, stream), loc="left")
        figure.legend(loc="outside lower center", ncols=3, columnspacing=1.2, handlelength=1.8)
    return figure


def _limits(
    scenario: Scenario, result: RunResult, time_limit: float | None, progress: Progress | None
) -> Limits | None:
    if result.oracle or scenario.world.mobility:
        return limits_of(result)
    try:
        return limits_of(solve(scenario, "schedule", time_limit=time_limit, progress=progress))
    except InputError:  # As in a run, a network that the oracle refuses just has no verdict.
        return None


def _draw_batteries(
    axes: Axes, scenario: Scenario, stream: Stream, start: float, readings: _Readings
) -> None:
    deaths = np.array(list(stream.deaths.values()))
    times = np.union1d(start + np.linspace(0, stream.lived, _SAMPLES), deaths)
    levels = {node.id: readings.level(node, times) for node in scenario.nodes}
    every, seconds = np.array(list(levels.values())), times - start
    faint = min(0.55, max(12 / len(levels), 0.05))
    lines = axes.plot(seconds, every.T, c=BLUE, lw=0.6, alpha=faint, rasterized=len(levels) > 200)
    lines[0].set_label("a node")
    axes.plot(seconds, every.mean(axis=0), c=INK, lw=1.4, label="mean")
    if stream.deaths:
        first = min(stream.deaths, key=stream.deaths.__getitem__)
        axes.plot(seconds, levels[first], c=VERMILION, lw=1.1, label=f"{label(first)}, empty first")
        axes.plot(deaths - start, 0 * deaths, "X", c=VERMILION, ms=5, mec="none", clip_on=False)
    if later := [time - start for time in readings.trees if time > start]:
        axes.plot(later, [1.04] * len(later), "|", c=GREY, ms=4, mew=0.7, label="a new tree")
    axes.set(ylim=(0, 1.08), ylabel="battery left")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_service(axes: Axes, lived: float, start: float, readings: _Readings) -> None:
    edges = np.linspace(0, lived, _BINS + 1)
    axes.stairs(readings.service(start + edges), edges, fill=True, fc=GREEN, alpha=0.45)
    axes.set(ylim=(0, 1.08), yticks=[0, 1], ylabel="served", xlabel="seconds of the stream")
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_limits(axes: Axes, limits: Limits, lived: float) -> list[float]:
    """Returns the times that the axis has to reach."""
    where = "" if limits.models_channel else ", ideal channel"
    marks = [
        ("optimal tree" if limits.one_tree_proved else "best tree found", limits.one_tree, ":"),
        ("optimal mix of trees" if limits.proved else "bound on mixes", limits.bound, "--"),
    ]
    drawn = [(name, seconds, dashes) for name, seconds, dashes in marks if seconds]
    for name, seconds, dashes in drawn:
        axes.axvline(seconds, c=INK, lw=0.9, ls=dashes, label=f"{name}{where}: {seconds:.4g} s")
    return [seconds for _, seconds, _ in drawn if seconds <= _FARTHEST_LIMIT * lived]


def _title(result: RunResult, stream: Stream) -> str:
    verb = "lived" if result.scenario.duration is None else "ran for"
    lived, trees = f"{verb} {stream.lived:.4g} s", counted(stream.trees, "tree")
    return f"{label(result.protocol)}: {lived} on {trees}, and delivered {share(stream.delivered)}"
