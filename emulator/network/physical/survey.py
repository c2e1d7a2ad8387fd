"""What the observer can say of a tree on the physical channel, from the scenario and the seed."""

import math
from collections.abc import Sequence
from functools import cached_property
from statistics import fmean

from msgspec.structs import replace

from emulator.network.physical.signals import Signals
from emulator.network.vicinity import Vicinity
from emulator.result import ChannelFigures, Tree, finite
from emulator.scenario.geometry import positions
from emulator.scenario.graph import Graph, build_graph, two_way
from emulator.scenario.model import Node, Scenario
from emulator.scenario.world import World
from nodes.antenna.radio import Beam, Neighbour, polar


class Survey:
    """Of the nodes where they stand in `scene`, on the channel of `world`."""

    def __init__(self, scene: Scenario, world: World, seed: int) -> None:
        self._scene, self._localises = scene, world.localise
        still = replace(scene, world=replace(world, mobility=None))
        self._signals = Signals(still, seed, Vicinity(positions(scene.nodes)).around)

    def holds(self, parent: str, beams: Sequence[Beam], child: str) -> bool:
        """Whether one of the beams arrives at or above the sensitivity, on average."""
        return self._strength(parent, beams, child) is not None

    @cached_property
    def usable(self) -> Graph:
        """The links that nodes should use: those with the fade margin both ways. Where nodes go
        by their coordinates and not by measurements alone, they must also be in reach."""
        signals, nodes = self._signals, self._scene.nodes
        margin = signals.model.fade_margin
        graph = {
            node.id: [_seen_from(node, nodes[i]) for i in signals.linked(own, 0.0, margin)]
            for own, node in enumerate(nodes)
        }
        if not (signals.model.table or self._localises):
            for id, near in build_graph(self._scene).items():
                strong = {node.id for node in graph[id]}
                graph[id] = [node for node in near if node.id in strong]
        return two_way(graph)

    def figures(self, tree: Tree) -> ChannelFigures:
        model, scene = self._signals.model, self._scene
        strengths = {
            child: strength
            for child, parent in tree.parent.items()
            if (strength := self._strength(parent, tree.beams.get(parent, ()), child)) is not None
        }
        arrives, children, order = {scene.source: 1.0}, tree.children(), [scene.source]
        for parent in order:
            for child in children.get(parent, ()):
                arrives[child] = arrives[parent] * self._survival(parent, child, strengths[child])
                order.append(child)
        weight = max(
            scene.profiles[id].weight(sum(self._radiated(id, b) for b in tree.beams.get(id, ())))
            for id in arrives
        )
        return ChannelFigures(
            fade_margin=model.fade_margin,
            noise=model.reception.noise,
            ignored_below=model.floor,
            usable_links=sum(map(len, self.usable.values())),
            weakest_link=min(strengths.values(), default=None),
            delivery=fmean([arrives.get(id, 0.0) for id in scene.destinations] or [1.0]),
            radiated_lifetime=finite(1 / weight if weight else math.inf),
        )

    def _strength(self, parent: str, beams: Sequence[Beam], child: str) -> float | None:
        index = self._signals.index
        return self._signals.reached(index[parent], beams, 0.0).get(index[child])

    def _survival(self, parent: str, child: str, strength: float) -> float:
        signals = self._signals
        paths = signals.paths(signals.index[parent], 0.0)
        if paths.ratio is not None:
            return float(paths.ratio[paths.who == signals.index[child]][0])
        return signals.model.fading.survival(strength) if signals.model.fading else 1.0

    def _radiated(self, id: str, beam: Beam) -> float:
        spread = self._signals.model.antenna.spread(beam.width)
        return self._scene.by_id[id].radio.power(beam.range, spread)


def _seen_from(node: Node, other: Node) -> Neighbour:
    return Neighbour(other.id, *polar(other.x - node.x, other.y - node.y), other.energy)
