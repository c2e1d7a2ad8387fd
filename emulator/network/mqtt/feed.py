"""The journal for monitors, at both ends.

The medium keeps every event, and a monitor asks for those it lacks. So attaching late, losing a
packet and reconnecting are all the same case, and a run that nobody watches sends nothing.
"""

import queue
import time
from collections.abc import Iterator

import msgspec

from emulator.network.events import Concluded, Ended, Event
from emulator.network.mqtt.address import DEFAULT_PATIENCE, Broker, DeploymentError
from emulator.network.mqtt.client import Client
from emulator.network.mqtt.connection import GRACE, Connection
from emulator.network.mqtt.wire import Fetch, Packet, Page, Topics, encode, new_token

_PAGE_BYTES = 2**16  # Well within the 128 KB that some brokers allow.
_POLL = 0.1
_decode = msgspec.json.Decoder(Event).decode


class Feed:
    """The medium's end: a listener that keeps the events, and serves pages of them.

    Attributes:
        readers: How many events each monitor is known to have.
    """

    def __init__(self, token: str) -> None:
        self._token = token
        self._events: list[bytes] = []
        self.readers: dict[str, int] = {}

    def __call__(self, event: Event) -> None:
        self._events.append(encode(event))

    def page(self, fetch: Fetch) -> Page | None:
        """The answer to a monitor, if there is anything new for it."""
        self.readers[fetch.sender] = fetch.first
        total, size, events = len(self._events), 0, []
        for index in range(fetch.first, total):
            events.append(msgspec.Raw(self._events[index]))
            if (size := size + len(self._events[index])) > _PAGE_BYTES:
                break
        return Page(self._token, fetch.first, total, events) if events else None

    def drain(self, connection: Connection) -> None:
        """Wait until every monitor that is still asking has all the events."""
        deadline = time.monotonic() + connection.patience
        while time.monotonic() < deadline and any(
            count < len(self._events) and connection.silence(reader) < GRACE
            for reader, count in list(self.readers.items())
        ):
            time.sleep(_POLL / 2)


def follow(broker: Broker, run: str, patience: float = DEFAULT_PATIENCE) -> Iterator[Event]:
    """The events of a run from its start, as they happen, however late this is called.

    Raises:
        DeploymentError: The run cannot be found, or stops without an end.
    """
    reader = _Reader(broker, Topics(run), patience)
    ended = False
    with reader.client.connection:
        while True:
            is_over = reader.client.is_over
            while not reader.events.empty():
                yield (event := reader.events.get())
                ended = isinstance(event, Ended | Concluded)
            if is_over:
                break
            reader.client.receive(_POLL)
    if not ended:
        raise DeploymentError(f"the run {run!r} ended before all of its events had come")


class _Reader:
    """Fetches in the background, so that a slow view does not keep the medium waiting."""

    def __init__(self, broker: Broker, topics: Topics, patience: float) -> None:
        self._token, self._count = new_token(), 0
        self.events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        ask = Fetch(self._token, 0)
        self.client = Client(broker, topics, patience, ask, interval=_POLL, intercept=self._take)

    def _take(self, packet: Packet) -> bool:
        if not isinstance(packet, Page):
            return False
        client = self.client
        if packet.first != self._count or client.medium not in (None, packet.sender):
            return True
        try:
            events = [_decode(raw) for raw in packet.events]
        except (ValueError, RecursionError):
            client.connection.dropped += 1
            return True
        client.medium = packet.sender
        self._count += len(events)
        for event in events:
            self.events.put(event)
        client.connection.pulse = ask = Fetch(self._token, self._count)
        if self._count < packet.total:
            client.tell(ask)
        return True
