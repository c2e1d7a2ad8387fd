"""What a transport is asked to run."""

from dataclasses import dataclass
from typing import Any

from emulator.network.delivery import delivery_for
from emulator.network.medium import DeliveryMaker
from emulator.network.protocols import ProtocolSpec
from emulator.network.task import Task
from emulator.scenario.model import Scenario
from nodes.agent import Agent


@dataclass(frozen=True)
class Job:
    """One run.

    Attributes:
        protocol, options: As the user gave them, and `agent` the class that they lead to.
        budget: The most events that the run may take.
        task: The observer that says when the run is over.
        delivery: Makes the part that says when frames arrive.
    """

    scenario: Scenario
    protocol: ProtocolSpec
    options: dict[str, Any]
    agent: type[Agent]
    seed: int
    budget: int
    task: Task
    delivery: DeliveryMaker = delivery_for
