"""`run --transport mqtt`: real processes and a real broker, and all that can happen to them."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest
from msgspec.structs import replace

from emulator import Crash, Faults, InputError, RunResult, generate, run
from emulator.network.events import Crashed, Noted
from emulator.network.mqtt.transport import Mqtt
from nodes import MBLM
from nodes.notes import Discovered
from tests.command import beamcast
from tests.mqtt.brokers import LONG, ROOT, free_port, is_running, once, wait_until
from tests.mqtt.in_memory import comparable

SMALL = generate(6, seed=1)
FILE = ROOT / "docker" / "scenario.json"


def has_discovered(event):
    return isinstance(event, Noted) and isinstance(event.note, Discovered)


def as_simulated(result, scenario, protocol="emblm", **options):
    return comparable(result) == comparable(run(scenario, protocol, oracle=False, **options))


def test_the_command_gives_the_result_of_the_virtual_clock():
    flags = ["run", FILE, "--protocol", "mblm-strict", "--json"]
    simulated = beamcast(*flags).json
    outcome = beamcast(*flags, "--transport", "mqtt", "--processes", 2)
    assert (outcome.status, outcome.json["transport"]) == (0, "mqtt")
    results = [comparable(msgspec.convert(data, RunResult)) for data in (outcome.json, simulated)]
    assert results[0] == results[1]


def test_a_stream_among_moving_nodes_is_the_simulated_one(broker):
    world = {"stream": True, "until": 0.2, "mobility": "waypoint", "node_speed": "1:2"}
    result = run(SMALL, "sustain", oracle=False, transport=Mqtt(broker.url, 2), **world)
    assert result.stream.delivered > 0.9
    assert as_simulated(result, SMALL, "sustain", **world)


def test_two_emulations_share_a_broker_and_odd_ids_do_no_harm(broker):
    ids = ["#", "+", "a/b", "$SYS", "\u00e9 \U0001f4e1", '"']
    nodes = tuple(replace(node, id=id) for node, id in zip(SMALL.nodes, ids, strict=True))
    first = replace(SMALL, nodes=nodes, source=ids[0], destinations=tuple(ids[1:]))
    second = replace(first, source=ids[1], destinations=(ids[0], ids[2]))
    under_way = set()

    def emulate(scenario):
        def meet():
            under_way.add(scenario.source)
            wait_until(lambda: len(under_way) == 2)

        listeners = [once(has_discovered, meet)]
        return run(scenario, oracle=False, listeners=listeners, transport=Mqtt(broker.url, 1))

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(emulate, [first, second]))
    assert as_simulated(results[0], first)
    assert as_simulated(results[1], second)


def test_a_killed_process_is_a_crash_of_its_nodes(broker):
    transport, events = Mqtt(broker.url, 3, reliable=True), []
    scenario = replace(SMALL, source="n0", destinations=("n1", "n2", "n3", "n4", "n5"))
    kill = once(has_discovered, lambda: os.kill(transport.pids[1], signal.SIGKILL))
    result = run(scenario, oracle=False, listeners=[kill, events.append], transport=transport)

    crashes = tuple(Crash(e.node, e.time) for e in events if isinstance(e, Crashed))
    assert [crash.node for crash in crashes] == ["n1", "n4"]
    assert (result.ending, result.reasons) == ("finished", {"n1": "crashed", "n4": "crashed"})
    assert result.notes[0].startswith("The process of the nodes 'n1', 'n4' died")
    planned = run(scenario, oracle=False, faults=Faults(crashes=crashes))
    assert (result.tree, comparable(result).messages) == (
        planned.tree,
        comparable(planned).messages,
    )


def test_a_broker_that_restarts_changes_nothing(broker):
    def restart():
        broker.stop()
        broker.start()

    listeners = [once(has_discovered, restart)]
    result = run(SMALL, oracle=False, listeners=listeners, transport=Mqtt(broker.url, 2))
    assert as_simulated(result, SMALL)


def test_a_process_that_stalls_changes_nothing(embedded):
    transport = Mqtt(embedded.url, 2)

    def stall():
        os.kill(transport.pids[0], signal.SIGSTOP)
        pool.submit(lambda: (time.sleep(1), os.kill(transport.pids[0], signal.SIGCONT)))

    with ThreadPoolExecutor(1) as pool:
        listeners = [once(lambda event: event.time > 0, stall)]
        result = run(SMALL, oracle=False, listeners=listeners, transport=transport)
    assert as_simulated(result, SMALL)


def test_an_absent_broker_is_an_error():
    url = f"mqtt://127.0.0.1:{free_port()}"
    outcome = beamcast("run", FILE, "--transport", "mqtt", "--broker", url)
    assert outcome.status == 2
    assert f"cannot reach the broker at {url}: Connection refused" in outcome.err


def test_a_listener_that_raises_leaves_no_process_behind():
    transport = Mqtt(processes=1)
    with pytest.raises(ZeroDivisionError):
        run(SMALL, listeners=[once(has_discovered, lambda: 1 / 0)], transport=transport)
    assert len(transport.pids) == 1
    assert not is_running(transport.pids[0])


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_process_outlives_a_command_that_is_stopped(start, tmp_path, stop, status):
    protocol, pid = tmp_path / "busy.py", tmp_path / "pid"
    protocol.write_text(
        "import os, pathlib, time, nodes\n"
        "class Busy(nodes.Agent):\n"
        "    async def run(self):\n"
        f"        pathlib.Path({str(pid)!r}).write_text(str(os.getpid()))\n"
        f"        time.sleep({2 * LONG})\n"
    )
    command = start("run", FILE, "--protocol", protocol, "--transport", "mqtt", "--processes", 1)
    wait_until(lambda: pid.exists() and pid.read_text())
    command.send_signal(stop)
    _, err = command.communicate(timeout=LONG)
    wait_until(lambda: not is_running(pid.read_text()))
    assert command.returncode == status
    assert "Traceback" not in err


def test_a_file_protocol_gets_its_options_in_every_process(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "import nodes\n"
        "class Mine(nodes.MBLM):\n"
        "    options = {'k': 1.0}\n"
        "    async def build(self):\n"
        "        await super().build()\n"
        "        self.details['k'] = self.options['k']\n"
    )
    result = run(SMALL, file, options={"k": 0.1}, oracle=False, transport=Mqtt(processes=1))
    assert (result.ok, result.details["k"]) == (True, 0.1)


def test_a_process_that_cannot_start_is_an_error_with_its_cause(tmp_path):
    file = tmp_path / "once.py"
    file.write_text(f"import os, nodes\nassert os.getpid() == {os.getpid()}, 'elsewhere'\n")
    file.write_text(file.read_text() + "class Once(nodes.MBLM): pass\n")
    with pytest.raises(InputError, match=r"(?s)ended before the run began.*elsewhere"):
        run(SMALL, file, transport=Mqtt(processes=1))


def test_a_class_that_lives_in_no_file_is_refused():
    class Local(MBLM):
        pass

    with pytest.raises(InputError, match="top level of a Python file"):
        run(SMALL, Local, transport=Mqtt())


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--transport pigeon", "unknown transport"),
        ("--processes 2", "--processes needs --transport mqtt"),
        ("--transport mqtt --processes 0", "at least 1"),
        ("--transport mqtt --patience nan", "the patience"),
        ("--transport mqtt --run a/b", "the run's name"),
        ("--transport mqtt --ca-file x", "--ca-file needs --broker"),
    ],
)
def test_bad_flags_are_named(flags, complaint):
    outcome = beamcast("run", FILE, *flags.split())
    assert outcome.status == 2
    assert complaint in outcome.err
