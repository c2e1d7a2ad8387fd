"""A node process: it offers to host some nodes, and then answers the medium's steps."""

from contextlib import closing

from msgspec.structs import replace

from emulator.network.mqtt.address import DEFAULT_PATIENCE, Broker, DeploymentError
from emulator.network.mqtt.client import Client
from emulator.network.mqtt.fingerprint import fingerprint
from emulator.network.mqtt.wire import Alive, Hello, Report, Share, Step, Topics, new_token
from emulator.network.mqtt.worker import Worker
from nodes.agent import Agent

_GLANCE = 0.2


def host(
    protocol: type[Agent],
    nodes: list[str] | Share,
    broker: Broker,
    run: str,
    patience: float = DEFAULT_PATIENCE,
) -> None:
    """Host `nodes` until the run is over. The medium and the broker may start later.

    Raises:
        DeploymentError: The run failed, or went on without this process.
    """
    token = new_token()
    client = Client(broker, Topics(run), patience, Hello(token, fingerprint(protocol), nodes))
    report = Report(token, number=0, time=0.0)
    with client.connection as connection, closing(Worker(protocol, token)) as worker:
        while not client.is_over:
            step = client.receive(_GLANCE)
            if not isinstance(step, Step):
                continue
            if step.number == report.number + 1:
                client.medium, connection.pulse = step.sender, Alive(token, step.number)
                report = worker.take(step, connection.dropped)
            if step.number == report.number:  # A step that is repeated is not run again.
                try:
                    connection.pulse = Alive(token, step.number, client.tell(report))
                except DeploymentError as error:
                    client.tell(replace(report, acts=[], error=str(error)))
