"""How long a run over MQTT takes, from starting the processes to ending them.

    python benchmarks/mqtt.py [embedded] [mosquitto]

Every run is compared with the same run on the virtual clock. Exits with 1 if a tree or a message
count differs, or if the verifier objects.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import emulator
from emulator.network.mqtt.transport import Mqtt

SIZES = [(20, 20), (100, 4)]
"""Nodes and processes."""
PROTOCOLS = ["mblm-strict", "emblm"]
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")


@contextmanager
def mosquitto() -> Iterator[str]:
    """The URL of a Mosquitto with the settings in docker/, but on a free loopback port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = (Path(__file__).parents[1] / "docker" / "mosquitto.conf").read_text()
    with tempfile.NamedTemporaryFile("w", suffix=".conf") as file:
        file.write(settings.replace("listener 1883", f"listener {port} 127.0.0.1"))
        file.flush()
        with subprocess.Popen([str(MOSQUITTO), "-c", file.name]) as process:
            try:
                time.sleep(1)
                yield f"mqtt://127.0.0.1:{port}"
            finally:
                process.terminate()


def cpu_time() -> float:
    """Of this process and of its children that have ended."""
    return sum(os.times()[:4])


def measure(broker: str, url: str | None, nodes: int, processes: int, protocol: str) -> bool:
    scenario = emulator.generate(nodes, seed=1)
    expected = emulator.run(scenario, protocol, oracle=False)
    before = cpu_time()
    result = emulator.run(scenario, protocol, oracle=False, transport=Mqtt(url, processes))
    counts = [(r.messages.transmissions, r.messages.receptions) for r in (result, expected)]
    good = result.ok and result.tree == expected.tree and counts[0] == counts[1]
    print(
        f"{broker:10} {protocol:12} {nodes:5} {processes:9} {result.timing['emulation']:7.1f}"
        f" {cpu_time() - before:6.1f} {os.getloadavg()[0]:5.1f}  {'yes' if good else 'NO'}",
        flush=True,
    )
    return good


def main() -> int:
    print("broker     protocol     nodes processes  wall s  CPU s  load  verified, same as sim")
    outcomes = []
    for broker in sys.argv[1:] or ["embedded", "mosquitto"]:
        if broker == "mosquitto" and not MOSQUITTO:
            print("mosquitto  is not installed")
            continue
        with mosquitto() if broker == "mosquitto" else nullcontext(None) as url:
            for nodes, processes in SIZES:
                outcomes += [measure(broker, url, nodes, processes, name) for name in PROTOCOLS]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
