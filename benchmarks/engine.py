"""Deliveries a second in a flood through `emulator.run`, beside other Python simulators.

    python -m benchmarks.engine [--nodes 1000] [--floods 1] [--turns 15] [--pydistsim PYTHON]

Every node repeats each flood once, to all its neighbours, with a delay for each link. The time is
processor time for the whole call, with set-up and without imports. The simulators take turns, and
a ratio is the median over the turns. The peers are handed the neighbour lists; beamcast gets a new
scenario each time, works the links out from the geometry, sizes and counts every frame, and makes
its result. PyDistSim pins its own NumPy, so it runs in an environment of its own, and it has no
delay per link.
"""

import argparse
import asyncio
import gc
import json
import random
import subprocess
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from emulator import Scenario, generate, run
from emulator.scenario.graph import build_graph
from nodes import Agent, Message, Radio, on

Links = list[list[tuple[int, float]]]
"""For each node, its neighbours' numbers and the delays to them."""


class Rumour(Message):
    number: int


def with_beamcast(scenario: Scenario, floods: int) -> int:
    class Gossip(Agent):
        def setup(self) -> None:
            self.known: set[int] = set()
            (self.beam,) = self.radio.sweep()

        @on(Rumour)
        def repeat(self, rumour: Rumour, sender: str) -> None:
            if rumour.number not in self.known:
                self.known.add(rumour.number)
                self.transmit(self.beam, rumour)

        async def run(self) -> None:
            if self.is_source:
                for number in range(floods):
                    self.repeat(Rumour(number), self.id)
                    await asyncio.sleep(1)
                self.finish()

    return run(scenario, Gossip, oracle=False).messages.receptions


def with_simpy(links: Links, floods: int) -> int:
    """A process and a Store for each node, and the cheapest delay: a timeout's callback."""
    import simpy

    env, heard = simpy.Environment(), [0]
    stores = [simpy.Store(env) for _ in links]
    puts = [lambda event, store=store: store.put(event.value) for store in stores]

    def node(own: int):
        known = set()
        while True:
            number = yield stores[own].get()
            heard[0] += 1
            if number not in known:
                known.add(number)
                for other, delay in links[own]:
                    env.timeout(delay, number).callbacks.append(puts[other])

    for own in range(len(links)):
        env.process(node(own))
    for number in range(floods):
        env.timeout(number, number).callbacks.append(puts[0])
    env.run()
    return heard[0] - floods


def with_wsnsimpy(links: Links, floods: int) -> int:
    from wsnsimpy import wsnsimpy as wsn

    simulator, heard = wsn.Simulator(until=floods + 1, timescale=0), [0]

    class Gossip(wsn.Node):
        tx_range = 1e9

        def on_receive(self, sender: int, number: int) -> None:
            heard[0] += 1
            if number not in self.known:
                self.known.add(number)
                self.send(wsn.BROADCAST_ADDR, number)

    nodes = [Gossip(simulator, own, (0, 0)) for own in range(len(links))]
    for node, own in zip(nodes, links, strict=True):
        node.known = set()
        node.neighbor_distance_list = [(delay * 1e6, nodes[other]) for other, delay in own]
    for number in range(floods):
        simulator.delayed_exec(number + 1, nodes[0].on_receive, 0, number)
    simulator.env.run()
    return heard[0] - floods


def rate(simulate: Callable[[], int]) -> tuple[int, float]:
    gc.collect()  # Nobody pays for the garbage of the turn before.
    start = time.process_time()
    deliveries = simulate()
    return deliveries, deliveries / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=1000)
    parser.add_argument("--floods", type=int, default=1)
    parser.add_argument("--turns", type=int, default=15)
    parser.add_argument("--pydistsim", metavar="PYTHON", help="an interpreter that has it")
    arguments = parser.parse_args()
    floods, rng = arguments.floods, random.Random(0)
    network = partial(generate, arguments.nodes, degree=20, radio=Radio(beams=1, min_beamwidth=360))
    links = [
        [(int(node.id[1:]), rng.uniform(0.001, 0.002)) for node in neighbours]
        for neighbours in build_graph(network()).values()
    ]
    peers = {"SimPy": partial(with_simpy, links, floods)}
    if find_spec("wsnsimpy"):
        peers["wsnsimpy"] = partial(with_wsnsimpy, links, floods)

    def turn() -> dict[str, tuple[int, float]]:
        contestants = {"beamcast": partial(with_beamcast, network(), floods), **peers}
        return {name: rate(simulate) for name, simulate in contestants.items()}

    first = turn()  # It pays for the imports, and does not count.
    assert len({deliveries for deliveries, _ in first.values()}) == 1, "the floods differ"
    turns = [turn() for _ in range(arguments.turns)]
    if arguments.pydistsim:
        command = [arguments.pydistsim, str(Path(__file__).with_name("engine_pydistsim.py"))]
        done = subprocess.run(
            command, input=json.dumps(links), capture_output=True, text=True, check=True
        )
        once = tuple(json.loads(done.stdout.splitlines()[-1]))
        turns = [each | {"PyDistSim": once} for each in turns]
    for name, (deliveries, _) in turns[0].items():
        speed = median(each[name][1] for each in turns)
        ratios = [each["beamcast"][1] / each[name][1] for each in turns]
        print(
            f"{name:10} {deliveries:9,} deliveries {speed:10,.0f} a second"
            f"   beamcast x{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
        )


if __name__ == "__main__":
    main()
