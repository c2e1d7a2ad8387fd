"""docker/, without a container engine: the compose file's commands run as plain processes."""

import re
import shlex

import pytest
import yaml

from emulator import load, run
from emulator.views.text import number
from tests.mqtt.brokers import ROOT, output

DOCKER = ROOT / "docker"
COMPOSE = yaml.safe_load(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", (DOCKER / "compose.yaml").read_text()))


def run_services(start, url):
    """Start all but the broker, the medium last, and check what they print."""
    processes = {}
    for name, service in reversed(COMPOSE["services"].items()):
        if name != "broker":
            mounts = [volume.split(":") for volume in service.get("volumes", ())]
            local = {inside: DOCKER / outside for outside, inside, _ in mounts}
            local["mqtt://broker"] = url
            processes[name] = start(*(local.get(w, w) for w in shlex.split(service["command"])))
    printed = {name: output(process) for name, process in processes.items()}
    assert number(run(load(DOCKER / "scenario.json"), oracle=False).lifetime) in printed["medium"]
    assert printed["monitor"].endswith(printed["medium"])


def test_the_services_run_with_the_broker_command(start):
    run_services(start, start("broker", "--port", 0).stdout.readline().strip())


@pytest.mark.mosquitto
def test_the_services_run_with_the_mosquitto_configuration(start, mosquitto):
    settings, listeners = re.subn(r"(?m)^listener.*", "", (DOCKER / "mosquitto.conf").read_text())
    assert listeners == 1
    mosquitto.start(settings)
    run_services(start, mosquitto.url)


def test_no_port_is_open_to_the_outside():
    assert COMPOSE["networks"] == {"default": {"internal": True}}
    for service in COMPOSE["services"].values():
        assert not service.keys() & {"ports", "network_mode", "networks"}


def test_the_image_does_not_run_as_root_and_gets_the_files_it_copies():
    dockerfile = (DOCKER / "Dockerfile").read_text()
    [user] = re.findall(r"(?m)^USER (\d+)$", dockerfile.rpartition("\nFROM ")[2])
    assert int(user) != 0
    sources = " ".join(re.findall(r"(?m)^COPY (?!--from)(.*) \S+$", dockerfile)).split()
    allowed = re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text())
    assert sorted(sources) == sorted(allowed)
    assert all((ROOT / source).exists() for source in sources)
