"""`beamcast broker`, `medium`, `node` and `monitor`: the parts of an MQTT deployment."""

import contextlib
import re
import signal
import threading
from typing import TYPE_CHECKING, Annotated

from typer import Option

from emulator.cli.flags import (
    FaultFlags,
    Json,
    ProtocolName,
    ScenarioFile,
    ScenarioFlags,
    Settings,
    parse_settings,
    with_flag_groups,
)
from emulator.cli.output import prints_aside, show_result
from emulator.cli.run import RunFlags
from emulator.cli.transport import BrokerFlags, Reliable
from emulator.cli.watch import Ascii, Hold, Speed
from emulator.cli.world_flags import WorldFlags
from emulator.errors import InputError

if TYPE_CHECKING:
    from emulator.network.mqtt.wire import Share


def broker(
    port: Annotated[int, Option(metavar="N", help="0 takes any free port.")] = 1883,
) -> None:
    """Run the embedded MQTT broker on 127.0.0.1, and print its URL.

    beamcast broker --port 1883
    """
    from emulator.network.mqtt.broker import EmbeddedBroker

    _stop_on_request()
    with EmbeddedBroker(port) as running, contextlib.suppress(KeyboardInterrupt):
        print(running.url, flush=True)
        threading.Event().wait()


@with_flag_groups
def medium(
    file: ScenarioFile,
    *,
    running: RunFlags,
    as_json: Json = False,
    monitors: Annotated[int, Option(metavar="N", min=0, help="Wait for N monitors.")] = 0,
    reliable: Reliable = False,
    where: BrokerFlags,
    reading: ScenarioFlags,
    world: WorldFlags,
    faults: FaultFlags,
) -> None:
    """Be the channel for `node` processes over MQTT, and report the result as `run` does.

    beamcast medium net.json --broker mqtt://127.0.0.1:1883 --monitors 1
    """
    from emulator.network.mqtt.service import MediumService

    _stop_on_request()
    start = running.prepare(file, reading, faults, world)
    with (
        MediumService(
            where.address(),
            where.run,
            reliable=reliable,
            monitors=monitors,
            patience=where.patience,
        ) as service,
        prints_aside(as_json),
    ):
        result = start(transport=service)
    show_result(result, as_json)


@with_flag_groups
def node(
    *,
    ids: Annotated[
        list[str] | None, Option("--id", metavar="ID", help="A node to host. May be repeated.")
    ] = None,
    share: Annotated[
        str | None,
        Option(metavar="I/N", help="Host every N-th node, from the I-th. Default: all of them."),
    ] = None,
    protocol: ProtocolName = "emblm",
    settings: Settings = None,
    where: BrokerFlags,
) -> None:
    """Host one agent or many for a `medium`. It needs the protocol, but not the scenario.

    beamcast node --share 1/2 --protocol emblm
    beamcast node --id n0 --id n1
    """
    from emulator.network.mqtt.node import host
    from emulator.network.mqtt.processes import end_with_parent
    from emulator.network.protocols import load_protocol

    end_with_parent()
    _stop_on_request()
    if ids and share:
        raise InputError("give --id or --share, but not both")
    agent = load_protocol(protocol, parse_settings(settings))
    host(agent, ids or _share(share or "1/1"), where.address(), where.run, where.patience)


@with_flag_groups
def monitor(
    *, where: BrokerFlags, speed: Speed = None, hold: Hold = False, ascii: Ascii = False
) -> None:
    """Watch a run over MQTT from its first event, also if it has already begun.

    beamcast monitor --broker mqtt://127.0.0.1:1883 --hold
    """
    from emulator.network.mqtt.feed import follow
    from emulator.views.monitor import Viewing, watch_events

    _stop_on_request()
    watch_events(follow(where.address(), where.run, where.patience), Viewing(speed, hold, ascii))


def _share(text: str) -> "Share":
    from emulator.network.mqtt.wire import Share

    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--share is {text!r}, but must have the form I/N, with I from 1 to N")
    return Share(int(match[1]), int(match[2]))


def _stop_on_request() -> None:
    """Treat SIGTERM as Ctrl-C. The first process of a container would otherwise ignore it."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
