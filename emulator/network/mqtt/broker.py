"""The embedded broker: amqtt on a background thread. It asks for no password, so loopback only."""

import asyncio
import logging
import socket
from concurrent.futures import Future
from functools import partial
from typing import Self

import amqtt.broker

from emulator.network.mqtt.address import DeploymentError
from emulator.network.mqtt.background import Background

_HOST = "127.0.0.1"
_SHUTDOWN = 5.0
_CONFIG = {
    "listeners": {"default": {"type": "external"}},  # So that amqtt opens no socket of its own.
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}


class EmbeddedBroker:
    """Listens at `url` for as long as the `with` block lasts. Port 0 means any free one."""

    def __init__(self, port: int = 0) -> None:
        self._port = port
        self._started: Future[None] = Future()
        self._stop = asyncio.Event()
        self._background = Background(self._serve)

    @property
    def url(self) -> str:
        return f"mqtt://{_HOST}:{self._port}"

    def __enter__(self) -> Self:
        try:
            self._socket = socket.create_server((_HOST, self._port), backlog=1024)
        except (OSError, OverflowError) as error:
            cause = getattr(error, "strerror", error)
            raise DeploymentError(f"cannot listen at {self.url}: {cause}") from None
        self._port = self._socket.getsockname()[1]
        for name in ("amqtt", "transitions"):  # They warn of every client that leaves abruptly.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._background.start()
        self._started.result()
        return self

    def __exit__(self, *_: object) -> None:
        self._background.call(self._stop.set)
        self._background.join(_SHUTDOWN)

    async def _serve(self) -> None:
        writers: list[asyncio.StreamWriter] = []
        with self._socket:
            try:
                broker = amqtt.broker.Broker(dict(_CONFIG))
                await broker.start()
                accept = partial(_accept, broker, writers)
                server = await asyncio.start_server(accept, sock=self._socket, backlog=1024)
            except Exception as error:
                self._started.set_exception(error)
                return
            self._started.set_result(None)
            await self._stop.wait()
            server.close()
            for writer in writers:
                writer.transport.abort()
            await broker.shutdown()


async def _accept(
    broker: amqtt.broker.Broker,
    writers: list[asyncio.StreamWriter],
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    writers.append(writer)
    try:
        await broker.stream_connected(reader, writer, "default")
    finally:
        writers.remove(writer)
        writer.close()
