import signal
from contextlib import closing

import pytest

from emulator.network.mqtt.address import PASSWORD_VARIABLE
from tests.mqtt.brokers import Commands, Embedded, Mosquitto


@pytest.fixture(autouse=True)
def no_password(monkeypatch):
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)


@pytest.fixture
def embedded():
    server = Embedded()
    server.start()
    yield server
    server.stop()


@pytest.fixture
def mosquitto(tmp_path):
    """Not yet started."""
    server = Mosquitto(tmp_path)
    yield server
    server.stop()


@pytest.fixture(params=["embedded", pytest.param("mosquitto", marks=pytest.mark.mosquitto)])
def broker(request):
    """Each kind of broker, running."""
    server = request.getfixturevalue(request.param)
    if request.param == "mosquitto":
        server.start()
    return server


@pytest.fixture
def start():
    # A shell ignores SIGINT in a background job, and the commands would inherit that.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with closing(Commands()) as commands:
        yield commands
    signal.signal(signal.SIGINT, handler)
