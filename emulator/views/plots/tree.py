"""A result's tree with its beams, alone or beside the best tree, sized for a paper's columns."""

from typing import NamedTuple

from emulator.errors import InputError
from emulator.experiments.run import DEFAULT_TIME_LIMIT
from emulator.experiments.solve import solve
from emulator.oracle.objectives import OBJECTIVES
from emulator.oracle.problem import Progress
from emulator.oracle.verify import verify
from emulator.result import RunResult, SolveResult, Tree, finite
from emulator.scenario.complete import complete
from emulator.scenario.model import Scenario
from emulator.views.playback.whereabouts import Whereabouts
from emulator.views.plots.figure import Figure
from emulator.views.plots.network import add_legend, draw_tree, frame
from emulator.views.plots.outputs import plot_outputs
from emulator.views.plots.style import COLUMN, label, paper_style
from emulator.views.text import number

_MOST_PANELS = 3


class _Panel(NamedTuple):
    name: str
    tree: Tree


def plot_tree(
    result: RunResult | SolveResult,
    *,
    optimal: bool = False,
    labels: bool | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: Progress | None = None,
) -> Figure:
    """Draw a result. The figures in the titles are the verifier's, for the trees as drawn.

    Of a schedule, the trees that run longest are drawn, and of a run with no tree, the outputs.

    Args:
        optimal: Put the oracle's best tree beside it. It is called optimal only if that is proved.
        labels: Name the nodes. By default, up to 60 nodes are named.
        time_limit, progress: For the oracle, if the result does not hold its verdict already.
    """
    if isinstance(result, RunResult) and result.kind == "outputs":
        if optimal:
            raise InputError(f"{result.protocol} builds no tree to set beside the optimal one")
        return plot_outputs(result, labels)
    scenario, down = _as_the_tree_stood(result), crashed_at_end(result)
    absent = dict.fromkeys(down, "crashed")
    name = result.protocol if isinstance(result, RunResult) else result.algorithm
    if isinstance(result, SolveResult) and name == "optimal" and not result.proved:
        name = "best found, not proved"
    streamed = isinstance(result, RunResult) and result.stream
    panels = [_Panel(label(name) + ", first tree" * bool(streamed), result.tree)]
    shifts = result.schedule if isinstance(result, SolveResult) else []
    if shifts:
        panels = [
            _Panel(f"tree {i} of {len(shifts)}, run for {number(shift.duration)}", shift.tree)
            for i, shift in enumerate(shifts[: _MOST_PANELS - optimal], 1)
        ]
    if optimal:
        best = _best(result, scenario, down, time_limit, progress)
        if isinstance(result, RunResult) and result.channel:
            best = best._replace(name=f"ideal channel: {best.name}")
        panels.append(best._replace(name=f"single tree: {best.name}") if shifts else best)
    left, right, bottom, top = frame(scenario, [panel.tree for panel in panels])
    shape = min((top - bottom) / (right - left), 1.6) if scenario.links is None else 0.9
    with paper_style():
        size = COLUMN * len(panels), (COLUMN - 0.35) * shape + (1.1 if panels[1:] else 1.3)
        figure, roles = Figure(figsize=size, layout="constrained"), set()
        for axes, panel in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            weakest = verify(scenario, panel.tree).bottleneck
            weakest = weakest if result.objective == "lifetime" else None
            roles.update(
                draw_tree(
                    axes, scenario, panel.tree, bottleneck=weakest, absent=absent, labels=labels
                )
            )
            if scenario.links is None:
                axes.set(xlim=(left, right), ylim=(bottom, top))
            worth = _worth(scenario, panel.tree, result.objective, down)
            axes.set_title(f"{panel.name}\n{worth}", loc="left", linespacing=1.4)
        if shifts:
            figure.suptitle(f"schedule: lifetime {number(result.lifetime)}")
        add_legend(figure, roles, 4 * len(panels))
    return figure


def _stood_at(result: RunResult) -> float:
    """When its tree was complete. That of a stream is the first."""
    started = result.stream and result.stream.started
    return started or result.virtual_time


def _as_the_tree_stood(result: RunResult | SolveResult) -> Scenario:
    scenario = complete(result.scenario)
    if not isinstance(result, RunResult):
        return scenario
    return Whereabouts(scenario, result.seed).scenario_at(_stood_at(result))


def crashed_at_end(result: RunResult | SolveResult) -> set[str]:
    """The nodes that were down when the result's tree stood."""
    if not isinstance(result, RunResult) or not result.scenario.faults:
        return set()
    end = _stood_at(result)
    return {
        crash.node
        for crash in result.scenario.faults.crashes
        if crash.at <= end and (crash.restart is None or crash.restart > end)
    }


def _best(
    result: RunResult | SolveResult,
    scenario: Scenario,
    down: set[str],
    time_limit: float | None,
    progress: Progress | None,
) -> _Panel:
    if scenario.source in down:
        raise InputError("there is no optimal tree to draw, since the source crashed")
    if isinstance(result, RunResult) and result.oracle and not result.oracle.over_schedules:
        tree, proved, bound = result.oracle.tree, result.oracle.proved, result.oracle.bound
    else:
        objective, alive = result.objective, scenario.without(down)
        used = [result.details.get(f"{name}_tolerance") for name in ("power", "interference")]
        best = solve(
            alive,
            objective=objective,
            tolerances=(used[0], used[1]) if used[0] and used[1] else None,
            max_hops=result.options.get("max_hops"),
            max_delay=result.options.get("max_delay"),
            time_limit=time_limit,
            progress=progress,
        )
        tree, proved, bound = best.tree if best.ok else None, best.proved, best.bound
    if tree is None:
        return _Panel("no tree reaches all" if proved else "no complete tree found", Tree())
    if proved:
        return _Panel("optimal", tree)
    return _Panel("best found, not proved" + (f" (bound {bound:.4g})" if bound else ""), tree)


def _worth(scenario: Scenario, tree: Tree, objective: str, down: set[str]) -> str:
    figures = verify(scenario, tree)
    parts = [f"power {number(figures.total_power)}"]
    if objective == "lifetime":
        parts.insert(0, f"lifetime {number(finite(figures.lifetime))}")
    elif (goal := OBJECTIVES.get(objective)) and not (goal.figure or figures.violations):
        value = goal.measure(scenario, tree)
        parts += [] if value is None else [f"{objective} {number(value)}"]
    parts = parts if tree.parent else []
    if missed := [id for id in figures.unreached if id not in down]:
        parts.append(f"{len(missed)} not reached")
    return ", ".join(parts + ["invalid"] * bool(figures.violations))
