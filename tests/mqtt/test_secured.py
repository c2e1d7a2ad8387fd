"""Passwords, TLS and limits, on a Mosquitto that sets them."""

import shutil
import subprocess

import pytest

from emulator.network.mqtt.address import PASSWORD_VARIABLE
from tests.command import beamcast
from tests.mqtt.brokers import ROOT

pytestmark = pytest.mark.mosquitto
PASSWORD = "open sesame"
FILE = ROOT / "docker" / "scenario.json"


def certified(folder, name):
    """A self-signed certificate for the loopback address, and its key."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    key, certificate = folder / f"{name}.key", folder / f"{name}.pem"
    request = (
        f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}"
    )
    where = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *where], check=True, capture_output=True)
    return certificate, key


@pytest.fixture
def secured(mosquitto, tmp_path):
    """The broker's URL, and its certificate."""
    if not shutil.which("mosquitto_passwd"):
        pytest.skip("mosquitto_passwd is not installed")
    (certificate, key), users = certified(tmp_path, "broker"), tmp_path / "users"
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


def complaint(outcome):
    assert outcome.status == 2
    return " ".join(outcome.err.split())


def test_plain_mqtt_on_a_tls_port_is_named(secured):
    assert "speaks TLS on that port" in complaint(over(secured[0].replace("mqtts", "mqtt")))


def test_tls_on_a_plain_port_is_named(mosquitto):
    mosquitto.start()
    assert "mqtt://" in complaint(over(mosquitto.url.replace("mqtt", "mqtts")))


def test_a_client_certificate_is_asked_for_and_lets_the_run_in(mosquitto, tmp_path):
    (certificate, key), ours, other = (certified(tmp_path, n) for n in ("broker", "ours", "other"))
    mosquitto.start(
        f"certfile {certificate}\nkeyfile {key}\ncafile {ours[0]}\n"
        "require_certificate true\nallow_anonymous true"
    )

    def showing(*files):
        flags = [
            f"--{kind}-file={file}" for kind, file in zip(("cert", "key"), files, strict=False)
        ]
        return over(mosquitto.url.replace("mqtt", "mqtts"), "--ca-file", certificate, *flags)

    assert "wants a client certificate; give --cert-file" in complaint(showing())
    assert "does not accept the client certificate" in complaint(showing(*other))
    assert "cannot use the client certificate" in complaint(showing(ours[0]))
    assert showing(*ours).status == 0


@pytest.mark.parametrize("setting", ["max_packet_size", "message_size_limit"])
@pytest.mark.parametrize(("limit", "lost"), [(2000, "the step to"), (16000, "the report from")])
def test_a_packet_over_the_brokers_limit_is_named(mosquitto, setting, limit, lost):
    mosquitto.start(f"allow_anonymous true\n{setting} {limit}")
    told = complaint(over(mosquitto.url, "--patience", 8, "--min-beamwidth", 5))
    assert lost in told
    assert "The broker probably limits the size of a packet" in told
