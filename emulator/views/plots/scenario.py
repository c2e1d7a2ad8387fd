"""A scenario before anything has run on it: the nodes, and who is in range of whom."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from emulator.errors import require
from emulator.result import Tree
from emulator.scenario.equipment import ready_to_run
from emulator.scenario.geometry import positions as coordinates
from emulator.scenario.model import Scenario
from emulator.scenario.readers.wording import counted
from emulator.views.plots.figure import Figure
from emulator.views.plots.network import (
    add_legend,
    draw_names,
    frame,
    is_labelled,
    mark_scale,
    positions,
    role_marks,
)
from emulator.views.plots.style import COLUMN, GREY, paper_style

_MOST_LINES = 20_000


def plot_scenario(scenario: Scenario, *, labels: bool | None = None) -> Figure:
    """Draw the nodes and their links on the ideal channel, where they stand at the start.

    A destination that no chain of links leads to is marked as not reached.

    Args:
        labels: Name the nodes. By default, up to 60 nodes are named.
    """
    require("the scenario", scenario, Scenario, "; `load` reads a file")
    scenario.require_positions("a map")
    scenario = ready_to_run(scenario)
    left, right, bottom, top = frame(scenario, [])
    height = (COLUMN - 0.35) * min((top - bottom) / (right - left), 1.6) + 0.9
    with paper_style():
        figure = Figure(figsize=(COLUMN, height), layout="constrained")
        axes = figure.subplots()
        links = _draw_links(axes, scenario)
        roles = _draw_nodes(axes, scenario)
        if is_labelled(scenario, labels):
            draw_names(axes, positions(scenario), Tree(), {scenario.source})
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.set_title(f"{counted(len(scenario.nodes), 'node')}, {links}", loc="left")
        add_legend(figure, roles, 4)
    return figure


def _draw_links(axes: Axes, scenario: Scenario) -> str:
    """Returns words for the title."""
    arcs = scenario.geometry
    words = counted(len(arcs), "directed link")
    once = (arcs.senders < arcs.receivers) | ~arcs.two_way()
    if (count := int(once.sum())) > _MOST_LINES:
        return f"{words} (too many to draw)"
    points = coordinates(scenario.nodes)
    lines = np.stack([points[arcs.senders[once]], points[arcs.receivers[once]]], axis=1)
    fade = float(np.clip(2 * len(scenario.nodes) / max(count, 1), 0.25, 0.9))
    width = 0.5 * mark_scale(scenario)
    axes.add_collection(LineCollection(list(lines), colors=GREY, alpha=fade, linewidths=width))
    return words


def _draw_nodes(axes: Axes, scenario: Scenario) -> list[str]:
    """Returns the roles that it drew."""
    in_range, wanted = scenario.geometry.reachable(scenario.source), set(scenario.destinations)
    roles = {
        "idle": scenario.by_id.keys() - wanted - {scenario.source},
        "destination": wanted & in_range,
        "not reached": wanted - in_range,
        "source": {scenario.source},
    }
    for role, ids in roles.items():
        nodes = [node for node in scenario.nodes if node.id in ids]
        size = 1.0 if role == "source" else mark_scale(scenario)
        marks = role_marks(role, size)
        axes.plot([n.x for n in nodes], [n.y for n in nodes], linestyle="", zorder=4, **marks)
    return [role for role, ids in roles.items() if ids]
