"""Draw one tree on Matplotlib axes: beams as sectors, links as arrows, nodes by role."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch, Patch, Wedge
from matplotlib.patheffects import withStroke

from emulator.oracle.verify import hop_counts
from emulator.result import Tree
from emulator.scenario.model import Scenario
from emulator.views.plots.style import BLUE, GREY, INK, VERMILION, label
from nodes.antenna.radio import FULL_CIRCLE, Beam

Places = dict[str, tuple[float, float]]

MOST_LABELLED = 60
_LETTER, _MARGIN = 0.019, 0.08
"""The width of a name's letter, and the room beyond the outermost node, as shares of the layout."""
ROLES: dict[str, dict[str, Any]] = {
    "idle": {"marker": "o", "ms": 3.2, "mfc": GREY, "mec": "none", "mew": 0},
    "relay": {"marker": "s", "ms": 4.2, "mfc": "white", "mec": INK, "mew": 0.7},
    "destination": {"marker": "o", "ms": 4.8, "mfc": INK, "mec": "white", "mew": 0.6},
    "not reached": {"marker": "o", "ms": 4.8, "mfc": "white", "mec": INK, "mew": 0.7},
    "crashed": {"marker": "X", "ms": 6.5, "mfc": VERMILION, "mec": "white", "mew": 0.6},
    "empty": {"marker": "X", "ms": 6, "mfc": "white", "mec": VERMILION, "mew": 0.8},
    "asleep": {"marker": "D", "ms": 3.8, "mfc": "white", "mec": GREY, "mew": 0.8},
    "source": {"marker": "*", "ms": 12, "mfc": INK, "mec": "white", "mew": 0.6},
    "bottleneck": {"marker": "o", "ms": 11.5, "mfc": "none", "mec": VERMILION, "mew": 1.2},
}


def positions(scenario: Scenario) -> Places:
    return {node.id: (node.x, node.y) for node in scenario.nodes}


def by_depth(scenario: Scenario, tree: Tree) -> Places:
    """A layout for nodes without positions: a row for each hop, and one for those left out."""
    depths, children = hop_counts(scenario.source, tree), tree.children()
    across: dict[str, float] = {}
    columns, stack = count(), [scenario.source]
    while stack:
        id = stack.pop()
        below = [child for child in children.get(id, ()) if depths[child] > depths[id]]
        stack += reversed(below)
        if not below:
            across[id] = next(columns)
    for id in reversed(depths):  # Children first: a parent stands over the middle of its own.
        if id not in across:
            own = [across[child] for child in children[id] if depths[child] > depths[id]]
            across[id] = (min(own) + max(own)) / 2
    outside = [node.id for node in scenario.nodes if node.id not in depths]
    places = {id: (across[id], -float(depth)) for id, depth in depths.items()}
    return places | {id: (i, -1.0 - max(depths.values())) for i, id in enumerate(outside)}


def frame(scenario: Scenario, trees: Iterable[Tree]) -> tuple[float, float, float, float]:
    """Left, right, bottom and top: the nodes, and as much of the beams as leaves them room."""
    nodes = np.array([complex(node.x, node.y) for node in scenario.nodes])
    span = max(float(np.ptp(nodes.real)), float(np.ptp(nodes.imag))) or 1.0
    points = [nodes]
    for tree in trees:
        for id, beams in tree.beams.items():
            apex = complex(scenario.by_id[id].x, scenario.by_id[id].y)
            for beam in beams:
                angles = np.radians(beam.direction + beam.width * np.linspace(-0.5, 0.5, 17))
                points.append(apex + beam.range * np.exp(1j * angles))
    every, limits = np.concatenate(points), []
    for own, wide in ((nodes.real, every.real), (nodes.imag, every.imag)):
        low = max(wide.min(), own.min() - 0.12 * span) - 0.06 * span
        high = min(wide.max(), own.max() + 0.12 * span) + 0.06 * span
        lacking = max(0.3 * span - (high - low), 0.0)  # Nodes in a line still get some height.
        limits += [float(low - lacking / 2), float(high + lacking / 2)]
    return limits[0], limits[1], limits[2], limits[3]


def is_labelled(scenario: Scenario, wish: bool | None) -> bool:
    return len(scenario.nodes) <= MOST_LABELLED if wish is None else wish


def mark_scale(scenario: Scenario) -> float:
    """Marks and lines get finer as the nodes get more."""
    return min(1.0, max(math.sqrt(60 / len(scenario.nodes)), 0.2))


def draw_tree(
    axes: Axes,
    scenario: Scenario,
    tree: Tree,
    *,
    bottleneck: str | None = None,
    absent: Mapping[str, str] | None = None,
    labels: bool | None = None,
    places: Places | None = None,
) -> list[str]:
    """Returns the roles that it drew, for `add_legend`. By default, small networks get labels.

    Args:
        absent: The roles of the nodes that take no part, such as "crashed".
        places: Where the nodes are, if not where the scenario has them.
    """
    placed = scenario.links is None
    places = places or (positions(scenario) if placed else by_depth(scenario, tree))
    scale = mark_scale(scenario)
    labels = is_labelled(scenario, labels)
    if placed:
        axes.set_aspect("equal")
        _beams(axes, places, tree, bottleneck, scale)
    else:
        axes.set_axis_off()
        axes.margins(0.15, 0.08)
    draw_links(axes, places, [(parent, child) for child, parent in tree.parent.items()], scale)

    roles: dict[str, list[str]] = defaultdict(list)
    for id in places:
        roles[(absent or {}).get(id) or _role(scenario, tree, id)].append(id)
    if bottleneck:
        roles["bottleneck"].append(bottleneck)
    drawn = [role for role in ROLES if role in roles]
    for role in drawn:
        size = max(scale, 0.75) if role in ("source", "bottleneck", "crashed", "empty") else scale
        xs, ys = zip(*(places[id] for id in roles[role]), strict=True)
        axes.plot(xs, ys, linestyle="", zorder=4, **role_marks(role, size))
    if labels:
        draw_names(axes, places, tree, {scenario.source, bottleneck})
    if labels and not placed:
        _link_powers(axes, scenario, places, tree)
    return drawn + ["beam"] * (placed and bool(tree.beams))


def add_legend(figure: Figure, roles: Collection[str], columns: int) -> None:
    """Under the axes of a figure with a constrained layout."""
    order = ["source", "destination", "not reached", "relay", "idle"]
    order += ["asleep", "crashed", "empty", "bottleneck"]
    handles: list[Any] = [
        Line2D([], [], linestyle="", label=role, **ROLES[role]) for role in order if role in roles
    ]
    if "beam" in roles:
        handles.append(Patch(fc=to_rgba(BLUE, 0.15), ec=BLUE, lw=0.5, label="beam"))
    rows = math.ceil(len(handles) / columns)
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=math.ceil(len(handles) / rows),
        handletextpad=0.4,
        columnspacing=1.2,
        handlelength=1.4,
        labelspacing=0.8,
    )


def role_marks(role: str, size: float) -> dict[str, Any]:
    """The style of a role's nodes, scaled by `size`."""
    return ROLES[role] | {name: ROLES[role][name] * size for name in ("ms", "mew")}


def _role(scenario: Scenario, tree: Tree, id: str) -> str:
    if id == scenario.source:
        return "source"
    if scenario.profiles[id].is_destination:
        return "destination" if id in tree.parent else "not reached"
    return "relay" if id in tree.parent else "idle"


def sector(apex: tuple[float, float], beam: Beam) -> Patch:
    if beam.width >= FULL_CIRCLE:
        return Circle(apex, beam.range)
    return Wedge(apex, beam.range, beam.direction - beam.width / 2, beam.direction + beam.width / 2)


def _beams(axes: Axes, places: Places, tree: Tree, bottleneck: str | None, scale: float) -> None:
    for hot, colour, alpha in ((False, BLUE, 0.11 * scale), (True, VERMILION, 0.22)):
        own = [(id, beams) for id, beams in tree.beams.items() if (id == bottleneck) == hot]
        sectors = PatchCollection(
            [sector(places[id], beam) for id, beams in own for beam in beams],
            facecolor=to_rgba(colour, alpha),
            edgecolor=to_rgba(colour, 0.6),
            linewidth=0.5 * scale,
        )
        axes.add_collection(sectors, autolim=False)


def draw_links(axes: Axes, places: Places, arrows: Iterable[tuple[str, str]], scale: float) -> None:
    ends = [(places[start], places[end]) for start, end in arrows]
    if len(places) > MOST_LABELLED:  # Arrowheads would hide the nodes.
        points = [point for a, b in ends for point in (a, b, (math.nan, math.nan))]
        axes.plot(
            [x for x, _ in points], [y for _, y in points], color=INK, lw=0.7 * scale, zorder=3
        )
        return
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "color": INK, "lw": 0.8, "mutation_scale": 7}
    for start, end in ends:
        axes.add_artist(FancyArrowPatch(start, end, shrinkA=0, shrinkB=2, zorder=3, **arrow))


def draw_names(
    axes: Axes,
    places: Places,
    tree: Tree,
    large: Collection[str | None],
    tags: Mapping[str, str] | None = None,
) -> None:
    """Each name goes on the side of its node that has least near it: links, nodes or names.

    A long name near the edge turns inwards. `tags` are second lines, by node.
    """
    at = {id: complex(*place) for id, place in places.items()}
    every = np.array(list(at.values()))
    span = max(float(np.ptp(every.real)), float(np.ptp(every.imag))) or 1.0
    along = np.linspace(0, 1, 24)
    links = [at[a] + along * (at[b] - at[a]) for a, b in tree.parent.items()]
    obstacles = np.concatenate([every, *links])
    sides = np.exp(1j * np.radians([90, 270, 0, 180, 45, 135, 315, 225]))
    across = np.round(sides.real)
    left, right = every.real.min() - _MARGIN * span, every.real.max() + _MARGIN * span
    for id, point in at.items():
        lines = [label(id), *([label(tags[id])] if tags and id in tags else [])]
        width = _LETTER * span * max(map(len, lines))
        middles = point.real + across * (width / 2 + _LETTER * span * (2 if id in large else 1))
        overhang = np.maximum(left - middles, middles - right) + width / 2
        spots = point + 0.04 * span * (1.3 * sides.real + 1j * sides.imag)
        clearance = np.abs(spots[:, None] - obstacles).min(axis=1)
        clearance[overhang > max(overhang.min(), 0.0)] = -span
        best = int(np.round(clearance / span, 3).argmax())
        obstacles = np.append(obstacles, spots[best] + span * np.array([-0.015, 0, 0.015]))
        side = round(sides[best].real), round(sides[best].imag)
        write_name(axes, "\n".join(lines), places[id], side, id in large)


def write_name(
    axes: Axes, words: str, place: tuple[float, float], side: tuple[int, int], large: bool
) -> None:
    """Beside a node's mark, which may be `large`. `side` is -1, 0 or 1 across and up."""
    dx, dy = side
    gap = (6.5 if large else 3.2) / math.hypot(dx, dy)
    axes.annotate(
        words,
        place,
        (gap * dx, gap * dy),
        textcoords="offset points",
        ha=["right", "center", "left"][dx + 1],
        va=["top", "center", "bottom"][dy + 1],
        fontsize=6,
        zorder=5,
        path_effects=[withStroke(linewidth=1.4, foreground="white", alpha=0.8)],
    ).set_in_layout(False)


def _link_powers(axes: Axes, scenario: Scenario, places: Places, tree: Tree) -> None:
    for link in scenario.links or ():
        if tree.parent.get(link.receiver) == link.sender:
            x, y = np.mean([places[link.sender], places[link.receiver]], axis=0)
            box = {"fc": "white", "ec": "none", "pad": 0.8}
            axes.text(
                x, y, f"{link.power:.4g}", color=BLUE, size=6, ha="center", va="center", bbox=box
            )
