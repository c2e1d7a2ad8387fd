"""One client's line to the broker. It reconnects, and keeps track of who else is alive.

Packets go at QoS 0, and any may be lost, in a broker's restart for example. Whoever needs an answer
asks again until it comes. That one rule also covers brokers that acknowledge and then drop.
"""

import asyncio
import contextlib
import logging
import math
import queue
import socket
import ssl
import threading
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Self

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from emulator.network.mqtt.address import Broker, DeploymentError
from emulator.network.mqtt.background import Background
from emulator.network.mqtt.tls import tls_trouble
from emulator.network.mqtt.wire import LARGEST_PACKET, Gone, Packet, decode, encode, new_token

PULSE = 1.0
"""Seconds between heartbeats."""
GRACE = 3.0
"""Seconds of silence after a last will before it is believed. A dropped line sends one too."""
_KEEPALIVE = 20
_RETRY = 0.2
_HANDSHAKE = 3.0
"""Seconds that the broker has to let a client in, if the client is going to try again."""
_DOUBT = 2.0
"""Seconds after which a first connection that is still not made is looked into."""
_LAST_WORDS = 5.0

_quiet = logging.Logger("beamcast.mqtt", logging.CRITICAL)


class Connection:
    """A blocking interface to an aiomqtt client that runs in the background.

    Args:
        token: Signs this client's last will.
        listen: The topics to subscribe to.
        speak: The topic of its heartbeat, its will and its farewell.
        patience: How long the broker may be away.
        wait: Whether the broker may be away at the start, too.
        intercept: Sees each packet first, on the background thread, and says if it dealt with it.

    Attributes:
        pulse: What is sent as the heartbeat, if anything.
        farewell: What is sent on leaving.
        dropped: The number of malformed or oversized packets.
    """

    def __init__(
        self,
        broker: Broker,
        token: str,
        listen: Sequence[str],
        speak: str,
        patience: float,
        *,
        wait: bool = True,
        pulse: Packet | None = None,
        interval: float = PULSE,
        intercept: Callable[[Packet], bool] = lambda packet: False,
    ) -> None:
        self.broker, self.patience = broker, patience
        self._listen, self._speak, self._wait = listen, speak, wait
        self._interval, self._intercept = interval, intercept
        self._will = aiomqtt.Will(speak, encode(Gone(token)))
        self.pulse = pulse
        self.farewell: Packet = Gone(token)
        self.dropped = 0
        self.reconnections = 0
        self._inbox: queue.SimpleQueue[Packet | None] = queue.SimpleQueue()
        self._outbox: asyncio.Queue[tuple[str, bytes] | None] = asyncio.Queue()
        self._heard: dict[str, float] = {}
        self._wills: dict[str, float] = {}
        self._up_since: float | None = None
        self._trouble = "it does not answer"
        self._failure: Exception | None = None
        self._settled = threading.Event()
        self._closing = False
        self._background = Background(self._keep_connected)

    def __enter__(self) -> Self:
        self._background.start()
        try:
            self._settled.wait()
            if self._failure:
                raise self._failure
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._background.call(self._outbox.put_nowait, None)
        self._background.join(_LAST_WORDS)

    # Talking

    def send(self, topic: str, packet: Packet) -> int:
        """Publish, if the broker is there. Returns the packet's size."""
        data = encode(packet)
        if len(data) > LARGEST_PACKET:
            raise DeploymentError(
                f"one step takes {len(data):,} bytes, but a packet may have {LARGEST_PACKET:,};"
                " spread the nodes over more processes"
            )
        if self._up_since is not None:
            self._background.call(self._outbox.put_nowait, (topic, data))
        return len(data)

    def receive(self, timeout: float) -> Packet | None:
        """The next packet, if one comes in time. Raises if the broker is gone for good."""
        with contextlib.suppress(queue.Empty):
            if packet := self._inbox.get(timeout=timeout):
                return packet
        if self._failure:
            raise self._failure
        return None

    # Who is there

    def silence(self, peer: str) -> float:
        """Seconds since `peer` was last heard."""
        return monotonic() - self._heard.get(peer, -math.inf)

    def doubts(self, peer: str) -> bool:
        """Whether the peer's last will has come, and the peer has not outlived it."""
        return peer in self._wills

    def is_dead(self, peer: str) -> bool:
        """Whether silence has confirmed a will. After an outage, all get longer to come back."""
        since = self._up_since
        if since is None or (self.reconnections and monotonic() - since < self.patience / 2):
            return False
        return self.doubts(peer) and self.silence(peer) > GRACE

    def blame_silence(self, what: str) -> DeploymentError:
        """The error for an answer that never came: `what`, unless the broker is the cause."""
        if self._up_since is None:
            return self._unreachable()
        outages = f" The connection to the broker broke {self.reconnections} times."
        return DeploymentError(
            f"{what} after {self.patience:g} s; --patience sets how long to wait."
            + outages * bool(self.reconnections)
        )

    def _unreachable(self) -> DeploymentError:
        verb = "lost" if self.reconnections else "cannot reach"
        return DeploymentError(f"{verb} the broker at {self.broker.url}: {self._trouble}")

    # On the background thread

    async def _keep_connected(self) -> None:
        give_up = monotonic() + (self.patience if self._wait else 0.0)
        try:
            while not self._closing:
                try:
                    await self._attempt()
                except aiomqtt.MqttError as error:
                    self._trouble = self._diagnose(error)
                if self._up_since is not None:
                    self._up_since, give_up = None, monotonic() + self.patience
                    self.reconnections += not self._closing
                if monotonic() > give_up:
                    raise self._unreachable()
                await asyncio.sleep(0 if self._closing else _RETRY)
        except Exception as error:
            self._failure = error
        finally:
            self._inbox.put(None)
            self._settled.set()

    async def _attempt(self) -> None:
        """One session. If the very first does not come about, see whether TLS is the cause."""
        session = asyncio.create_task(self._session())
        try:
            await asyncio.wait([session], timeout=_DOUBT)
            if not self._settled.is_set():
                cause = await asyncio.to_thread(tls_trouble, self.broker)
                if cause and not self._settled.is_set():
                    raise DeploymentError(f"the broker at {self.broker.url} {cause}")
            await session
        finally:
            session.cancel()
            await asyncio.gather(session, return_exceptions=True)

    def _diagnose(self, error: aiomqtt.MqttError) -> str:
        """The cause in words. Raises if trying again would not help."""
        url, cause = self.broker.url, error.__context__
        if isinstance(error, MqttConnectError) and "unavailable" not in str(error):
            raise DeploymentError(
                f"the broker at {url} refused the connection ({error.rc});"
                " check the user and the password"
            )
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise DeploymentError(
                f"the certificate of the broker at {url} is not trusted"
                f" ({cause.verify_message}); --ca-file names the certificates to trust"
            )
        broken = isinstance(cause, ssl.SSLError | ConnectionResetError) or "handshake" in str(cause)
        if self.broker.tls and broken:
            return f"the TLS handshake failed ({cause}); if the port is plain, use mqtt://"
        return (isinstance(cause, OSError) and cause.strerror) or str(error)

    async def _session(self) -> None:
        broker, can_retry = self.broker, self._wait or self.reconnections
        async with aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.user,
            password=broker.password,
            tls_context=broker.tls_context(),
            identifier=f"bc{new_token()}",
            will=self._will,
            keepalive=_KEEPALIVE,
            timeout=_HANDSHAKE if can_retry else min(self.patience, _KEEPALIVE),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_quiet,
        ) as client:
            codes = await client.subscribe([(topic, 0) for topic in self._listen])
            if any(getattr(code, "is_failure", False) for code in codes):
                raise DeploymentError(
                    f"the broker at {broker.url} does not allow listening to {self._listen[0]}"
                )
            self._up_since = monotonic()
            self._settled.set()
            jobs = [self._read(client), self._write(client), self._beat()]
            tasks = [asyncio.create_task(job) for job in jobs]
            done, pending = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in pending:
                task.cancel()
            self._outbox = asyncio.Queue()
            done.pop().result()

    async def _read(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            packet = decode(message.payload)
            if packet is None:
                self.dropped += 1
                continue
            now = self._heard[packet.sender] = monotonic()
            if isinstance(packet, Gone):
                self._wills[packet.sender] = now
            elif now > self._wills.get(packet.sender, math.inf) + GRACE:
                del self._wills[packet.sender]  # Sooner, it might be a packet that was overtaken.
            if not self._intercept(packet):
                self._inbox.put(packet)

    async def _write(self, client: aiomqtt.Client) -> None:
        outbox = self._outbox
        while item := await outbox.get():
            await client.publish(*item, timeout=math.inf)  # A broken line ends `_read`.
        await client.publish(self._speak, encode(self.farewell), qos=1)

    async def _beat(self) -> None:
        while True:
            if self.pulse:
                self.send(self._speak, self.pulse)
            await asyncio.sleep(self._interval)
