"""`run --transport mqtt`: start a broker, a medium and node processes, and clean them all up."""

from contextlib import ExitStack
from dataclasses import dataclass, field

from emulator.errors import InputError
from emulator.network.journal import Journal
from emulator.network.mqtt.address import DEFAULT_PATIENCE, Broker, check_patience
from emulator.network.mqtt.processes import NodeProcesses, protocol_argument
from emulator.network.mqtt.service import MediumService
from emulator.network.mqtt.wire import Topics, new_token
from emulator.network.simulation import Job

DEFAULT_PROCESSES = 4


@dataclass
class Mqtt:
    """A transport for `emulator.run` that puts the nodes in processes of their own.

    Attributes:
        broker: A URL or a `Broker`. The default is an embedded one, on a free loopback port.
        processes: Over how many to spread the nodes. No process is left without a node.
        run: The name by which a monitor finds the run. The default is a random one.
        reliable: Acknowledge frames on a perfect channel too, so that nodes notice a lost process.
        patience: The seconds to wait for the broker, a process or an answer.
        pids: Of the latest run's node processes. Process i hosts every `processes`-th node from
            the i-th on.
    """

    broker: str | Broker | None = None
    processes: int = DEFAULT_PROCESSES
    run: str | None = None
    reliable: bool = False
    patience: float = DEFAULT_PATIENCE
    pids: list[int] = field(default_factory=list, init=False)
    name: str = field(default="mqtt", init=False)

    def __post_init__(self) -> None:
        if self.processes < 1:
            raise InputError(f"the number of processes is {self.processes}, but must be at least 1")
        check_patience(self.patience)
        if self.run is not None:
            Topics(self.run)

    def carry_out(self, job: Job, journal: Journal) -> list[str]:
        run = self.run or new_token()
        arguments = [
            f"--run={run}",
            f"--patience={self.patience}",
            f"--protocol={protocol_argument(job.protocol)}",
            *(f"--set={name}={value}" for name, value in job.options.items()),
        ]
        with ExitStack() as stack:
            broker = self._broker(stack)
            processes = stack.enter_context(NodeProcesses())
            service = MediumService(
                broker,
                run,
                reliable=self.reliable,
                patience=self.patience,
                wait=False,
                supervise=processes.check,
            )
            stack.enter_context(service)
            processes.start(min(self.processes, len(job.scenario.nodes)), broker, arguments)
            self.pids = [child.pid for child in processes.children]
            return service.carry_out(job, journal)

    def _broker(self, stack: ExitStack) -> Broker:
        if self.broker is None:
            from emulator.network.mqtt.broker import EmbeddedBroker

            return Broker.parse(stack.enter_context(EmbeddedBroker()).url)
        return Broker.parse(self.broker) if isinstance(self.broker, str) else self.broker
