"""What node processes and monitors have in common: they follow one medium, and notice its end."""

from collections.abc import Callable
from time import monotonic

from emulator.network.mqtt.address import Broker, DeploymentError
from emulator.network.mqtt.connection import PULSE, Connection
from emulator.network.mqtt.wire import Over, Packet, Refusal, Serving, Topics


class Client:
    """A connection to the medium of a run. Enter `connection` before use.

    Args:
        greeting: Is repeated as the heartbeat, until another replaces it.

    Attributes:
        medium: The token of the medium that it serves, once it does. Others are then ignored.
        is_over: Whether the run has come to a proper end.
    """

    def __init__(
        self,
        broker: Broker,
        topics: Topics,
        patience: float,
        greeting: Packet,
        interval: float = PULSE,
        intercept: Callable[[Packet], bool] = lambda packet: False,
    ) -> None:
        self._topics = topics
        self.connection = Connection(
            broker,
            greeting.sender,
            [topics.client(greeting.sender), topics.all],
            topics.medium,
            patience,
            pulse=greeting,
            interval=interval,
            intercept=intercept,
        )
        self._last_sign: float | None = None
        self.medium: str | None = None
        self.is_over = False

    def tell(self, packet: Packet) -> int:
        """Returns the packet's size."""
        return self.connection.send(self._topics.medium, packet)

    def receive(self, timeout: float) -> Packet | None:
        """The next packet from the medium, if one comes in time.

        Raises:
            DeploymentError: The medium has failed, died, gone silent or refused this client.
        """
        connection, run = self.connection, self._topics.run
        self._last_sign = self._last_sign or monotonic()
        packet = connection.receive(timeout)
        if packet is None or self.medium not in (None, packet.sender):
            if self.medium and connection.is_dead(self.medium):
                raise DeploymentError(f"the medium of the run {run!r} has died")
            if monotonic() > self._last_sign + connection.patience:
                raise connection.blame_silence(f"there is no sign of the medium of the run {run!r}")
            return None
        if self.medium or isinstance(packet, Serving):
            self._last_sign = monotonic()
        match packet:
            case Refusal():
                raise DeploymentError(f"the medium refused this process: {packet.reason}")
            case Over(error=str()):
                raise DeploymentError(f"the run {run!r} failed: {packet.error}")
            case Over():
                self.is_over = True
        return packet
