"""What a transport is asked to run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from emulator.network.delivery import delivery_for
from emulator.network.events import TRACE_FORMAT, Started
from emulator.network.medium import DeliveryMaker
from emulator.network.protocols import ProtocolSpec, protocol_name
from emulator.network.task import Task
from emulator.scenario.document import to_document
from emulator.scenario.model import Scenario
from emulator.version import VERSION
from nodes.agent import Agent
from nodes.port import Port

Factory = Callable[[Port], Agent]
"""Makes the agent of a node that boots. A protocol's class is one."""


@dataclass(frozen=True)
class Job:
    """One run.

    Attributes:
        protocol, options: As the user gave them, and `agent` the class that they lead to.
        budget: The most events that the run may take.
        task: The observer that says when the run is over.
        delivery: Makes the part that says when frames arrive.
        create: Stands in for `agent` where the nodes run in this process.
    """

    scenario: Scenario
    protocol: ProtocolSpec
    options: dict[str, Any]
    agent: type[Agent]
    seed: int
    budget: int
    task: Task
    delivery: DeliveryMaker = delivery_for
    create: Factory | None = None

    def started(self) -> Started:
        """The first event of its trace."""
        name, scenario = protocol_name(self.protocol), to_document(self.scenario)
        return Started(0.0, TRACE_FORMAT, VERSION, name, self.seed, scenario, self.task.name)
