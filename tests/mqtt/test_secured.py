"""Passwords and TLS, on a Mosquitto that demands both."""

import shutil
import subprocess

import pytest

from emulator.network.mqtt.address import PASSWORD_VARIABLE
from tests.command import beamcast
from tests.mqtt.brokers import ROOT

pytestmark = pytest.mark.mosquitto
PASSWORD = "open sesame"
FILE = ROOT / "docker" / "scenario.json"


@pytest.fixture
def secured(mosquitto, tmp_path):
    """The broker's URL, and its certificate."""
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto_passwd is not installed")
    key, certificate, users = (tmp_path / name for name in ("key.pem", "cert.pem", "users"))
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    where = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *where], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "ann", PASSWORD], check=True)
    mosquitto.start(f"certfile {certificate}\nkeyfile {key}\npassword_file {users}")
    return f"mqtts://ann@127.0.0.1:{mosquitto.port}", certificate


def over(url, *flags):
    return beamcast("run", FILE, "--transport", "mqtt", "--processes", 1, "--broker", url, *flags)


def test_the_password_lets_the_run_in_and_is_written_nowhere(secured, tmp_path, capfd):
    (url, certificate), trace, file = secured, tmp_path / "trace", tmp_path / "password"
    file.write_text(PASSWORD + "\n")
    flags = ["--ca-file", certificate, "--password-file", file, "--trace", trace, "--json"]
    outcome = over(url, *flags)
    assert outcome.status == 0
    assert "sesame" not in "".join([*outcome[1:], trace.read_text(), *capfd.readouterr()])


def test_a_wrong_password_is_an_error(secured, monkeypatch):
    url, certificate = secured
    monkeypatch.setenv(PASSWORD_VARIABLE, "open barley")
    outcome = over(url, "--ca-file", certificate)
    assert outcome.status == 2
    assert "refused the connection" in outcome.err
    assert "barley" not in outcome.err


def test_a_certificate_that_is_not_trusted_is_an_error(secured):
    outcome = over(secured[0])
    assert outcome.status == 2
    assert "is not trusted" in outcome.err
