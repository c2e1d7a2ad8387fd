"""One flood of `benchmarks.engine` in PyDistSim: links in, deliveries and their rate out."""

import json
import sys
import time

from pydistsim import Simulation
from pydistsim.algorithm.node_algorithm import NodeAlgorithm, StatusValues
from pydistsim.message import Message
from pydistsim.network import BidirectionalNetwork

heard = [0]


class Gossip(NodeAlgorithm):
    class Status(StatusValues):
        UNTOLD = "UNTOLD"
        TOLD = "TOLD"

    S_init = (Status.UNTOLD,)
    S_term = (Status.TOLD, Status.UNTOLD)

    def initializer(self):
        for node in nodes:
            node.status = self.Status.UNTOLD
        nodes[0].push_to_inbox(Message(destination=nodes[0]))

    @Status.UNTOLD
    def receiving(self, node, message):
        heard[0] += 1
        node.status = self.Status.TOLD
        self.send(node, data=0, destination=list(node.neighbors()), header="rumour")

    @Status.TOLD
    def receiving(self, node, message):  # noqa: F811 (PyDistSim dispatches on the status.)
        heard[0] += 1


links = json.load(sys.stdin)
network = BidirectionalNetwork()
nodes = [network.add_node() for _ in links]
for own, neighbours in enumerate(links):
    for other, _ in neighbours:
        network.add_edge(nodes[own], nodes[other])
start = time.process_time()
Simulation(network, (Gossip,), check_restrictions=False).run()
print(json.dumps([heard[0] - 1, (heard[0] - 1) / (time.process_time() - start)]))
