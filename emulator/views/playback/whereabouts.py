"""Where the nodes of a run are at any time. A trace holds no positions: the seed fixes them."""

from msgspec.structs import replace

from emulator.scenario.model import Scenario
from emulator.scenario.motion import Route, itineraries
from emulator.scenario.world import World

Places = dict[str, tuple[float, float]]


class Whereabouts:
    """The nodes' routes, as the run's medium had them.

    Attributes:
        moving: Whether any node may move.
        box: The left, bottom, right and top that no node ever leaves.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        plans = itineraries(scenario.nodes, scenario.world, seed)
        self._routes = {id: Route(plan) for id, plan in plans.items()}
        self._scenario = scenario
        self._start = {node.id: (node.x, node.y) for node in scenario.nodes}
        self.moving = bool(plans)
        points = [*self._start.values(), *(p[1:] for plan in plans.values() for p in plan.track)]
        if area := scenario.world.area:
            points += [area[:2], area[2:]]
        xs, ys = zip(*points, strict=True)
        self.box: tuple[float, float, float, float] = min(xs), min(ys), max(xs), max(ys)

    def at(self, time: float) -> Places:
        return {id: route.at(time) for id, route in self._routes.items()} or self._start

    def scenario_at(self, time: float) -> Scenario:
        """The scenario with its nodes standing where they are then."""
        scenario, at = self._scenario, self.at(time)
        if not self.moving:
            return scenario
        nodes = tuple(replace(n, x=at[n.id][0], y=at[n.id][1], track=()) for n in scenario.nodes)
        return replace(scenario, nodes=nodes, world=World(preset=scenario.world.preset))
