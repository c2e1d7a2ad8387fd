"""The medium's dealings with the node processes: who hosts which nodes, and who has answered."""

from collections.abc import Callable, Iterable, Mapping
from time import monotonic

from emulator.errors import listed, unknown
from emulator.network.mqtt.address import DeploymentError
from emulator.network.mqtt.connection import GRACE, Connection
from emulator.network.mqtt.fingerprint import mismatch
from emulator.network.mqtt.wire import (
    Alive,
    Fingerprint,
    Hello,
    Refusal,
    Report,
    Share,
    Step,
    Topics,
    encode,
)

_GLANCE = 0.05
_SURELY_PASSES = 1024
"""Bytes. Nobody sets a broker's limit as low as this."""
_FIRST_REPEAT, _LONGEST_REPEAT = 0.5, 2.0


def name_nodes(ids: Iterable[str]) -> str:
    """Such as "the nodes 'a', 'b' and 12 more"."""
    names = [repr(id) for id in ids]
    return f"the node{'s' * (len(names) > 1)} {listed(names, 5)}"


class Roster:
    """The `Crew` of a run over MQTT.

    Attributes:
        dropped: What each process last said it had dropped as malformed.
    """

    def __init__(
        self,
        connection: Connection,
        topics: Topics,
        token: str,
        ids: list[str],
        protocol: Fingerprint,
    ) -> None:
        self._connection, self._topics, self.token = connection, topics, token
        self._ids, self._protocol = ids, protocol
        self._members: dict[str, list[str]] = {}
        self._buried: set[str] = set()
        self._last_refusal = ""
        self.homes: dict[str, str] = {}
        self.dropped: dict[str, int] = {}

    # Before the run

    def assemble(self, is_ready: Callable[[], bool]) -> None:
        """Wait until every node has a process, and `is_ready`, which may raise, agrees."""
        connection = self._connection
        deadline = monotonic() + connection.patience
        while not is_ready() or len(self.homes) < len(self._ids) or self.in_doubt():
            packet = connection.receive(_GLANCE)
            if isinstance(packet, Hello) and self._consider(packet):
                deadline = monotonic() + connection.patience
            for process in filter(connection.is_dead, self.in_doubt()):
                for id in self._members.pop(process):
                    del self.homes[id]
            if monotonic() > deadline:
                raise connection.blame_silence(self._missing())

    def _consider(self, hello: Hello) -> bool:
        """Admit a process, refuse it, or leave it to ask again. Returns whether it was admitted."""
        if hello.sender in self._members:
            return False
        wanted = hello.nodes
        ids = self._ids[wanted.index - 1 :: wanted.of] if isinstance(wanted, Share) else wanted
        taken = [id for id in ids if id in self.homes]
        if any(self._connection.doubts(self.homes[id]) for id in taken):
            return False  # It may be the replacement of one that has died.
        if difference := mismatch(hello.protocol, self._protocol):
            self._refuse(hello.sender, difference)
        elif strangers := set(ids).difference(self._ids):
            self._refuse(hello.sender, unknown("node", min(strangers), self._ids))
        elif taken:
            self._refuse(hello.sender, f"another process already hosts {name_nodes(taken)}")
        elif not ids:
            self._refuse(hello.sender, f"its share of the {len(self._ids)} nodes is empty")
        else:
            self._members[hello.sender] = list(dict.fromkeys(ids))
            self.homes |= dict.fromkeys(ids, hello.sender)
        return hello.sender in self._members

    def _refuse(self, process: str, reason: str) -> None:
        self._last_refusal = reason
        self._connection.send(self._topics.client(process), Refusal(self.token, reason))

    def _missing(self) -> str:
        homeless = [id for id in self._ids if id not in self.homes]
        if not homeless:
            return "the run still lacks a monitor"
        refusal = f" (one was refused: {self._last_refusal})" if self._last_refusal else ""
        return f"no process hosts {name_nodes(homeless)} of the run {self._topics.run!r}{refusal}"

    # During the run

    def in_doubt(self) -> set[str]:
        return set(filter(self._connection.doubts, self._members))

    def exchange(self, steps: Mapping[str, Step]) -> dict[str, Report]:
        """Send the steps, again and again, until each is answered or its process is dead."""
        connection, waiting, reports = self._connection, dict(steps), {}
        started = repeat_at = monotonic()
        pause = _FIRST_REPEAT
        pulses: dict[str, Alive] = {}
        while waiting:
            if monotonic() >= repeat_at:
                for process, step in waiting.items():
                    connection.send(self._topics.client(process), step)
                repeat_at, pause = monotonic() + pause, min(2 * pause, _LONGEST_REPEAT)
            match packet := connection.receive(_GLANCE):
                case Report() if packet.sender in waiting:
                    if packet.number == waiting[packet.sender].number:
                        del waiting[packet.sender]
                        reports[packet.sender] = packet
                        self.dropped[packet.sender] = packet.dropped
                        continue
                case Hello() if packet.sender not in self._members:
                    self._refuse(packet.sender, "the run has begun")
                case Alive() if packet.sender in self._buried:
                    self._refuse(packet.sender, "it was cut off for too long, and counts as dead")
                case Alive():
                    pulses[packet.sender] = packet
                case Hello():
                    pulses[packet.sender] = Alive(packet.sender, step=0)
            for process in list(filter(connection.is_dead, waiting)):
                del waiting[process], self._members[process]
                self._buried.add(process)
            if waiting and monotonic() > started + connection.patience:
                for process in waiting.keys() & pulses.keys():
                    self._blame_size(waiting[process], pulses[process])
                silent = name_nodes(id for process in waiting for id in self._members[process])
                raise connection.blame_silence(f"there is no answer from {silent}")
        return reports

    def _blame_size(self, step: Step, pulse: Alive) -> None:
        """Raise if the process's heartbeats get through, and its step or its report does not."""
        if pulse.step is None or self._connection.silence(pulse.sender) > GRACE:
            return
        lost, size = "the step to", len(encode(step))
        if pulse.step == step.number:
            lost, size = "the report from", pulse.report_bytes or 0
        if size > _SURELY_PASSES:
            nodes = name_nodes(self._members[pulse.sender])
            raise DeploymentError(
                f"{lost} the process of {nodes} has {size:,} bytes"
                " and does not arrive, though small packets do. The broker probably limits the size"
                " of a packet: spread the nodes over more processes, or raise the limit (in"
                " Mosquitto, max_packet_size and message_size_limit)"
            )
