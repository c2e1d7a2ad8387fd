"""How nodes move. Every kind of motion is a series of waypoints, joined by straight lines."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from random import Random

from msgspec import Struct
from msgspec.structs import replace

from emulator.errors import InputError
from emulator.scenario.node import Node, Waypoint
from emulator.scenario.world import World
from nodes.randomness import stream

DEFAULT_SPEEDS = (1.0, 5.0)
_STEP = 1.0
"""The seconds between two changes of course in the Gauss-Markov model."""
_MEMORY = 0.75
"""Its alpha: how much of the speed and the heading lasts from one step to the next."""
_HEADING_SPREAD = math.radians(45)
_QUICKEST_CROSSING = 1e-3
_time = itemgetter(0)


class Itinerary(Struct, frozen=True):
    """All that fixes one node's motion. It is small enough to send to the node's process."""

    mobility: str
    id: str
    x: float
    y: float
    seed: int = 0
    track: tuple[Waypoint, ...] = ()
    speeds: tuple[float, float] = DEFAULT_SPEEDS
    area: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)

    @property
    def top_speed(self) -> float:
        """A jump counts as if it had taken all the time since the waypoint before."""
        if self.mobility != "file":
            return self.speeds[1]
        fastest, took = 0.0, 0.0
        for before, after in pairwise([(0.0, self.x, self.y), *self.track]):
            if took := after[0] - before[0] or took:
                fastest = max(fastest, math.dist(before[1:], after[1:]) / took)
        return fastest

    @property
    def ends(self) -> float:
        """When the node stops for good."""
        if self.mobility != "file":
            return math.inf
        return self.track[-1][0] if self.track else 0.0


class Route:
    """One node's position at any time. Random waypoints are drawn when they are first needed."""

    def __init__(self, plan: Itinerary) -> None:
        self._coming = _MODELS[plan.mobility](plan, stream(plan.seed, "motion", plan.id))
        self._waypoints: list[Waypoint] = [(0.0, plan.x, plan.y)]
        self._leg = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    def at(self, time: float) -> tuple[float, float]:
        if not self._leg[0] <= time < self._leg[1]:
            self._leg = self._leg_at(time)
        start, _, x, y, vx, vy = self._leg
        return x + vx * (time - start), y + vy * (time - start)

    def stray(self, start: float, end: float) -> float:
        """The farthest that the node gets, up to `end`, from where it is at `start`."""
        origin, last, points = self.at(start), self.at(end), self._waypoints
        turns = points[
            bisect_right(points, start, key=_time) : bisect_right(points, end, key=_time)
        ]
        return max(math.dist(origin, point) for point in (last, *(turn[1:] for turn in turns)))

    def _leg_at(self, time: float) -> tuple[float, float, float, float, float, float]:
        points = self._waypoints
        while points[-1][0] <= time:
            points.append(next(self._coming, (math.inf, *points[-1][1:])))
        index = max(1, bisect_right(points, time, key=_time))
        (start, x, y), (end, to_x, to_y) = points[index - 1 : index + 1]
        return start, end, x, y, (to_x - x) / (end - start), (to_y - y) / (end - start)


def position_at(node: Node, time: float) -> tuple[float, float]:
    """Where its track has taken a node by `time`."""
    return Route(Itinerary("file", node.id, node.x, node.y, track=node.track)).at(time)


def itineraries(nodes: Sequence[Node], world: World, seed: int) -> dict[str, Itinerary]:
    """By node. Empty if the world stands still."""
    if world.mobility is None:
        return {}
    if world.mobility == "file":
        if not any(node.track for node in nodes):
            raise InputError(
                "--mobility file needs a scenario that holds motion, such as an ns-2 movement file;"
                " `waypoint` and `gauss-markov` move any layout"
            )
        return {n.id: Itinerary("file", n.id, n.x, n.y, track=n.track) for n in nodes}
    xs, ys = [node.x for node in nodes], [node.y for node in nodes]
    left, bottom, right, top = area = world.area or (min(xs), min(ys), max(xs), max(ys))
    if left == right and bottom == top:
        raise InputError("the nodes have no room to move in; give an --area")
    for node in nodes:
        if not (left <= node.x <= right and bottom <= node.y <= top):
            raise InputError(f"node {node.id!r} at ({node.x:g}, {node.y:g}) is outside the area")
    speeds = world.node_speed or DEFAULT_SPEEDS
    if speeds[1] * _QUICKEST_CROSSING > (across := math.hypot(right - left, top - bottom)):
        raise InputError(
            f"at a speed of {speeds[1]:g}, a node would cross the area of {across:.4g} in less time"
            " than a frame takes; lower --node-speed, or give a larger --area"
        )
    return {n.id: Itinerary(world.mobility, n.id, n.x, n.y, seed, (), speeds, area) for n in nodes}


def nodes_at(nodes: Sequence[Node], world: World, seed: int, time: float) -> tuple[Node, ...]:
    """A snapshot: the nodes where they are at `time`, with no tracks."""
    places = {id: Route(plan).at(time) for id, plan in itineraries(nodes, world, seed).items()}
    return tuple(replace(n, x=places[n.id][0], y=places[n.id][1], track=()) for n in nodes)


def _along_track(plan: Itinerary, rng: Random) -> Iterator[Waypoint]:
    if plan.track:
        yield plan.track[0][0], plan.x, plan.y
    yield from plan.track


def _random_waypoint(plan: Itinerary, rng: Random) -> Iterator[Waypoint]:
    """Go straight to a uniform point at a uniform speed, again and again, without pauses.

    Slow legs last longer, so a moment picked at random finds a speed v with a density of 1/v. The
    first leg is drawn from that stationary state, given where the node stands; otherwise the mean
    speed would decay (Yoon et al. 2003).
    """
    left, bottom, right, top = plan.area
    low, high = plan.speeds
    time, here = 0.0, (plan.x, plan.y)
    goal, speed = _goal_under_way(plan, rng), low * (high / low) ** rng.random()
    while True:
        time += math.dist(here, goal) / speed
        yield time, *goal
        here, speed = goal, rng.uniform(low, high)
        goal = rng.uniform(left, right), rng.uniform(bottom, top)


def _goal_under_way(plan: Itinerary, rng: Random) -> tuple[float, float]:
    """The end of a leg that passes through the node's position, in the stationary state.

    A goal at the distance `ahead` weighs as much as the starts behind the node that lead to it:
    the integral of (ahead + r) / ahead over r, up to the distance `behind` to the area's edge.
    In polar coordinates that is a density of behind * (ahead + behind / 2).
    """
    left, bottom, right, top = plan.area
    if left == right or bottom == top:
        return rng.uniform(left, right), rng.uniform(bottom, top)

    def to_edge(dx: float, dy: float) -> float:
        across = ((right if dx > 0 else left) - plan.x) / dx if dx else math.inf
        return min(across, ((top if dy > 0 else bottom) - plan.y) / dy if dy else math.inf)

    options, weights = [], []
    for _ in range(360):
        angle = rng.uniform(0, math.tau)
        dx, dy = math.cos(angle), math.sin(angle)
        room, behind = to_edge(dx, dy), to_edge(-dx, -dy)
        ahead = room * rng.random()
        options.append((plan.x + dx * ahead, plan.y + dy * ahead))
        weights.append(room * behind * (ahead + behind / 2))
    if not any(weights):  # On the edge, where a node can only be turning.
        return rng.uniform(left, right), rng.uniform(bottom, top)
    return rng.choices(options, weights)[0]


def _gauss_markov(plan: Itinerary, rng: Random) -> Iterator[Waypoint]:
    """Speed and heading drift about their means (Liang and Haas 1999), and walls reflect."""
    left, bottom, right, top = plan.area
    low, high = plan.speeds
    mean_speed, spread = (low + high) / 2, (high - low) / 4
    fresh = math.sqrt(1 - _MEMORY**2)
    course = rng.uniform(0, math.tau)
    surge, veer = rng.gauss(0, spread), rng.gauss(0, _HEADING_SPREAD)
    time, x, y = 0.0, plan.x, plan.y
    while True:
        length = _STEP * min(max(mean_speed + surge, low), high)
        dx, dy = length * math.cos(course + veer), length * math.sin(course + veer)
        if not left <= x + dx <= right:
            dx, course, veer = -dx, math.pi - course, -veer
        if not bottom <= y + dy <= top:
            dy, course, veer = -dy, -course, -veer
        time, x, y = time + _STEP, min(max(x + dx, left), right), min(max(y + dy, bottom), top)
        yield time, x, y
        surge = _MEMORY * surge + fresh * rng.gauss(0, spread)
        veer = _MEMORY * veer + fresh * rng.gauss(0, _HEADING_SPREAD)


_MODELS: dict[str, Callable[[Itinerary, Random], Iterator[Waypoint]]] = {
    "file": _along_track,
    "waypoint": _random_waypoint,
    "gauss-markov": _gauss_markov,
}
