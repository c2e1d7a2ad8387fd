"""The medium as a service on a broker. Node processes and monitors come to it by themselves."""

from collections.abc import Callable
from typing import Self

from emulator.errors import InputError, ProtocolError
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.network.mqtt.address import DEFAULT_PATIENCE, Broker, DeploymentError
from emulator.network.mqtt.connection import Connection
from emulator.network.mqtt.feed import Feed
from emulator.network.mqtt.fingerprint import fingerprint
from emulator.network.mqtt.roster import Roster, name_nodes
from emulator.network.mqtt.windows import Conductor
from emulator.network.mqtt.wire import Fetch, Over, Packet, Serving, Topics, new_token
from emulator.network.settings import link_settings


class MediumService:
    """A transport for one run, whose node processes are started elsewhere. Use it with `with`.

    Args:
        run: The name that its node processes and monitors are given too.
        reliable: Have the nodes acknowledge frames even on a perfect channel, so that they notice
            a neighbour whose process dies.
        monitors: How many monitors to wait for before starting.
        patience: How long to wait for the broker, for another process, or for an answer.
        wait: Whether the broker may be absent at first.
        supervise: Called now and then until the run begins. It raises to call the run off.
    """

    name = "mqtt"

    def __init__(
        self,
        broker: Broker,
        run: str,
        *,
        reliable: bool = False,
        monitors: int = 0,
        patience: float = DEFAULT_PATIENCE,
        wait: bool = True,
        supervise: Callable[[], None] = lambda: None,
    ) -> None:
        self._topics = topics = Topics(run)
        self._reliable, self._monitors, self._supervise = reliable, monitors, supervise
        self._token = new_token()
        self._feed = Feed(self._token)
        self._has_rival = False
        self._connection = Connection(
            broker,
            self._token,
            [topics.medium, topics.all],
            topics.all,
            patience,
            wait=wait,
            pulse=Serving(self._token),
            intercept=self._intercept,
        )

    def __enter__(self) -> Self:
        self._connection.__enter__()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        reason: str | None = "the medium was interrupted"
        try:
            if error is None:
                self._feed.drain(self._connection)
                reason = None
            elif isinstance(error, InputError | ProtocolError):
                reason = str(error)
        finally:
            self._connection.farewell = Over(self._token, reason)
            self._connection.__exit__()

    def carry_out(self, job: Job, journal: Journal) -> list[str]:
        """Wait for the node processes, and run. Returns notes on what went wrong on the way.

        Raises:
            DeploymentError: The broker or a process is absent for longer than the patience.
            ProtocolError: An agent raised.
        """
        scenario = job.scenario
        self._feed(job.started())
        journal.listeners.append(self._feed)
        ids = [node.id for node in scenario.nodes]
        roster = Roster(self._connection, self._topics, self._token, ids, fingerprint(job.agent))
        roster.assemble(self._is_ready)

        settings = link_settings(scenario, reliable=self._reliable)
        conductor = Conductor(job, settings, roster, journal)
        conductor.run()

        notes = [
            f"The process of {name_nodes(lost)} died, which counts as a crash at {time!r} s."
            for time, lost in conductor.deaths
        ]
        if notes and not settings.reliable:
            notes.append(
                "Nodes cannot notice a crash that was not planned unless --reliable is on."
            )
        if dropped := self._connection.dropped + sum(roster.dropped.values()):
            notes.append(f"Malformed or oversized payloads dropped: {dropped}.")
        return notes

    def _is_ready(self) -> bool:
        self._supervise()
        if self._has_rival:
            raise DeploymentError(
                f"the run {self._topics.run!r} already has a medium on this broker;"
                " give another name with --run"
            )
        return len(self._feed.readers) >= self._monitors

    def _intercept(self, packet: Packet) -> bool:
        """Monitors are served in the background, so also while the oracle thinks."""
        if isinstance(packet, Fetch) and (page := self._feed.page(packet)):
            self._connection.send(self._topics.client(packet.sender), page)
        if isinstance(packet, Serving) and packet.sender != self._token:
            self._has_rival = True
        return isinstance(packet, Fetch | Serving)
